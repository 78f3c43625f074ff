"""The default method: start from a published one, improve on it, and prove how far from the best the result is."""

import math
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from evenhand.audit.shares import own_values
from evenhand.methods.catalog import METHODS, best_guaranteed, run_method
from evenhand.methods.run import Run
from evenhand.model.clock import Clock, OutOfTime
from evenhand.model.result import Progress
from evenhand.model.welfare import gap_between
from evenhand.solver import levels, means
from evenhand.solver.attempt import SEARCH_PAIRS
from evenhand.solver.board import Board, MoreServed
from evenhand.solver.context import Context
from evenhand.solver.finish import finish, finishing_seconds
from evenhand.solver.kernels.runtime import Runner
from evenhand.solver.packing import pack
from evenhand.solver.problem import Problem
from evenhand.solver.serving import serve_most

#: Progress is reported this often, in seconds, and whenever the gap has halved.
_REPORT_EVERY = 0.1
#: The share of the time that is kept for the gains that cost nobody anything, after raising the minimum.
_FREE_GAINS_SHARE = 0.1
#: Envy cycles take a second or two at this many pairs.
_ENVY_CYCLE_PAIRS = 100_000


@dataclass
class Answer:
    """What `auto` found. The board holds the allocation, the bound and the prices."""

    board: Board
    #: Whether it is proved that no allocation serves more agents; if not, the board's bounds say nothing.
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
    board = Board(run.objective, run.weights, gap, start.bundles, values)
    answer = Answer(board, start.proved)
    with suppress(OutOfTime):
        left = run.clock.remaining
        searching = replace(run, clock=run.clock.within(max(left - finishing_seconds(instance), left / 2)))
        _improve(searching, answer, threads, _Reporter(board, run.clock, report))
        answer.complete = True
    bundles = finish(finishing(), board.bundles, board.values)
    board.take(bundles, own_values(instance, bundles, instance.valuations))
    if board.upper == math.inf:
        everything = np.arange(run.good_count).repeat(instance.limits.most_per_agent)
        board.bound_by_totals(instance.values_of([everything] * run.agent_count), run.good_count)
    answer.most_served |= board.served == run.agent_count
    return answer


def _improve(run: Run, answer: Answer, threads: int, reporter: "_Reporter") -> None:
    problem = pack(run.instance, run.valuations)
    # Valuations that are not sums are slower as plain Python, so they are compiled from half the size on.
    size = problem.pair_count * (1 if problem.shapes is None else 2)
    runner = Runner(size, run.clock, lambda: reporter("compiling"))
    context = Context(run.clock, run.rng, runner, threads, reporter)
    with closing(context):
        while True:
            with suppress(MoreServed):
                return _pursue(run, problem, answer, context)


def _pursue(run: Run, problem: Problem, answer: Answer, context: Context) -> None:
    board = answer.board
    board.bound_by_totals(problem.highest_values, problem.good_count)
    # Where pricing is dear, the published methods' thrift makes them the quickest way to a good allocation.
    dear = problem.oracles.any() or (problem.valuations is not None and problem.pair_count > SEARCH_PAIRS)
    if dear and not run.instance.limits.in_use:
        _start_from_baseline(run, answer, "round-robin")
        _start_from_paper(run, answer)
        if not problem.oracles.any() and problem.pair_count <= _ENVY_CYCLE_PAIRS:
            _start_from_baseline(run, answer, "envy-cycle")
    if not board.served and (answer.most_served or run.objective.serves_first or not problem.tops.any()):
        board.tighten(board.rank)
        return
    means.warm_up(problem, board, context)
    if run.objective.p == -math.inf:
        _start_from_paper(run, answer)
        _raise_levels(problem, answer, context)
    else:
        attempt = means.opening(problem, board, context, answer.most_served)
        if _start_from_paper(run, answer):
            attempt.offer(problem.held_in(board.bundles))
        means.maximise_mean(attempt, board, answer.most_served)


def _start_from_paper(run: Run, answer: Answer) -> bool:
    """Run the published method with the best guarantee, unless the proved gap beats that. Tell if it helped."""
    board, best = answer.board, best_guaranteed(run.instance, run.objective)
    if best is None or answer.guarantee is not None or "start" in run.trace:
        return False
    method, factor = best
    if board.served == run.agent_count and board.log_gap <= math.log(factor):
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
    better = answer.board.offer(values, lambda: outcome.bundles)
    if outcome.guarantee is not None:
        answer.board.tighten(run.objective.rank(values, run.weights)[1] + math.log(outcome.guarantee))
    return better


def _raise_levels(problem: Problem, answer: Answer, context: Context) -> None:
    board, clock = answer.board, context.clock
    settled = False
    first = replace(context, clock=clock.within(clock.remaining * (1 - _FREE_GAINS_SHARE)))
    with suppress(OutOfTime), closing(first):
        levels.raise_minimum(problem, board, first)
        if board.objective.leximin:
            answer.notes.append("The values above the minimum were raised as far as time allowed, without proof.")
            levels.raise_later_levels(problem, board, first)
            answer.notes.pop()
        settled = True
    # Each note stands unless its step runs to the end.
    answer.notes.append("Gains that cost nobody anything were taken as far as they were found; some may be left.")
    if levels.take_free_gains(problem, board, context):
        answer.notes.pop()
    if not settled:
        raise OutOfTime


class _Reporter:
    """Turns the phases that the steps announce into progress reports, at a readable pace."""

    def __init__(self, board: Board, clock: Clock, report: Callable[[Progress], None] | None) -> None:
        self._board, self._clock, self._report = board, clock, report
        self._last, self._phase, self._log_gap = -math.inf, "", math.inf

    def __call__(self, phase: str) -> None:
        if self._report is None:
            return
        now = self._clock.elapsed
        board = self._board
        halved = board.log_gap < self._log_gap / 2
        if now - self._last >= _REPORT_EVERY or halved or "compiling" in (phase, self._phase):
            self._last, self._phase, self._log_gap = now, phase, board.log_gap
            welfare, upper = board.objective.served_welfare(board.values, board.weights), board.welfare_at(board.upper)
            self._report(Progress(now, phase, welfare, upper, None if upper is None else gap_between(upper, welfare)))
