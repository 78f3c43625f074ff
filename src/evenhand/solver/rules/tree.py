"""Branch on which goods run, and then on agent-good pairs, until every bound is down to the best allocation."""

import math
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.branching.frontier import Frontier
from evenhand.solver.kernels.arrays import FORBIDDEN, FREE, REQUIRED, States
from evenhand.solver.problem import spans
from evenhand.solver.rules.columns import RuleColumns, Solved
from evenhand.solver.rules.cuts import CUT_ROUNDS
from evenhand.solver.rules.decisions import Decisions
from evenhand.solver.rules.master import Mixture
from evenhand.solver.rules.parameters import Tuning
from evenhand.solver.rules.settled import improve_within_rules
from evenhand.solver.state.goal_solver import GoalSolver


class Branch(NamedTuple):
    bound: float
    state: States
    #: The rows with a multiplier, and those multipliers.
    rows: Ints
    multipliers: Floats


class RuleTree:
    def __init__(self, solver: GoalSolver) -> None:
        self._solver, self._problem = solver, solver.problem
        self.columns, self._decisions = RuleColumns(solver), Decisions(solver.problem)
        self._frontier: Frontier[Branch] = Frontier()
        self._root: Branch | None = None

    def solve_root(self) -> None:
        """The LP without the rows about single agents comes first: it gives the best price for each good."""
        solver, columns, state = self._solver, self.columns, self._decisions.first()
        if state is not None:
            undecided = np.append(self._problem.state, np.full(len(state) - self._problem.pair_count, FREE, np.int8))
            best = columns.solve(undecided, columns.first_multipliers(), solver.rounds, root=True, all_rows=False).best
            solver.consider(solver.pricer.quote(columns.pricer.prices_of_goods(best.multipliers)))
            solver.certify()
            self._root = _branch(best.bound, state, best.multipliers)
            for _ in range(CUT_ROUNDS):
                best, mixture = self._solve(self._root, solver.rounds, root=True)
                self._root = _branch(best.bound, state, best.multipliers)
                if solver.done or mixture is None or not columns.pricer.add_cuts(mixture.usage):
                    break
            self._frontier.add(self._root)
        solver.tighten(self._frontier.bound)

    def narrowed_root(self) -> States:
        """Return the root's state, with what its multipliers rule out of a better allocation."""
        root = self._root
        assert root is not None
        state = self._without_losers(root.state, self.columns.pricer.signed(root.multipliers, root.rows))
        return np.full_like(root.state, FORBIDDEN) if state is None else state

    def advance(self, rounds: float) -> None:
        """Work on branches for about `rounds` LP solves."""
        solver, end = self._solver, self.columns.rounds + rounds
        while not solver.done and self.columns.rounds < end:
            solver.resources.checkpoint("branching")
            self._visit(self._frontier.take())
            solver.tighten(self._frontier.bound)

    def _solve(self, branch: Branch, rounds: float, *, root: bool = False) -> Solved:
        multipliers = self.columns.pricer.signed(branch.multipliers, branch.rows)
        return self.columns.solve(branch.state, multipliers, rounds, root=root)

    def _visit(self, branch: Branch) -> None:
        solver, count, bound = self._solver, self._problem.pair_count, branch.bound
        if bound > solver.cutoff:
            self.columns.rounds += 1
            best, mixture = self._solve(branch, solver.rounds)
            bound = min(bound, best.bound)
        if bound <= solver.cutoff or solver.done:
            self._frontier.drop(bound)
            return
        state = self._without_losers(branch.state, best.multipliers)
        if state is None:
            return
        if not (state[:count] == FREE).any():
            self._settle(state)
            return
        for half in self._decisions.split(state, np.zeros(len(state)) if mixture is None else mixture.usage):
            if half is not None:
                self._frontier.add(_branch(bound, half, best.multipliers))

    def _without_losers(self, state: States, multipliers: Floats) -> States | None:
        """Decide whatever would cost more than the gap if it were decided the other way."""
        solver, count = self._solver, self._problem.pair_count
        priced = self.columns.pricer.quote(multipliers, state, losses=True)
        room = priced.bound - (solver.cutoff if solver.goal.is_flat else solver.score) + 1e-9
        assert priced.quote.losses is not None
        losers = (np.append(priced.quote.losses, priced.costs[count:]) > room) & (state == FREE)
        winners = (-priced.costs[count:] > room) & (state[count:] == FREE)
        return self._decisions.extended(state, count + np.flatnonzero(winners), np.flatnonzero(losers))

    def _settle(self, state: States) -> None:
        """A branch without free pairs is one allocation at most."""
        solver, problem = self._solver, self._problem
        held = np.flatnonzero(state[: problem.pair_count] == REQUIRED)
        allowed = solver.pricer.quote(solver.quote.prices, state[: problem.pair_count]).bound > -math.inf
        if allowed and problem.fits_supply(held):
            solver.offer(problem.lifted(held))

    def dive(self) -> None:
        """Seek a good allocation by deciding what the LP finds likeliest, a few at a time."""
        solver, before = self._solver, self._solver.score
        branch, retreat = self._frontier.promising, None
        while branch is not None and not solver.done:
            best, mixture = self._solve(branch, Tuning.dive_rounds)
            if mixture is not None and mixture.boxed and best.estimate > solver.cutoff:
                best, mixture = self._solve(_branch(best.bound, branch.state, best.multipliers), solver.rounds)
            if mixture is None or best.estimate <= solver.cutoff:
                branch, retreat = retreat, None
                continue
            states = [each for each in self._roundings(branch.state, mixture) if each is not None]
            branch, retreat, *_ = [_branch(best.bound, each, best.multipliers) for each in states] + [None, None]
        if solver.score > before and not solver.done:
            improve_within_rules(solver)
            self.columns.add_best_allocation()

    def _roundings(self, state: States, mixture: Mixture) -> list[States | None]:
        """Return a state that decides several doubts, and one that decides only the first of them, the other way."""
        problem, master, decisions, rng = (
            self._problem,
            self.columns.master,
            self._decisions,
            self._solver.resources.rng,
        )
        usage, count = mixture.usage, problem.pair_count
        doubtful = (np.minimum(usage, 1 - usage) > 1e-6) & (state == FREE)
        if len(runs := count + np.flatnonzero(doubtful[count:])):
            # Some chance in the choice makes each dive a new one.
            runs = runs[np.argsort(-usage[runs] * rng.uniform(0.7, 1.0, len(runs)))]
            runs = runs[: math.ceil(Tuning.dive_share * len(runs))]
            return [decisions.extended(state, required=runs), decisions.extended(state, forbidden=runs[-1:])]
        split = np.flatnonzero(mixture.shares > 1e-6)
        split = split[np.isin(master.agents[split], problem.agent[doubtful[:count]])]
        if not len(split):
            return []
        split = split[np.argsort(-mixture.shares[split] * rng.uniform(0.7, 1.0, len(split)))]
        split = split[np.sort(np.unique(master.agents[split], return_index=True)[1])]
        size, fixed = math.ceil(Tuning.dive_share * len(split)), None
        while size and fixed is None:
            agents, held = master.agents[split[:size]], master.bundles[split[:size]].indices
            own = spans(problem.pairs.start[agents], problem.sizes[agents])
            fixed, size = decisions.extended(state, held, np.setdiff1d(own, held)), size // 2
        own = np.flatnonzero(doubtful[:count] & (problem.agent == master.agents[split[0]]))
        return [fixed, decisions.extended(state, forbidden=own[usage[own].argmax()][None])]


def _branch(bound: float, state: States, multipliers: Floats) -> Branch:
    rows = np.flatnonzero(multipliers)
    return Branch(bound, state, rows, multipliers[rows])
