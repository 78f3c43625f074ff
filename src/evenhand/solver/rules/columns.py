"""Solve the LP of one branch under rules, adding bundles and rows as its solutions ask for them."""

import math
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats
from evenhand.solver.kernels.arrays import States
from evenhand.solver.kernels.curve import apply_curves
from evenhand.solver.problem import Problem
from evenhand.solver.rules.master import Mixture, RuleMaster
from evenhand.solver.rules.parameters import Tuning
from evenhand.solver.rules.pricing import Priced, RulePricer
from evenhand.solver.state.goal_solver import GoalSolver


class Solved(NamedTuple):
    """The best multipliers of a branch, and its last LP solution if it came to one."""

    best: Priced
    mixture: Mixture | None = None


def takes_one_each(problem: Problem) -> bool:
    """Tell whether every bundle is a single pair, and worth that pair's value."""
    return problem.valuations is None and problem.categories is None and bool((problem.pairs.most <= 1).all())


def terms_of_pairs(solver: GoalSolver) -> Floats:
    """Return, by tier and pair, the term of an agent who holds that pair alone."""
    problem = solver.problem
    terms = np.empty((len(solver.goal.quotas), problem.pair_count))
    for curves, own in zip(solver.goal.curves, terms, strict=True):
        solver.resources.runner(apply_curves, curves[problem.agent].ravel(), problem.pairs.value, np.zeros(0), own)
    return terms


class RuleColumns:
    def __init__(self, solver: GoalSolver) -> None:
        self._solver, self._problem = solver, solver.problem
        self.pricer = RulePricer(solver.problem, solver.goal, solver.resources)
        self.master = RuleMaster(self.pricer, solver.goal, solver.resources.clock)
        #: The number of LP solves so far, as a measure of work.
        self.rounds = 0
        self._width = Tuning.width * (float(np.abs(solver.quote.prices).mean()) + 1e-3)
        if takes_one_each(solver.problem):
            self._add_single_pairs()
        if takes_one_each(solver.problem) or solver.goal.is_flat:
            self._width = Tuning.wide
        self.add_best_allocation()

    def first_multipliers(self) -> Floats:
        """A threshold is refuted by any multipliers that make the bound negative, so there they start at 0."""
        prices = self._solver.quote.prices * (not self._solver.goal.is_flat)
        return self.pricer.signed(prices, np.arange(len(prices)))

    def add_best_allocation(self) -> None:
        solver, problem = self._solver, self._problem
        held = problem.lowered(solver.held)
        sizes = np.bincount(problem.agent[held], minlength=problem.agent_count)
        if len(held) == len(solver.held):
            for tier, terms in enumerate(solver.goal.terms(solver.values, solver.resources.runner)):
                fits = terms > -math.inf
                self.master.add_bundles(tier, np.flatnonzero(fits), terms[fits], sizes[fits], held[fits.repeat(sizes)])

    def _add_single_pairs(self) -> None:
        """Add the best few pairs of each agent or group; fewer in a tier that has few places."""
        solver, problem = self._solver, self._problem
        agents, count, rng = problem.agent.astype(np.int64), problem.agent_count, solver.resources.rng
        assert problem.rules is not None
        shared = problem.rules.leaders[agents] * problem.good_count + problem.pairs.good
        classes = np.unique(shared, return_inverse=True)[1]
        worth = np.bincount(classes, problem.pairs.value)[classes]
        order = np.lexsort((rng.random(len(agents))[classes], -worth, agents))
        rank = np.arange(len(agents)) - problem.pairs.start[agents]
        most = max(Tuning.seeds // count, Tuning.seeds_an_agent)
        for tier, (terms, quota) in enumerate(zip(terms_of_pairs(solver), solver.goal.quotas, strict=True)):
            pairs = order[(rank < most * quota / count) & (terms[order] > -math.inf)]
            self.master.add_bundles(tier, agents[pairs], terms[pairs], np.ones(len(pairs), np.int64), pairs)

    def solve(
        self, state: States, multipliers: Floats, rounds: float, *, root: bool = False, all_rows: bool = True
    ) -> Solved:
        """Go on for up to `rounds`, until the branch can be dropped or its bound can fall but little more.

        Without `all_rows`, no row enters the LP.
        """
        solver, master, pricer = self._solver, self.master, self.pricer
        best, mixture, width, end = pricer.quote(multipliers, state), None, self._width, self.rounds + rounds
        if best.bound > solver.cutoff:
            master.restrict(state)
            master.add(best)
        while self.rounds < end and best.bound > solver.cutoff and not solver.done:
            solver.resources.checkpoint("bundle prices" if root else "branching")
            self.rounds += 1
            master.set_box(best.multipliers - width, best.multipliers + width)
            if (mixture := master.solve()) is None:
                break
            self.offer_if_whole(mixture.usage[: self._problem.pair_count])
            priced = pricer.quote(mixture.multipliers, state)
            improved = priced.estimate < best.estimate - 1e-12 or priced.bound <= solver.cutoff
            best = priced if improved else best
            if root:
                solver.tighten(priced.bound)
            added = master.add(priced, mixture)
            if added and not improved and not solver.goal.is_flat:
                master.add(pricer.quote(0.5 * (best.multipliers + priced.multipliers), state))
            if all_rows and master.add_broken_rows(mixture):
                continue
            if mixture.boxed and not added and width < 1e12:
                width *= Tuning.growth
            elif not added or (not mixture.boxed and self._is_near(best, mixture, root)):
                matters = max(0.2 * (best.bound - solver.cutoff), 1e-10 * self._problem.agent_count)
                if best.quote.shortfall <= matters or not pricer.pricer.try_harder():
                    break
                best = pricer.quote(best.multipliers, state)
                master.add(best)
        return Solved(best, mixture)

    def _is_near(self, best: Priced, mixture: Mixture, root: bool) -> bool:
        solver = self._solver
        enough = solver.watcher.tolerance if root else mixture.score - solver.cutoff
        return best.estimate - mixture.score <= max(Tuning.patience * enough, 1e-9)

    def offer_if_whole(self, usage: Floats) -> None:
        if (np.abs(usage - np.rint(usage)) < 1e-6).all():
            held = np.flatnonzero(usage > 0.5)
            if self._problem.fits_supply(held):
                self._solver.offer(self._problem.lifted(held))
