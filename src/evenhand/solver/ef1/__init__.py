"""The best EF1 allocation that can be found in time. With entitlements, EF1 means weak weighted EF1.

A construction that always works comes first, where one is known. A small instance is then enumerated. A larger
one gets local search, and an integer program if its values are additive. The audit has the last word on each.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from evenhand.audit.fairness import ef1_violations
from evenhand.audit.feasibility import unallocated
from evenhand.audit.shares import own_values
from evenhand.clock import Clock, OutOfTime
from evenhand.errors import InfeasibleError, TimeLimitError
from evenhand.methods.run import Run
from evenhand.solver.ef1 import enumeration, program, search
from evenhand.solver.ef1.best_found import BestFound
from evenhand.solver.ef1.construction import construct
from evenhand.solver.finish import finish
from evenhand.valuations.base import Bundle

#: If no construction applies, the search gets this long even when the time is up.
GRACE_SECONDS = 0.2
#: A search that may prove nothing needs an end, also in a run without a time limit.
LONGEST_SECONDS = 600.0
_FORCING = ("required", "min_goods", "min_copies", "min_per_agent", "cancellable", "together")


def require_ef1(run: Run, bundles: Sequence[Bundle]) -> list[Bundle]:
    """Return the best EF1 allocation that can be found, starting from the feasible allocation `bundles`.

    It keeps all limits, and without limits it hands out every good. Raises `InfeasibleError` if it is proved that
    there is none, and `TimeLimitError` if none was found.
    """
    # The requirement outranks the time limit, so the construction may ask its queries after the deadline.
    patient = _with_clock(run, Clock())
    if not run.instance.limits.in_use and unallocated(run.instance, bundles).any():
        bundles = _finished(patient, bundles)
    if not ef1_violations(run.instance, bundles, patient.valuations):
        return list(bundles)
    best = BestFound(patient)
    best.offer(construct(patient, bundles))
    clock = run.clock.within(LONGEST_SECONDS)
    if best.bundles is None and clock.remaining < GRACE_SECONDS:
        clock = Clock(GRACE_SECONDS)
    settled = _improve(run, bundles, best, clock)
    if best.bundles is None:
        raise InfeasibleError(_none_exists(run)) if settled else TimeLimitError(_none_found(run))
    if not run.instance.limits.in_use:
        return best.bundles
    lean = _finished(patient, best.bundles)
    return best.bundles if ef1_violations(run.instance, lean, patient.valuations) else lean


def _finished(run: Run, bundles: Sequence[Bundle]) -> list[Bundle]:
    return finish(run, list(bundles), own_values(run.instance, bundles, run.valuations))


def _improve(run: Run, bundles: Sequence[Bundle], best: BestFound, clock: Clock) -> bool:
    """Run each search that fits. Return True once one proves that `best` is the best, or that there is none."""

    def share(fraction: float) -> Run:
        return _with_clock(run, clock.within(clock.remaining * fraction))

    with suppress(OutOfTime):
        if enumeration.enumerate_ef1(share(0.5), best):
            return True
    has_program = program.fits(run.instance)
    if has_program and best.bundles is None and program.proves_none(share(0.5), best):
        return True
    with suppress(OutOfTime):
        search.search(share(0.6 if has_program and best.bundles is not None else 1), bundles, best)
    if has_program:
        program.optimise(share(1), best)
    return False


def _with_clock(run: Run, clock: Clock) -> Run:
    return replace(run, clock=clock)


def _name(run: Run) -> str:
    return "EF1" if run.instance.equal_entitlements else "weak weighted EF1"


def _obstacle(run: Run) -> str:
    if not run.instance.limits.in_use:
        return "with unequal entitlements and values that are not additive, one need not exist"
    forcing = [name for name in run.instance.limits.in_use if name in _FORCING]
    return f"what must be handed out ({', '.join(forcing)}) can leave envy that no single good explains"


def _none_exists(run: Run) -> str:
    among = "that meets the limits" if run.instance.limits.in_use else "of all the goods"
    return f"no allocation {among} is {_name(run)}: {_obstacle(run)}"


def _none_found(run: Run) -> str:
    return (
        f"the run ended before it found an allocation that is {_name(run)}: {_obstacle(run)}; "
        "allow more time, or drop the requirement"
    )
