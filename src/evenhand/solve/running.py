"""Run the chosen method: a published one, or `auto` by pairs or by amounts."""

import math
from collections.abc import Callable, Mapping

from evenhand.clock import OutOfTime
from evenhand.errors import InputError, TimeLimitError
from evenhand.methods.catalog import run_method
from evenhand.methods.run import Run
from evenhand.model.result import Progress
from evenhand.solve.found import Found, cut_short, incumbent_of, overtime
from evenhand.solver.auto import auto
from evenhand.solver.money import by_amounts


def run_chosen(
    run: Run,
    method: str,
    given: Mapping[str, object],
    gap: float,
    threads: int,
    report: Callable[[Progress], None] | None,
) -> Found:
    """`given` holds the options of a published method."""
    if method != "auto":
        return _run_published(run, method, given)
    for name, setting in given.items():
        if setting is not None:
            raise InputError(f"the method auto takes no {name}; choose a published method, or set the gap")
    if by_amounts(run.instance):
        from evenhand.solver.money.divide import divide

        divided = divide(run, gap, report)
        status, serves_most = "finished" if divided.complete else cut_short(run), divided.serves_most
        found = Found(divided.incumbent, None, status, settlement=divided.settlement, rounding=divided.rounding)
    else:
        state = auto(run, lambda: overtime(run), gap, threads, report)
        status, serves_most = "finished" if state.complete else cut_short(run), state.most_served
        found = Found(state.incumbent, state.guarantee, status, state.notes, state=state)
    if run.objective.serves_first and not serves_most:
        found.incumbent.upper, found.incumbent.certificate = math.inf, None
        found.notes.append("It is not proved that no allocation serves more agents, so there is no bound.")
    return found


def _run_published(run: Run, method: str, given: Mapping[str, object]) -> Found:
    try:
        outcome = run_method(method, run, **given)
    except OutOfTime:
        cause = "was stopped" if run.clock.stop.is_set() else f"needs more than the time limit of {run.clock.limit:g} s"
        raise TimeLimitError(f"the method {method} {cause}, and has no allocation before its end") from None
    incumbent = incumbent_of(run, outcome.bundles)
    if outcome.log_factor < math.inf:
        incumbent.tighten(incumbent.rank + outcome.log_factor)
    return Found(incumbent, outcome.guarantee, "finished")
