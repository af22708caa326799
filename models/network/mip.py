"""`solver=mip`: the formulation, solved by HiGHS. Other methods may use it on a part of the network."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..method import Method, Outcome, Run, Stop
from ..mip import MipOptions, solve_pyomo
from ..schema import Tables
from ..tariff import BREAKPOINT_TOLERANCE
from .arrays import Network, to_network
from .formulation import Formulation
from .lanes import Flags, Floats
from .plan import Plan, to_tables
from .volumes import made_for, totals

_NOISE = 1e-10
"""A flow below this share of all demand for its product, or of its customer's, is a rounding error."""


class Solved(NamedTuple):
    plan: Plan | None
    bound: float | None
    stop: Stop


def solve(instance: Tables, options: MipOptions, run: Run) -> Outcome:
    network = to_network(instance)
    plan, bound, stop = solve_network(network, run, options)
    return Outcome(None if plan is None else to_tables(network, plan), bound, stop)


def solve_network(
    network: Network,
    run: Run,
    options: MipOptions | None = None,
    *,
    start: Plan | None = None,
    sites: Flags | None = None,
    deliveries: Flags | None = None,
    transfers: Flags | None = None,
    found: Callable[[Plan], None] | None = None,
) -> Solved:
    """Solve with only the marked sites and arcs, those of `start`, and the sites that must be open.

    The bound, a claim of infeasibility and what `run.proved` hears then hold for that part alone. Plans are
    always for the whole network. `found` and `run.found` hear of each better one.
    """
    out, over = network.deliveries, network.transfers
    sites = _or_start(sites, len(network.sites), start and start.open) | network.must_open
    network = replace(network, may_open=sites & network.may_open)
    deliveries = _or_start(deliveries, len(out.end), start and start.delivered) & network.may_open[out.origin]
    transfers = _or_start(transfers, len(over.end), start and start.transferred)
    transfers &= network.may_open[over.origin] & network.may_open[over.end]
    formulation = Formulation(network, deliveries, transfers)
    if start is not None:
        set_start(formulation, start)
    last = None

    def read() -> Tables:
        nonlocal last
        last = _plan(formulation)
        if found:
            found(last)
        return to_tables(network, last)

    outcome = solve_pyomo(formulation.model, read, options or MipOptions(), run)
    return Solved(None if outcome.solution is None else last, outcome.bound, outcome.stop)


def _or_start(marked: Flags | None, count: int, used: Any) -> Flags:
    if marked is None:
        return np.ones(count, bool)
    return marked.copy() if used is None else marked | (used > 0)


def _values(variables: Any, count: int) -> Floats:
    """An array from variables that are indexed by position. One that the model never uses is 0."""
    values = np.zeros(count)
    values[list(variables.keys())] = [variable.value or 0.0 for variable in variables.values()]
    return values


def _plan(formulation: Formulation) -> Plan:
    """The plan in the variables, without the specks of flow that a binary of nearly 0 lets through."""
    network, model = formulation.network, formulation.model
    out, over = network.deliveries, network.transfers
    is_open = (_values(model.open, len(network.sites)) > 0.5) | network.must_open
    share = _values(formulation.share, len(out.end))
    share[(share < _NOISE) | ~is_open[out.origin]] = 0.0
    for arc in np.flatnonzero((share > 0) & network.single[out.end]).tolist():
        share[arc] *= model.assign[int(out.origin[arc]), int(out.end[arc])].value
    delivered = share * network.demand[out.end, out.product]
    transferred = _values(model.transfer, len(over.end))
    largest = totals(network, over.origin, over, transferred).max(axis=0)[over.product]
    transferred[(transferred < _NOISE * (1 + largest)) | ~is_open[over.origin] | ~is_open[over.end]] = 0.0
    paid = {lane for (lane, _), band in model.band.items() if band.value}
    for lane in {lane for lane, _ in model.band} - paid:
        load = network.loads[lane]
        (delivered if load.to_customer else transferred)[load.arcs[load.weight > 0]] = 0.0
    sizes = np.flatnonzero(_values(model.size, len(network.sizes.site)) > 0.5)
    return Plan(is_open, delivered, transferred, sizes)


def set_start(formulation: Formulation, plan: Plan) -> None:
    """Give every variable its value in the plan, so that the solver has nothing to complete."""
    network, model = formulation.network, formulation.model
    out, over = network.deliveries, network.transfers

    def fill(variables: Any, values: Any) -> None:
        for index, variable in variables.items():
            variable.set_value(float(values[index]), skip_validation=True)

    model.nothing.set_value(0)
    fill(model.open, plan.open)
    chosen = np.isin(np.arange(len(network.sizes.site)), plan.sizes)
    fill(model.size, chosen)
    fill(model.share, plan.delivered / network.demand[out.end, out.product])
    used = out.take(plan.delivered > 0)
    lanes = set(zip(used.origin.tolist(), used.end.tolist(), strict=True))
    fill(model.assign, {lane: lane in lanes for lane in model.assign})
    fill(model.transfer, plan.transferred)
    unmet = np.ones(network.demand.shape)
    np.subtract.at(
        unmet,
        (used.end, used.product),
        plan.delivered[plan.delivered > 0] / network.demand[used.end, used.product],
    )
    fill(model.unmet, unmet.clip(0.0))
    shipped = totals(network, out.origin, out, plan.delivered) + totals(
        network, over.origin, over, plan.transferred
    )
    fill(model.make, made_for(network, shipped - totals(network, over.end, over, plan.transferred)).clip(0.0))
    fill(model.handled, shipped.sum(axis=1)[network.sizes.site] * chosen)

    volumes = dict.fromkeys(model.band, 0.0)
    for lane in {lane for lane, _ in model.band}:
        load = network.loads[lane]
        volume = load.weight @ (plan.delivered if load.to_customer else plan.transferred)[load.arcs]
        lower, upper, intercept, slope = network.tariffs[load.tariff].T
        inside = (lower - BREAKPOINT_TOLERANCE <= volume) & (volume <= upper + BREAKPOINT_TOLERANCE)
        volumes[lane, int(np.where(inside, intercept + slope * volume, np.inf).argmin())] = volume
    fill(model.in_band, volumes)
    fill(model.band, {at: volume > 0 for at, volume in volumes.items()})


MIP = Method(solve, MipOptions, bytes_per_variable=4000.0)
