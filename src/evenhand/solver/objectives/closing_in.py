"""Close in on the highest minimum where values are sums, without LPs or branching.

Nash welfare gives a first allocation and prices. Then three steps take turns, for as long as they narrow the gap:
a market finds prices that give a bound, paths of exchanges lift the worst off, and annealing evens out the values.
"""

import math
from dataclasses import replace

import numpy as np

from evenhand.arrays import Ints
from evenhand.model.welfare import NASH, Objective
from evenhand.solver import flows
from evenhand.solver.bounds.level_market import Duals, level_duals
from evenhand.solver.bounds.thresholds import Thresholds
from evenhand.solver.objectives.goal import mean_goal
from evenhand.solver.objectives.p_mean import MeanRelay, Relay, goal_for
from evenhand.solver.parameters import Sizes
from evenhand.solver.problem import spans
from evenhand.solver.search.annealing import anneal
from evenhand.solver.search.lifting import Lifter
from evenhand.solver.search.shortlist import keenest
from evenhand.solver.start import first
from evenhand.solver.state.goal_solver import GoalSolver
from evenhand.solver.state.incumbent import Incumbent
from evenhand.solver.state.resources import Resources
from evenhand.solver.state.solve_state import SolveState

_KNOWN_LIMITS = frozenset(
    ("copies", "min_copies", "max_per_agent", "min_goods", "max_goods", "forbidden", "required", "categories")
)


class ClosingIn:
    """The tuning numbers of the engine."""

    #: With fewer values than this, branching is quick and nothing need be compiled.
    fewest_values = 600
    #: A p-mean this steep is near enough to the minimum to start from it.
    steep = -32.0
    #: Flows take Nash welfare to this gap.
    nash_gap = 0.02
    #: The shortlist has about this many pairs for each copy.
    per_copy = 12
    #: It also has every pair of this many of the worst off, who may need goods at any price.
    neediest = 3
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
    run = state.run
    large = run.agent_count * run.good_count >= ClosingIn.fewest_values
    return run.objective.p <= ClosingIn.steep and large and has_plain_sums(state)


def close_in(state: SolveState) -> None:
    incumbent, p = state.incumbent, state.run.objective.p
    _start_by_flows(state)
    if first.lacks_start(state):
        first.serve_first(state)
    if not incumbent.served or incumbent.closed:
        return
    if p == -math.inf:
        _Turns(state, incumbent, state.resources).take()
        return
    # A steep mean moves by about 1 / p when a few agents' values change, so a closer minimum would not help it.
    stand_in = Incumbent(Objective(-math.inf), incumbent.weights, 0.25 / -p, incumbent.bundles, incumbent.values)
    turns = _Turns(state, stand_in, state.resources)
    try:
        turns.take(most=1)
    finally:
        incumbent.offer(stand_in.values, lambda: stand_in.bundles)
        if incumbent.served == len(incumbent.values):
            # The worst off's own term keeps the mean this close to the minimum.
            incumbent.tighten(stand_in.upper + math.log(incumbent.weights.min()) / p)
    _bound_mean(state, turns.duals, stand_in.upper)


def lift_every_level(state: SolveState, resources: Resources) -> None:
    """Raise the values above the minimum too, from the lowest up, as far as paths of exchanges go."""
    turns = _Turns(state, state.incumbent, resources)
    turns.open()
    turns.lifter(turns.held).climb_every_level()


def _start_by_flows(state: SolveState) -> None:
    """Where flows suit Nash welfare, they give a decent allocation long before the pairs are packed."""
    run, incumbent = state.run, state.incumbent
    nash = Incumbent(NASH, run.weights, ClosingIn.nash_gap, [], np.zeros(run.agent_count))
    aside = replace(state, run=replace(run, objective=NASH), incumbent=nash)
    try:
        if flows.has_short_bundles(aside):
            flows.reweight(aside)
    finally:
        if nash.served > incumbent.served:
            incumbent.take(nash.bundles, nash.values)
            state.most_served = aside.most_served
        elif nash.served:
            incumbent.offer(nash.values, lambda: nash.bundles)


def _bound_mean(state: SolveState, duals: Duals, highest_minimum: float) -> None:
    """Bound a steep mean by the minimum's prices.

    At a mean's best prices, all goods together cost what a rise of the log welfare by 1 would add to the score of the
    optimum. That shrinks fast with the optimum's height, which is not known, so a few are tried.
    """
    problem, incumbent, p = state.problem, state.incumbent, state.incumbent.objective.p
    goal = goal_for(problem, incumbent.weights, p, incumbent.values)
    solver = GoalSolver(problem, goal, state.resources, MeanRelay(incumbent), problem.held_in(incumbent.bundles))
    prices = duals.prices * goal.mass(incumbent.values) / (float(duals.slopes @ incumbent.values) or 1.0)
    fall = p * incumbent.log_ratio(highest_minimum)
    for exponent in sorted({round(share * fall) for share in (0.0, 0.75, 1.0, 1.25)}):
        solver.start_at(prices * math.exp(exponent))


class _Turns:
    def __init__(self, state: SolveState, incumbent: Incumbent, resources: Resources) -> None:
        self._problem, self._plan = state.problem, state.goal_plan
        self._incumbent, self._resources = incumbent, resources
        self._thresholds = Thresholds(state.problem, incumbent)
        self._listed = np.zeros(state.problem.pair_count, bool)

    @property
    def held(self) -> Ints:
        return self._problem.held_in(self._incumbent.bundles)

    def open(self) -> None:
        """Get first prices, and an allocation, from Nash welfare."""
        problem, incumbent = self._problem, self._incumbent
        goal = mean_goal(problem, incumbent.weights, 0.0, incumbent.values, incumbent.served)
        solver = GoalSolver(problem, goal, self._resources, Relay(incumbent), self.held)
        solver.open(self._plan)
        self._take_duals(Duals(solver.quote.prices, solver.quote.slopes[0], solver.quote.tolls[0]))

    def take(self, most: float = math.inf) -> None:
        problem, incumbent, turn, fruitless = self._problem, self._incumbent, 0, 0
        large = problem.agent_count + problem.good_count > Sizes.most_rows
        self._resources.checkpoint("market prices")
        self._thresholds.bound_without_pricing()
        self.open()
        self.lifter(self.held).climb(0)
        while turn < most and fruitless < (ClosingIn.large_patience if large else ClosingIn.patience):
            before = incumbent.log_gap
            for step in (self._reprice, self._kick, self._even_out):
                if incumbent.closed:
                    return
                step(turn)
            turn, fruitless = turn + 1, 0 if incumbent.log_gap < 0.9 * before else fruitless + 1

    def lifter(self, held: Ints) -> Lifter:
        problem = self._problem
        worst = np.argsort(problem.values(held) / self._thresholds.heads, kind="stable")[: ClosingIn.neediest]
        self._listed[held] = self._listed[spans(problem.pairs.start[worst], problem.sizes[worst])] = True
        few = self._shortlist = self._problem.restricted(self._listed)
        losses = self.duals.losses(few)
        return Lifter(few, self._incumbent, self._resources, few.lowered(held), self.duals.prices, losses)

    def _take_duals(self, duals: Duals) -> None:
        self._resources.checkpoint("market prices")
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
