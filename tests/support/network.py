"""Small networks for tests, and their optima by enumeration, which shares no code with the product."""

import io
import itertools
import math
import random
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from depotlab.models.conform import conform
from depotlab.models.network import SCHEMA


def tables(**texts):
    """Tables from CSV text, in which a semicolon ends a row."""
    return {
        name: pd.read_csv(io.StringIO(text.replace(";", "\n")), skipinitialspace=True, dtype="str")
        for name, text in texts.items()
    }


def random_network(seed):
    """One to three tiers, with a random half of every rule. Some are infeasible."""
    draw = random.Random(seed)

    def maybe(value, chance=0.3):
        return value if draw.random() < chance else None

    def place():
        return {"latitude": draw.uniform(0, 3), "longitude": draw.uniform(0, 3)}

    depth = draw.randint(1, 3)
    products = ["A", "B"] if depth == 3 or draw.random() < 0.5 else [""]
    tiers = {"supplier": ["V"], "plant": ["P1", "P2"], "depot": ["D1", "D2", "D3"]}
    tiers = dict(list(tiers.items())[-depth:])
    customers = ["C1", "C2", "D1" if depth == 1 else "C3"]
    rows = defaultdict(list)
    rows["settings"].append(
        {
            "rate": 0.02,
            "detour": maybe(1.3),
            "sourcing": maybe("single"),
            "max_distance": maybe(300, 0.2),
            "unmet_penalty": maybe(draw.randint(8, 40), 0.25),
            "min_open": maybe(2, 0.15),
            "max_open": maybe(depth + 1, 0.2),
        }
    )
    for tier, names in tiers.items():
        for name in names:
            rows["sites"].append(
                place()
                | {
                    "site": name,
                    "tier": tier,
                    "group": maybe("east", 0.5),
                    "status": maybe(draw.choice(["open", "open", "closed"]), 0.15),
                    "fixed_cost": draw.randint(0, 60),
                    "handling_cost": maybe(draw.uniform(0, 2), 0.5),
                    "capacity": maybe(draw.randint(15, 60), 0.5) if tier != "supplier" else None,
                    "min_throughput": maybe(draw.randint(5, 15), 0.2),
                    "freight_factor": maybe(1.5, 0.2),
                }
            )
    for size, scale in [("small", 1), ("large", 3)] * (draw.random() < 0.4):
        costs = {"fixed_cost": 10 * scale, "handling_cost": maybe(2 / scale, 0.5)}
        limits = {"capacity": maybe(12 * scale, 0.8), "min_throughput": maybe(6 * scale)}
        rows["sizes"].append({"site": "D2", "size": size} | costs | limits)
    for name in customers:
        rules = {"sourcing": maybe(draw.choice(["single", "multiple"])), "unmet_penalty": maybe(15, 0.1)}
        rows["customers"].append({"customer": name, "max_distance": maybe(250, 0.1)} | rules | place())
        for product in products:
            need = {"demand": draw.randint(0, 12), "unmet_penalty": maybe(5, 0.05)}
            rows["demand"].append({"customer": name, "product": product} | need)
    for group in sorted({"depot", *(site["group"] or "depot" for site in rows["sites"])}):
        rows["groups"].append({"group": group, "min_open": maybe(2, 0.15), "max_open": maybe(2)})
    if draw.random() < 0.25:
        rows["service_levels"].append({"distance": 180, "share": draw.uniform(0.2, 0.8)})
    if products != [""]:
        rows["product_capacities"].append({"site": "D3", "product": "A", "capacity": draw.randint(0, 30)})
        for product in [*products, "M"] * (draw.random() < 0.5):
            bulk = {"weight": draw.choice([0.5, 1, 2]), "capacity_use": draw.choice([0, 0.5, 1, 1.5])}
            rows["products"].append({"product": product} | bulk)
    if depth == 3 or draw.random() < 0.5:
        for site, product in itertools.product(tiers["plant" if depth > 1 else "depot"], products):
            limits = {"capacity": maybe(draw.randint(8, 30)), "capacity_use": maybe(1.25)}
            rows["production"].append({"site": site, "product": product, "cost": draw.uniform(0, 3)} | limits)
    if depth == 3:
        rows["production"].append({"site": "V", "product": "M", "cost": 1, "capacity": maybe(60)})
        for product, material in [("A", "M"), ("B", draw.choice("AM"))]:
            rows["bill_of_materials"].append({"product": product, "material": material, "quantity": 0.75})

    discount = draw.choice(["incremental", "all_units"])
    for up_to, fixed, rate in [(6, 5, 2), (maybe(14, 0.3), draw.choice([0, 4]), draw.choice([0.25, 3]))]:
        band = {"up_to": up_to, "fixed": fixed, "rate": rate, "discount": discount}
        rows["tariffs"].append({"tariff": "banded"} | band)
    chain, banded = [*tiers.items(), ("customer", customers)], 0
    for (tier, origins), (next_tier, ends) in itertools.pairwise(chain):
        implied = draw.random() < 0.5
        if implied and (depth > 1 or draw.random() < 0.5):
            terms = {"cost": maybe(1), "rate": maybe(0.01), "max_distance": maybe(300, 0.2)}
            rows["tier_lanes"].append({"origin_tier": tier, "destination_tier": next_tier} | terms)
        elif implied:
            continue
        for origin, end, product in itertools.product(origins, ends, dict.fromkeys(["", products[0]])):
            if draw.random() < (0.2 if implied or product else 0.9):
                tariff = maybe("banded", 0.25 * (banded < 2))
                banded += tariff is not None
                lane = {"origin": origin, "destination": end, "product": product, "tariff": tariff}
                terms = {"cost": maybe(draw.uniform(0, 5), 0.6), "rate": maybe(0.01, 0.2)}
                limits = {
                    "distance": maybe(draw.randint(50, 350)),
                    "capacity": maybe(draw.randint(3, 20), 0.15),
                }
                rows["lanes"].append(lane | terms | limits)
    if depth > 1:
        for origin, end in [("P1", "C1"), ("D1", "D2")]:
            rows["lanes"] += [{"origin": origin, "destination": end, "cost": 1}] * (draw.random() < 0.3)
    return conform(SCHEMA, {name: pd.DataFrame(table) for name, table in rows.items() if table})


