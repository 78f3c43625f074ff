"""Local search among EF1 allocations: repair envy, climb without causing any, and kick when stuck."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from evenhand.arrays import Bools
from evenhand.audit.tolerance import exceeds
from evenhand.clock import Clock
from evenhand.methods.run import Run
from evenhand.solver.ef1.best_found import BestFound
from evenhand.solver.ef1.envy_table import Change, EnvyTable, Held
from evenhand.solver.ef1.trades import Market, Trades
from evenhand.valuations.base import Bundle

#: The search keeps tables of agents by agents and agents by goods, so it stops at this many cells in either.
MOST_CELLS = 2 * 10**7
#: How many of the trades that look best are tried exactly, in a repair and in a climb.
REPAIR_TRIALS, CLIMB_TRIALS = 8, 24
#: The search ends after this many kicks in a row that bring nothing: for each agent, and at most.
KICKS_PER_AGENT, MOST_FRUITLESS_KICKS = 25, 200


def search(run: Run, bundles: Sequence[Bundle], best: BestFound) -> None:
    """Offer `best` what can be reached from `bundles` and from its own allocation. Raises `OutOfTime`."""
    if run.agent_count * max(run.agent_count, run.good_count) > MOST_CELLS:
        return
    state = _Search(run, bundles, best)
    try:
        state.explore()
    finally:
        if state.fairest is not None:
            state.offer()


class _Search:
    def __init__(self, run: Run, bundles: Sequence[Bundle], best: BestFound) -> None:
        self.run, self.best = run, best
        self.table = EnvyTable(run, bundles)
        self.market = Market(self.table)
        #: The best EF1 allocation that this search has seen, and its rank.
        self.fairest: list[Held] | None = None
        self.rank: tuple[float, ...] = ()

    def explore(self) -> None:
        run, table, everybody = self.run, self.table, range(self.run.agent_count)
        start, steps = list(table.held), 4 * (sum(map(len, table.held)) + run.agent_count)
        repairing = run.clock.within(run.clock.remaining * 0.7)
        while not self.repair(steps, give_up=repairing) and self.best.bundles is None:
            run.clock.check()
            if run.rng.random() < 0.2:
                table.become(start)
        if not table.excess.any():
            self.climb(everybody)
        if self.best.bundles is not None:
            table.become([tuple(sorted(bundle.tolist())) for bundle in self.best.bundles])
            self.climb(everybody)
        fruitless, patience = 0, min(KICKS_PER_AGENT * run.agent_count, MOST_FRUITLESS_KICKS)
        while self.fairest is not None and fruitless < patience:
            before = self.rank
            self.kick(self.fairest)
            fruitless = 0 if self.rank > before else fruitless + 1

    def offer(self) -> None:
        self.best.offer([np.array(own, dtype=np.int64) for own in self.fairest or ()])

    def kick(self, start: list[Held]) -> None:
        """Force a promising trade that causes envy, and see where repairing that leads."""
        table, rng = self.table, self.run.rng
        table.become(start)
        tabu: set[tuple[int, Held]] = set()
        for agent in rng.integers(self.run.agent_count, size=rng.integers(1, 3)).tolist():
            self.run.clock.check()
            trades = self.market.trades(agent)
            if changes := list(self.market.changes(trades, trades.gain, int(rng.integers(1, CLIMB_TRIALS)))):
                tabu.update((each, table.held[each]) for each in changes[-1])
                table.apply(changes[-1])
        if self.repair(12, tabu=tabu):
            self.climb(agent for agent, own in enumerate(table.held) if own != start[agent])

    def climb(self, agents: Iterable[int]) -> None:
        """Make trades that raise the welfare and keep EF1, until the agents involved have no more."""
        table, queue = self.table, deque(self.run.rng.permutation(list(agents)).tolist())
        rank = self._note()
        while queue:
            self.run.clock.check()
            trades = self.market.trades(queue.popleft())
            scores = np.where((trades.gain > 0) & self._may_stay_content(trades), trades.gain, -np.inf)
            for change in self.market.changes(trades, scores, CLIMB_TRIALS):
                if table.excess_added(change) == 0 and self.best.rank(table.values_after(change)) > rank:
                    table.apply(change)
                    rank = self._note()
                    queue.extend(agent for agent in change if agent not in queue)
                    break

    def repair(self, steps: int, *, tabu: Iterable[tuple[int, Held]] = (), give_up: Clock | None = None) -> bool:
        """Trade away envy at the least cost in welfare, never returning a bundle to its former holder."""
        table, former = self.table, set(tabu)
        for _ in range(steps):
            envious = np.flatnonzero(table.excess.any(axis=1))
            if not len(envious) or (give_up is not None and give_up.expired and self.best.bundles is not None):
                break
            agent = int(self.run.rng.choice(envious))
            remedies = self._remedies(agent, int(table.excess[agent].argmax()))
            fresh = [change for change in remedies if former.isdisjoint(change.items())]
            if fresh:
                change = max(fresh, key=self._merit)
                former.update((each, table.held[each]) for each in change)
                table.apply(change)
        return not table.excess.any()

    def _merit(self, change: Change) -> tuple[bool, float]:
        relief = -self.table.excess_added(change)
        return (True, min(gain := self.market.gain(change), gain / relief)) if relief > 1e-9 else (False, relief)

    def _remedies(self, agent: int, envied: int) -> Iterator[Change]:
        """Yield trades that lift `agent`, above all at the cost of `envied`, and that make `envied` give way."""
        table, market = self.table, self.market
        trades, own = market.trades(agent), table.values[agent]
        with_envied = trades.partners[:, None] == envied
        missing = table.excess[agent, envied] * table.bars[agent, envied] * self.run.weights[agent]
        relief = np.minimum((trades.own_after - own) * (1 + with_envied) / missing, 1.0)
        with np.errstate(over="ignore"):
            cheapest = np.where(relief > 0, trades.gain / np.maximum(relief, 1e-9), -np.inf)
        at_random = np.where(trades.gain > -np.inf, self.run.rng.random(relief.shape), -np.inf)
        yield from market.changes(trades, np.where(with_envied, cheapest, -np.inf), REPAIR_TRIALS)
        yield from market.changes(trades, np.where(~with_envied, cheapest, -np.inf), REPAIR_TRIALS // 2)
        yield from market.changes(trades, np.where(with_envied, at_random, -np.inf), 2)
        if table.limits.in_use or table.matrix is None:
            trades = market.trades(envied)
            parts_with_one = np.arange(len(trades.given)) < len(trades.given) - 1
            yield from market.changes(trades, np.where(parts_with_one, trades.gain, -np.inf), REPAIR_TRIALS)

    def _may_stay_content(self, trades: Trades) -> Bools | bool:
        """Rule out in bulk the trades that leave a partner short against a third agent. Needs exact bars."""
        if self.table.matrix is None:
            return True
        bars = self.table.bars.copy()
        bars[:, trades.agent] = 0
        np.fill_diagonal(bars, 0)
        least = np.append(bars.max(axis=1) * self.run.weights, 0.0)
        return ~exceeds(least[trades.partners, None], trades.partner_after)

    def _note(self) -> tuple[float, ...]:
        """Remember the current allocation, which is EF1, if none seen was better. Return its rank."""
        rank = self.best.rank(self.table.values)
        if rank >= self.rank:
            self.fairest, self.rank = list(self.table.held), rank
        return rank
