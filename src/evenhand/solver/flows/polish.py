"""After the flows, the general engine works on the few pairs that their prices leave in play.

It sees each agent's whole term where flows see a tangent, which takes most of what is left off the gap.
"""

import itertools
from collections.abc import Callable
from contextlib import closing, suppress

import numpy as np

from evenhand.arrays import Floats
from evenhand.solver.bounds.subgradient import lower_prices
from evenhand.solver.branching.neighbourhoods import Neighbourhoods
from evenhand.solver.flows.narrowing import problem_of, undominated
from evenhand.solver.flows.shortlist import Shortlist
from evenhand.solver.flows.transport import NoFlow, Transport
from evenhand.solver.objectives.goal import mean_goal
from evenhand.solver.objectives.p_mean import MeanRelay, rank_rise, reported_prices
from evenhand.solver.pricing.pricer import Pricer
from evenhand.solver.start.feasibility.room import as_pairs
from evenhand.solver.state.goal_solver import GoalSolver
from evenhand.solver.state.incumbent import Certificate, Incumbent
from evenhand.solver.state.resources import Resources
from evenhand.solver.state.solve_state import SolveState


class Polishing:
    #: The quick passes, of price steps and small groups, before the general engine's whole course is followed.
    quick_passes = 2
    #: The LP solves for a pass.
    rounds = 300
    #: Up to this gap, as a score with weights that average 1, all pairs that a better allocation could hold are kept.
    widest_margin = 0.02


class _NarrowRelay(MeanRelay):
    """Prices certify only once they are tried on all pairs. Other bounds count if no useful pair is missing."""

    def __init__(self, incumbent: Incumbent, bound_at: Callable[[Floats], float], *, complete: bool) -> None:
        super().__init__(incumbent)
        self._bound_at, self._complete = bound_at, complete

    def bound(self, solver: GoalSolver, prices: Floats | None) -> None:
        if prices is None and self._complete:
            super().bound(solver, None)
        elif prices is not None and not self._outgrown(solver):
            rise = rank_rise(solver.goal, max(self._bound_at(prices) - solver.score, 0.0), self._mass)
            self.incumbent.certify(Certificate(prices, self._rank + rise, self._scale))
            self.satisfied = self.satisfied or self.incumbent.closed


def polish(state: SolveState, transport: Transport, *, to_the_end: bool) -> None:
    resources = Resources(state.run.clock, state.run.rng, transport.runner, state.threads, state.on_phase)
    with closing(resources):
        for passes in itertools.count() if to_the_end else range(Polishing.quick_passes):
            if state.incumbent.closed or state.incumbent.certificate is None:
                return
            solver, complete = _narrow_solver(state, transport, resources, state.incumbent.certificate)
            if passes < Polishing.quick_passes:
                lower_prices(solver)
                solver.certify()
                # Among ties, small groups find little, and the general engine's LP closes the gap at once.
                if not to_the_end and solver.problem.has_few_values:
                    return
                Neighbourhoods(solver).advance(Polishing.rounds)
            else:
                solver.close_gap(state.goal_plan, np.inf if complete else Polishing.rounds * passes)
                if complete and not solver.watcher.satisfied:
                    return


def _narrow_solver(
    state: SolveState, transport: Transport, resources: Resources, certificate: Certificate
) -> tuple[GoalSolver, bool]:
    """Return a solver at the certificate's prices, and whether it has all pairs that a better allocation could hold."""
    run, incumbent, table, limits = state.run, state.incumbent, transport.table, transport.limits
    prices = reported_prices(certificate, run.objective, incumbent.values, run.weights) * run.agent_count

    def listed_at(prices: Floats, margin: float) -> Shortlist:
        return undominated(prices, margin, table, limits, resources.runner, run.clock)

    def bound_at(prices: Floats) -> float:
        return Pricer(problem_of(listed_at(prices, 0.0), table, limits), goal, resources).quote(prices).bound

    listed, served = listed_at(prices, 0.0), incumbent.served if run.objective.serves_first else None
    needed = problem_of(listed, table, limits)
    goal = mean_goal(needed, run.weights, run.objective.p, incumbent.values, served)
    score = goal.combine(goal.terms(incumbent.values, resources.runner))[0]
    gap, complete = Pricer(needed, goal, resources).quote(prices).bound - score + 1e-9, False
    if gap <= Polishing.widest_margin:
        with suppress(NoFlow):
            listed, complete = listed_at(prices, gap), True
    if not complete:
        listed.add(transport.shortlist.pairs)
    listed.add(as_pairs(incumbent.bundles, run.good_count))
    problem, relay = problem_of(listed, table, limits), _NarrowRelay(incumbent, bound_at, complete=complete)
    solver = GoalSolver(problem, goal, resources, relay, problem.held_in(incumbent.bundles))
    solver.start_at(prices)
    return solver, complete
