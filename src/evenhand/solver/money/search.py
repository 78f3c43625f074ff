"""Branch and bound on the whole amounts of a market, for one goal."""

import heapq
import math
from collections.abc import Callable
from itertools import count

import numpy as np

from evenhand.arrays import Floats
from evenhand.clock import Clock
from evenhand.solver.money.goals import Goal, Mean
from evenhand.solver.money.nodes import WHOLE, Path, branches, narrowed, rounded, settled
from evenhand.solver.money.parameters import Effort, Grid
from evenhand.solver.money.program import MarketProgram
from evenhand.solver.money.relaxation import EMPTY, Relaxation, Relaxed


class Search:
    """Takes the open node with the highest bound, and dives from it. `start` must be within the limits and floors.

    It seeks only scores that are more than `margin` above the best at hand, as a share, and above `at_least`.
    """

    def __init__(self, program: MarketProgram, goal: Goal, start: Floats, margin: float, at_least: float = 0.0) -> None:
        self._program, self._market, self.goal = program, program.market, goal
        self._margin, self._at_least = margin, at_least
        self.best, self.values = start, self._market.values(start)
        self.score = goal.score(self.values)
        #: No division scores more than `bound`. The `prices` of the goods alone prove `price_bound`.
        self.bound = self.price_bound = math.inf
        self.prices: Floats | None = None
        self.nodes = 0
        #: The highest bound of a node that could be neither closed nor split.
        self._residue = 0.0

    @property
    def needed(self) -> float:
        return max(self.score * (1 + self._margin), self._at_least)

    @property
    def closed(self) -> bool:
        return self.bound <= self.needed

    def offer(self, amounts: Floats, slack: float = 0.0) -> None:
        """Take amounts that are within the limits and better, or worse by no more than `slack`."""
        amounts = self._market.tidied(amounts)
        values = self._market.values(amounts)
        score = self.goal.score(values)
        better = score > self.score * (1 - slack) and all(floor.holds(values) for floor in self._program.floors)
        if better and self._program.allows(amounts):
            self.best, self.values, self.score = amounts, values, score

    def run(self, clock: Clock, most_nodes: float = math.inf, report: Callable[[], None] = lambda: None) -> None:
        self._run_within(self._program.lower.copy(), self._program.upper.copy(), self.values, clock, most_nodes, report)

    def _run_within(
        self, lower: Floats, upper: Floats, centre: Floats, clock: Clock, most_nodes: float, report: Callable[[], None]
    ) -> None:
        while not self.closed and not clock.expired:
            relaxation = Relaxation(self._program, self.goal, lower, upper, centre)
            root = settled(relaxation, clock)
            if root is None:
                break
            self.bound = min(self.bound, max(root.bound, self.needed if self.prices is not None else 0.0))
            if root is EMPTY:
                break
            self._round(relaxation, root)
            if self.prices is None:
                self.prices, self.price_bound = relaxation.prices(root), root.bound
                self._search_core(relaxation, root, clock, report)
            ranges = self._explore(relaxation, root, clock, most_nodes, report)
            if ranges is None:
                break
            lower[relaxation.columns], upper[relaxation.columns] = ranges
            centre = root.values
        self.bound = max(self.bound, self.score)

    def _search_core(self, relaxation: Relaxation, root: Relaxed, clock: Clock, report: Callable[[], None]) -> None:
        """Search the pairs in use and the few that cost least to add. What that finds rules out many others."""
        program, size = self._program, Effort.core_columns * self._market.count
        least, most = narrowed(relaxation, root, relaxation.lower, relaxation.upper, self.needed)
        unused = np.flatnonzero(relaxation.integer & (least < most) & (root.point < least + WHOLE))
        if len(unused) > 3 * size + Effort.restart_columns and not self.closed:
            outside = unused[np.argsort(-root.net[unused], kind="stable")[size:]]
            most[outside] = least[outside]
            lower, upper = program.lower.copy(), program.upper.copy()
            lower[relaxation.columns], upper[relaxation.columns] = least, most
            core = Search(self._program, self.goal, self.best, self._margin, self._at_least)
            core._run_within(lower, upper, root.values, clock, Effort.core_nodes, report)
            self.offer(core.best)

    def _explore(
        self, relaxation: Relaxation, root: Relaxed, clock: Clock, most_nodes: float, report: Callable[[], None]
    ) -> tuple[Floats, Floats] | None:
        """Search below the root. Return narrower ranges if it pays to begin again with them."""
        order = count(1)
        nodes: list[tuple[float, int, Path]] = [(-root.bound, 0, ())]
        size = relaxation.integer.sum()
        while True:
            self.bound = min(self.bound, max(-nodes[0][0] if nodes else 0.0, self.needed, self._residue))
            report()
            if not nodes or -nodes[0][0] <= self.needed or self.nodes >= most_nodes or clock.expired:
                return None
            lower, upper = narrowed(relaxation, root, relaxation.lower, relaxation.upper, self.needed)
            if (
                size > Effort.restart_columns
                and (lower < upper)[relaxation.integer].sum() < Effort.restart_share * size
            ):
                return lower, upper
            negated, _, path = heapq.heappop(nodes)
            bound = -negated
            for column, least, most in path:
                lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
            while bound > self.needed and (lower <= upper).all():
                if clock.expired or (nodes and bound + nodes[0][0] < Effort.dive_share * (self.needed + nodes[0][0])):
                    heapq.heappush(nodes, (-bound, -next(order), path))
                    break
                relaxed = self._visit(relaxation, lower, upper, clock)
                if relaxed is not None:
                    if (bound := min(bound, relaxed.bound)) <= self.needed:
                        break
                    lower, upper = narrowed(relaxation, relaxed, lower, upper, self.needed)
                if (parts := branches(relaxation, relaxed, lower, upper)) is None:
                    if self._market.divisible:
                        self._residue = max(self._residue, bound)
                    self.offer(relaxation.amounts(lower))
                    break
                near, far = parts
                heapq.heappush(nodes, (-bound, -next(order), (*path, far)))
                path, (column, lower[column], upper[column]) = (*path, near), near

    def _visit(self, relaxation: Relaxation, lower: Floats, upper: Floats, clock: Clock) -> Relaxed | None:
        """Solve a node, with finer pieces for as long as their error could be what keeps it open."""
        self.nodes += 1
        relaxed = None
        for _ in range(Grid.node_rounds):
            if (found := relaxation.solve(lower, upper, clock)) is None:
                break
            if (relaxed := found).bound <= self.needed:
                break
            if (abs(relaxed.point - np.rint(relaxed.point))[relaxation.integer] < WHOLE).all():
                self.offer(relaxation.amounts(relaxed.point))
            elif self.nodes % Effort.round_every == 0:
                self._round(relaxation, relaxed)
            stays_open = 2 * self.goal.score(relaxed.values) > relaxed.bound + self.needed
            if relaxed.bound <= self.needed or stays_open or not relaxation.refine(relaxed, Grid.for_search):
                break
        return relaxed

    def _round(self, relaxation: Relaxation, relaxed: Relaxed) -> None:
        market = self._market
        amounts = market.tidied(rounded(market, relaxation.amounts(relaxed.point)))
        self.offer(amounts)
        if market.divisible:
            self.offer(market.refilled(amounts, self.goal.p if isinstance(self.goal, Mean) else -math.inf))

    def sharpen(self, clock: Clock) -> None:
        """Work out the shares precisely. Near its top a mean is so flat that a closed gap leaves them vague."""
        program, market = self._program, self._market
        if not market.divisible or not isinstance(self.goal, Mean):
            return
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[program.amounts[market.whole]] = upper[program.amounts[market.whole]] = self.best[market.whole]
        relaxation = Relaxation(program, self.goal, lower, upper, self.values)
        if (relaxed := settled(relaxation, clock, Grid.for_shares)) is not None and relaxed is not EMPTY:
            self.offer(relaxation.amounts(relaxed.point), 1e-12)
        self.offer(market.refilled(self.best, self.goal.p, among_holders=True), 1e-14)
