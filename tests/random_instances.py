"""Seeded instances that are small enough for brute force, and awkward on purpose: zeros, ties, extreme scales."""

import numpy as np

from evenhand import Additive, Instance

TYPES = ("additive", "capped", "groups", "assignment", "coverage", "xos", "stepped", "table")
ORACLES = ("submodular-oracle", "subadditive-oracle")
KINDS = (*TYPES, *ORACLES, "mixed", "facility")
STYLES = ("whole", "real", "ties", "zeros", "binary", "identical", "extreme")
OBJECTIVES = ("nash", "utilitarian", "egalitarian", "leximin", 0.5, -1, -200, 1e-9)
LIMITS = ("copies", "min_copies", "min_goods", "max_goods", "forbidden", "required", "categories")
RULES = ("cancellable", "max_total", "min_per_agent", "together")


def random_instance(
    seed, kind="additive", *, agents=None, goods=None, style=None, entitlements=False, limits=False, rules=False
):
    """Return an instance with agents ``a0, a1, ...`` and goods ``g0, g1, ...``.

    `kind` is one of `KINDS` and `style` one of `STYLES`. Sizes and style are drawn unless given. `limits` is True
    for a random choice of limits, or names from `LIMITS`. `rules` is the same for `RULES`, which come on top.
    Limits may be impossible to meet.
    """
    rng = np.random.default_rng(seed)
    agents = agents or int(rng.choice([1, 2, 3, 4], p=[0.04, 0.3, 0.46, 0.2]))
    most = 7 - agents // 2 - (2 if limits or rules else 0)
    goods = goods or int(max(rng.integers(1, most + 1, size=2)))
    style = style or STYLES[rng.integers(len(STYLES))]
    agent_names, good_names = [f"a{at}" for at in range(agents)], [f"g{at}" for at in range(goods)]
    seeds = rng.integers(2**32, size=agents)
    valuations = {
        agent: random_valuation(
            np.random.default_rng(seeds[0 if style == "identical" else at]), kind, good_names, style
        )
        for at, agent in enumerate(agent_names)
    }
    settings = random_limits(rng, agent_names, good_names, limits) if limits else {}
    if entitlements:
        settings["entitlements"] = rng.choice([0.5, 1, 1, 2, 3, 10], size=agents).tolist()
    if rules:
        settings = with_random_rules(rng, agent_names, good_names, settings, rules)
    return Instance(valuations, good_names, **settings)


def random_values(rng, count, style):
    if style == "real":
        return rng.lognormal(0, 1, count)
    if style == "ties":
        return rng.integers(1, 4, count).astype(float)
    if style == "zeros":
        return rng.integers(1, 20, count) * (rng.random(count) < 0.4).astype(float)
    if style == "binary":
        return rng.integers(0, 2, count).astype(float)
    if style == "extreme":
        return rng.choice([0, 1e-9, 1e-3, 1, 1e6, 1e12], count) * rng.uniform(1, 2, count)
    return rng.integers(0, 100, count).astype(float)


def random_valuation(rng, kind, goods, style="whole"):
    if kind == "mixed":
        kind = (*TYPES, *ORACLES)[rng.integers(len(TYPES) + len(ORACLES))]
    if kind == "additive":
        return Additive(random_values(rng, len(goods), style))
    if kind in ORACLES:
        return _random_oracle(rng, kind, goods, style)
    from evenhand.valuations.catalog import valuation_from_dict

    return valuation_from_dict({"type": kind, **_random_fields(rng, kind, goods, style)}, "valuation")


def random_limits(rng, agents, goods, names=True):
    """Return keyword arguments for `Instance`."""
    if not isinstance(names, tuple | list):
        names = [name for name in LIMITS if rng.random() < 0.4] or [LIMITS[rng.integers(len(LIMITS))]]
    drawn = {
        "copies": rng.choice([0, 1, 2, 3], len(goods), p=[0.08, 0.42, 0.35, 0.15]).tolist(),
        "max_per_agent": rng.choice([0, 1, 2], len(goods), p=[0.03, 0.67, 0.3]).tolist(),
        "min_copies": rng.choice([0, 1, 2], len(goods), p=[0.55, 0.42, 0.03]).tolist(),
        "min_goods": rng.choice([0, 1, 2], len(agents), p=[0.5, 0.38, 0.12]).tolist(),
        "max_goods": rng.choice([0, 1, 2, 3], len(agents), p=[0.04, 0.3, 0.46, 0.2]).tolist(),
        "forbidden": {agent: _some(rng, goods, 0.25) for agent in agents},
        "required": {agent: _some(rng, goods, 0.1) for agent in agents},
        "categories": [
            {"name": f"c{at}", "goods": _some(rng, goods, 0.55), "max_per_agent": int(rng.choice([0, 1, 1, 1, 1, 2]))}
            for at in range(rng.integers(1, 4))
        ],
    }
    return {name: drawn[name] for name in [*names, *(["max_per_agent"] if "copies" in names else [])]}


