"""Continuous greedy over a grid of targets: Nash welfare within e/(e - 1) + eps, for a few submodular agents.

Garg, Kulkarni and Kulkarni, "Approximating Nash Social Welfare under Submodular Valuations through
(Un)Matchings", Algorithm 3.

Rounding keeps the fractional values only if the goods are small, so the large ones are placed by enumeration.
The enumeration that would make this certain in advance is far too long to run. It goes deeper only where a
rounding falls short, and the factor is stated only if the refuted targets prove it for the allocation returned.
"""

import math

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.methods.continuous_greedy.fractional import climb, round_independently
from evenhand.methods.continuous_greedy.placements import Placement, Refutation
from evenhand.methods.continuous_greedy.targets import TargetGrid
from evenhand.methods.matching import match_by_logarithm, no_goods, own_values, single_values, with_matched
from evenhand.methods.run import Outcome, Run
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle

DEFAULT_EPS = 0.1
GREEDY_FACTOR = math.e / (math.e - 1)

#: The grid has a dimension for each agent.
MOST_AGENTS = 4

#: A good is large if it is worth more to somebody than this part of their equal share of everything.
_LARGE = 0.25
_FIRST_PLACEMENTS = 16
_MOST_ROUNDINGS = 100
_DRAWS = 32


def continuous_greedy(run: Run, eps: float = DEFAULT_EPS) -> Outcome:
    """Find the best vector of targets that continuous greedy does not refute, and round its fractional solution."""
    singles = single_values(run)
    matched = with_matched(no_goods(run), match_by_logarithm(singles, run.weights, run.rng))
    agents = np.flatnonzero([len(bundle) for bundle in matched])
    if not len(agents):
        return Outcome(matched, None)
    grid = TargetGrid(
        place_large_goods(run, singles, agents), singles[agents], run.weights[agents], eps / GREEDY_FACTOR
    )
    bundles, proved = search_targets(run, grid, matched, GREEDY_FACTOR + eps)
    return Outcome(bundles, GREEDY_FACTOR + eps if proved else None)


def refusal(instance: InstanceData) -> str | None:
    if len(instance.agents) <= MOST_AGENTS:
        return None
    return f"takes at most {MOST_AGENTS} agents, not {len(instance.agents)}, as its time is exponential in their number"


def place_large_goods(run: Run, singles: Floats, agents: Ints) -> list[Placement]:
    """Return every way to give the largest goods to `agents`."""
    totals = own_values(run, [np.arange(run.good_count)] * run.agent_count)
    sizes = (singles[agents] / np.maximum(totals, singles.max(axis=1))[agents, None]).max(axis=0)
    goods = run.rng.permutation(np.flatnonzero(sizes))
    goods = goods[np.argsort(-sizes[goods], kind="stable")]
    placements = [Placement(run, agents, no_goods(run), goods)]
    for good in goods:
        if sizes[good] * len(agents) <= _LARGE or len(placements) * len(agents) > _FIRST_PLACEMENTS:
            break
        placements = [child for placement in placements for child in placement.split()]
    run.trace["large_goods"] = run.instance.good_names(goods[: len(goods) - len(placements[0].open_goods)])
    return placements


def search_targets(run: Run, grid: TargetGrid, matched: list[Bundle], factor: float) -> tuple[list[Bundle], bool]:
    """Try targets from the best down. Return the best rounding, and whether it is proved to be within `factor`.

    `matched` serves everybody, and stands in if no rounding is better.
    """
    best, best_score = matched, -math.inf
    attempts = run.trace["targets"] = {"refuted": 0, "reached": 0}
    while attempts["reached"] < _MOST_ROUNDINGS and (found := grid.best(run.clock, best_score + math.log(factor))):
        placement, targets = found
        shares = climb(placement, targets)
        if isinstance(shares, Refutation):
            attempts["refuted"] += 1
            placement.refutations.append(shares)
            continue
        attempts["reached"] += 1
        for bundles in (matched, *(round_independently(placement, shares) for _ in range(_DRAWS))):
            score = grid.score(own_values(run, bundles)[placement.agents])
            if score > best_score:
                best, best_score = bundles, score
                _record(placement, targets, shares)
        placement.split()
    run.record("rounding", best)
    return best, grid.best(run.clock, best_score + math.log(factor)) is None


def _record(placement: Placement, targets: Floats, shares: Floats) -> None:
    run = placement.run
    agents = [run.instance.agents[agent] for agent in placement.agents]
    goods = run.instance.good_names(placement.open_goods)
    run.record("placement", placement.bundles)
    run.trace["target_values"] = dict(zip(agents, targets.tolist(), strict=True))
    run.trace["fractional"] = {
        agent: {good: share for good, share in zip(goods, row, strict=True) if share > 0}
        for agent, row in zip(agents, shares.tolist(), strict=True)
    }
