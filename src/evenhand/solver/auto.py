"""The default method: follow the plan, finish the allocation, and prove how far from the best the result is."""

import math
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from evenhand.arrays import Floats
from evenhand.audit.holdable import row_maxima
from evenhand.audit.shares import own_values
from evenhand.clock import Clock, OutOfTime
from evenhand.methods.run import Run
from evenhand.model.data import InstanceData
from evenhand.model.result import Progress
from evenhand.model.welfare import gap_between
from evenhand.solver import plan
from evenhand.solver.bounds.tangent_plane import bound_by_tangent_plane
from evenhand.solver.finish import finish, finishing_seconds
from evenhand.solver.start.first import is_large, start_in_haste, top_up
from evenhand.solver.state.incumbent import Incumbent, MoreServed
from evenhand.solver.state.solve_state import SolveState

#: Progress is reported this often, in seconds, and whenever the gap has halved.
_REPORT_EVERY = 0.1
#: A large run that is cut short with a wider gap than this, as a logarithm, tries the quickest ways to narrow it.
_WIDE_GAP = 0.04
#: Above this gap, each agent's best good times their load may give a better bound than the one at hand.
_VERY_WIDE_GAP = 0.3


def auto(
    run: Run, finishing: Callable[[], Run], gap: float, threads: int, report: Callable[[Progress], None] | None
) -> SolveState:
    """Solve until the gap is proved or `run.clock` ends. `finishing` gives the run for the steps after that."""
    instance = run.instance
    # It has no allocation until a step gives it one.
    incumbent = Incumbent(run.objective, run.weights, gap, [], np.zeros(run.agent_count))
    left, first_draws = run.clock.remaining, run.rng.bit_generator.state
    # Sums without limits have a decent allocation and bound even with no search at all.
    least = 0.0 if instance.matrix is not None and not instance.limits.in_use else left / 2
    searching = replace(run, clock=run.clock.within(max(left - finishing_seconds(instance), least)))
    state = SolveState(searching, incumbent, False, plan.GOAL, threads, _Reporter(incumbent, run.clock, report))
    with suppress(OutOfTime), closing(state):
        while not state.complete:
            with suppress(MoreServed):
                for holds, step in plan.SOLVE:
                    if not state.settled and holds(state):
                        step(state)
                state.complete = True
    far_off = is_large(run) and not state.complete and incumbent.log_gap > _WIDE_GAP
    if not incumbent.bundles:
        start_in_haste(state)
    elif far_off:
        top_up(state)
    if far_off:
        # Agents then pick in the same order however far the search got, so that more time gives no worse result.
        run.rng.bit_generator.state = first_draws
    bundles = finish(finishing(), incumbent.bundles, incumbent.values, far_off=far_off)
    incumbent.take(bundles, own_values(instance, bundles, instance.valuations))
    loads_help = instance.matrix is not None and "max_goods" in instance.limits.in_use and not state.complete
    if incumbent.upper == math.inf or (loads_help and incumbent.log_gap > _VERY_WIDE_GAP):
        incumbent.bound_by_totals(_highest_values(instance, run.objective.p), run.good_count)
    if far_off and "max_goods" not in instance.limits.in_use:
        bound_by_tangent_plane(instance, incumbent)
    state.most_served |= incumbent.served == run.agent_count
    return state


def _highest_values(instance: InstanceData, p: float) -> Floats:
    units = instance.limits.most_per_agent
    if instance.matrix is None:
        return instance.values_of([np.arange(len(units)).repeat(units)] * len(instance.agents))
    totals: Floats = instance.matrix @ units.astype(np.float64)
    # A check confirms loads by pricing, which cannot tell a negative power's terms apart this far from the allocation.
    return totals if -math.inf < p < 0 else np.minimum(totals, row_maxima(instance.matrix) * instance.limits.max_goods)


class _Reporter:
    """Turns the phases that the steps announce into progress reports, at a readable pace."""

    def __init__(self, incumbent: Incumbent, clock: Clock, report: Callable[[Progress], None] | None) -> None:
        self._incumbent, self._clock, self._report = incumbent, clock, report
        self._last, self._phase, self._log_gap = -math.inf, "", math.inf

    def __call__(self, phase: str) -> None:
        if self._report is None:
            return
        now = self._clock.elapsed
        incumbent = self._incumbent
        halved = incumbent.log_gap < self._log_gap / 2
        if now - self._last >= _REPORT_EVERY or halved or "compiling" in (phase, self._phase):
            self._last, self._phase, self._log_gap = now, phase, incumbent.log_gap
            welfare, upper = (
                incumbent.objective.served_welfare(incumbent.values, incumbent.weights),
                incumbent.welfare_at(incumbent.upper),
            )
            self._report(Progress(now, phase, welfare, upper, None if upper is None else gap_between(upper, welfare)))
