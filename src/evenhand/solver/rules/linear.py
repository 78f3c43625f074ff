"""The rules as linear rows over the copies that agents hold, and as a test of an allocation."""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Bools, Ints
from evenhand.model.limits import Category, Limits
from evenhand.optimize.highs import Program
from evenhand.solver.rules.supplies import Supplies


class Rules:
    """Methods take copies as two arrays of equal length: the agent and the good of each."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._agent_count, self._good_count = len(limits.min_goods), len(limits.copies)
        #: The goods that can be cancelled to some effect: a minimum of 1 rules nothing out.
        self.cancellable = np.flatnonzero(limits.quorum > 1)
        self.supplies = Supplies(limits)
        self._capped = _Members(self.supplies.capped, self._good_count)
        self._needed = _Members([each for each in limits.categories if each.min_per_agent], self._good_count)
        self._totals = np.array([each.max_total for each in self._capped.categories], np.int64)
        self._minima = np.array([each.min_per_agent for each in self._needed.categories], np.int64)
        #: By agent: the members of their group before and after them, or -1.
        self._before, self._after = np.full((2, self._agent_count), -1)
        #: By agent: the first member of their group.
        self.leaders = np.arange(self._agent_count)
        for group in limits.together:
            self.leaders[group] = group[0]
            self._before[group[1:]], self._after[group[:-1]] = group[:-1], group[1:]
        self._groups = {agent: group for group in limits.together for agent in group.tolist()}

    def group_of(self, agent: int) -> Ints:
        """Return the agents who hold what `agent` holds, that one included."""
        return self._groups.get(agent, np.array([agent]))

    @property
    def grouped(self) -> Bools:
        return (self._before >= 0) | (self._after >= 0)

    @property
    def heads(self) -> Ints:
        """For each agent, the size of the group that they are the first of; or 1 if alone, and otherwise 0."""
        return np.bincount(self.leaders, minlength=self._agent_count)

    @property
    def demanded(self) -> Bools:
        """Which goods a rule can make an agent take, whatever they are worth."""
        return (self.limits.quorum > 1) | (self._needed.sizes > 0)

    def with_partners(self, pairs: Ints) -> Ints:
        """Return `pairs`, each ``agent * goods + good``, and the same goods for the others in each agent's group."""
        parts = [pairs]
        for neighbour in (self._before, self._after):
            agents, goods = np.divmod(pairs, self._good_count)
            while len(at := np.flatnonzero(neighbour[agents] >= 0)):
                agents, goods = neighbour[agents[at]], goods[at]
                parts.append(agents * self._good_count + goods)
        return np.concatenate(parts)

    def kept_by(self, agents: Ints, goods: Ints) -> bool:
        used = np.bincount(goods, minlength=self._good_count)
        if ((used > 0) & (used < self.limits.quorum)).any():
            return False
        if (np.bincount(self._capped.of(goods)[1], minlength=len(self._totals)) > self._totals).any():
            return False
        loads = np.bincount(self._load_rows(agents, goods)[1], minlength=self._agent_count * len(self._minima))
        if (loads < np.tile(self._minima, self._agent_count)).any():
            return False
        (_, own), (_, passed_on) = self._group_rows(agents, goods)
        return np.array_equal(np.sort(own), np.sort(passed_on))

    def meets_minima(self, bundle: Ints) -> bool:
        """Tell whether one agent's bundle has enough of each category."""
        return bool((np.bincount(self._needed.of(bundle)[1], minlength=len(self._minima)) >= self._minima).all())

    def rest_on(self, agents: Ints, goods: Ints) -> Bools:
        """Mark the copies of groups, and the first so many of each agent's that a category's minimum asks for."""
        at, rows = self._load_rows(agents, goods)
        order = np.argsort(rows, kind="stable")
        at, rows, marks = at[order], rows[order], self.grouped[agents]
        if len(at):
            marks[at[np.arange(len(at)) - rows.searchsorted(rows) < self._minima[rows % len(self._minima)]]] = True
        return marks

    def state_totals(self, program: Program, columns: Ints, goods: Ints) -> slice:
        """Add the rows about all agents together. Return new columns that tell which of `cancellable` run."""
        at, category = self._capped.of(goods)
        program.add_entries(program.add_rows(len(self._totals), upper=self._totals)[category], columns[at])
        cancellable, limits, supplies = self.cancellable, self.limits, self.supplies
        # This holds anyway in whole numbers, but branching would take very long to find that out.
        if len(cancellable) and supplies.largest_total < min(supplies.usable.sum(), limits.max_goods.sum()):
            program.add_entries(program.add_rows(1, upper=supplies.largest_total), columns)
        runs = program.add_columns(len(cancellable), integer=True)
        at = np.flatnonzero(limits.quorum[goods] > 1)
        for sign, count in ((1, supplies.usable), (-1, limits.quorum)):
            rows = program.add_rows(len(cancellable), upper=0)
            program.add_entries(rows[cancellable.searchsorted(goods[at])], columns[at], sign)
            program.add_entries(rows, runs, -sign * count[cancellable])
        return slice(program.column_count - len(runs), program.column_count)

    def state_bundles(self, program: Program, columns: Ints, agents: Ints, goods: Ints, runs: slice) -> Ints:
        """Add that each agent holds what their partner does, and the minima. Return the latter's rows, by agent."""
        at, row = self._load_rows(agents, goods)
        lower = np.tile(self._minima, self._agent_count)
        minima = program.add_rows(len(lower), lower=lower)
        program.add_entries(minima[row], columns[at])
        (later, own), (earlier, passed_on) = self._group_rows(agents, goods)
        keys, row = np.unique(np.concatenate([own, passed_on]), return_inverse=True)
        signs = np.repeat([1, -1], [len(later), len(earlier)])
        rows = program.add_rows(len(keys), lower=0, upper=0)
        program.add_entries(rows[row], columns[np.concatenate([later, earlier])], signs)
        self._state_whole_groups(program, columns, agents, goods, runs)
        return minima.reshape(self._agent_count, len(self._minima))

    def _state_whole_groups(self, program: Program, columns: Ints, agents: Ints, goods: Ints, runs: slice) -> None:
        """Add that 17 seats hold at most 8 couples, and the like. An LP would seat half a couple."""
        sizes, copies = self.heads[agents], self.limits.copies
        for size in sorted({self.supplies.lot, *map(len, self.limits.together)} - {1}):
            uneven = np.flatnonzero(copies % size)
            at = np.flatnonzero((sizes >= size) & (copies[goods] % size > 0))
            most, may_close = copies[uneven] // size, self.limits.quorum[uneven] > 1
            rows = program.add_rows(len(uneven), upper=most * ~may_close)
            program.add_entries(rows[may_close], self._run_columns(runs, uneven[may_close]), -most[may_close])
            program.add_entries(rows[uneven.searchsorted(goods[at])], columns[at], sizes[at] // size)

    def state_links(self, program: Program, columns: Ints, agents: Ints, goods: Ints, runs: slice) -> None:
        """Add that nobody holds more of a good than the share in which it runs.

        Whole solutions do so anyway. Without these rows an LP runs a tenth of a course for one student.
        """
        at = np.flatnonzero(self.limits.quorum[goods] > 1)
        keys, row = np.unique(agents[at].astype(np.int64) * self._good_count + goods[at], return_inverse=True)
        rows, linked = program.add_rows(len(keys), upper=0), keys % self._good_count
        program.add_entries(rows[row], columns[at])
        program.add_entries(rows, self._run_columns(runs, linked), -self.limits.most_per_agent[linked])

    def _run_columns(self, runs: slice, goods: Ints) -> Ints:
        return runs.start + self.cancellable.searchsorted(goods)

    def _load_rows(self, agents: Ints, goods: Ints) -> tuple[Ints, Ints]:
        at, category = self._needed.of(goods)
        return at, agents[at].astype(np.int64) * len(self._minima) + category

    def _group_rows(self, agents: Ints, goods: Ints) -> tuple[tuple[Ints, Ints], tuple[Ints, Ints]]:
        """Return the copies of agents who follow a partner, and of those followed, keyed by follower and good."""
        later, earlier = np.flatnonzero(self._before[agents] >= 0), np.flatnonzero(self._after[agents] >= 0)
        return (
            (later, agents[later].astype(np.int64) * self._good_count + goods[later]),
            (earlier, self._after[agents[earlier]] * self._good_count + goods[earlier]),
        )


class _Members:
    """Which of some categories each good is in."""

    def __init__(self, categories: Sequence[Category], good_count: int) -> None:
        self.categories = categories
        goods = np.concatenate([np.zeros(0, np.int64), *(each.goods for each in categories)])
        numbers = np.arange(len(categories)).repeat([len(each.goods) for each in categories])
        self.sizes = np.bincount(goods, minlength=good_count)
        self._numbers, self._ends = numbers[np.argsort(goods, kind="stable")], self.sizes.cumsum()

    def of(self, goods: Ints) -> tuple[Ints, Ints]:
        """Return a position in `goods` and a category, for each membership."""
        sizes = self.sizes[goods]
        at = np.arange(len(goods)).repeat(sizes)
        return at, self._numbers[(self._ends[goods] - sizes.cumsum())[at] + np.arange(len(at))]
