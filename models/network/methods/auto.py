"""`solver=auto`: the best route that the network allows.

Compiled kernels are imported only if it needs them.
"""

from __future__ import annotations

from functools import partial

from ...method import Method, NoOptions, Outcome, Run
from ...schema import Tables, setting
from ..arrays.network import Network
from ..formulation.size import size
from ..tables.axes import future_names
from . import simpler_first
from .aims import solve_in_turn
from .shortest_radius import solve_radius
from .whole_model import solve_whole

SMALL = 600
"""Up to so many variables HiGHS is done before compiled kernels could be loaded."""


def solve_network(network: Network, run: Run, *, small: bool = False) -> Outcome:
    if "objective:max_distance" in network.features and "futures" not in network.features:
        return solve_radius(network, partial(solve_network, small=small), run)
    if "safety_stock" in network.features and _is_large_and_in_money(network):
        return simpler_first.without_safety_stock(network, solve_network, run)
    if "surplus" in network.features and _is_large_and_in_money(network):
        return simpler_first.without_surplus(network, solve_network, run)
    if not small and len(network.deliveries.end):
        from .lagrangian.problem.stated_rules import gather_rules
        from .lagrangian.route import solve_by_prices

        if (rules := gather_rules(network)) is not None:
            return solve_by_prices(network, rules, run)
    run.note({"route": "mip"})
    return solve_whole(network, run)


def _is_small(instance: Tables) -> bool:
    return len(instance["customers"]) <= SMALL and size(instance) <= SMALL


def _is_large_and_in_money(network: Network) -> bool:
    in_money = network.slices.setting("objective") in ("cost", "profit") and "futures" not in network.features
    return in_money and len(network.deliveries.end) > simpler_first.LARGE


def has_futures(instance: Tables) -> bool:
    """Whether only the design ties its futures together. Another aim ties them when cost breaks its ties."""
    return len(future_names(instance)) > 1 and setting(instance, "objective") in ("cost", "profit")


def solve(instance: Tables, _: NoOptions, run: Run) -> Outcome:
    small = _is_small(instance)
    if not small and has_futures(instance):
        from .futures.hand_over import solve_futures

        return solve_futures(instance, run)
    return solve_in_turn(instance, partial(solve_network, small=small), run)


def _warm_up(_: NoOptions) -> None:
    from .lagrangian.warm_up import warm_up

    warm_up()


def _warm_up_futures(options: NoOptions) -> None:
    """It includes the usual one, which a run's helpers would otherwise wait for, and never use."""
    from .futures.decompose import warm_up

    _warm_up(options)
    warm_up()


AUTO = Method(
    solve,
    version=2,
    warm_up=_warm_up,
    needs_warm_up=lambda instance, _: not has_futures(instance) and not _is_small(instance),
    most_estimated_gb=6.0,
    further_warm_up=lambda instance: (
        _warm_up_futures if has_futures(instance) and not _is_small(instance) else None
    ),
    bytes_per_variable=800.0,
)