def with_tariffs(instance, seed):
    """Every lane between sites, and some others, on one of three tariffs of any shape."""
    draw, sites, bands = random.Random(seed), instance["sites"], []
    for name in "XYZ":
        discount, rate = draw.choice(["incremental", "all_units"]), draw.uniform(1, 4)
        for up_to in [*sorted(draw.sample(range(2, 30), draw.randint(0, 3))), None]:
            fixed = draw.choice([0, 0, 10, 25])
            bands.append({"tariff": name, "up_to": up_to, "fixed": fixed, "rate": rate, "discount": discount})
            rate *= draw.choice([0, 0.4, 0.6, 0.8, 2])
    tiers = [list(names) for _, names in sites.groupby("tier", sort=False)["site"]]
    trunks = [lane for pair in itertools.pairwise(tiers) for lane in itertools.product(*pair)]
    lanes = pd.concat([instance["lanes"], pd.DataFrame(trunks, columns=["origin", "destination"])])
    lanes = lanes.fillna({"product": ""}).drop_duplicates(["origin", "destination", "product"])
    inner = lanes["destination"].isin(sites["site"]) & (lanes["product"] == "") & (len(tiers) > 1)
    lanes["tariff"] = [draw.choice("XXYZ") if trunk or draw.random() < 0.3 else "" for trunk in inner]
    return conform(SCHEMA, instance | {"lanes": lanes.reset_index(drop=True), "tariffs": pd.DataFrame(bands)})


def _first(*values):
    return next((value for value in values if value == value and value not in (None, "")), None)


def _km(a, b):
    def point(place):
        north, east = math.radians(place["latitude"]), math.radians(place["longitude"])
        return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)

    return 2 * 6371.0088 * math.asin(math.dist(point(a), point(b)) / 2)


