"""The trades open to one agent, each with an estimate of its effect that is exact for additive values."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.ef1.envy_table import CACHED_NUMBERS, Change, EnvyTable, Held, as_bundle

#: As a partner, the copies that nobody holds. As a good, none. Arrays here end in an entry that it selects.
NOBODY = NOTHING = -1
#: Estimates treat any lower p as this one, and any value as within this logarithm of the typical one.
LOWEST_P = -12.0
LOG_RANGE = 50.0


@dataclass(frozen=True)
class Trades:
    """The agent takes `taken[row]` from `partners[row]` and gives `given[column]` in return."""

    agent: int
    partners: Ints
    taken: Ints
    given: Ints
    #: By row and column: the values of the agent and the partner afterwards, and the gain in welfare.
    own_after: Floats
    partner_after: Floats
    gain: Floats


class Market:
    """Lists trades from the current state of `table`."""

    def __init__(self, table: EnvyTable) -> None:
        self._table, self._run = table, table.run
        self._marginals = lru_cache(CACHED_NUMBERS // self._run.good_count + self._run.agent_count)(self._ask_marginals)
        self._without_each = lru_cache(CACHED_NUMBERS // 32)(self._ask_without_each)
        self._heads = np.append(self._run.weights * self._run.agent_count, 1.0)
        per_head = table.values / self._heads[:-1]
        self._typical = float(np.median(per_head[per_head > 0])) if per_head.any() else 1.0

    def trades(self, agent: int) -> Trades:
        table, held = self._table, self._table.held
        values = np.append(table.values, 0.0)
        others = [other for other in range(len(held)) if other != agent]
        free = [*np.flatnonzero(table.left).tolist(), NOTHING] if table.limits.in_use else []
        partners = np.array([*others, NOBODY]).repeat([*(len(held[other]) for other in others), len(free)])
        taken = np.fromiter(chain(*(held[other] for other in others), free), np.int64)
        given = np.array([*held[agent], NOTHING])
        partner_keeps = np.concatenate([*(self._without_each(o, held[o]) for o in others), np.zeros(len(free))])
        own_keeps = np.append(self._without_each(agent, held[agent]), values[agent])
        own_after = own_keeps + self._marginals(agent, held[agent])[taken, None]
        partner_after = partner_keeps[:, None] + self._worth_to_each(given)[partners]
        gain = self._rise(agent, values[agent], own_after)
        gain += self._rise(partners[:, None], values[partners, None], partner_after)
        if table.limits.in_use:
            gain[~self._within_loads(agent, partners, taken, given)] = -np.inf
        gain[taken[:, None] == given] = -np.inf
        return Trades(agent, partners, taken, given, own_after, partner_after, gain)

    def changes(self, trades: Trades, scores: Floats, count: int) -> Iterator[Change]:
        """Yield up to `count` trades that the limits permit, highest score first. Minus infinity rules one out."""
        flat, held, found = scores.ravel(), self._table.held, 0
        best = np.flatnonzero(flat > -np.inf)
        best = self._run.rng.permutation(best)
        if len(best) > 8 * count:
            best = best[np.argpartition(-flat[best], 8 * count)[: 8 * count]]
        for at in best[np.argsort(-flat[best], kind="stable")].tolist():
            row, column = divmod(at, len(trades.given))
            partner, taken, given = int(trades.partners[row]), int(trades.taken[row]), int(trades.given[column])
            change = {trades.agent: _exchanged(held[trades.agent], given, taken)}
            if partner != NOBODY:
                change[partner] = _exchanged(held[partner], taken, given)
            if self._table.permits(change):
                yield change
                if (found := found + 1) == count:
                    return

    def gain(self, change: Change) -> float:
        """Return the gain in welfare from a change, on the scale of `Trades.gain`."""
        agents, table = np.array(list(change)), self._table
        return float(self._rise(agents, table.values[agents], table.values_after(change)[agents]).sum())

    def _within_loads(self, agent: int, partners: Ints, taken: Ints, given: Ints) -> Ints:
        """Rule out in bulk what would otherwise crowd the permitted trades out of the best few."""
        limits, left = self._table.limits, np.append(self._table.left, 0)
        sizes = np.array([len(own) for own in self._table.held])
        growth = (taken != NOTHING).astype(int)[:, None] - (given != NOTHING)
        fits = (limits.min_goods[agent] <= sizes[agent] + growth) & (sizes[agent] + growth <= limits.max_goods[agent])
        theirs = sizes[partners, None] - growth
        loads_hold = (limits.min_goods[partners, None] <= theirs) & (theirs <= limits.max_goods[partners, None])
        can_spare = left[given] < np.append(limits.copies - limits.min_copies, 1)[given]
        return fits & np.where(partners[:, None] == NOBODY, can_spare, loads_hold)

    def _rise(self, agents: int | Ints, before: float | Floats, after: Floats) -> Floats:
        return self._heads[agents] * (self._term(agents, after) - self._term(agents, before))

    def _term(self, agents: int | Ints, values: float | Floats) -> Floats:
        p, relative = max(self._run.objective.p, LOWEST_P), values / (self._heads[agents] * self._typical)
        if p == 1:
            return np.asarray(relative)
        logs = np.log(np.clip(relative, np.exp(-LOG_RANGE), np.exp(LOG_RANGE)))
        return logs if abs(p) < 1e-4 else np.exp(p * logs) / p

    def _worth_to_each(self, goods: Ints) -> Floats:
        table = self._table
        worth = np.zeros((self._run.agent_count + 1, len(goods)))
        if table.matrix is not None:
            worth[:-1, :-1] = table.matrix[:, goods[:-1]]
        else:
            worth[:-1] = [self._marginals(agent, own)[goods] for agent, own in enumerate(table.held)]
        return worth

    def _ask_marginals(self, agent: int, held: Held) -> Floats:
        if self._table.matrix is not None:
            return np.append(self._table.matrix[agent], 0.0)
        limits, bundle = self._table.limits, as_bundle(held)
        is_open = np.bincount(bundle, minlength=self._run.good_count) < limits.most_per_agent
        is_open[limits.forbidden[agent]] = False
        marginals, goods = np.zeros(self._run.good_count + 1), np.flatnonzero(is_open)
        if len(goods):
            marginals[goods] = self._run.valuations[agent].marginals(bundle, goods)
        return marginals

    def _ask_without_each(self, agent: int, held: Held) -> Floats:
        return self._run.valuations[agent].without_each(as_bundle(held)) if held else np.zeros(0)


def _exchanged(held: Held, given: int, taken: int) -> Held:
    goods = [*held, NOTHING]
    goods[goods.index(given)] = taken
    return tuple(sorted(good for good in goods if good != NOTHING))
