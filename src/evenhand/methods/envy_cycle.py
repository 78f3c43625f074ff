"""Envy cycles: an EF1 allocation for any monotone valuations.

Lipton, Markakis, Mossel and Saberi's procedure, as section 4.1 of Garg, Husić, Li, Végh and Vondrák,
"Approximating Nash Social Welfare by Matching and Local Search", describes it.
"""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.methods.leftovers import claims
from evenhand.methods.matching import marginal_values, no_goods, own_values, seeded_argmax, unallocated
from evenhand.methods.run import Outcome, Run
from evenhand.valuations.base import Bundle


def envy_cycle(run: Run) -> Outcome:
    """Start from nothing. The result is EF1, with no factor on its welfare."""
    bundles = complete_by_envy_cycles(run, no_goods(run))
    run.record("envy_cycles", bundles)
    return Outcome(bundles, None)


def complete_by_envy_cycles(run: Run, bundles: Sequence[Bundle]) -> list[Bundle]:
    """Hand out every good that has no owner, each to an agent whom nobody envies.

    Nobody's value falls, and an EF1 allocation stays EF1. Envy here ignores entitlements, and the instance must
    have no limits. The procedure may choose any unenvied agent and any good, so it takes the pair that raises
    the welfare most.
    """
    bundles = list(bundles)
    goods = run.rng.permutation(unallocated(run, bundles))
    if not len(goods):
        return bundles
    views = np.column_stack([everybodys_value(run, bundle) for bundle in bundles])
    marginals = marginal_values(run, bundles, goods)
    while len(goods):
        envies = views > views.diagonal()[:, None]
        unenvied = np.flatnonzero(~envies.any(axis=0))
        if len(unenvied):
            agent, at = _best_gift(run, unenvied, views.diagonal(), marginals)
            bundles[agent] = np.append(bundles[agent], goods[at])
            views[:, agent] = everybodys_value(run, bundles[agent])
            goods, marginals = np.delete(goods, at), np.delete(marginals, at, axis=1)
            changed = [agent]
        else:
            changed = find_cycle(envies, run.rng)
            sources = np.arange(run.agent_count)
            sources[changed] = np.roll(changed, 1)
            bundles, views = [bundles[source] for source in sources], views[:, sources]
        for agent in changed:
            marginals[agent] = run.valuations[agent].marginals(bundles[agent], goods)
    return bundles


def find_cycle(envies: Bools, rng: np.random.Generator) -> list[int]:
    """Return agents who each envy the one before, and the first the last. Everybody must be envied."""
    places: dict[int, int] = {}
    agent = int(rng.integers(len(envies)))
    while agent not in places:
        places[agent] = len(places)
        agent = int(rng.choice(np.flatnonzero(envies[:, agent])))
    return list(places)[places[agent] :]


def everybodys_value(run: Run, bundle: Bundle) -> Floats:
    """Return each agent's value for one bundle."""
    return own_values(run, [bundle] * run.agent_count) if len(bundle) else np.zeros(run.agent_count)


def _best_gift(run: Run, agents: Ints, values: Floats, marginals: Floats) -> tuple[int, int]:
    """Return one of `agents` and a column of `marginals`."""
    offers = marginals[agents]
    if not offers.any():
        # Whoever takes a good that is useless to them, it should be the one that the others will miss least.
        return int(run.rng.choice(agents)), int(marginals.max(axis=0).argmin())
    best = seeded_argmax(claims(values[agents], offers.max(axis=1), run.weights[agents], run.objective.p), run.rng)
    return int(agents[best]), int(offers[best].argmax())