class _Enumeration:
    """Tries every choice of sites, sizes, single sources and bands, and solves the flows of each as an LP."""

    def __init__(self, instance):
        self.rows = rows = {name: table.to_dict("records") for name, table in instance.items()}
        self.settings = rows["settings"][0]
        self.sites = {row["site"]: row for row in rows["sites"]}
        self.customers = {row["customer"]: row for row in rows["customers"]}
        self.demand = {(row["customer"], row["product"]): row for row in rows["demand"]}
        self.products = sorted({row["product"] for row in rows["demand"] + rows["production"]})
        self.bulk = defaultdict(lambda: {"weight": 1, "capacity_use": 1})
        self.bulk |= {row["product"]: row for row in rows["products"]}
        first = [row["site"] for row in rows["sites"] if row["tier"] == rows["sites"][0]["tier"]]
        free = {"cost": 0, "capacity": None, "capacity_use": None}
        self.makes = {(row["site"], row["product"]): row for row in rows["production"]}
        self.makes = self.makes or dict.fromkeys(itertools.product(first, self.products), free)
        self.arcs = {}
        ends = [("site", *item) for item in self.sites.items()]
        ends += [("customer", *item) for item in self.customers.items()]
        for origin, (kind, end, place), product in itertools.product(self.sites, ends, self.products):
            if arc := self._arc(origin, kind, end, place, product):
                self.arcs[kind, origin, end, product] = arc

    def _arc(self, origin, kind, end, place, product):
        """The cost a unit and the distance, or None if there is no such lane."""
        rows, site = self.rows, self.sites[origin]
        is_meant = kind == "customer" or end not in self.customers
        lanes = [row for row in rows["lanes"] if (row["origin"], row["destination"]) == (origin, end)]
        lanes = [row for wanted in (product, "") for row in lanes if row["product"] == wanted and is_meant]
        pair = site["tier"], place.get("tier", "customer")
        lanes += [row for row in rows["tier_lanes"] if (row["origin_tier"], row["destination_tier"]) == pair]
        lanes += [{"rate": self.settings["rate"]}] * (
            kind == "customer" and not rows["lanes"] + rows["tier_lanes"]
        )
        if not lanes:
            return None
        lane = lanes[0]
        distance = _first(lane.get("distance"), self.settings["detour"] * _km(site, place))
        longest = _first(place["max_distance"], self.settings["max_distance"]) if kind == "customer" else None
        if distance > _first(longest, math.inf) or distance > lane.get("max_distance", math.inf):
            return None
        priced = _first(lane.get("cost"), lane["rate"], lane.get("tariff")) is not None
        cost = _first(lane.get("cost"), 0) + distance * _first(
            lane["rate"], 0 if priced else self.settings["rate"]
        )
        return site["freight_factor"] * cost * (
            1 if lane.get("product") else self.bulk[product]["weight"]
        ), distance

    def optimum(self):
        best = math.inf
        banded = [lane for lane in self.rows["lanes"] if lane["tariff"]]
        single = [
            name
            for name, row in self.customers.items()
            if _first(row["sourcing"], self.settings["sourcing"]) == "single"
        ]
        for design in self._designs():
            if self._cost(design, {}, []) >= best:  # with no tariff to pay and no single sourcing
                continue
            sources = [
                {o for kind, o, e, _ in self.arcs if (kind, e) == ("customer", c) and o in design} or {None}
                for c in single
            ]
            bands = [self._bands(lane) if lane["origin"] in design else [(0, 0, 0, 0)] for lane in banded]
            for chosen in itertools.product(*sources):
                source = dict(zip(single, chosen, strict=True))
                if bands and self._cost(design, source, []) >= best:
                    continue
                for lines in itertools.product(*bands):
                    best = min(best, self._cost(design, source, list(zip(banded, lines, strict=True))))
        return best

    def _designs(self):
        """Each allowed set of open sites, with the row of each one's size."""
        plain = {"fixed_cost": 0, "handling_cost": 0, "capacity": None, "min_throughput": 0}
        options = []
        for name, site in self.sites.items():
            sizes = [row for row in self.rows["sizes"] if row["site"] == name] or [plain]
            options.append(sizes * (site["status"] != "closed") + [None] * (site["status"] != "open"))
        for sizes in itertools.product(*options):
            design = {name: size for name, size in zip(self.sites, sizes, strict=True) if size}
            counts = [
                (row, sum(row["group"] in (self.sites[s]["tier"], self.sites[s]["group"]) for s in design))
                for row in self.rows["groups"]
            ]
            if not any(
                n < row["min_open"] or n > row["max_open"]
                for row, n in [(self.settings, len(design)), *counts]
            ):
                yield design

    def _bands(self, lane):
        """The lane unused, or in each band: the least and most volume, a lump sum and a price a unit."""
        lines, start, paid = [(0, 0, 0, 0)], 0, 0
        for band in self.rows["tariffs"]:
            end = _first(band["up_to"], 1e6)
            lump = band["fixed"] + (paid - band["rate"] * start if band["discount"] == "incremental" else 0)
            factor = self.sites[lane["origin"]]["freight_factor"]
            lines.append((start, end, factor * lump, factor * band["rate"]))
            start, paid = end, paid + band["fixed"] + band["rate"] * (end - start)
        return lines

    def _cost(self, design, source, bands):
        arcs = [
            (kind, o, e, p)
            for kind, o, e, p in self.arcs
            if o in design
            and (e in design if kind == "site" else (e, p) in self.demand and source.get(e, o) == o)
        ]
        cost = {
            a: self.arcs[a][0] + self.sites[a[1]]["handling_cost"] + design[a[1]]["handling_cost"]
            for a in arcs
        }
        fixed = sum(self.sites[name]["fixed_cost"] + size["fixed_cost"] for name, size in design.items())
        limits = []

        def limit(low, terms, high):
            limits.append((_first(low, 0), terms, _first(high, 1e9)))

        def carried(lane):
            on = [
                a
                for a in arcs
                if a[1:3] == (lane["origin"], lane["destination"]) and lane["product"] in ("", a[3])
            ]
            return {a: 1 if lane["product"] else self.bulk[a[3]]["weight"] for a in on}

        for (site, product), row in self.makes.items():
            if site in design:
                cost["make", site, product] = row["cost"]
                limit(0, {("make", site, product): 1}, row["capacity"])
        for (name, product), row in self.demand.items():
            terms = {a: 1 for a in arcs if (a[0], *a[2:]) == ("customer", name, product)}
            penalty = _first(
                row["unmet_penalty"], self.customers[name]["unmet_penalty"], self.settings["unmet_penalty"]
            )
            if penalty is not None:
                cost["unmet", name, product], terms["unmet", name, product] = penalty, 1
            limit(row["demand"], terms, row["demand"])
        for site, size in design.items():
            for product in self.products:
                net = {a: 1 for a in arcs if (a[0], *a[2:]) == ("site", site, product)}
                net |= {a: -1 for a in arcs if (a[1], a[3]) == (site, product)} | {("make", site, product): 1}
                bill = [row for row in self.rows["bill_of_materials"] if row["material"] == product]
                limit(0, net | {("make", site, row["product"]): -row["quantity"] for row in bill}, 0)
            use = {
                p: _first(self.makes.get((site, p), {}).get("capacity_use"), self.bulk[p]["capacity_use"])
                for p in self.products
            }
            for row in (self.sites[site], size):
                limit(row["min_throughput"], {a: use[a[3]] for a in arcs if a[1] == site}, row["capacity"])
        for row in self.rows["product_capacities"]:
            limit(0, {a: 1 for a in arcs if (a[1], a[3]) == (row["site"], row["product"])}, row["capacity"])
        for lane in self.rows["lanes"]:
            if _first(lane["capacity"]) is not None:
                limit(0, carried(lane), lane["capacity"])
        for lane, (least, most, lump, price) in bands:
            limit(least, carried(lane), most)
            fixed += lump
            for arc, weight in carried(lane).items():
                cost[arc] += price * weight
        for row in self.rows["service_levels"]:
            near = {a: 1 for a in arcs if a[0] == "customer" and self.arcs[a][1] <= row["distance"]}
            limit(row["share"] * sum(need["demand"] for need in self.demand.values()), near, None)
        cost["nothing"] = 0
        matrix = np.array([[terms.get(variable, 0) for variable in cost] for _, terms, _ in limits])
        sides = [high for *_, high in limits] + [-low for low, *_ in limits]
        result = linprog(list(cost.values()), np.vstack([matrix, -matrix]), sides)
        return fixed + result.fun if result.success else math.inf


def enumerated_optimum(instance):
    """The least cost of a `random_network`; infinite if it is infeasible."""
    return _Enumeration(instance).optimum()
