"""A planner's questions: what a scenario changes, where the design turns, and what a design risks."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .deltas import shared_problem
from .settings import in_order, is_seed, parsed, short, swept_instance_keys, text, under, varying
from .study import TIE, Conditions, among, conditions, matching, sense, share


def answers(runs: pd.DataFrame) -> pd.DataFrame:
    """The best run on each problem, of those free to choose the design; `sites` are those that it opens."""
    free = runs[runs["keep"].isna()]
    order = pd.DataFrame(
        {
            "cost": sense(free) * free["objective"],
            "unproved": ~free["status"].isin(["optimal", "infeasible", "unbounded"]),
            "failed": free["status"] == "failed",
            "seconds": free["solve_seconds"],
        }
    )
    best = free.loc[order.sort_values(list(order.columns)).index].drop_duplicates("problem_id")
    best = best.assign(
        sites=pd.Series(
            [None if s is None else frozenset(s) for s in parsed(best["design"])], best.index, object
        ),
        slack=(best["objective"] - best["best_bound"]).abs(),
    )
    best = in_order(best.assign(edited=best["scenario"] != "base"), ["instance", "edited", "scenario"])
    return best.drop(columns="edited")


def is_sample(runs: pd.DataFrame) -> pd.Series:
    """Which runs have a scenario that was drawn at random."""
    return runs[[key for key in under(runs, "scenario") if is_seed(key)]].notna().any(axis=1)


def components(runs: pd.DataFrame) -> pd.DataFrame:
    """A column for each component of the objective. One that a solution does not list is 0."""
    costs = pd.DataFrame([row or {} for row in parsed(runs["costs"])], index=runs.index, dtype=float)
    return costs.fillna(0.0).where(runs["objective"].notna(), axis=0)


def with_baselines(best: pd.DataFrame, baseline: Conditions = None) -> pd.DataFrame:
    """The answers that have others to be compared with; `against` is the index of their baseline.

    Without a baseline, that is each instance's first scenario: `base` if it was run.
    """
    if best.empty:
        return best.assign(against=0)
    is_baseline = matching(best, baseline, "--baseline")
    keys = shared_problem(best, is_baseline, list(conditions(baseline, "--baseline")) or ["scenario"])
    group = best.groupby(keys, dropna=False, sort=False).ngroup()
    candidates = best.index.to_series().where(is_baseline)
    against = candidates.groupby(group).transform("first")
    comparable = against.notna() & group.duplicated(keep=False)
    return best[comparable].assign(against=against[comparable].astype(int))


def scenario_table(compared: pd.DataFrame) -> pd.DataFrame:
    """A row for each of the answers from `with_baselines`: a baseline first, and random samples last."""
    rows = compared.assign(other=compared.index != compared["against"], drawn=is_sample(compared))
    rows = rows.sort_values(["against", "other", "drawn"], kind="stable")
    base = compared.loc[rows["against"]].set_axis(rows.index)
    delta = _beyond_rounding(rows["objective"] - base["objective"], base["objective"]).where(rows["other"])
    costs = components(rows)
    parts = costs - costs.loc[rows["against"]].set_axis(rows.index)
    table = rows[[*varying(rows, ["instance"]), "scenario", "status", "objective"]].assign(
        gap=rows["gap_to_bound"],
        delta=delta,
        relative=share(delta, base["objective"]),
        within_gap=_unproved(delta, rows["slack"] + base["slack"]),
        opened=_difference(rows["sites"], base["sites"]),
        closed=_difference(base["sites"], rows["sites"]),
        run_id=rows["run_id"],
        **{
            f"delta:{name}": _beyond_rounding(parts[name], base["objective"]).where(rows["other"])
            for name in parts.columns
        },
    )
    return table.reset_index(drop=True)


def _beyond_rounding(delta: pd.Series, whole: pd.Series) -> pd.Series:
    return delta.mask(delta.abs() <= 1e-12 * whole.abs(), 0.0)


def _unproved(delta: pd.Series, slack: pd.Series) -> pd.Series:
    """Whether the runs' gaps could account for a delta. Without a bound, they could for any."""
    return delta.notna() & ((delta.abs() < slack) | slack.isna())


def _difference(these: pd.Series, those: pd.Series) -> list[str]:
    return [
        "" if mine is None or theirs is None else ", ".join(sorted(mine - theirs))
        for mine, theirs in zip(these, those, strict=True)
    ]


@dataclass(frozen=True)
class Curve:
    """The answers along one swept number, in its order, with all else equal."""

    key: str
    given: str
    """What is held fixed, where that differs between curves."""
    points: pd.DataFrame


