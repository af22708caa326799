"""A large network with a rule that only HiGHS knows: first by `solve` without that rule, and then whole.

The better solution and the better bound of the two count.
"""

from __future__ import annotations

from dataclasses import replace

from ...method import Outcome, Run
from ..arrays.flatten import to_network
from ..arrays.network import Network
from .aims import Solver
from .best_of import BestOf
from .whole_model import solve_whole

LARGE = 30_000
"""With more deliveries than this, HiGHS may find nothing in the time that it has."""
TOO_LARGE = 1_000_000


def without_safety_stock(network: Network, solve: Solver, run: Run) -> Outcome:
    """That is a relaxation whose solutions are feasible."""
    return _in_two_steps(network, _with(network, safety_factor=0.0), solve, run, relaxes=True)


def without_surplus(network: Network, solve: Solver, run: Run) -> Outcome:
    """That is a restriction, which proves nothing; but where a surplus cannot pay, it is the same problem."""
    plain = _with(network, surplus=False)
    if _rewards_volume(plain):
        return _in_two_steps(network, plain, solve, run, relaxes=False)
    return solve(plain, run)


def _with(network: Network, **settings: float) -> Network:
    instance = network.slices.stated.tables
    return to_network(instance | {"settings": instance["settings"].assign(**settings)})


def _rewards_volume(network: Network) -> bool:
    """If not, taking a surplus out of a solution, all the way from its source, breaks and costs nothing."""
    from .lagrangian.problem.stated_rules import gather_rules

    rules = gather_rules(network)
    if rules is None or network.loads.banded.any() or network.opening_stock.any():
        return True
    return any((rules.terms[group].data < 0).any() for group in ("flow", "made", "stock"))


def _in_two_steps(network: Network, plain: Network, solve: Solver, run: Run, *, relaxes: bool) -> Outcome:
    best, both = BestOf(network, run), len(network.deliveries.end) <= TOO_LARGE
    limits = replace(run.limits, time=run.elapsed() + run.remaining() * (0.3 if both else 1))
    first = replace(best.listening, limits=limits)
    outcome = solve(plain, first if relaxes else replace(first, proved=Run().proved))
    if not relaxes:
        outcome = Outcome(
            outcome.solution, stop="converged" if outcome.stop == "infeasible" else outcome.stop
        )
    outcome = best.take(outcome)
    if not both or outcome.stop in ("gap", "infeasible"):
        return outcome
    return best.take(solve_whole(network, best.listening))
