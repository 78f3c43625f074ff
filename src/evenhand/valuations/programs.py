"""The small linear and integer programs that valuations hand to HiGHS."""

from typing import cast

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.clock import Clock
from evenhand.optimize import highs
from evenhand.valuations.deadline import current_deadline

#: HiGHS's tolerances are absolute, so the largest gain is scaled to this.
_LARGEST_GAIN = 1e4

_OPTIONS: dict[str, highs.Option] = {
    # Presolve has reported wrong optima.
    "presolve": "off",
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    # This heuristic takes longer than most of these programs take to solve.
    "mip_heuristic_run_feasibility_jump": False,
}


def maximise(gains: Floats, entries: tuple[Ints, Ints, Floats], limits: Floats, integers: int) -> Floats:
    """Maximise ``gains @ x`` over ``0 <= x <= 1`` and ``A @ x <= limits``; the first `integers` of x are 0 or 1.

    `entries` holds the row, column and coefficient of each entry of A. The caller re-evaluates the answer.
    """
    program, clock = highs.Program(), cast(Clock, current_deadline() or Clock())
    gains = gains * (_LARGEST_GAIN / np.abs(gains).max())
    program.add_columns(len(gains), gain=gains, integer=np.arange(len(gains)) < integers)
    program.add_rows(len(limits), upper=limits)
    program.add_entries(*entries)
    solution = program.solve(clock, start=None, **_OPTIONS)
    clock.check()
    if solution.status is not highs.Status.OPTIMAL or solution.values is None:
        raise RuntimeError(f"HiGHS did not finish a query: {solution.status.value}")
    return solution.values
