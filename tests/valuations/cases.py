"""Seeded small valuations as the instance file writes them, and their values straight from the definitions."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.valuations.catalog import valuation_from_dict

TYPES = ["additive", "capped", "groups", "assignment", "coverage", "facility", "xos", "stepped", "table"]


def random_numbers(rng, shape, style):
    """Small whole numbers give ties and zeros, and `wide` puts 1e-9 beside 1e12."""
    if style == "whole":
        return rng.integers(0, 5, shape).astype(float)
    scales = 10.0 ** rng.choice([-9, 0, 12], shape) if style == "wide" else 1
    return rng.random(shape) * scales


def random_spec(kind, rng, goods, style="whole"):
    def numbers(*shape):
        return random_numbers(rng, shape, style).tolist()

    def some(count, most, replace=False):
        return rng.choice(count, min(count, rng.integers(0, most + 1)), replace=replace).tolist()

    values, group_of = numbers(goods), rng.integers(-1, 2, goods)
    fields = {
        "additive": {"values": values},
        "capped": {"values": values, "cap": sum(numbers(3))},
        "groups": {
            "values": values,
            "groups": [
                {
                    "goods": np.flatnonzero(group_of == group).tolist(),
                    "factors": sorted((rng.integers(0, 6, rng.integers(0, 5)) / 4).tolist(), reverse=True),
                }
                for group in range(2)
            ],
        },
        "assignment": {"slots": numbers(rng.integers(1, 5), goods)},
        "coverage": {"weights": dict(enumerate(numbers(goods))), "covers": {g: some(goods, 4) for g in range(goods)}},
        "xos": {"clauses": numbers(rng.integers(1, 4), goods)},
        "stepped": {"values": values, "step": float(rng.integers(1, 7)) * (1e11 if style == "wide" else 1)},
        "table": {
            "bundles": [
                {"goods": [*some(goods, 2, replace=True), int(rng.integers(goods))], "value": value}
                for value in numbers(rng.integers(0, 9))
            ]
        },
        "facility": {"needs": numbers(rng.integers(1, 5), goods)} if kind == "facility" else {},
    }
    return {"type": kind, **fields[kind]}


def bound(valuation, goods):
    """Return what the algorithms see of a valuation or a spec, over the goods 0, 1, ..."""
    written = valuation_from_dict(valuation, "valuation") if isinstance(valuation, dict) else valuation
    return data_of(eh.Instance([written], goods=range(goods))).valuations[0]


def defined_value(spec, bundle):
    bundle = [int(good) for good in bundle]
    total = math.fsum(spec["values"][good] for good in bundle) if "values" in spec else None
    match spec["type"]:
        case "additive":
            return total
        case "capped":
            return min(total, spec["cap"])
        case "stepped":
            return math.ceil(Fraction(total) / Fraction(spec["step"]) * (1 - Fraction(1, 10**12)))
        case "xos":
            return max(math.fsum(clause[good] for good in bundle) for clause in spec["clauses"])
        case "coverage":
            return math.fsum(spec["weights"][each] for each in {f for good in bundle for f in spec["covers"][good]})
        case "facility":
            return math.fsum(max((need[good] for good in bundle), default=0) for need in spec["needs"])
        case "table":
            return max((row["value"] for row in spec["bundles"] if Counter(row["goods"]) <= Counter(bundle)), default=0)
        case "assignment":
            return _best_matching(spec["slots"], bundle)
    grouped = {good for group in spec["groups"] for good in group["goods"]}
    parts = [spec["values"][good] for good in bundle if good not in grouped]
    for group in spec["groups"]:
        held = sorted((spec["values"][good] for good in bundle if good in group["goods"]), reverse=True)
        parts += [value * factor for value, factor in zip(held, group["factors"], strict=False)]
    return math.fsum(parts)


def _best_matching(slots, bundle):
    if not slots or not bundle:
        return 0
    filled = (
        slots[0][good] + _best_matching(slots[1:], bundle[:at] + bundle[at + 1 :]) for at, good in enumerate(bundle)
    )
    return max(_best_matching(slots[1:], bundle), *filled)


def all_subsets(goods):
    goods = list(goods)
    return [list(subset) for size in range(len(goods) + 1) for subset in itertools.combinations(goods, size)]


def as_bundle(goods):
    return np.array(goods, dtype=np.int64)
