"""Close in on the highest minimum where values are sums, without LPs or branching.

Nash welfare gives a first allocation and prices. Then three steps take turns, for as long as they narrow the gap:
paths of exchanges and annealing raise the minimum, a market finds better prices, and those prices give a bound.
"""

import math

import numpy as np

from evenhand.arrays import Ints
from evenhand.model.welfare import Objective
from evenhand.solver.bounds.level_market import Duals, level_duals
from evenhand.solver.bounds.thresholds import Thresholds
from evenhand.solver.objectives.goal import mean_goal
from evenhand.solver.objectives.p_mean import MeanRelay, Relay, goal_for
from evenhand.solver.parameters import Sizes
from evenhand.solver.search.annealing import anneal
from evenhand.solver.search.lifting import Lifter
from evenhand.solver.search.shortlist import keenest
from evenhand.solver.state.goal_solver import GoalSolver
from evenhand.solver.state.incumbent import Incumbent
from evenhand.solver.state.resources import Resources
from evenhand.solver.state.solve_state import SolveState

_KNOWN_LIMITS = frozenset(
    ("copies", "min_copies", "max_per_agent", "min_goods", "max_goods", "forbidden", "required", "categories")
)


class ClosingIn:
    """The tuning numbers of the engine."""

    #: With fewer pairs than this, branching is quick and nothing need be compiled.
    fewest_pairs = 600
    #: A p-mean this steep is near enough to the minimum to start from it.
    steep = -32.0
    #: The shortlist has about this many pairs for each copy.
    per_copy = 12
    #: The annealing steps for each agent, and the kicks for each target, in the first turn. Each turn doubles them.
    steps, kicks = 200, 10
    #: The market's first and last softness in the first turn, and its rounds. Later turns are sharper.
    softest, sharpest, rounds = 0.05, 0.005, 150
    #: The engine ends after this many turns without gain: where branching can follow, and where it cannot.
    patience, large_patience = 2, 4


def has_plain_sums(state: SolveState) -> bool:
    """Tell whether values are additive, and every rule is one that the engines for the minimum know."""
    instance = state.run.instance
    return instance.matrix is not None and not instance.money.in_use and set(instance.limits.in_use) <= _KNOWN_LIMITS


def suits(state: SolveState) -> bool:
    steep = state.run.objective.p <= ClosingIn.steep
    return steep and has_plain_sums(state) and state.problem.pair_count >= ClosingIn.fewest_pairs


def close_in(state: SolveState) -> None:
    incumbent = state.incumbent
    if incumbent.objective.p == -math.inf:
        _Turns(state, incumbent, state.resources).take()
        return
    # A steep mean moves by about 1 / p when a few agents' values change, so a closer minimum would not help it.
    gap = 1 / -incumbent.objective.p
    stand_in = Incumbent(Objective(-math.inf), incumbent.weights, gap / 4, incumbent.bundles, incumbent.values)
    try:
        turns = _Turns(state, stand_in, state.resources)
        turns.take(most=2)
    finally:
        incumbent.offer(stand_in.values, lambda: stand_in.bundles)
    _bound_mean(state, turns.duals, stand_in.upper)


def _bound_mean(state: SolveState, duals: Duals, highest_minimum: float) -> None:
    """Turn what is known about the minimum into bounds on a steep mean.

    At a mean's best prices, all goods together cost what a rise of the log welfare by 1 would add to the score of the
    optimum. That shrinks fast with the optimum's height, which is not known, so a few are tried.
    """
    problem, incumbent, p = state.problem, state.incumbent, state.incumbent.objective.p
    if incumbent.served == problem.agent_count:
        # The worst off's own term keeps the mean this close to the minimum.
        incumbent.tighten(highest_minimum + math.log(incumbent.weights.min()) / p)
    goal = goal_for(problem, incumbent.weights, p, incumbent.values)
    solver = GoalSolver(problem, goal, state.resources, MeanRelay(incumbent), problem.held_in(incumbent.bundles))
    prices = duals.prices * goal.mass(incumbent.values) / float(duals.slopes @ incumbent.values)
    fall = p * incumbent.log_ratio(highest_minimum)
    for exponent in sorted({round(share * fall) for share in (0.0, 0.75, 1.0, 1.25)}):
        solver.start_at(prices * math.exp(exponent))


