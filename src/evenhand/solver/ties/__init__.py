"""Choices among allocations that are equally good: few moves from an earlier one, then even loads."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from evenhand.audit.shares import own_values
from evenhand.clock import Clock, OutOfTime
from evenhand.methods.run import Run
from evenhand.model.earlier import Earlier
from evenhand.model.welfare import per_head
from evenhand.solver.state.incumbent import Incumbent
from evenhand.solver.state.solve_state import SolveState
from evenhand.valuations.base import Bundle

#: Evening out gets this share of the time limit, and at least so many seconds, even when the time is up.
_GRACE_SHARE, _GRACE_SECONDS = 0.08, 0.1


def move_few(
    state: SolveState,
    run: Run,
    incumbent: Incumbent,
    earlier: Earlier,
    within: float,
    accept: Callable[[Sequence[Bundle]], bool],
) -> bool:
    """Give the incumbent the allocation with the fewest moves that was found. Tell whether none has fewer."""
    from evenhand.solver.ties.fewest_moves import fewest_moves
    from evenhand.solver.ties.standard import Standard

    best = incumbent.values
    fewest = fewest_moves(state, run, earlier, Standard(run, best, within, accept), incumbent.bundles)
    _take(run, incumbent, fewest.bundles)
    # Once welfare is given up, the levels that were proved are no longer those at hand.
    now, before = (np.sort(per_head(values, run.weights)) for values in (incumbent.values, best))
    incumbent.levels_proved &= bool((now >= before * (1 - 1e-10)).all())
    return fewest.is_least


def even_out(run: Run, incumbent: Incumbent, earlier: Earlier | None) -> None:
    """Spread what nobody wants over those who move anyway, and hand out the free goods that somebody ranked."""
    from evenhand.solver.ties.even import spread_evenly
    from evenhand.solver.ties.ranked import with_ranked_goods

    limits, bundles = run.instance.limits, incumbent.bundles
    has_minima = {"min_copies", "min_goods", "min_per_agent", "cancellable"} & {*limits.in_use}
    if has_minima or (limits.in_use and earlier is not None):
        grace = max(_GRACE_SHARE * min(run.clock.limit, 10.0), _GRACE_SECONDS)
        stopped = run.clock.stop.is_set()
        clock = Clock(
            min(grace, 0.3) if stopped else max(run.clock.remaining, grace), None if stopped else run.clock.stop
        )
        with suppress(OutOfTime):
            bundles = spread_evenly(replace(run, clock=clock), bundles, earlier)
    _take(run, incumbent, with_ranked_goods(run, bundles))


def _take(run: Run, incumbent: Incumbent, bundles: list[Bundle]) -> None:
    if bundles is not incumbent.bundles:
        incumbent.take(bundles, own_values(run.instance, bundles, run.instance.valuations))
