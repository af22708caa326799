import math

import numpy as np
import pytest

from depotlab.generators.network import Generated
from depotlab.generators.network_farias import Farias
from depotlab.models.conform import conform
from depotlab.models.method import Limits, Run
from depotlab.models.mip import to_arrays
from depotlab.models.network import FAMILY, SCHEMA
from depotlab.models.network.arrays import to_network
from depotlab.models.network.formulation import Formulation
from depotlab.models.network.mip import set_start, solve_network
from depotlab.models.network.plan import to_tables
from support.network import enumerated_optimum, random_network


def formulate(network):
    return Formulation(
        network, *(np.ones(len(arcs.end), bool) for arcs in (network.deliveries, network.transfers))
    )


@pytest.mark.parametrize("seed", range(18))
def test_any_mix_of_rules_agrees_with_enumeration(seed):
    """Also: costs to serve add up, the plan is a whole and feasible start, infeasibility is explained."""
    instance = random_network(seed)
    optimum, network = enumerated_optimum(instance), to_network(instance)
    plan, bound, stop = solve_network(network, Run(Limits(gap=0)))
    if math.isinf(optimum):
        assert stop == "infeasible"
        assert FAMILY.why_infeasible(instance, 60)
        return
    evaluation = FAMILY.evaluate(instance, to_tables(network, plan))
    assert not evaluation.violations
    assert not FAMILY.obstacles(instance)
    assert [evaluation.objective, bound] == pytest.approx([optimum, optimum])

    sites = evaluation.tables["open_sites"]
    idle = sites["fixed"][sites["shipped"] == 0].sum()
    assert evaluation.tables["cost_to_serve"]["total"].sum() + idle == pytest.approx(optimum)
    assert evaluation.tables["tier_costs"]["total"].sum() + evaluation.costs["unmet"] == pytest.approx(
        optimum
    )

    formulation = formulate(network)
    set_start(formulation, plan)
    model, variables = to_arrays(formulation.model)
    point = np.array([variable.value for variable in variables], float)
    assert model.cost @ point == pytest.approx(optimum)
    assert np.all(
        (model.row_lower - 1e-6 <= model.matrix @ point) & (model.matrix @ point <= model.row_upper + 1e-6)
    )


def test_a_subset_is_solved_with_the_sites_and_arcs_of_the_start_added():
    instance = conform(SCHEMA, Generated(sites=6, customers=15, capacity_ratio=None).make())
    network, heard = to_network(instance), []
    first = solve_network(network, Run(), sites=np.arange(6) == 0, found=heard.append)
    assert first.plan.open.tolist() == [True] + [False] * 5
    assert heard[-1] is first.plan

    to_the_first_five = network.deliveries.end < 5
    second = solve_network(
        network, Run(), start=first.plan, sites=np.arange(6) > 2, deliveries=to_the_first_five
    )
    assert not second.plan.open[1:3].any()
    assert not second.plan.delivered[~to_the_first_five & (network.deliveries.origin > 0)].any()
    evaluation = FAMILY.evaluate(instance, to_tables(network, second.plan))
    assert not evaluation.violations
    assert evaluation.objective == pytest.approx(second.bound)
    assert second.bound < first.bound


def test_a_single_sourced_customer_has_one_binary_a_lane_and_each_is_linked_to_its_site():
    model = formulate(to_network(conform(SCHEMA, Farias(size=1).make()))).model
    assert (len(model.assign), len(model.assign_if_open), len(model.share)) == (10 * 150, 10 * 150, 0)


@pytest.mark.parametrize("sourcing", ["single", "multiple"])
def test_the_size_is_that_of_the_model(sourcing):
    recipe = Generated(sites=4, customers=9, sourcing=sourcing)
    instance = conform(SCHEMA, recipe.make())
    columns = len(to_arrays(formulate(to_network(instance)).model)[1])
    assert FAMILY.size(instance) == recipe.variables() == columns
