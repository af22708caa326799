"""The pass over every option and link: it proves a bound, and picks the core for the steps that follow."""

from __future__ import annotations

from ...compiled import Ints
from .choice import Choice, gain
from .duals import FREE, SHUT, Core, Desk, Prices, Rules, Usage
from .farm_profit import NEARLY, farm_profit
from .jit import NEVER, entry, helper, inlined, larger, plain
from .problem import Pieces, Problem

NODE_LIMIT = 3000
"""Of a farm's depth-first search. What it leaves unexplored counts at its bound."""
SPARES = 6
IN_USE = 0.002
"""An option or a link with this much average use stays in the core."""


@entry
def survey(
    problem: Problem,
    pieces: Pieces,
    prices: Prices,
    rules: Rules,
    usage: Usage,
    core: Core,
    desk: Desk,
    first: int,
    stop: int,
    reach: float,
) -> float:
    """An upper bound on the profit of the farms from `first` to `stop`, under the rules.

    Their new core has the options in use with a few spares, and the links that would pay if prices moved by
    `reach` a m³.
    """
    total = 0.0
    for farm in range(first, stop):
        options, links = core.options[farm], core.links[farm]
        option_count = link_count = 0
        for option in range(pieces.option_start[farm], pieces.option_start[farm + 1]):
            if rules.option[option] != SHUT:
                options[option_count] = option
                option_count += 1
        for customer in range(len(links)):
            if rules.link[farm, customer] != SHUT:
                links[link_count] = customer
                link_count += 1
            if rules.link[farm, customer] == FREE:
                total += _overpaid(problem, prices, farm, customer)
        options, links = options[:option_count], links[:link_count]
        profit, count, _ = farm_profit(
            problem, pieces, prices, rules, desk, farm, options, links, plain(NODE_LIMIT)
        )
        total += profit
        _set_slack(desk, option_count, count)
        core.option_count[farm] = kept = _keep_options(usage, desk, options)
        core.link_count[farm] = _keep_links(
            problem, pieces, prices, usage, desk, farm, options[:kept], links, reach
        )
    return total


@inlined
def _overpaid(problem: Problem, prices: Prices, farm: int, customer: int) -> float:
    """By how much a link's shares pass its fixed cost. It is only rounding, but the proof needs no trust."""
    demand, share, paid = problem.demand[customer], prices.share[farm, customer], 0.0
    for product in range(len(demand)):
        paid += demand[product] * share[product]
    return max(0.0, paid - float(problem.link_fixed[farm, customer]))


@helper
def _set_slack(desk: Desk, options: int, count: int) -> None:
    """What the farm would lose by adding each option, or by swapping it for a chosen one."""
    choice, slack = desk.choice, desk.slack
    for row in range(options):
        slack[row] = NEVER
    whole = _value_without(choice, count, count)
    for left_out in range(count + 1):
        loss = whole - _value_without(choice, count, left_out)
        for row in range(options):
            adds = gain(choice.profit[row], choice.scratch)
            if adds > NEARLY * choice.fixed[row]:
                slack[row] = min(slack[row], loss + choice.fixed[row] - adds)
    for row in range(options):
        slack[row] = -1.0 if desk.rebate[row] > 0.0 else slack[row]
    for row in choice.chosen[:count]:
        slack[row] = -1.0


@helper
def _value_without(choice: Choice, count: int, left_out: int) -> float:
    """The value of the chosen options but one. Their earnings are left in `scratch`."""
    earned, value = choice.scratch, 0.0
    for column in range(len(earned)):
        earned[column] = 0.0
    for position in range(count):
        if position != left_out:
            profit = choice.profit[choice.chosen[position]]
            value += gain(profit, earned) - choice.fixed[choice.chosen[position]]
            for column in range(len(earned)):
                earned[column] = max(earned[column], profit[column])
    return value


@helper
def _keep_options(usage: Usage, desk: Desk, options: Ints) -> int:
    """Move the core's options to the front, in order, and return their number. A negative slack marks one."""
    slack = desk.slack
    for row in range(len(options)):
        if usage.option[options[row]] > IN_USE:
            slack[row] = -1.0
    for _ in range(SPARES):
        nearest, least = -1, 0.5 * NEVER
        for row in range(len(options)):
            if 0.0 <= slack[row] < least:
                nearest, least = row, slack[row]
        if nearest >= 0:
            slack[nearest] = -1.0
    kept = 0
    for row in range(len(options)):
        if slack[row] < 0.0:
            options[kept] = options[row]
            kept += 1
        else:
            usage.option[options[row]] = usage.option_load[options[row]] = 0.0
    return kept


@helper
def _keep_links(
    problem: Problem,
    pieces: Pieces,
    prices: Prices,
    usage: Usage,
    desk: Desk,
    farm: int,
    options: Ints,
    links: Ints,
    reach: float,
) -> int:
    """Move the core's links to the front, and return their number."""
    unit, rent = desk.unit, desk.low_slope
    for product in range(len(unit)):
        unit[product] = NEVER
    for option in options:
        service = pieces.option_service[option]
        supply, base = problem.supply[service], problem.handling[farm, service] + prices.freight[option]
        for product in range(len(unit)):
            unit[product] = min(
                unit[product], supply[product] + base + rent[product] * problem.per_trip[service]
            )
    kept = 0
    for row in range(len(links)):
        margin, most = desk.margin[row], -NEVER
        for product in range(len(unit)):
            most = larger(most, margin[product] - unit[product])
        if most > -reach or usage.touched[farm, links[row]] > IN_USE:
            links[kept] = links[row]
            kept += 1
        else:
            usage.link[farm, links[row]] = 0.0
    return kept
