"""The network as a Pyomo MIP. docs/network.md writes it out.

Equation numbers are those of Farias and Borenstein's two models, (1a) to (2k), and of Huang and Chen's,
(1) to (5). Variables and constraints are indexed by the numbers that `Network` gives to things.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from .arrays import Network
from .lanes import Flags
from .volumes import largest_volumes, site_capacity

Terms = list[tuple[float, Any]]
"""A linear expression, as pairs of a coefficient and a variable."""
Row = tuple[float | None, Terms, float | None]
Stock = tuple[int, int]
"""A site and a product."""


class Formulation:
    """`model` is the MIP on the arcs that `deliveries` and `transfers` mark.

    Unless it is `tight`, no capacity is used to shrink a big M, so that each one can be relaxed on its own.
    """

    def __init__(self, network: Network, deliveries: Flags, transfers: Flags, *, tight: bool = True) -> None:
        self.network, self.model = network, pyo.ConcreteModel("network")
        self.share: dict[int, Any] = {}
        """For each delivery arc, the variable for its share of the demand. Several may have the same."""
        self._most = largest_volumes(network, deliveries, transfers, capacities=tight)
        self._cost: Terms = []
        self._shipped: dict[Stock, Terms] = defaultdict(list)
        self.model.nothing = pyo.Var(bounds=(0, 0))  # stands for an empty sum
        self._open_sites()
        self._deliver(deliveries)
        self._meet_demand()
        self._balance(self._transfer(transfers))
        self._limit_sites()
        self._limit_lanes()
        if tight:
            self._cover_demand()
        for (site, _), terms in self._shipped.items():
            self._cost += _scaled(terms, network.handling_cost[site])
        self.model.cost = pyo.Objective(expr=self._sum(self._cost))  # (1a), (2a), (1)

    def _open_sites(self) -> None:
        network, model, sizes = self.network, self.model, self.network.sizes
        least, most = network.must_open.astype(int).tolist(), network.may_open.astype(int).tolist()
        model.open = pyo.Var(range(len(least)), domain=pyo.Binary, bounds=lambda _, s: (least[s], most[s]))
        model.size = pyo.Var(range(len(sizes.site)), domain=pyo.Binary)
        self._cost += zip(network.fixed_cost.tolist(), model.open.values(), strict=True)
        self._cost += zip(sizes.fixed_cost.tolist(), model.size.values(), strict=True)
        self._sizes = _grouped(zip(sizes.site.tolist(), range(len(sizes.site)), strict=True))
        self._add(
            "choose_size",
            {
                site: (0, [*_ones(model.size[size] for size in own), (-1, model.open[site])], 0)
                for site, own in self._sizes.items()
            },
        )
        counts = {at: _ones(model.open[s] for s in g.members.tolist()) for at, g in enumerate(network.groups)}
        groups = list(enumerate(network.groups))
        self._add("min_open", {at: (g.min_open, counts[at], None) for at, g in groups if g.min_open})
        self._add("max_open", {at: (None, counts[at], g.max_open) for at, g in groups})  # (1d), (2h), (2i)

    def _deliver(self, usable: Flags) -> None:
        """A single-sourced customer has one binary a lane, which stands for all of its products.

        Only if some of its demand may go unmet does it need shares as well, each at most that binary.
        """
        network, model, arcs = self.network, self.model, self.network.deliveries
        wanted = network.demand > 0
        whole = network.single & ~(wanted & np.isfinite(network.penalty)).any(axis=1)
        kept = np.flatnonzero(usable)
        lane = np.unique(arcs.origin[kept] * len(whole) + arcs.end[kept], return_inverse=True)[1]
        carries_all = np.bincount(lane)[lane] == wanted.sum(axis=1)[arcs.end[kept]]
        kept = kept[carries_all | ~whole[arcs.end[kept]]]
        arcs = arcs.take(kept)
        lanes = list(zip(arcs.origin.tolist(), arcs.end.tolist(), strict=True))
        single, is_whole = network.single.tolist(), whole.tolist()
        model.assign = pyo.Var(list(dict.fromkeys(at for at in lanes if single[at[1]])), domain=pyo.Binary)
        model.share = pyo.Var(kept[~whole[arcs.end]].tolist(), bounds=(0, 1))

        demand = network.demand[arcs.end, arcs.product]
        served: dict[tuple[int, int], Terms] = defaultdict(list)
        switches = {}
        columns = (kept.tolist(), lanes, arcs.product.tolist(), demand.tolist(), arcs.cost.tolist())
        for arc, (site, customer), product, volume, cost in zip(*columns, strict=True):
            if is_whole[customer]:
                share = model.assign[site, customer]
            else:
                share = model.share[arc]
                switches[arc] = model.assign[site, customer] if single[customer] else model.open[site]
                served[customer, product].append((1, share))
            self.share[arc] = share
            self._shipped[site, product].append((volume, share))
            self._cost.append((volume * cost, share))
        self._served, self._whole = served, whole
        model.deliver_if_open = pyo.Constraint(
            list(switches), rule=lambda m, a: m.share[a] <= switches[a]
        )  # (3)
        model.assign_if_open = pyo.Constraint(
            list(model.assign), rule=lambda m, s, c: m.assign[s, c] <= m.open[s]
        )

    def _meet_demand(self) -> None:
        network, model = self.network, self.model
        wanted = network.demand > 0
        sources = _grouped((customer, assign) for (_, customer), assign in model.assign.items())
        self._add(
            "single_source",  # (1b)
            {
                customer: (1 if self._whole[customer] else None, _ones(sources[customer]), 1)
                for customer in np.flatnonzero(network.single & wanted.any(axis=1)).tolist()
            },
        )
        model.unmet = pyo.Var(_cells(wanted & np.isfinite(network.penalty)), bounds=(0, 1))
        for cell, unmet in model.unmet.items():
            self._served[cell].append((1, unmet))
            self._cost.append((network.penalty[cell] * network.demand[cell], unmet))
        cells = _cells(wanted & ~self._whole[:, None])
        self._add("meet_demand", {cell: (1, self._served[cell], 1) for cell in cells})  # (2b), (2)
        arcs, levels = network.deliveries, {}
        for level, (distance, volume) in enumerate(network.service_levels):
            levels[level] = (volume, self._delivered(np.flatnonzero(arcs.distance <= distance)), None)
        self._add("service_level", levels)

    def _delivered(self, arcs: np.ndarray, weight: Any = 1.0) -> Terms:
        every = self.network.deliveries
        volumes = weight * self.network.demand[every.end[arcs], every.product[arcs]]
        pairs = zip(volumes.tolist(), arcs.tolist(), strict=True)
        return [(volume, self.share[arc]) for volume, arc in pairs if arc in self.share]

    def _transfer(self, usable: Flags) -> dict[Stock, Terms]:
        """The flows between sites. Returns what each site receives."""
        model, most = self.model, self._most.transfer.tolist()
        kept = np.flatnonzero(usable & (self._most.transfer > 0))
        arcs = self.network.transfers.take(kept)
        model.transfer = pyo.Var(kept.tolist(), bounds=lambda _, arc: (0, most[arc]))
        received: dict[Stock, Terms] = defaultdict(list)
        links: dict[int, Row] = {}
        columns = (column.tolist() for column in (kept, arcs.origin, arcs.end, arcs.product, arcs.cost))
        for arc, origin, end, product, cost in zip(*columns, strict=True):
            flow = model.transfer[arc]
            self._shipped[origin, product].append((1, flow))
            received[end, product].append((1, flow))
            self._cost.append((cost, flow))
            if not self.network.must_open[origin]:
                links[arc] = (None, [(1, flow), (-most[arc], model.open[origin])], 0)
        self._add("transfer_if_open", links)
        return received

    def _balance(self, received: dict[Stock, Terms]) -> None:
        """Made plus received is shipped plus used up. A plain source needs no variable: it makes what it ships."""
        network, model = self.network, self.model
        makes = network.production_capacity > 0
        plain = makes & ~network.materials.any(axis=1) & (makes @ network.materials == 0)
        for stock in received:
            plain[stock] = False
        model.make = pyo.Var(_cells(makes & ~plain), domain=pyo.NonNegativeReals)
        made = {stock: terms for stock, terms in self._shipped.items() if plain[stock]}
        net: dict[Stock, Terms] = defaultdict(list, received)
        for (site, product), make in model.make.items():
            made[site, product] = [(1, make)]
            net[site, product].append((1, make))
            for material in np.flatnonzero(network.materials[product]).tolist():
                net[site, material].append((-network.materials[product, material], make))
        for stock, terms in self._shipped.items():
            if not plain[stock]:
                net[stock] += _scaled(terms, -1)
        self._add("balance", {stock: (0, terms, 0) for stock, terms in net.items()})  # (1e), (1g), (2c), (2f)
        limits = {}
        for stock, terms in made.items():
            self._cost += _scaled(terms, network.production_cost[stock])
            if network.production_capacity[stock] < self._most.need[stock[1]]:
                limits[stock] = self._at_most(terms, network.production_capacity[stock], stock[0])
        self._add("production_capacity", limits)  # (1f), (2e)

    def _limit_sites(self) -> None:
        network, model, sizes, most = self.network, self.model, self.network.sizes, self._most
        by_product = np.minimum(network.product_capacity, most.need)
        loads: dict[int, Terms] = defaultdict(list)
        products = {}
        for stock, terms in self._shipped.items():
            loads[stock[0]] += _scaled(terms, network.capacity_use[stock])
            if by_product[stock] < most.lanes[stock] * (1 - 1e-9):
                products[stock] = self._at_most(terms, by_product[stock], stock[0])
        self._add("product_capacity", products)

        fullest = (network.capacity_use * np.minimum(most.lanes, most.need)).sum(axis=1)
        capacities: dict[int, Row] = {}
        minimums: dict[int, Row] = {}
        for site in np.flatnonzero(network.may_open).tolist():
            options = [(model.size[k], sizes.capacity[k], sizes.min_throughput[k]) for k in self._sizes[site]]
            options = options or [(model.open[site], np.inf, 0.0)]
            room = [(-min(high, network.capacity[site], fullest[site]), z) for z, high, _ in options]
            least = [(-max(low, network.min_throughput[site]), z) for z, _, low in options]
            if any(-limit < fullest[site] for limit, _ in room):
                capacities[site] = (None, loads[site] + room, 0)
            if any(limit for limit, _ in least):
                minimums[site] = (0, loads[site] + least, None)
        self._add("capacity", capacities)  # (1c), (1h), (2d), (2g)
        self._add("min_throughput", minimums)  # (1i)
        self._handle_by_size()

    def _handle_by_size(self) -> None:
        """Where sizes have handling costs, all that a site ships counts for its chosen size."""
        model, sizes = self.model, self.network.sizes
        sites = np.unique(sizes.site[sizes.handling_cost > 0]).tolist()
        model.handled = pyo.Var([size for site in sites for size in self._sizes[site]], bounds=(0, None))
        most = self._most.shipped.sum(axis=1)[sizes.site]
        splits: dict[int, Row] = {}
        for site in sites:
            shipped = [
                term for p in range(len(self.network.products)) for term in self._shipped.get((site, p), [])
            ]
            splits[site] = (0, shipped + [(-1, model.handled[size]) for size in self._sizes[site]], 0)
        self._add("handle_all", splits)
        self._add(
            "handle_in_size",
            {k: (None, [(1, units), (-most[k], model.size[k])], 0) for k, units in model.handled.items()},
        )
        self._cost += [(sizes.handling_cost[size], units) for size, units in model.handled.items()]

    def _limit_lanes(self) -> None:
        """A lane with a tariff is in at most one band, whose line prices its whole volume."""
        network, model = self.network, self.model
        capacities: dict[int, Row] = {}
        carried: dict[int, Terms] = {}
        bands: dict[tuple[int, int], tuple[float, float, float, float]] = {}
        for lane, load in enumerate(network.loads):
            if load.to_customer:
                terms = self._delivered(load.arcs, load.weight)
                most = sum(volume for volume, _ in terms)
            else:
                pairs = zip(load.weight.tolist(), load.arcs.tolist(), strict=True)
                terms = [(weight, model.transfer[arc]) for weight, arc in pairs if arc in model.transfer]
                most = float(load.weight @ self._most.transfer[load.arcs])
            lines = network.tariffs[load.tariff].tolist() if load.tariff and most > 0 else []
            if (capacity := network.lane_capacity(load)) < most:
                capacities[lane] = self._at_most(terms, capacity, network.origin(load))
            for band, (lower, upper, intercept, slope) in enumerate(lines):
                if lower <= most * (1 + 1e-12):
                    bands[lane, band] = (
                        lower,
                        most if band == len(lines) - 1 else min(upper, most),
                        intercept,
                        slope,
                    )
                    carried[lane] = terms
        self._add("lane_capacity", capacities)

        model.band = pyo.Var(list(bands), domain=pyo.Binary)
        model.in_band = pyo.Var(list(bands), domain=pyo.NonNegativeReals)
        model.band_start = pyo.Constraint(
            list(bands), rule=lambda m, *at: m.in_band[at] >= bands[at][0] * m.band[at]
        )
        model.band_end = pyo.Constraint(
            list(bands), rule=lambda m, *at: m.in_band[at] <= bands[at][1] * m.band[at]
        )
        chosen: dict[int, Terms] = defaultdict(list)
        for at, (_, _, intercept, slope) in bands.items():
            self._cost += [(intercept, model.band[at]), (slope, model.in_band[at])]
            chosen[at[0]].append((1, model.band[at]))
            carried[at[0]].append((-1, model.in_band[at]))
        self._add("price_volume", {lane: (0, terms, 0) for lane, terms in carried.items()})
        self._add(
            "one_band",
            {
                lane: self._at_most(terms, 1, network.origin(network.loads[lane]))
                for lane, terms in chosen.items()
            },
        )

    def _cover_demand(self) -> None:
        """The open sites that deliver have room for all demand. It is implied, but gives the solver its cuts."""
        network = self.network
        sites = np.unique(network.deliveries.origin[list(self.share)])
        room = site_capacity(network)[sites]
        if len(sites) and np.isfinite(room).all():
            firm = (network.demand * np.isinf(network.penalty)).sum(axis=0)
            load = float(firm @ network.capacity_use[sites].min(axis=0))
            terms = [
                (min(most, load), self.model.open[s]) for most, s in zip(room, sites.tolist(), strict=True)
            ]
            self._add("cover_demand", {0: (load * (1 - 1e-12), terms, None)})

    def _at_most(self, terms: Terms, limit: float, site: int) -> Row:
        """A limit that is 0 if the site is closed."""
        return None, [*terms, (-limit, self.model.open[site])], 0

    def _add(self, name: str, rows: Mapping[Any, Row]) -> None:
        bounded = {index: (low, self._sum(terms), high) for index, (low, terms, high) in rows.items()}
        self.model.add_component(name, pyo.Constraint(list(bounded), rule=bounded))

    def _sum(self, terms: Terms) -> Any:
        terms = [term for term in terms if term[0]] or [(1, self.model.nothing)]
        return LinearExpression(linear_coefs=[float(c) for c, _ in terms], linear_vars=[v for _, v in terms])


def _ones(variables: Iterable[Any]) -> Terms:
    return [(1, variable) for variable in variables]


def _scaled(terms: Terms, factor: float) -> Terms:
    return [(factor * coefficient, variable) for coefficient, variable in terms] if factor else []


def _cells(marked: Flags) -> list[tuple[int, int]]:
    return [(row, column) for row, column in np.argwhere(marked).tolist()]


def _grouped(pairs: Iterable[tuple[int, Any]]) -> dict[int, list[Any]]:
    groups = defaultdict(list)
    for key, member in pairs:
        groups[key].append(member)
    return groups
