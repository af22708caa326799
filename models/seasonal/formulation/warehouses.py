"""Level 2: warehouses, and the monthly refining, stock and transport. docs/seasonal.md has the equations.

The text's letters stand beside the variables. A lane costs the same for both groups of customers, so one
variable carries both: group B takes its demand from what reaches a province, and the agents take the rest.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from operator import itemgetter
from typing import Any

import pandas as pd
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ...schema import Tables
from .agents import Markets


class _Terms:
    """An instance's numbers by name, and the sums of variables that several constraints share."""

    def __init__(self, instance: Tables, markets: Markets) -> None:
        def by(table: str, *key: str) -> dict[Any, Any]:
            columns, name = instance[table].columns.tolist(), itemgetter(*key)
            rows = [dict(zip(columns, row, strict=True)) for row in instance[table].to_numpy(object).tolist()]
            return {name(row): row for row in sorted(rows, key=name)}

        self.markets = markets
        self.factory: str = instance["factory"]["factory"].iloc[0]
        self.refineries = by("refineries", "refinery")
        self.sites = by("factory", "factory") | self.refineries
        self.months, self.provinces = by("months", "month"), by("provinces", "province")
        self.candidates, self.sizes = (
            by("candidates", "warehouse"),
            by("warehouse_sizes", "warehouse", "size"),
        )
        self.capacity = by("refinery_capacity", "refinery", "month")
        lanes = by("lanes", "origin", "destination")
        self.lanes = {lane: row["cost"] for lane, row in lanes.items() if lane[0] not in self.provinces}
        self.settings = instance["settings"].iloc[0].to_dict()
        self.kept = 1 - self.settings["refining_loss"]
        opening = [row[stock] for row in self.sites.values() for stock in ("opening_raw", "opening_refined")]
        self.all_supply = float(sum(opening) + instance["months"]["harvest"].sum())
        """No stock or shipment is larger, so no big M need be."""
        self.sizes_of: dict[str, list[str]] = {name: [] for name in self.candidates}
        for warehouse, size in self.sizes:
            self.sizes_of[warehouse].append(size)
        self.model = model = _variables(self)
        self._arrivals: dict[tuple[str, int], list[Any]] = defaultdict(list)
        self._departures: dict[tuple[str, int, bool], list[Any]] = defaultdict(list)
        for (origin, destination, month), tons in model.ship.items():
            self._arrivals[destination, month].append(tons)
            self._departures[origin, month, destination in self.refineries].append(tons)

    def arrivals(self, place: str, month: int) -> Any:
        return pyo.quicksum(self._arrivals[place, month] or [self.model.nothing])

    def departures(self, place: str, month: int, *, raw: bool = False) -> Any:
        return pyo.quicksum(self._departures[place, month, raw] or [self.model.nothing])

    def raw_in(self, site: str, month: int) -> Any:
        if month == 0:
            return self.sites[site]["opening_raw"]
        return self.months[month]["harvest"] if site == self.factory else self.arrivals(site, month)

    def refined_in(self, site: str, month: int) -> Any:
        return self.kept * self.model.refine[site, month] if month else self.sites[site]["opening_refined"]

    def recent(self, inflow: Callable[[str, int], Any], site: str, month: int, span: str) -> Any:
        """What came in during the last months up to this one, as many as the setting `span` says."""
        first = max(0, month - int(self.settings[span]) + 1)
        return sum(inflow(site, earlier) for earlier in range(first, month + 1))

    def built(self, warehouse: str) -> Any:
        return pyo.quicksum(
            [self.model.build[warehouse, size] for size in self.sizes_of[warehouse]] or [self.model.nothing]
        )


def build_plan(instance: Tables, markets: Markets) -> Any:
    parts = _add_balances, _add_capacities, _add_shelf_lives, _add_warehouses, _add_provinces, _add_cost
    with PauseGC():  # it would look through the new objects again and again
        terms = _Terms(instance, markets)
        for add in parts:
            add(terms.model, terms)
    return terms.model