def with_random_rules(rng, agents, goods, settings, names=True):
    """Return `settings` with rules added, and with enough copies for those to leave a choice."""
    if not isinstance(names, tuple | list):
        names = [name for name in RULES if rng.random() < 0.4] or [RULES[rng.integers(len(RULES))]]
    settings = {**settings, "categories": list(settings.get("categories", []))}
    copies = settings["copies"] = np.maximum(settings.get("copies", 1), rng.integers(0, 4, len(goods))).tolist()
    if "cancellable" in names:
        cancellable = rng.random(len(goods)) < 0.7
        quorum = np.minimum(rng.choice([2, 2, 3], len(goods)), np.add(copies, rng.random(len(goods)) < 0.1))
        settings["cancellable"] = cancellable.tolist()
        settings["min_copies"] = np.where(cancellable, quorum, settings.get("min_copies", 0)).tolist()
    for limit, choices in (("max_total", [0, 1, 2, 2, 3, 4]), ("min_per_agent", [1, 1, 1, 1, 1, 2])):
        for at in range(rng.choice([1, 1, 2, 3]) if limit in names else 0):
            category = {"name": f"{limit} {at}", "goods": _some(rng, goods, 0.7), limit: int(rng.choice(choices))}
            settings["categories"].append(category | ({"max_per_agent": 2} if rng.random() < 0.2 else {}))
    if "together" in names:
        order, size = rng.permutation(agents).tolist(), rng.choice([2, 2, 2, 3])
        settings["together"] = [order[:size], order[size:] if rng.random() < 0.4 else []]
    return settings


def _some(rng, goods, chance):
    return [good for good in goods if rng.random() < chance]


def _random_fields(rng, kind, goods, style):
    def values(count=None):
        return random_values(rng, count or len(goods), style).tolist()

    def part_of(total):
        return float(np.ceil(total * rng.uniform(0.2, 0.8))) or 1.0

    own, several = values(), range(rng.integers(1, 4))
    if kind == "capped":
        return {"values": own, "cap": part_of(sum(own))}
    if kind == "stepped":
        return {"values": own, "step": part_of(sum(own) / 2)}
    if field := {"assignment": "slots", "facility": "needs", "xos": "clauses"}.get(kind):
        return {field: [values() for _ in several]}
    if kind == "groups":
        labels = rng.integers(-1, 2, len(goods))
        members = [[good for good, at in zip(goods, labels, strict=True) if at == group] for group in range(2)]
        factors = ([1], [1, 0.5], [1, 0.5, 0.25], [2, 1, 1], [0.5, 0])
        groups = [{"goods": group, "factors": factors[rng.integers(len(factors))]} for group in members if group]
        return {"values": own, "groups": groups}
    if kind == "coverage":
        features = [f"f{at}" for at in range(rng.integers(2, 7))]
        weights = dict(zip(features, values(len(features)), strict=True))
        return {"weights": weights, "covers": {good: _some(rng, features, 0.4) for good in goods}}
    listed = {tuple(_some(rng, goods, 0.4) or [goods[rng.integers(len(goods))]]) for _ in range(rng.integers(1, 7))}
    pairs = zip(sorted(listed), values(len(listed)), strict=True)
    return {"bundles": [{"goods": list(bundle), "value": value} for bundle, value in pairs]}


def _random_oracle(rng, kind, goods, style):
    from evenhand import Oracle

    worth = dict(zip(goods, random_values(rng, len(goods), style).tolist(), strict=True))

    def total(held):
        # An oracle sees a second copy of g0 as g0#2.
        return sum(worth[good.partition("#")[0]] for good in sorted(held))

    def root_of_sum(held):
        return total(held) ** 0.5

    def sum_plus_pairs(held):
        return total(held) + (len(held) + 1) // 2

    if kind == "submodular-oracle":
        return Oracle(root_of_sum, kind="submodular")
    return Oracle(sum_plus_pairs, kind="subadditive")