def curves(best: pd.DataFrame) -> Iterator[Curve]:
    """Every sweep of a number. One that changes an instance's size makes another network, and is left out."""
    scenario_keys = varying(best, under(best, "scenario"))
    swept = swept_instance_keys(best) + scenario_keys
    for key in swept:
        if best[key].dtype.kind not in "fiu" or is_seed(key):
            continue
        fixed = [other for other in swept if other != key]
        same = ["instance_id"] if key in scenario_keys else ["family", "variables", "scenario"]
        points = best.dropna(subset=key).sort_values(key, kind="stable")
        group = points.groupby(same + fixed, dropna=False, sort=False).ngroup()
        distinct = points[key].groupby(group).transform("nunique")
        points = points[distinct > 1]
        named = varying(points, fixed)
        for _, curve in points.groupby(group[distinct > 1]):
            first = curve.iloc[0]
            words = [_setting(other, first[other]) for other in named if text(first[other])]
            yield Curve(key, " ".join(words), curve)


def _setting(key: str, value: Any) -> str:
    """A setting in few words. A scenario's list of edits goes by the scenario's name."""
    return short(key).removesuffix(".edits") if key.endswith(".edits") else f"{short(key)}={text(value)}"


def turns(curve: Curve) -> list[dict[str, Any]]:
    """The steps of a curve between which the open sites change, or a solution appears or is lost."""
    points = curve.points
    steps = zip(
        points[curve.key], points["sites"], points["status"], points["objective"].notna(), strict=True
    )
    rows = [(value, sites, status if not solved else "") for value, sites, status, solved in steps]
    proved = (points["gap_to_bound"] <= TIE).tolist()
    found: list[dict[str, Any]] = []
    for i, ((start, before, was), (end, after, now)) in enumerate(itertools.pairwise(rows)):
        if (before, was) == (after, now):
            continue
        both = before is not None and after is not None
        found.append(
            {
                "setting": curve.key,
                "given": curve.given,
                "from": start,
                "to": end,
                "opened": ", ".join(sorted(after - before)) if both else "",
                "closed": ", ".join(sorted(before - after)) if both else "",
                "outcome": f"{was or 'solved'} to {now or 'solved'}" if was != now else "",
                "within_gap": both and not (proved[i] and proved[i + 1]),
            }
        )
    return found


def change_table(best: pd.DataFrame) -> pd.DataFrame:
    """Where, in each swept range, the design changes."""
    columns = ["setting", "given", "from", "to", "opened", "closed", "outcome", "within_gap"]
    return pd.DataFrame([turn for curve in curves(best) for turn in turns(curve)], columns=columns)


def regret_table(runs: pd.DataFrame) -> pd.DataFrame:
    """What each kept or given design loses, on each problem, against the best run that was free to choose."""
    fixed = runs[runs["keep"].notna() | (runs["solver"] == "given")]
    sources = runs[among(runs["run_id"], fixed["keep"])].set_index("run_id")
    origin = fixed["keep"].map(sources["scenario"]).astype("str")
    kept = fixed["keep"].astype("str").str[:8]
    design = (origin + " (" + kept + ")").fillna(kept).fillna(fixed["method"])
    fixed = fixed.assign(design=design, cost=sense(fixed) * fixed["objective"])
    fixed = fixed.sort_values("cost").drop_duplicates(["design", "problem_id"])
    best = fixed["best_objective"]
    regret = _beyond_rounding(sense(fixed) * (fixed["objective"] - best), best)
    own = (fixed["objective"] - fixed["bound"]).abs().mask(fixed["keep"].isna(), 0.0)
    keys = ["design", *varying(fixed, ["instance"]), "scenario"]
    table = fixed[[*keys, "status", "objective", "best_objective"]].assign(
        regret=regret,
        relative=share(regret, best),
        within_gap=_unproved(regret, own + (best - fixed["best_bound"]).abs()),
        run_id=fixed["run_id"],
    )
    return in_order(table, keys)


def site_table(best: pd.DataFrame) -> pd.DataFrame:
    """In how many of an instance's scenarios each site opens: of the random ones, if it has any."""
    drawn = is_sample(best)
    best = best[drawn | ~drawn.groupby(best["instance_id"]).transform("any")]
    best = best[best.duplicated("instance_id", keep=False)]
    counts = best.groupby("instance").agg(total=("objective", "size"), scenarios=("objective", "count"))
    opened = best[["instance", "sites"]].explode("sites").dropna().rename(columns={"sites": "site"})
    table = opened.value_counts().rename("open").reset_index().join(counts, on="instance")
    table = table.assign(
        share=table["open"] / table["scenarios"], unsolved=table["total"] - table["scenarios"]
    )
    table = in_order(table.assign(rank=-table["open"]), ["instance", "rank", "site"])
    return table[[*varying(table, ["instance"]), "site", "open", "scenarios", "share", "unsolved"]]
