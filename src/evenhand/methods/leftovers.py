"""Hand out the goods that a paper's algorithm leaves over."""

import math
from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats
from evenhand.methods.matching import marginal_values, own_values, seeded_argmax, unallocated
from evenhand.methods.run import Run
from evenhand.model.welfare import per_head, representable
from evenhand.valuations.base import Bundle


def hand_out_leftovers(run: Run, bundles: Sequence[Bundle]) -> list[Bundle]:
    """Give each good that has no owner, in a seeded order, to the agent where it raises the welfare most."""
    bundles = list(bundles)
    leftovers = run.rng.permutation(unallocated(run, bundles))
    # Batches of one good an agent balance the number of calls against the answers that go stale.
    for start in range(0, len(leftovers), run.agent_count):
        batch = leftovers[start : start + run.agent_count]
        values, marginals = own_values(run, bundles), marginal_values(run, bundles, batch)
        for at, good in enumerate(batch):
            agent = seeded_argmax(claims(values, marginals[:, at], run.weights, run.objective.p), run.rng)
            bundles[agent] = np.append(bundles[agent], good)
            values[agent] += marginals[agent, at]
            marginals[agent, at + 1 :] = run.valuations[agent].marginals(bundles[agent], batch[at + 1 :])
    return bundles


def claims(values: Floats, marginals: Floats, weights: Floats, p: float) -> Floats:
    """Rank the agents by how much the p-mean rises if they gain `marginals`. The worst off gets a useless good."""
    gaining = marginals > 0
    if not gaining.any():
        return -per_head(values, weights)
    if p != 0:
        # Equal weights become 1, so that their logarithms cannot swamp a term in a tiny p.
        p, weights = representable(p), weights / weights.max()
    newly_served = gaining & (values <= 0)
    ranks = np.full(len(values), -math.inf)
    if p <= 0 and newly_served.any():
        ranks[newly_served] = _first_terms(marginals[newly_served], weights[newly_served], p)
        return ranks
    rising = gaining & ~newly_served
    ranks[rising] = _log_rises(values[rising], marginals[rising], weights[rising], p)
    ranks[newly_served] = _first_terms(marginals[newly_served], weights[newly_served], p)
    return ranks


def _first_terms(marginals: Floats, weights: Floats, p: float) -> Floats:
    """Rank the terms that agents who hold nothing would bring to the mean, on the scale of `_log_rises`."""
    if p == 0:
        return weights * np.log(marginals)
    if p == -math.inf:
        return marginals / weights
    return math.copysign(1, p) * ((1 - p) * np.log(weights) + p * np.log(marginals))


def _log_rises(values: Floats, marginals: Floats, weights: Floats, p: float) -> Floats:
    """Rank the changes in each agent's term. Logarithms keep ``value ** p`` from overflowing."""
    if p == -math.inf:
        return -values / weights
    growth = np.logaddexp(0.0, np.log(marginals) - np.log(values))
    if p == 0:
        return weights * growth
    change = np.maximum(-np.expm1(-abs(p) * growth), np.finfo(float).tiny)
    return (1 - p) * np.log(weights) + p * np.log(values + marginals if p > 0 else values) + np.log(change)
