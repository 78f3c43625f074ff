"""Views, maximin shares and the Pareto check for a division by amounts: with money, or with many copies."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from evenhand.analysis.accounts.maximin import Maximin
from evenhand.analysis.accounts.pareto import NEGLIGIBLE_GAIN, Pareto, hidden_gain
from evenhand.analysis.accounts.views import MOST_ENVIES, Envy, View, by_name
from evenhand.analysis.welfare_ratio import values_of
from evenhand.arrays import Floats
from evenhand.audit.holdable import matrix_row
from evenhand.audit.money import envy_slack, settlement_of, sights
from evenhand.clock import Clock
from evenhand.errors import TimeLimitError
from evenhand.methods.run import Run
from evenhand.model.data import InstanceData, build_data
from evenhand.model.instance import data_of
from evenhand.model.limits import UNLIMITED
from evenhand.model.queries import no_queries
from evenhand.model.result import Result, bundles_of
from evenhand.model.welfare import OPTIMAL_GAP, Objective
from evenhand.solver.money.finish import before_rounding, finished
from evenhand.solver.money.market import Market
from evenhand.solver.money.stages import Answer, Stages

#: With more agents times goods than this, a maximin share would only use up the time.
MOST_CELLS = 100_000


def views(result: Result) -> Iterator[View]:
    """Yield each agent's view, judging portions as the audit does."""
    instance = data_of(result.instance)
    for agent, sight in enumerate(sights(instance, bundles_of(result), settlement_of(result))):
        scales = instance.weights[agent] / instance.weights
        bars = sight.portions[agent] + envy_slack(instance, sight.portions[agent], agent)
        levels = sight.portions * scales
        envied, envies = np.flatnonzero(levels > bars), []
        for other in envied[np.argsort(-levels[envied], kind="stable")[:MOST_ENVIES]].tolist():
            remedy = None
            if levels[other] - sight.most_lost[other] * scales[other] <= bars[other]:
                remedy = "removed"
            elif not instance.equal_entitlements and levels[other] <= bars[other] + sight.best[other]:
                remedy = "added"
            good = None if remedy is None else instance.goods[sight.best_good[other]]
            envies.append(Envy(instance.agents[other], float(sight.portions[other]), good, remedy))
        yield View(by_name(instance, sight.portions), len(envied), tuple(envies))


def _solved(instance: InstanceData, objective: str, clock: Clock) -> tuple[Market, Run, Answer]:
    market = Market(instance)
    run = Run(instance, Objective.parse(objective), np.random.default_rng(0), clock, no_queries())
    return market, run, Stages(market, run, 0.0, settles_ties=objective == "leximin").answer()


def maximin_shares(instance: InstanceData, clock: Clock) -> list[Maximin]:
    """An agent's maximin share is what they would get under the egalitarian objective if all were like them."""
    count, shares = len(instance.agents), []
    for agent in range(count):
        share = Maximin("unknown", 0.0, None)
        if not clock.expired and count * len(instance.goods) <= MOST_CELLS:
            turn, alike = clock.within(clock.remaining / (count - agent)), _all_like(instance, agent)
            share = _share(_solved(alike, "egalitarian", turn)[2], instance.weights, agent)
        shares.append(share)
    return shares


def _share(answer: Answer, weights: Floats, agent: int) -> Maximin:
    lower = float((answer.values / weights).min() * weights[agent])
    if not lower:
        return Maximin("exact", 0.0, 0.0) if answer.serves_most else Maximin("unknown", 0.0, None)
    upper = float(np.exp(answer.bound) * len(weights) * weights[agent])
    if upper <= lower * (1 + OPTIMAL_GAP):
        return Maximin("exact", lower, lower)
    return Maximin("bounded", lower, upper) if np.isfinite(upper) else Maximin("unknown", 0.0, None)


def _all_like(instance: InstanceData, agent: int) -> InstanceData:
    """Give everybody the agent's values, maxima and cap. Piles meet no minima, and goods may be left over."""
    limits, money = instance.limits, instance.money
    row = np.bincount(*matrix_row(instance.matrix, agent), len(instance.goods)).astype(np.float64)
    row[limits.forbidden[agent]] = 0
    settings = money.settings()
    settings |= {
        "entitlements": instance.entitlements,
        "copies": limits.copies,
        "max_per_agent": limits.max_per_agent,
        "max_goods": int(limits.max_goods[agent]),
        "max_payment": float(money.max_payment[agent]),
        "categories": [
            {"goods": each.goods.tolist(), "max_per_agent": each.max_per_agent}
            for each in limits.categories
            if each.max_per_agent != UNLIMITED
        ],
    }
    return build_data(np.tile(row, (len(instance.agents), 1)), **settings)


def pareto(result: Result, clock: Clock) -> Pareto:
    """With entitlements equal to the present values, the leximin division is as good for all, and Pareto optimal."""
    instance = data_of(result.instance)
    values = before_rounding(instance, values_of(result), settlement_of(result))
    unrounded = replace(result, gap=min(result.gap or 0.0, OPTIMAL_GAP))
    if result.status == "optimal" and (result.objective == "leximin" or hidden_gain(unrounded) <= NEGLIGIBLE_GAIN):
        return Pareto("optimal")
    if values.min() > 1e-12 * values.max():
        with suppress(TimeLimitError):
            market, run, answer = _solved(replace(instance, entitlements=values), "leximin", clock)
            gains = answer.values / values - 1
            if gains.min() >= -1e-12 and gains.max() > NEGLIGIBLE_GAIN:
                bundles = zip(instance.agents, finished(market, answer.amounts, run)[0], strict=True)
                gainers = tuple(instance.agents[agent] for agent in np.flatnonzero(gains > OPTIMAL_GAP))
                return Pareto("improvable", {agent: instance.good_names(own) for agent, own in bundles}, gainers)
            if answer.levels_proved and gains.max() <= NEGLIGIBLE_GAIN:
                return Pareto("optimal")
    return Pareto("unknown") if result.gap is None else Pareto("bounded", common_gain=result.gap)
