"""The four phases and the closing matching of the paper's Algorithm 1."""

import math
from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.methods.matching import (
    match_by_logarithm,
    no_goods,
    own_values,
    rematching,
    single_values,
    unallocated,
    with_matched,
)
from evenhand.methods.run import Outcome, Run
from evenhand.methods.xos_capped_welfare.capped_welfare import CappedWelfare
from evenhand.methods.xos_capped_welfare.moving_knife import discrete_moving_knife
from evenhand.valuations.base import Bundle


def xos_capped_welfare(run: Run) -> Outcome:
    """Approximate Nash welfare for XOS valuations with demand and XOS queries.

    Barman, Krishna, Kulkarni and Narang, "Sublinear Approximation Algorithm for Nash Social Welfare with XOS
    Valuations". The theorem gives O(n^(53/54)) with high probability and names no constant, so no factor is
    reported. docs/demand-methods.md lists the departures from the paper.
    """
    singles = single_values(run)
    reserved = reserve_goods(run, singles)
    seeds = seed_matching(run, singles, unallocated(run, [reserved]))
    first_half, second_half = random_halves(run, unallocated(run, [reserved, *seeds]))
    # An agent without a seed good values none of the goods that are left, and would have no benchmark.
    agents = np.flatnonzero([len(seed) for seed in seeds])
    benchmarks = _joined(seeds, moving_knife(run, singles, agents, first_half))
    held = _joined(benchmarks, capped_social_welfare(run, singles, agents, second_half, own_values(run, benchmarks)))
    return Outcome(rematching(run, held, reserved), None)


def reserve_goods(run: Run, singles: Floats) -> Bundle:
    """Phase I, lines 1-5: set aside the goods of floor(log2 n) + 1 best matchings in a row.

    Each at least halves the number of agents for whom the set lacks a good as good as the best of their optimal
    bundle (Lemma 3), so that many leave none.
    """
    reserved = no_goods(run)
    for _ in range(run.agent_count.bit_length()):
        reserved = _joined(reserved, _best_matching(run, singles, unallocated(run, reserved)))
    run.record("reserve_goods", reserved)
    return np.concatenate(reserved)


def seed_matching(run: Run, singles: Floats, goods: Bundle) -> list[Bundle]:
    """Phase I, lines 6-7: give each agent one good to keep."""
    seeds = _best_matching(run, singles, goods)
    run.record("seed_matching", seeds)
    return seeds


def random_halves(run: Run, goods: Bundle) -> tuple[Bundle, Bundle]:
    """Phase II, line 8: toss a coin for each good."""
    heads = run.rng.random(len(goods)) < 0.5
    halves = goods[heads], goods[~heads]
    run.trace["random_halves"] = [run.instance.good_names(half) for half in halves]
    return halves


def moving_knife(run: Run, singles: Floats, agents: Ints, goods: Bundle) -> list[Bundle]:
    """Phase III, line 9. The seed settles the orders that the paper leaves open."""
    bundles = discrete_moving_knife(run.valuations, singles, run.rng.permutation(agents), run.rng.permutation(goods))
    run.record("moving_knife", bundles)
    return bundles


def capped_social_welfare(run: Run, singles: Floats, agents: Ints, goods: Bundle, benchmarks: Floats) -> list[Bundle]:
    """Phase IV, lines 10-11: raise social welfare with each agent's value capped at sqrt(n) times their benchmark."""
    welfare = CappedWelfare(run.valuations, singles, math.sqrt(run.agent_count) * benchmarks, goods)
    receivers = [run.instance.agents[agent] for agent in welfare.transfers(agents, run.rng)]
    run.trace["transfers"] = receivers
    run.record("capped_social_welfare", welfare.bundles)
    return welfare.bundles


def _best_matching(run: Run, singles: Floats, goods: Bundle) -> list[Bundle]:
    return with_matched(no_goods(run), match_by_logarithm(singles[:, goods], run.weights, run.rng), goods)


def _joined(first: Sequence[Bundle], second: Sequence[Bundle]) -> list[Bundle]:
    return [np.concatenate(pair) for pair in zip(first, second, strict=True)]
