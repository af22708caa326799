"""The section for a planner: scenarios side by side, sensitivity, regret, and how often sites open."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..analysis import scenarios
from ..analysis.cells import amount, percent
from ..analysis.curves import Curve, curves, turns
from ..analysis.settings import text
from ..analysis.views import Question, view
from .bars import stacked
from .blocks import Block, Picker, Section, problem_names, sampled, spread
from .chart import MUTED, PALETTE, Axis, Chart, Trace, clipped, colours

MOST_BARS = 24
MOST_CHARTS = 20


def scenario_section(question: Question) -> Section:
    blocks: list[Block] = []
    compared = question.compared
    baselines = compared[compared.index == compared["against"]]
    options = [
        (str(name), list(_side_by_side(compared[compared["against"] == index], int(str(index)))))
        for index, name in spread(baselines, MOST_CHARTS)["instance"].items()
    ]
    if any(charts for _, charts in options):
        blocks.append(Picker("Instance", options, sampled(len(options), len(baselines), "instances")))
    blocks.append(view(question, "scenarios"))
    if len(compared):
        blocks += [view(question, "measures"), view(question, "spread")]
    solved = (curve for curve in curves(question.answers) if curve.points["objective"].notna().any())
    sweeps = [
        (f"{curve.key} {curve.given}".strip(), [_sensitivity(curve)])
        for curve in itertools.islice(solved, MOST_CHARTS + 1)
    ]
    if sweeps:
        note = "The first sweeps. Choose others with --where." if len(sweeps) > MOST_CHARTS else ""
        blocks += [Picker("Sweep", sweeps[:MOST_CHARTS], note), view(question, "changes")]
    regret, sites = view(question, "regret"), view(question, "sites")
    if regret.table["relative"].notna().sum() > 1 and regret.table["relative"].any():
        blocks.append(_regret(regret.table))
    blocks.append(regret)
    if (sites.table["share"] < 1).any():
        blocks.append(sites if sites.keys > 1 else _sites(sites.table))
    return Section("Scenarios", blocks)


def _side_by_side(answers: pd.DataFrame, baseline: int) -> Iterator[Chart]:
    solved = answers.dropna(subset="objective")
    if len(solved) < 2:
        return
    others = solved.drop(baseline, errors="ignore")
    drawn = scenarios.is_sample(others)
    if drawn.sum() > MOST_BARS // 2:
        yield _distribution(solved[scenarios.is_sample(solved)])  # the baseline may be one of them
        others = others if drawn.all() else others[~drawn]
    if len(others) > MOST_BARS:
        others = spread(others.sort_values("objective"), MOST_BARS // 2)
    shown = pd.concat([solved[solved.index == baseline], others])
    costs = scenarios.components(shown).set_axis(problem_names(shown))
    costs = costs.loc[:, (costs != 0).any()].rename(columns=lambda name: name.replace("_", " "))
    tint, names = colours(costs.columns), Axis(names=costs.index.tolist())
    note = f"{len(shown)} of {len(solved):,} scenarios." * (len(shown) < len(solved))
    height = 120 + 26 * len(shown)
    usual = "Objective by component"
    title = "Cost by component" if shown["measures"].notna().all() else usual
    yield Chart(title, stacked(costs, "rows", tint), y=names, note=note, height=height, name=usual)
    if baseline in solved.index:
        deltas = costs - costs.iloc[0]
        net = deltas.sum(axis=1)
        hover = [f"{name}\nnet: {amount(value, '+')}" for name, value in net.items()]
        marks = Trace("points", net, np.arange(len(net)), "net", "#111111", 9, symbol="diamond", hover=hover)
        usual = f"Change from {clipped(costs.index[0], 50)}"
        title = usual.replace("Change", "Change in cost", 1) if title.startswith("Cost") else usual
        yield Chart(title, [*stacked(deltas, "rows", tint), marks], y=names, height=height, name=usual)


def _distribution(solved: pd.DataFrame) -> Chart:
    """A line for each set of samples."""
    tint, traces = colours(solved["scenario_set"]), []
    for name, samples in itertools.islice(solved.groupby("scenario_set", sort=False), MOST_CHARTS):
        costs = spread(samples.sort_values("objective").assign(rank=np.arange(1, len(samples) + 1)), 300)
        hover = [f"{label}\n{amount(cost)}" for label, cost in costs[["scenario", "objective"]].to_numpy()]
        share = costs["rank"] / len(samples)
        traces.append(Trace("steps", costs["objective"], share, str(name), tint[str(name)], hover=hover))
    shares = Axis("share of samples at or below", percent=True, span=(0, 1.02))
    return Chart(f"The objective over {len(solved):,} samples", traces, Axis("objective"), shares, wide=True)


def _sensitivity(curve: Curve) -> Chart:
    """The objective along a sweep, with a colour for each design."""
    points = spread(curve.points, 300)
    traces = [Trace("line", points[curve.key], points["objective"], colour="#aab3bd")]
    solved = points.dropna(subset="objective")
    number, designs = pd.factorize(solved["sites"], use_na_sentinel=False)
    always = frozenset.intersection(*curve.points.dropna(subset="objective")["forced_sites"])
    chosen = [sites - always if isinstance(sites, frozenset) else None for sites in designs]
    for position, sites in enumerate(chosen):
        mine = solved[number == position]
        opened = ", ".join(sorted(sites or ()))
        name = (
            "" if sites is None else _design_name(sites, chosen[position - 1] if position else None, position)
        )
        hover = [
            f"{curve.key}={text(value)}\n{amount(cost)}\n{clipped(opened, 100)}".strip()
            for value, cost in zip(mine[curve.key], mine["objective"], strict=True)
        ]
        colour = PALETTE[position % len(PALETTE)]
        name = name if len(designs) <= len(PALETTE) else ""
        traces.append(Trace("points", mine[curve.key], mine["objective"], name, colour, 11, hover=hover))
    lost = points[points["objective"].isna()]
    if len(lost) and len(solved):
        level = np.full(len(lost), solved["objective"].min())
        hover = lost["status"].tolist()
        traces.append(
            Trace("points", lost[curve.key], level, "no solution", MUTED, 9, hollow=True, hover=hover)
        )
    bands = [(turn["from"], turn["to"]) for turn in turns(replace(curve, points=points))]
    note = "The design changes within each shaded range." if bands else ""
    title = f"Sensitivity to {curve.key}"
    return Chart(title, traces, Axis(curve.key), Axis("objective"), note, 380, wide=True, bands=bands)


def _design_name(sites: frozenset[str], before: frozenset[str] | None, position: int) -> str:
    """A design by what it adds to the one before and takes from it, or else by its sites, if they are few."""
    steps = (
        []
        if before is None
        else [f"+{s}" for s in sorted(sites - before)] + [f"−{s}" for s in sorted(before - sites)]
    )
    names = (" ".join(steps), ", ".join(sorted(sites)), f"{len(sites)} sites")
    return f"design {position + 1}: {next(name for name in names if 0 < len(name) <= 38)}"


def _regret(table: pd.DataFrame) -> Chart:
    """A row for each design, with a point for each problem that it was tried on."""
    row, designs = pd.factorize(table["design"])
    table = spread(table.assign(row=row)[row < MOST_BARS], 3000)
    known = table.dropna(subset="relative")
    hover = [
        f"{name}\n{percent(share, '+')}"
        for name, share in zip(known["scenario"], known["relative"], strict=True)
    ]
    lost = table["objective"].isna().groupby(table["row"]).sum()
    names = [f"{designs[i]}, {count} unsolved" if count else designs[i] for i, count in enumerate(lost)]
    trace = Trace("points", known["relative"], known["row"], width=11, opacity=0.7, hover=hover)
    axis = Axis("regret in each scenario", percent=True)
    return Chart(
        "Regret of each design", [trace], axis, Axis(names=names), height=100 + 34 * len(names), wide=True
    )


def _sites(table: pd.DataFrame) -> Chart:
    shown = table.head(40)
    traces = []
    for name, colour, rows in (
        ("chosen", PALETTE[0], shown["forced"] == 0),
        ("forced open by the input", MUTED, shown["forced"] > 0),
    ):
        own = shown[rows]
        labels = [
            f"{opened:,} of {solved:,}" + f", forced in {forced:,}" * (0 < forced < opened)
            for opened, forced, solved in own[["open", "forced", "solved"]].to_numpy().tolist()
        ]
        hover = [f"{site}\n{label}" for site, label in zip(own["site"], labels, strict=True)]
        listed = name * bool(shown["forced"].any())
        if len(own):
            traces.append(
                Trace("rows", own["share"], np.flatnonzero(rows), listed, colour, labels=labels, hover=hover)
            )
    note = (
        "Sites that never open are left out." if len(shown) == len(table) else "The 40 that open most often."
    )
    if unsolved := int(table["unsolved"].iloc[0]):
        note += f" Scenarios without a solution, not counted: {unsolved:,}."
    shares = Axis("share of scenarios", percent=True, span=(0, 1))
    names = Axis(names=shown["site"].tolist())
    return Chart("How often each site opens", traces, shares, names, note, 110 + 27 * len(shown), wide=True)