def lift_every_level(state: SolveState, resources: Resources) -> None:
    """Raise the values above the minimum too, from the lowest up, as far as paths of exchanges go."""
    turns = _Turns(state, state.incumbent, resources)
    turns.lifter(turns.held).climb_every_level()


class _Turns:
    def __init__(self, state: SolveState, incumbent: Incumbent, resources: Resources) -> None:
        problem = state.problem
        self._problem, self._incumbent, self._resources = problem, incumbent, resources
        self._thresholds = Thresholds(problem, incumbent)
        self._thresholds.bound_without_pricing()
        goal = mean_goal(problem, incumbent.weights, 0.0, incumbent.values, incumbent.served)
        solver = GoalSolver(problem, goal, resources, Relay(incumbent), self.held)
        solver.open(state.goal_plan)
        self._listed = np.zeros(problem.pair_count, bool)
        self._take_duals(Duals(solver.quote.prices, solver.quote.slopes[0], solver.quote.tolls[0]))

    @property
    def held(self) -> Ints:
        return self._problem.held_in(self._incumbent.bundles)

    def take(self, most: float = math.inf) -> None:
        problem, incumbent, turn, fruitless = self._problem, self._incumbent, 0, 0
        large = problem.agent_count + problem.good_count > Sizes.most_rows
        self.lifter(self.held).climb(0)
        while turn < most and fruitless < (ClosingIn.large_patience if large else ClosingIn.patience):
            before = incumbent.log_gap
            for step in (self._even_out, self._reprice, self._kick):
                if incumbent.closed:
                    return
                step(turn)
            turn, fruitless = turn + 1, 0 if incumbent.log_gap < 0.9 * before else fruitless + 1

    def lifter(self, held: Ints) -> Lifter:
        self._listed[held] = True
        few = self._shortlist = self._problem.restricted(self._listed)
        losses = self.duals.losses(few)
        return Lifter(few, self._incumbent, self._resources, few.lowered(held), self.duals.prices, losses)

    def _take_duals(self, duals: Duals) -> None:
        self.duals = duals
        self._listed |= keenest(
            self._problem, duals.slopes, duals.tolls, duals.prices, ClosingIn.per_copy, self._resources
        )
        self._shortlist = self._problem.restricted(self._listed)

    def _even_out(self, turn: int) -> None:
        problem, incumbent = self._problem, self._incumbent
        if problem.categories is None and incumbent.served == problem.agent_count:
            steps = ClosingIn.steps * problem.agent_count << turn
            self.lifter(anneal(problem, self._shortlist, incumbent, self._resources, self.held, steps)).climb(0)

    def _reprice(self, turn: int) -> None:
        """The market has no categories and serves everybody, so with either its prices may be worse than the first."""
        incumbent, thresholds, resources = self._incumbent, self._thresholds, self._resources
        if turn == 0 and (self._problem.categories is not None or incumbent.served < self._problem.agent_count):
            thresholds.bound_by_prices(self.duals.prices, self._shortlist, resources)
        if incumbent.served == self._problem.agent_count:
            market = Thresholds(self._shortlist, incumbent).sharpened((incumbent.rank + incumbent.upper) / 2)
            softnesses = np.geomspace(ClosingIn.softest, ClosingIn.sharpest, ClosingIn.rounds) / 3 ** min(turn, 3)
            self._take_duals(level_duals(market, thresholds.heads, self.duals, softnesses, resources))
            thresholds.bound_by_prices(self.duals.prices, self._shortlist, resources)

    def _kick(self, turn: int) -> None:
        self.lifter(self.held).climb(ClosingIn.kicks << turn)
