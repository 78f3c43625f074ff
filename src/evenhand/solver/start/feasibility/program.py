"""The limits as an integer program, for what a flow cannot express."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.clock import Clock
from evenhand.model.limits import UNLIMITED, Category
from evenhand.optimize import highs
from evenhand.optimize.highs import Program, Solution, Status
from evenhand.optimize.proof import solve_proved
from evenhand.solver.rules import has_rules
from evenhand.solver.rules.cuts import CUT_ROUNDS, Seats
from evenhand.solver.rules.linear import Rules
from evenhand.solver.start.feasibility.minima import ALL_PAIRS, sample_pairs
from evenhand.solver.start.feasibility.room import Room, distinct, membership, times_in

#: Larger categories are not grown into cliques, which takes time as the square of their size.
LARGEST_CLIQUE = 200
#: So many pairs of cancellable goods get a row each. The goods with the fewest pairs, likeliest to fail, come first.
MOST_LINKS = 4000
#: A program on this many pairs is solved in about a second.
FEW_PAIRS = 20_000
#: The branches that a plain dive gets, before HiGHS and cuts are called in.
DIVING_NODES = 80


class AllocationProgram(Program):
    """A program whose first columns count the copies that each of `pairs` holds, within all limits.

    `room` must hold the required pairs. `holds`, `agents` and `goods` are in the order of `pairs`. Pairs that are
    not listed hold nothing, so a group can take only the goods that are listed for all its members.
    """

    def __init__(self, room: Room, pairs: Ints) -> None:
        super().__init__()
        limits, pairs = room.limits, distinct(pairs, room.held)
        lower = times_in(room.held, pairs)
        upper = lower + room.capacity(pairs)
        self.pairs, self.most = pairs[upper > 0], upper[upper > 0]
        self.agents, self.goods = room.split(self.pairs)
        self.holds = self.add_columns(len(self.pairs), lower=lower[upper > 0], upper=self.most, integer=True)
        self.loads = self.add_rows(room.agent_count, lower=limits.min_goods, upper=limits.max_goods)
        self.add_entries(self.loads[self.agents], self.holds)
        self.supplies = self.add_rows(room.good_count, lower=limits.min_copies, upper=limits.copies)
        self.add_entries(self.supplies[self.goods], self.holds)
        if limiting := tuple(each for each in limits.categories if each.max_per_agent != UNLIMITED):
            self._limit_categories(Room(replace(limits, categories=_with_cliques(limiting))))
        #: The columns that tell which cancellable goods run.
        self.runs = slice(0)
        self._seats: Seats | None = None
        if has_rules(limits):
            rules = Rules(limits)
            self._state_rules(rules, room)
            listed = np.bincount(self.goods, minlength=room.good_count) * (limits.quorum > 1)
            rarest = np.argsort(listed, kind="stable")
            linked = np.isin(self.goods, rarest[listed[rarest].cumsum() <= MOST_LINKS])
            rules.state_links(self, self.holds[linked], self.agents[linked], self.goods[linked], self.runs)

    def _state_rules(self, rules: Rules, room: Room) -> None:
        self.runs = rules.state_totals(self, self.holds, self.goods)
        rules.state_bundles(self, self.holds, self.agents, self.goods, self.runs)
        self._seats = Seats(rules, self.holds, self.goods, rules.heads[self.agents], self.most == 1, self.runs)

    def _limit_categories(self, room: Room) -> None:
        inside = membership(room.limits)[self.goods].tocoo()
        count = len(room.category_maxima)
        filled, row = np.unique(self.agents[inside.row] * count + inside.col, return_inverse=True)
        maxima = room.category_maxima[filled % count]
        binds = np.bincount(row, self.most[inside.row], len(filled)) > maxima
        rows = self.add_rows(int(binds.sum()), upper=maxima[binds])
        self.add_entries(rows[binds.cumsum()[row[binds[row]]] - 1], self.holds[inside.row[binds[row]]])

    def best(self, clock: Clock, margin: float = 0.5, above: float = -math.inf) -> Solution:
        """As `solve_proved`. A plain dive mostly settles it long before HiGHS has started, so that comes first."""
        prove = partial(solve_proved, self, clock, above=above, margin=margin, first=self.runs)
        dived = prove(nodes=DIVING_NODES)
        if dived.status is not Status.STOPPED or clock.expired:
            return dived
        found = self.solve(clock.within(clock.remaining * 0.8), start=dived.values, mip_abs_gap=margin).values
        self._add_cuts(clock)
        proved = prove(hint=dived.values if found is None else found)
        return dived if proved.values is None and proved.status is Status.STOPPED else proved

    def _add_cuts(self, clock: Clock) -> None:
        if self._seats is None:
            return
        model = self.model(relaxed=True, presolve="off")
        for _ in range(CUT_ROUNDS):
            solved = highs.run(model, clock) is Status.OPTIMAL
            if not (solved and (cuts := self._seats.cuts(np.array(model.getSolution().col_value)))):
                return
            for columns, coefficients, upper in cuts:
                self.add_entries(self.add_rows(1, upper=upper), columns, coefficients)
                model.addRow(-math.inf, upper, len(columns), columns.astype(np.int32), coefficients.astype(float))

    def columns_of(self, pairs: Ints) -> Ints:
        """Return the column of each pair, or -1 for one that can hold nothing."""
        return np.where(times_in(self.pairs, pairs), np.searchsorted(self.pairs, pairs), -1)

    def counts(self, held: Ints) -> Floats:
        """Return the values of the first columns for an allocation."""
        return times_in(held, self.pairs).astype(np.float64)

    def allocation(self, values: Floats) -> Ints:
        return self.pairs.repeat(np.rint(values[self.holds]).astype(np.int64))


def _with_cliques(categories: tuple[Category, ...]) -> tuple[Category, ...]:
    """Add that an agent holds at most one of goods that clash two by two. A proof would otherwise try each order."""
    clashes: dict[int, set[int]] = defaultdict(set)
    exclusive = [each for each in categories if each.max_per_agent == 1 and 1 < len(each.goods) <= LARGEST_CLIQUE]
    for category in exclusive:
        for good in (members := category.goods.tolist()):
            clashes[good].update(members)
    cliques = {}
    for category in exclusive:
        clique = set(category.goods.tolist())
        candidates = set.intersection(*(clashes[good] for good in clique)) - clique
        while candidates:
            clique.add(good := min(candidates))
            candidates = (candidates & clashes[good]) - {good}
        if len(clique) > len(category.goods):
            cliques[frozenset(clique)] = replace(category, goods=np.array(sorted(clique)))
    return (*categories, *cliques.values())


def pairs_for_minima(room: Room, rng: np.random.Generator) -> tuple[Ints, bool]:
    """Return the pairs that can help to meet a minimum, and whether those are all of them or a sample."""
    agents, goods, budget = np.arange(room.agent_count), np.arange(room.good_count), 4 * ALL_PAIRS
    blocks = [(np.flatnonzero(room.agent_need), goods), (agents, np.flatnonzero(room.good_need))]
    if has_rules(room.limits):
        # One copy can draw in others, for a partner or to keep a good running, and those again others.
        blocks = [(np.flatnonzero(room.agent_room), goods)]
    pairs = distinct(*(sample_pairs(room, *block, budget, rng) for block in blocks))
    return pairs, all(len(rows) * len(columns) <= budget for rows, columns in blocks)


def some_pairs(room: Room, budget: int, rng: np.random.Generator) -> Ints:
    """Return about `budget` of the pairs that have room, with the same goods for all members of a group."""
    agents, goods = np.flatnonzero(room.agent_room), np.flatnonzero(room.good_room)
    return Rules(room.limits).with_partners(np.append(sample_pairs(room, agents, goods, budget, rng), room.held))


def without_surplus(room: Room, held: Ints) -> Room:
    """Return `held` less every copy that is neither in `room` nor needed for a minimum. Under rules, all stay."""
    limits, (agents, goods) = room.limits, room.split(held)
    if has_rules(limits):
        return Room(limits, held)
    spare_goods = np.bincount(agents, minlength=room.agent_count) - limits.min_goods
    spare_copies = np.bincount(goods, minlength=room.good_count) - limits.min_copies
    optional = np.arange(len(held)) - np.searchsorted(held, held) >= times_in(room.held, held)
    keep = np.ones(len(held), dtype=bool)
    for at in np.flatnonzero(optional).tolist():
        if spare_goods[agents[at]] > 0 and spare_copies[goods[at]] > 0:
            spare_goods[agents[at]] -= 1
            spare_copies[goods[at]] -= 1
            keep[at] = False
    return Room(limits, held[keep])
