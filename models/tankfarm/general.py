"""The route of `auto` for instances that the fast method cannot take as they are.

A first solution comes from the LP over paths. The fast method on a relaxation gives a bound and a design to
follow, `descent.py` makes that design feasible and improves it, and the MIP ends the work: on the whole
network if that is small, and otherwise on the routes that the good solutions have used.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..method import Outcome, Run, Stop
from ..schema import Tables
from . import fast, paths
from .descent import Descent
from .extensions import extensions, size
from .flows import Loads, from_tables, loads_of
from .incumbent import Incumbent
from .network import Network, network_of
from .path_lp import PathLp
from .relaxation import Tolls, loads_to_follow, relax
from .slope_scaling import initial_slopes, step
from .tight_mip import improve_by_mip

TINY, SMALL = 2_000, 20_000
"""In variables. The MIP alone solves a tiny instance, and has the last word on a small one."""

NO_LOSS = {"closed_farms", "larger_tanks", "farm_fixed_cost"}
"""The relaxation states these exactly."""
_TOLLED = {"plant_capacity", "max_farms"}
_REROUTED = {"direct_delivery", "cross_docks", "delivery_schedules"}
"""With these, a solution of the relaxation need not be one of the instance, whatever its volumes."""

warm_up = paths.warm_up


def solve_general(instance: Tables, run: Run) -> Outcome:
    run.note({"route": "general", "extensions": ", ".join(extensions(instance))})
    search = _Search(instance, run)
    return search.best.outcome(search.solve())


class _Search:
    def __init__(self, instance: Tables, run: Run) -> None:
        self.instance, self.run, self.used = instance, run, set(extensions(instance))
        self.network = network_of(instance)
        self.best, self.lp = Incumbent(self.network, run), PathLp(self.network, run)
        self.rng = np.random.default_rng(run.seed)
        self.candidates = [np.zeros(len(routes.trips), bool) for routes in self.network.legs]

    def solve(self) -> Stop:
        best, network, variables = self.best, self.network, size(self.instance)
        if variables <= TINY or not len(network.schedules):
            return improve_by_mip(best, network)
        best.prove(self._least_production_cost())
        if step(self.lp, best, initial_slopes(network), np.zeros(len(network.farms), bool)) is None:
            return "infeasible" if self.lp.shortfall() > 1e-6 else improve_by_mip(best, network)
        if self.used <= NO_LOSS:
            self._follow_relaxation(Tolls.none(network), 0.5 if variables <= SMALL else 0.97, 0.5)
        elif self.used & _TOLLED:
            self._adjust_tolls()
        else:
            self._follow_relaxation(Tolls.none(network), 0.35, 0.5)
        if not best.stop() and best.score.feasible:
            improve_by_mip(
                best, self._candidate_network(), self.run.remaining() * (0.3 if variables <= SMALL else 0.6)
            )
        if not self._over() and (variables <= SMALL or not best.score.feasible):
            return improve_by_mip(best, network)
        self._wander()
        return best.stop() or "converged"

    def _over(self) -> bool:
        return self.best.stop() in ("gap", "time")

    def _least_production_cost(self) -> float:
        needed = self.network.demand.sum(axis=0)
        cheapest = self.network.unit_cost.min(axis=0, initial=np.inf)
        return float(needed @ np.where(np.isfinite(cheapest), cheapest, 0.0))

    def _until(self, share: float) -> float:
        """When this share of the remaining time will have passed."""
        return self.run.elapsed() + share * self.run.remaining()

    def _follow_relaxation(
        self, tolls: Tolls, bounding: float, descending: float
    ) -> tuple[float, Descent | None, int]:
        """Solve a relaxation, then descend from its design, each for a share of the remaining time.

        Returns the bound, the descent, and the number of farms that the relaxation opened.
        """
        best, network = self.best, self.network
        relaxed = relax(self.instance, network, tolls)

        def found(solution: Tables) -> None:
            if not self.used & _REROUTED:
                best.offer(from_tables(network, solution))

        best.report()
        limits = replace(self.run.limits, time=self._until(bounding))
        inner = replace(
            self.run, limits=limits, found=found, proved=lambda bound: best.prove(bound + relaxed.offset)
        )
        outcome = fast.solve_fast(relaxed.instance, inner)
        bound = -math.inf if outcome.bound is None else outcome.bound + relaxed.offset
        best.prove(bound)
        if outcome.solution is None:
            return bound, None, 0
        found(outcome.solution)
        loads = loads_to_follow(network, relaxed, outcome.solution)
        descent = Descent(self.lp, best, loads)
        self._remember(loads)
        descent.run(self._until(descending), self.rng)
        self._remember(descent.loads)
        return bound, descent, int(((loads.farms > 0) | network.forced_open).sum())

    def _adjust_tolls(self) -> None:
        """A few relaxations. Plants' tolls are the LP's dual prices, and the farms' toll is bracketed."""
        network, tolls = self.network, Tolls.none(self.network)
        too_low, too_high = 0.0, math.inf
        for share in (0.06, 0.08, 0.1, 0.13, 0.3):
            bound, descent, farms = self._follow_relaxation(tolls, share, share)
            if descent is None or self.best.stop():
                return
            self.lp.solve(paths.prices_of(network, descent.slopes))
            toll = tolls.farm
            if farms > network.max_farms:
                slack = self.best.score.cost - bound if self.best.score.feasible else 0.01 * abs(bound) + toll
                too_low, toll = toll, toll + slack / (farms - network.max_farms)
            elif farms < network.max_farms:
                too_high = toll
            if toll >= too_high:
                toll = (too_low + too_high) / 2
            production = self.lp.toll("production").reshape(network.unit_cost.shape)
            tolls = Tolls(self.lp.toll("plants").copy(), production.copy(), toll)

    def _remember(self, loads: Loads) -> None:
        for marked, load in zip(self.candidates, loads, strict=False):
            marked |= load > 0

    def _candidate_network(self) -> Network:
        assert self.best.flows is not None
        self._remember(loads_of(self.network, self.best.flows))
        return self.network.only(*self.candidates)

    def _wander(self) -> None:
        """Spend what time is left on moves from the best solution. Each round draws other rivals."""
        if self.best.flows is None or self.best.stop():
            return
        descent = Descent(self.lp, self.best, loads_of(self.network, self.best.flows))
        descent.adopt(self.best.flows, self.best.score)
        while descent.run(math.inf, self.rng) and self.network.demand.any():
            pass