def read_plan(model: Any) -> Tables:
    def rows(variables: Any, *columns: str) -> pd.DataFrame:
        used = [(*index, tons.value) for index, tons in variables.items() if (tons.value or 0.0) > 1e-7]
        return pd.DataFrame(used, columns=[*columns, "tons"])

    return {
        "warehouses": rows(model.build, "warehouse", "size").drop(columns="tons"),
        "refining": rows(model.refine, "site", "month"),
        "shipments": rows(model.ship, "origin", "destination", "month"),
    }


def _variables(terms: _Terms) -> Any:
    model = pyo.ConcreteModel()
    model.months = pyo.RangeSet(len(terms.months))
    for name in ("sites", "refineries", "candidates", "provinces"):
        model.add_component(name, pyo.Set(initialize=list(getattr(terms, name)), dimen=1))
    model.sizes = pyo.Set(initialize=list(terms.sizes), dimen=2)
    model.lanes = pyo.Set(initialize=list(terms.lanes), dimen=2)

    def monthly(places: Any) -> Any:
        return pyo.Var(places, model.months, domain=pyo.NonNegativeReals)

    model.build = pyo.Var(model.sizes, domain=pyo.Binary)  # Y
    model.ship = monthly(model.lanes)  # T, Q, X
    model.refine = monthly(model.sites)  # P, L
    model.raw = monthly(model.sites)  # G, R
    model.refined = monthly(model.sites)  # I, I'
    model.stored = monthly(model.sizes)  # I''
    model.with_agents = monthly(model.provinces)  # I'''
    model.nothing = pyo.Var(bounds=(0, 0))  # keeps a row without lanes a row
    return model


def _add_balances(model: Any, terms: _Terms) -> None:
    def balance_raw(m: Any, site: str, t: int) -> Any:
        before = m.raw[site, t - 1] if t > 1 else terms.raw_in(site, 0)
        used = m.refine[site, t] + terms.departures(site, t, raw=True)
        return m.raw[site, t] == before + terms.raw_in(site, t) - used

    def balance_refined(m: Any, site: str, t: int) -> Any:
        before = m.refined[site, t - 1] if t > 1 else terms.refined_in(site, 0)
        return m.refined[site, t] == before + terms.refined_in(site, t) - terms.departures(site, t)

    model.balance_raw = pyo.Constraint(model.sites, model.months, rule=balance_raw)
    model.balance_refined = pyo.Constraint(model.sites, model.months, rule=balance_refined)
    last = len(terms.months)
    stocks = (model.refined, model.stored, model.with_agents)
    closing = [tons for stock in stocks for index, tons in stock.items() if index[-1] == last]
    model.closing_stock = pyo.Constraint(expr=pyo.quicksum(closing) >= terms.settings["closing_stock"])


def _add_capacities(model: Any, terms: _Terms) -> None:
    home = terms.factory

    def refining_capacity(m: Any, site: str, t: int) -> Any:
        if site == home:
            return m.refine[site, t] <= terms.months[t]["refining_capacity"]
        return m.refine[site, t] <= terms.capacity.get((site, t), {"capacity": 0.0})["capacity"]

    model.refining_capacity = pyo.Constraint(model.sites, model.months, rule=refining_capacity)
    model.raw_capacity = pyo.Constraint(
        model.months, rule=lambda m, t: m.raw[home, t] <= terms.sites[home]["raw_capacity"]
    )
    model.refined_capacity = pyo.Constraint(
        model.months, rule=lambda m, t: m.refined[home, t] <= terms.sites[home]["refined_capacity"]
    )


def _add_shelf_lives(model: Any, terms: _Terms) -> None:
    """First in, first out: a stock is young enough exactly if recent inflows can account for it."""
    model.raw_shelf_life = pyo.Constraint(
        model.sites,
        model.months,
        rule=lambda m, site, t: m.raw[site, t] <= terms.recent(terms.raw_in, site, t, "raw_shelf_life"),
    )
    model.lead_time = pyo.Constraint(
        model.refineries,
        model.months,
        rule=lambda m, site, t: m.raw[site, t] >= terms.recent(terms.raw_in, site, t, "lead_time"),
    )
    model.refined_shelf_life = pyo.Constraint(
        model.refineries,
        model.months,
        rule=lambda m, site, t: (
            m.refined[site, t] <= terms.recent(terms.refined_in, site, t, "refined_shelf_life")
        ),
    )


