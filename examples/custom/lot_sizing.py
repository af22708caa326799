"""When to run a production line: a synthetic lot-sizing model for `instance=custom/pyomo`."""

import random

import pyomo.environ as pyo


def build(weeks=12, setup_cost=400, seed=0):
    draw = random.Random(seed)
    demand = [draw.randint(20, 120) for _ in range(weeks)]
    model = pyo.ConcreteModel()
    model.weeks = pyo.RangeSet(0, weeks - 1)
    model.set_up = pyo.Var(model.weeks, domain=pyo.Binary)
    model.make = pyo.Var(model.weeks, domain=pyo.NonNegativeReals)
    model.stock = pyo.Var(model.weeks, domain=pyo.NonNegativeReals)

    @model.Constraint(model.weeks)
    def balance(m, week):
        return m.stock[week] == (m.stock[week - 1] if week else 0) + m.make[week] - demand[week]

    @model.Constraint(model.weeks)
    def only_if_set_up(m, week):
        return m.make[week] <= sum(demand[week:]) * m.set_up[week]

    model.cost = pyo.Objective(
        expr=sum(setup_cost * model.set_up[w] + 2 * model.stock[w] for w in model.weeks)
    )
    return model
