"""The columns of a problem, and its rows block by block."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from .....array_types import Flags, Floats, Ints
from ....arrays.network import Network
from ....arrays.volume_bounds import Volumes, largest_volumes, total_need
from .columns import Extras, arc_costs, list_arcs, list_deliveries, list_facilities, marks
from .location_problem import OPEN, Sources
from .stated_rules import StatedRules, bound_own
from .timelines import change_costs


class Block(NamedTuple):
    """Some rows of a problem."""

    matrix: Any
    switches: Any
    limit: Floats

    def take(self, rows: Flags) -> Block:
        return Block(self.matrix[rows], self.switches[rows], self.limit[rows])


class Blocks:
    """Lays out the columns, and builds the blocks of rows on them.

    After the deliveries come the supplies: transfers, stock that is held over, production, and opening stock.
    """

    def __init__(self, network: Network, rules: StatedRules, all_or_nothing: bool) -> None:
        self.network, self.rules, self.most = network, rules, _largest_volumes(network, rules)
        self.harmless = _harmless(network, rules)
        self.facilities = facilities = list_facilities(network, self.harmless)
        wanted, whole = _undominated(network, rules)
        self.bundled = (network.single if all_or_nothing else whole) & network.demand.any(axis=1)
        self.arcs = arcs = list_arcs(network, facilities, wanted)
        stock, most, cost = network.stock, self.most, arc_costs(network, facilities, arcs)
        kept = np.flatnonzero((stock.end >= 0) & (most.stock > 0))
        self.left = np.where((stock.end < 0) & _leftovers_matter(network, rules), most.stock, 0.0)
        left, own_most = np.flatnonzero(self.left), self._own_most()
        own = np.flatnonzero(own_most)
        extras = Extras(
            np.append(stock.cost[left], rules.own_cost[own]), np.append(self.left[left], own_most[own])
        )
        self.out = out = list_deliveries(network, facilities, arcs, cost, self.bundled, extras)

        stocked = _stocked(network)
        self.stocked, self._number = (
            np.nonzero(stocked),
            np.where(stocked, np.cumsum(stocked).reshape(stocked.shape) - 1, -1),
        )
        self._made, self._opening = (
            np.nonzero(stocked & (network.production_capacity > 0)),
            np.nonzero(network.opening_stock),
        )
        moved = arcs.original[arcs.deliveries :] - len(network.deliveries.end)
        filled = (
            (network.transfers.end[moved], network.transfers.product[moved]),
            (stock.end[kept], stock.product[kept]),
        )
        self.filled = np.concatenate([self._number[cell] for cell in (*filled, self._made, self._opening)])
        costs = (
            out.cost,
            cost[arcs.deliveries :],
            stock.cost[kept],
            network.production_cost[self._made],
            0 * self._opening[0],
        )
        self.cost, self._first = np.concatenate(costs), np.cumsum([len(part) for part in costs])
        self.owner = np.full(len(self.cost), len(facilities.site))
        self.owner[: self._first[1]] = np.append(out.owner, arcs.facility[arcs.deliveries :])
        ceilings = (
            most.transfer[moved],
            most.stock[kept],
            most.site_need[self._made],
            network.opening_stock[self._opening],
        )
        self.ceiling = np.concatenate([np.ones(len(out.cost)), *ceilings])

        column = np.append(out.arc_column, self._first[0] + np.arange(len(moved)))
        self._volumes = marks(column, len(self.cost), np.append(out.arc_volume, np.ones(len(moved))))
        self.carried = self._on_arcs(len(network.flow_origin), arcs.original)
        self.held = self._entries(len(stock.end), kept, self._first[1])
        self.held += self._entries(len(stock.end), left, out.shipped, self.left[left])
        self._own = self._entries(len(own_most), own, out.shipped + len(left), own_most[own])

    def _own_most(self) -> Floats:
        most, rules = self.most, self.rules
        if not len(rules.own_cost):
            return rules.own_most
        bounds = {
            "flow": np.append(most.delivery, most.transfer),
            "made": most.site_need.ravel(),
            "stock": most.stock,
        }
        return bound_own(
            rules, bounds | {group: np.ones(rules.terms[group].shape[1]) for group in ("open", "size")}
        )

    def orders(self) -> Block:
        count = len(self.out.volume)
        return self._fixed(self._entries(count, self.out.order, 0), np.ones(count))

    def stated(self) -> Block:
        """The rules' rows."""
        network, terms, facilities = self.network, self.rules.terms, self.facilities
        matrix = terms["flow"] @ self.carried + terms["stock"] @ self.held + terms["own"] @ self._own
        if terms["made"].nnz:
            cell = np.ravel_multi_index(self._made, network.production_cost.shape)
            shipped = np.ravel_multi_index(
                (network.flow_origin, network.flow_product), network.production_cost.shape
            )
            plain = marks(
                np.where(network.plain_sources().ravel()[shipped], shipped, -1), network.production_cost.size
            )
            matrix += terms["made"] @ (
                self._entries(network.production_cost.size, cell, self._first[2]) + plain.T @ self.carried
            )
        switches = terms["open"] @ marks(np.append(facilities.site, -1), len(network.sites)).T
        switches += terms["size"] @ marks(np.append(facilities.size, -1), len(network.sizes.site)).T
        return Block(matrix.tocsr(), switches.tocsr(), self.rules.limit)

    def by_facility(self, block: Block) -> tuple[Block, Block]:
        """The rows on several sites; and those on one alone, split into one for each size, which is
        tighter.
        """
        site, count = np.append(self.facilities.site, -1), len(block.limit)
        flows, switches = block.matrix.tocoo(), block.switches.tocoo()
        row, facility = np.append(flows.row, switches.row), np.append(self.owner[flows.col], switches.col)
        first = np.full(count, -1)
        first[switches.row] = site[switches.col]
        local = (first >= 0) & (block.limit == 0)
        apart = local & (np.bincount(row, site[facility] != first[row], count) == 0)
        kept = local[row]
        keys, new = np.unique((row * np.int64(len(site)) + facility * apart[row])[kept], return_inverse=True)
        on_flow, on_switch = kept[: flows.nnz], kept[flows.nnz :]
        new_flow, new_switch = np.split(new, [on_flow.sum()])
        return block.take(~local), Block(
            sparse.csr_array(
                (flows.data[on_flow], (new_flow, flows.col[on_flow])), (len(keys), len(self.cost))
            ),
            sparse.csr_array(
                (switches.data[on_switch], (new_switch, switches.col[on_switch])), (len(keys), len(site))
            ),
            np.zeros(len(keys)),
        )

    def one_size(self) -> Block:
        """A site opens in one size at most, and in one at least if it must."""
        facilities, must = self.facilities, self.network.must_open
        own = marks(facilities.site, len(must)).T.tocsr()
        several, undecided = np.diff(own.indptr) > 1, must & (own @ (facilities.status == OPEN) == 0)
        limit = np.repeat([1.0, -1.0], [several.sum(), undecided.sum()])
        return self.on_design(sparse.vstack([own[several], -own[undecided]]), limit)

    def on_design(self, coefficients: Any, limit: Floats) -> Block:
        switches = sparse.csr_array(coefficients)
        switches.resize(len(limit), len(self.facilities.site) + 1)
        return Block(sparse.csr_array((len(limit), len(self.cost))), switches, limit)

    def capacities(self) -> tuple[list[Block], list[Block]]:
        """The capacities that need a price, and those that a bin holds in full."""
        facilities, arcs, products = self.facilities, self.arcs, len(self.network.products)
        count, pair = len(facilities.site), arcs.facility * products + arcs.product
        need, use = self.most.site_need[facilities.site], np.zeros(count * products)
        np.maximum.at(use, pair, arcs.use)
        ships = np.bincount(pair, minlength=count * products) > 0
        transfers = np.bincount(arcs.facility[arcs.deliveries :], minlength=count) > 0

        limited, fullest = np.isfinite(facilities.capacity), (use.reshape(need.shape) * need).sum(axis=1)
        total = self._switched(limited, arcs.facility, arcs.use, np.minimum(facilities.capacity, fullest))
        stated = np.isfinite(facilities.product_capacity).ravel() & ships
        each = self._switched(stated, pair, 1.0, np.minimum(facilities.product_capacity, need).ravel())
        binned = ~limited & ~transfers & (products == 1 or not self.bundled.any())
        binned = np.repeat(binned, products)[stated]
        return (
            [total.take(transfers[limited]), each.take(~binned)],
            [total.take(~transfers[limited]), each.take(binned)],
        )

    def other_limits(self) -> list[Block]:
        """Production capacities, the capacities of lanes, and that all opening stock is there."""
        network, loads = self.network, self.network.loads
        capacity, start = network.production_capacity[self._made], network.opening_stock[self._opening]
        made = self._entries(len(capacity), np.arange(len(capacity)), self._first[2])
        limited = np.isfinite(capacity)
        own = marks(self._made[0][limited], len(network.sites), -capacity[limited])
        switches = own @ marks(np.append(self.facilities.site, -1), len(network.sites)).T
        opening, narrow = (
            self._entries(len(start), np.arange(len(start)), self._first[3]),
            np.isfinite(loads.capacity),
        )
        return [
            Block(made[limited], switches, np.zeros(limited.sum())),
            self._fixed(loads.weights[narrow] @ self.carried, loads.capacity[narrow]),
            self._fixed(opening, start),
            self._fixed(-opening, -start),
        ]

    def stocks(self) -> Block:
        """What leaves a stock less what enters it."""
        network, arcs, number, count = self.network, self.arcs, self._number, len(self.stocked[0])
        matrix = self._on_arcs(count, number[self.facilities.site[arcs.facility], arcs.product])
        matrix += marks(number[network.stock.origin, network.stock.product], count).T @ self.held
        site, product = self._made
        maker, material = np.nonzero(network.materials[product])
        used = (
            network.materials[product[maker], material],
            (number[site[maker], material], self._first[2] + maker),
        )
        matrix += sparse.csr_array(used, shape=matrix.shape) - self._entries(
            count, self.filled, self._first[0]
        )
        return self._fixed(matrix, np.zeros(count))

    def sources(self) -> Sources | None:
        out, sites = self.out, len(self.network.sites)
        order, site = out.order[: out.shipped], self.facilities.site[out.owner[: out.shipped]]
        tied = np.flatnonzero(self.network.single[out.customer[order]] & ~out.single[order])
        if not len(tied):
            return None
        lane = np.full(len(self.cost), -1)
        lanes, lane[tied] = np.unique((out.customer[order] * sites + site)[tied], return_inverse=True)
        return Sources(lane, lanes // sites)

    def _switched(self, wanted: Flags, key: Ints, use: Floats | float, room: Floats) -> Block:
        """For each wanted key, its arcs use at most its room if its facility is open, and otherwise none."""
        keys, facilities = np.flatnonzero(wanted), len(self.facilities.site)
        matrix = self._on_arcs(len(keys), np.where(wanted, np.cumsum(wanted) - 1, -1)[key], use)
        switches = marks(keys * facilities // max(1, len(wanted)), facilities + 1, -room[keys])
        return Block(matrix, switches, np.zeros(len(keys)))

    def _fixed(self, matrix: Any, limit: Floats) -> Block:
        return Block(matrix, sparse.csr_array((len(limit), len(self.facilities.site) + 1)), limit)

    def _on_arcs(self, count: int, row: Ints, value: Floats | float = 1.0) -> Any:
        if not count:
            return sparse.csr_array((0, len(self.cost)))
        return marks(row, count, value).T.tocsr() @ self._volumes

    def _entries(self, count: int, row: Ints, first: int, value: Floats | float = 1.0) -> Any:
        """One in each of the columns from `first` on."""
        cells = row, first + np.arange(len(row))
        return sparse.csr_array((np.broadcast_to(value, len(row)), cells), shape=(count, len(self.cost)))


def _harmless(network: Network, rules: StatedRules) -> Flags:
    """The sites that lose nothing by being open."""
    harmless = (network.fixed_cost == 0) & (change_costs(network)[0] == 0)
    harmless[network.sizes.site] = harmless[rules.terms["open"].indices] = False
    return np.asarray(harmless)


def _undominated(network: Network, rules: StatedRules) -> tuple[Flags, Flags]:
    """The flows but for deliveries that a cheaper mode matches in all else; and who must take one whole
    delivery.
    """
    out, wanted, whole = network.deliveries, np.ones(len(network.flow_origin), bool), network.whole()
    if "modes" in network.features:
        rows = sparse.vstack([rules.terms["flow"], network.loads.weights])
        likeness = (np.random.default_rng(0).random(rows.shape[0]) @ rows)[: len(out.end)]
        arcs = pd.DataFrame({"cell": out.origin * len(whole) + out.end, "product": out.product})
        alike = arcs.assign(use=network.use[: len(out.end)], likeness=likeness, cost=out.cost).sort_values(
            "cost"
        )
        wanted[alike.index[alike.duplicated(["cell", "product", "use", "likeness"])]] = False
        left = arcs.assign(mode=out.mode)[wanted[: len(out.end)]]
        whole[out.end[left.index[left.groupby("cell")["mode"].transform("nunique") > 1]]] = False
    return wanted, whole


def _leftovers_matter(network: Network, rules: StatedRules) -> bool:
    """Whether it can be needed, or pay, to move or keep goods that are never delivered."""
    rewarded = (
        rules.terms["flow"][:, len(network.deliveries.end) :],
        rules.terms["made"],
        rules.terms["stock"],
    )
    banded = network.loads.banded & (network.loads.lanes.end < len(network.sites))
    return bool(
        network.opening_stock.any() or banded.any() or any((terms.data < 0).any() for terms in rewarded)
    )


def _stocked(network: Network) -> Flags:
    """By site and product, where a balance is needed."""
    stocked, stock = (network.production_capacity > 0) & network.may_open[:, None], network.stock
    stocked |= stocked @ (network.materials > 0) | (network.opening_stock > 0)
    stocked[network.flow_origin, network.flow_product] = True
    stocked[network.transfers.end, network.transfers.product] = stocked[stock.origin, stock.product] = True
    stocked[stock.end[stock.end >= 0], stock.product[stock.end >= 0]] = True
    return np.asarray(stocked & ~network.plain_sources())


def _largest_volumes(network: Network, rules: StatedRules) -> Volumes:
    """One tier without stock needs only what is quick to work out."""
    if len(network.transfers.end) or len(network.stock.end) or len(rules.own_cost):
        return largest_volumes(network, capacities=True)
    need, none = total_need(network), np.zeros(0)
    return Volumes(need, np.tile(need, (len(network.sites), 1)), none, none, none, none, none)
