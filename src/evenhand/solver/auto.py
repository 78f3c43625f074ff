"""The default method: start from a published one, improve on it, and prove how far from the best the result is."""

import math
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from evenhand.audit.shares import own_values
from evenhand.clock import Clock, OutOfTime
from evenhand.methods.catalog import METHODS, best_guaranteed, run_method
from evenhand.methods.run import Run
from evenhand.model.result import Progress
from evenhand.model.welfare import gap_between
from evenhand.optimize.runtime import Runner
from evenhand.solver.finish import finish, finishing_seconds
from evenhand.solver.objectives import minimum, p_mean
from evenhand.solver.packing import pack
from evenhand.solver.problem import Problem
from evenhand.solver.start.serving import serve_most
from evenhand.solver.state.goal_solver import SEARCH_PAIRS
from evenhand.solver.state.incumbent import Incumbent, MoreServed
from evenhand.solver.state.resources import Resources

#: Progress is reported this often, in seconds, and whenever the gap has halved.
_REPORT_EVERY = 0.1
#: The share of the time that is kept for the gains that cost nobody anything, after raising the minimum.
_FREE_GAINS_SHARE = 0.1
#: Envy cycles take a second or two at this many pairs.
_ENVY_CYCLE_PAIRS = 100_000


@dataclass
class Answer:
    """What `auto` found. The incumbent holds the allocation, the bound and the prices."""

    incumbent: Incumbent
    #: Whether it is proved that no allocation serves more agents; if not, the incumbent's bounds say nothing.
    most_served: bool
    guarantee: float | None = None
    #: Whether every step ran to its end.
    complete: bool = False
    notes: list[str] = field(default_factory=list)


def auto(
    run: Run, finishing: Callable[[], Run], gap: float, threads: int, report: Callable[[Progress], None] | None
) -> Answer:
    """Solve until the gap is proved or `run.clock` ends. `finishing` gives the run for the steps after that."""
    instance = run.instance
    start = serve_most(instance, run.valuations, run.clock, run.rng, True)
    values = own_values(instance, start.bundles, instance.valuations)
    incumbent = Incumbent(run.objective, run.weights, gap, start.bundles, values)
    answer = Answer(incumbent, start.proved)
    with suppress(OutOfTime):
        left = run.clock.remaining
        searching = replace(run, clock=run.clock.within(max(left - finishing_seconds(instance), left / 2)))
        _improve(searching, answer, threads, _Reporter(incumbent, run.clock, report))
        answer.complete = True
    bundles = finish(finishing(), incumbent.bundles, incumbent.values)
    incumbent.take(bundles, own_values(instance, bundles, instance.valuations))
    if incumbent.upper == math.inf:
        everything = np.arange(run.good_count).repeat(instance.limits.most_per_agent)
        incumbent.bound_by_totals(instance.values_of([everything] * run.agent_count), run.good_count)
    answer.most_served |= incumbent.served == run.agent_count
    return answer


def _improve(run: Run, answer: Answer, threads: int, reporter: "_Reporter") -> None:
    problem = pack(run.instance, run.valuations)
    # Valuations that are not sums are slower as plain Python, so they are compiled from half the size on.
    size = problem.pair_count * (1 if problem.shapes is None else 2)
    runner = Runner(size, run.clock, lambda: reporter("compiling"))
    resources = Resources(run.clock, run.rng, runner, threads, reporter)
    with closing(resources):
        while True:
            with suppress(MoreServed):
                return _pursue(run, problem, answer, resources)


def _pursue(run: Run, problem: Problem, answer: Answer, resources: Resources) -> None:
    incumbent = answer.incumbent
    incumbent.bound_by_totals(problem.highest_values, problem.good_count)
    # Where pricing is dear, the published methods' thrift makes them the quickest way to a good allocation.
    dear = problem.oracles.any() or (problem.valuations is not None and problem.pair_count > SEARCH_PAIRS)
    if dear and not run.instance.limits.in_use:
        _start_from_baseline(run, answer, "round-robin")
        _start_from_paper(run, answer)
        if not problem.oracles.any() and problem.pair_count <= _ENVY_CYCLE_PAIRS:
            _start_from_baseline(run, answer, "envy-cycle")
    if not incumbent.served and (answer.most_served or run.objective.serves_first or not problem.tops.any()):
        incumbent.tighten(incumbent.rank)
        return
    p_mean.warm_up(problem, incumbent, resources)
    if run.objective.p == -math.inf:
        _start_from_paper(run, answer)
        _raise_levels(problem, answer, resources)
    else:
        solver = p_mean.opening(problem, incumbent, resources, answer.most_served)
        if _start_from_paper(run, answer):
            solver.offer(problem.held_in(incumbent.bundles))
        p_mean.maximise_mean(solver, incumbent, answer.most_served)


def _start_from_paper(run: Run, answer: Answer) -> bool:
    """Run the published method with the best guarantee, unless the proved gap beats that. Tell if it helped."""
    incumbent, best = answer.incumbent, best_guaranteed(run.instance, run.objective)
    if best is None or answer.guarantee is not None or "start" in run.trace:
        return False
    method, factor = best
    if incumbent.served == run.agent_count and incumbent.log_gap <= math.log(factor):
        answer.guarantee = factor
        return False
    return _run_published(run, answer, method.name, "start")


def _start_from_baseline(run: Run, answer: Answer, name: str) -> None:
    """The baselines promise nothing, but on large instances they often beat the methods that do."""
    if name not in run.trace and METHODS[name].refusal(run.instance, run.objective) is None:
        _run_published(run, answer, name, name)


def _run_published(run: Run, answer: Answer, name: str, phase: str) -> bool:
    outcome = run_method(name, replace(run, trace={}))
    run.record(phase, outcome.bundles)
    answer.guarantee = answer.guarantee or outcome.guarantee
    values = own_values(run.instance, outcome.bundles, run.instance.valuations)
    better = answer.incumbent.offer(values, lambda: outcome.bundles)
    if outcome.guarantee is not None:
        answer.incumbent.tighten(run.objective.rank(values, run.weights)[1] + math.log(outcome.guarantee))
    return better


def _raise_levels(problem: Problem, answer: Answer, resources: Resources) -> None:
    incumbent, clock = answer.incumbent, resources.clock
    settled = False
    first = replace(resources, clock=clock.within(clock.remaining * (1 - _FREE_GAINS_SHARE)))
    with suppress(OutOfTime), closing(first):
        minimum.raise_minimum(problem, incumbent, first)
        if incumbent.objective.leximin:
            answer.notes.append("The values above the minimum were raised as far as time allowed, without proof.")
            minimum.raise_later_levels(problem, incumbent, first)
            answer.notes.pop()
        settled = True
    # Each note stands unless its step runs to the end.
    answer.notes.append("Gains that cost nobody anything were taken as far as they were found; some may be left.")
    if minimum.take_free_gains(problem, incumbent, resources):
        answer.notes.pop()
    if not settled:
        raise OutOfTime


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
