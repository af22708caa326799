"""The evaluator's checks: each rule of the model, tested on a solution's tables."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..schema import Tables, setting
from .tables import TARIFF_OWNERS


def accepted_frequencies(instance: Tables) -> pd.DataFrame:
    """A row for each customer and `deliveries_per_year` that it accepts."""
    listed, customers = instance["delivery_schedules"], instance["customers"][["customer"]]
    others = customers[~customers["customer"].isin(listed["customer"])]
    usual = others.assign(deliveries_per_year=float(setting(instance, "deliveries_per_year")))
    return pd.concat([listed, usual], ignore_index=True)


def unknown_rows(instance: Tables, flows: Tables) -> Iterator[str]:
    """Flows that cannot be priced, since the instance does not offer what they name."""
    for name, frame in flows.items():
        for row in _rows(frame[~(frame["volume"] > 0) | np.isinf(frame["volume"])]):
            yield f"{name}: the volume {row.volume:g} of {row.product} is not a positive number."
    for schedule in flows["inbound"]["schedule"][flows["inbound"]["trips_per_year"].isna()].unique():
        yield f'inbound: there is no schedule "{schedule}".'
    for name in ("inbound", "direct"):
        for row in _rows(
            flows[name][flows[name]["unit_cost"].isna()][["plant", "product"]].drop_duplicates()
        ):
            yield f"{name}: {row.plant} does not make {row.product}."
    for name, tariff in (("inbound", "freight"), ("outbound", "delivery"), ("direct", "direct_freight")):
        for origin, destination in _rows(_absent(flows[name], instance[tariff][list(TARIFF_OWNERS[tariff])])):
            yield f"{name}: {tariff} has no tariff from {origin} to {destination}."
    accepted = accepted_frequencies(instance)
    for name in ("outbound", "direct"):
        for customer, frequency in _rows(_absent(flows[name], accepted)):
            if np.isnan(frequency):
                yield f"{name}: state deliveries_per_year for {customer}, which has no single frequency."
            else:
                yield f"{name}: {customer} does not accept {frequency:g} deliveries a year."


def broken_limits(instance: Tables, flows: Tables, priced: Tables, sites: pd.DataFrame) -> Iterator[str]:
    """The constraints that priced flows break."""
    delivered = pd.concat([flows["outbound"], flows["direct"]])
    for row in _unequal(delivered, instance["demand"], ["customer", "product"]):
        yield f"{row.customer} gets {row.left:,.10g} m³ of {row.product}, but needs {row.right:,.10g} (22)."
    for row in _unequal(flows["inbound"], flows["outbound"], ["farm", "product"]):
        yield f"{row.farm} gets {row.left:,.10g} m³ of {row.product}, but delivers {row.right:,.10g} (23)."
    for tariff, users in priced.items():
        for row in _rows(users[np.isinf(users["cost"])]):
            owner = " to ".join(getattr(row, column) for column in TARIFF_OWNERS[tariff])
            yield f"{tariff}, {owner}: no band of the tariff covers {row.load:,.10g} m³."
    yield from _over_capacity(instance, pd.concat([flows["inbound"], flows["direct"]]))
    for farm in sites["farm"][sites["open"] & (instance["farms"]["status"] == "closed").to_numpy()]:
        yield f"{farm} is closed, but has flow."
    if sites["open"].sum() > setting(instance, "max_farms"):
        yield f"{sites['open'].sum()} farms are open, but max_farms is {setting(instance, 'max_farms'):g}."
    yield from _out_of_step(instance, flows)


def _rows(frame: pd.DataFrame) -> Iterator[Any]:
    return iter(frame.itertuples(index=False))


def _absent(frame: pd.DataFrame, offered: pd.DataFrame) -> pd.DataFrame:
    """The combinations of `offered`'s columns that only `frame` has."""
    keys = list(offered.columns)
    if frame.empty:
        return frame[keys]
    joined = frame[keys].drop_duplicates().merge(offered, how="left", indicator=True)
    return joined[joined["_merge"] == "left_only"][keys]


def _exceeds(volume: Any, limit: Any) -> Any:
    """Whether a volume passes a limit by more than the solvers' tolerances explain."""
    return volume > limit * (1 + 1e-7) + 1e-4


def _unequal(left: pd.DataFrame, right: pd.DataFrame, keys: list[str]) -> Iterator[Any]:
    sides = [left[keys].assign(left=left["volume"]), right[keys].assign(right=right["volume"])]
    sums = pd.concat(sides, ignore_index=True).groupby(keys).sum()
    wrong = _exceeds(sums["left"], sums["right"]) | _exceeds(sums["right"], sums["left"])
    return _rows(sums[wrong].reset_index())


def _over_capacity(instance: Tables, made: pd.DataFrame) -> Iterator[str]:
    for table, keys in (("plants", ["plant"]), ("production", ["plant", "product"])):
        output = made.groupby(keys)[["volume"]].sum().reset_index().merge(instance[table])
        for row in _rows(output[_exceeds(output["volume"], output["capacity"])]):
            what = f" of {row.product}" if "product" in keys else ""
            yield f"{row.plant} makes {row.volume:,.10g} m³{what}, but its capacity is {row.capacity:,.10g}."


def _out_of_step(instance: Tables, flows: Tables) -> Iterator[str]:
    """Tanks whose arrivals cannot be matched with deliveries that are in step with them."""
    docks = set(instance["farms"]["farm"][instance["farms"]["cross_dock"]])
    outbound = flows["outbound"]
    listed = outbound["customer"].isin(instance["delivery_schedules"]["customer"])
    outbound = outbound.assign(bound=listed | outbound["farm"].isin(docks))
    if not outbound["bound"].any():
        return
    leaving: dict[tuple[str, str], list[Any]] = {}
    keys = ["farm", "product", "bound", "deliveries_per_year"]
    for row in _rows(outbound.groupby(keys)[["volume"]].sum().reset_index()):
        leaving.setdefault((row.farm, row.product), []).append(row)
    arriving: dict[tuple[str, str], dict[float, float]] = {}
    keys = ["farm", "product", "trips_per_year"]
    for row in _rows(flows["inbound"].groupby(keys)[["volume"]].sum().reset_index()):
        arriving.setdefault((row.farm, row.product), {})[row.trips_per_year] = row.volume
    for (farm, product), arrivals in arriving.items():
        if trips := _unmatched(arrivals, leaving.get((farm, product), []), farm in docks):
            rule = "at the same frequency" if farm in docks else "at a multiple of that frequency"
            often = " or ".join(f"{count:g}" for count in trips)
            yield f"{farm} gets more {product} on {often} trips a year than it delivers {rule}."


def _unmatched(arrivals: dict[float, float], deliveries: list[Any], dock: bool) -> tuple[float, ...]:
    """Frequencies that together bring more than the deliveries in step with them take (Hall's condition)."""

    def in_step(trips: float, row: Any) -> bool:
        ratio = row.deliveries_per_year / trips
        return not row.bound or bool(abs(ratio - (1 if dock else max(1, round(ratio)))) < 1e-9)

    for count in range(1, len(arrivals) + 1):
        for chosen in itertools.combinations(arrivals, count):
            room = sum(row.volume for row in deliveries if any(in_step(trips, row) for trips in chosen))
            if _exceeds(sum(arrivals[trips] for trips in chosen), room):
                return chosen
    return ()