def _add_warehouses(model: Any, terms: _Terms) -> None:
    def one_size(_: Any, warehouse: str) -> Any:
        status = terms.candidates[warehouse]["status"]
        return int(status == "open"), terms.built(warehouse), int(status != "closed")

    def balance_warehouse(m: Any, warehouse: str, t: int) -> Any:
        sizes = terms.sizes_of[warehouse]
        growth = sum(
            m.stored[warehouse, s, t] - (m.stored[warehouse, s, t - 1] if t > 1 else 0) for s in sizes
        )
        return growth == terms.arrivals(warehouse, t) - terms.departures(warehouse, t)

    def only_if_built(m: Any, origin: str, province: str, t: int) -> Any:
        """With no stock and no departures, the balance lets nothing arrive either."""
        markets = terms.markets
        most = markets.direct[province][t - 1] + markets.stocked[province][t - 1] + markets.storage[province]
        return m.ship[origin, province, t] <= min(float(most), terms.all_supply) * terms.built(origin)

    model.one_size = pyo.Constraint(model.candidates, rule=one_size)
    model.warehouse_capacity = pyo.Constraint(
        model.sizes,
        model.months,
        rule=lambda m, w, size, t: (
            m.stored[w, size, t] <= min(terms.sizes[w, size]["capacity"], terms.all_supply) * m.build[w, size]
        ),
    )
    model.balance_warehouse = pyo.Constraint(model.candidates, model.months, rule=balance_warehouse)
    model.outbound = pyo.Set(
        initialize=[lane for lane in terms.lanes if lane[0] in terms.candidates], dimen=2
    )
    model.only_if_built = pyo.Constraint(model.outbound, model.months, rule=only_if_built)


def _add_provinces(model: Any, terms: _Terms) -> None:
    markets = terms.markets

    def balance_agents(m: Any, province: str, t: int) -> Any:
        before = m.with_agents[province, t - 1] if t > 1 else terms.provinces[province]["opening_refined"]
        demand = float(markets.direct[province][t - 1] + markets.stocked[province][t - 1])
        return m.with_agents[province, t] == before + terms.arrivals(province, t) - demand

    model.meet_direct_demand = pyo.Constraint(
        model.provinces,
        model.months,
        rule=lambda _, p, t: terms.arrivals(p, t) >= float(markets.direct[p][t - 1]),
    )
    model.balance_agents = pyo.Constraint(model.provinces, model.months, rule=balance_agents)
    model.agent_storage = pyo.Constraint(
        model.provinces, model.months, rule=lambda m, p, t: m.with_agents[p, t] <= float(markets.storage[p])
    )


def _add_cost(model: Any, terms: _Terms) -> None:
    handled, handling = terms.refineries | terms.candidates, terms.settings["handling_cost"]
    prices: list[tuple[Any, Callable[..., float]]] = [
        (model.build, lambda w, size: terms.sizes[w, size]["fixed_cost"]),
        (model.ship, lambda a, b, _: terms.lanes[a, b] + handling * ((a in handled) + (b in handled))),
        (model.refine, lambda site, _: terms.sites[site].get("refining_cost", 0.0)),
        (model.raw, lambda site, _: terms.sites[site]["raw_holding_cost"]),
        (model.refined, lambda site, _: terms.sites[site]["refined_holding_cost"]),
        (model.stored, lambda w, size, _: terms.sizes[w, size]["holding_cost"]),
        (model.with_agents, lambda province, _: terms.provinces[province]["holding_cost"]),
    ]
    model.cost = pyo.Objective(
        expr=pyo.quicksum(price(*index) * x for variables, price in prices for index, x in variables.items())
    )
