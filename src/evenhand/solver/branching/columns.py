"""Column generation: solve the configuration LP of one branch, pricing new bundles at the LP's duals."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evenhand.arrays import Floats
from evenhand.solver.branching.master import Master, Relaxed
from evenhand.solver.kernels.arrays import States
from evenhand.solver.pricing.pricer import Pricer, Quote
from evenhand.solver.state.goal_solver import GoalSolver

#: The box's first half-width, relative to the prices, at the root and in a branch; and how it grows when it binds.
_ROOT_WIDTH, _BRANCH_WIDTH, _GROWTH = 0.01, 0.1, 3.0
_HASTY_EFFORT = 100


@dataclass(frozen=True, eq=False)
class Solved:
    """The best quote of a branch, and its last LP solution with each pair's share, if it came to one."""

    quote: Quote
    relaxed: Relaxed | None = None
    usage: Floats | None = None


class Columns:
    """Solves branches of a solver's problem as it stood when this was made."""

    def __init__(self, solver: GoalSolver, seeds: Iterable[Quote]) -> None:
        self._solver, self.problem, self.pricer = solver, solver.problem, solver.pricer
        self.master = Master(self.problem, solver.goal, solver.resources)
        #: The number of LP solves so far, as a measure of work.
        self.rounds = 0
        for quote in seeds:
            self.master.add(quote)
        self._add_best_allocation()
        prices = np.abs(solver.quote.prices)
        self._unit = np.sqrt(prices * prices.mean()) + 0.3 * prices.mean() + 1e-3 / max(len(prices), 1)

    def _add_best_allocation(self) -> None:
        solver, problem = self._solver, self.problem
        held = problem.lowered(solver.held)
        sizes = np.bincount(problem.agent[held], minlength=problem.agent_count)
        if len(held) == len(solver.held):
            for tier, terms in enumerate(solver.goal.terms(solver.values, solver.resources.runner)):
                fits, costs = terms > -math.inf, terms + solver.goal.bonus[tier]
                self.master.add_bundles(
                    tier,
                    np.flatnonzero(fits),
                    costs[fits],
                    sizes[fits],
                    held[fits.repeat(sizes)],
                    np.full(fits.sum(), -1),
                )

    def solve(
        self,
        state: States,
        prices: Floats,
        *,
        root: bool = False,
        patience: float = 0.0,
        rounds: float = math.inf,
        hasty: bool = False,
    ) -> Solved:
        """Generate columns until the branch can be dropped or its LP is solved.

        With `patience`, stop once the bound could fall by no more than that share of its distance to the cutoff.
        If `hasty`, searches for bundles are kept short, for a caller who needs no bound.
        """
        solver, master = self._solver, self.master
        pricer = self._hasty_pricer if hasty else self.pricer
        best = pricer.quote(prices, state)
        if best.bound <= solver.cutoff:
            return Solved(best)
        master.restrict(state)
        master.add(best)
        width, relaxed = 1.0 if solver.goal.is_flat else _ROOT_WIDTH if root else _BRANCH_WIDTH, None
        self.centre(best.prices, width)
        end = self.rounds + rounds
        while self.rounds < end:
            solver.resources.checkpoint("bundle prices" if root else "branching")
            self.rounds += 1
            relaxed = master.solve()
            if relaxed is None:
                break
            if not relaxed.boxed:
                self._offer_if_whole(relaxed)
                if best.estimate - relaxed.score <= max(patience * (relaxed.score - solver.cutoff), 1e-9):
                    if hasty or not self._worth_more(best):
                        break
                    best = pricer.quote(best.prices, state)
                    master.add(best)
                    if root:
                        solver.consider(best)
            quote = pricer.quote(relaxed.prices, state)
            improved = quote.estimate < best.estimate or quote.bound <= solver.cutoff
            if improved:
                best = quote
                if root:
                    solver.consider(quote)
            if best.bound <= solver.cutoff or solver.done:
                break
            if master.add(quote, relaxed):
                if not improved:
                    master.add(pricer.quote(0.5 * (best.prices + quote.prices), state))
                    continue
            elif relaxed.boxed and width < 1e12:
                width *= _GROWTH
            elif best.estimate - relaxed.score > 1e-9:
                break
            self.centre(best.prices, width)
        return Solved(best) if relaxed is None else Solved(best, relaxed, master.usage(relaxed))

    @cached_property
    def _hasty_pricer(self) -> Pricer:
        if not self.problem.searched.any():
            return self.pricer
        return Pricer(self.problem, self._solver.goal, self._solver.resources, _HASTY_EFFORT)

    def _worth_more(self, quote: Quote) -> bool:
        """Give pricing more effort if its over-estimates make up much of what keeps the branch open."""
        matters = max(0.2 * (quote.bound - self._solver.cutoff), 1e-10 * self.problem.agent_count)
        return quote.shortfall > matters and self.pricer.try_harder()

    def centre(self, prices: Floats, width: float) -> None:
        self.master.set_box(prices - width * self._unit, prices + width * self._unit)

    def _offer_if_whole(self, relaxed: Relaxed) -> None:
        if len(relaxed.columns) == self.problem.agent_count and relaxed.score > self._solver.score + 1e-10:
            held = np.sort(self.master.pairs_of(relaxed.columns))
            if self.problem.fits_supply(held):
                self._solver.offer(self.problem.lifted(held))
