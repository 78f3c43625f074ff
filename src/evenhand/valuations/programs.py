"""The small linear and integer programs that valuations hand to HiGHS."""

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.clock import Clock
from evenhand.optimize import highs
from evenhand.optimize.proof import solve_proved
from evenhand.valuations.deadline import current_deadline

#: HiGHS's tolerances are absolute, so the largest gain is scaled to this.
_LARGEST_GAIN = 1e4
#: An integer optimum is proved to this share of all the gains together.
_PRECISION = 1e-13


def maximise(gains: Floats, entries: tuple[Ints, Ints, Floats], limits: Floats, integers: int) -> Floats:
    """Maximise ``gains @ x`` over ``0 <= x <= 1`` and ``A @ x <= limits``. `entries` is A: rows, columns, values.

    With `integers` the answer is whole and proved best. Then A and `limits` must be whole, and once the first
    `integers` of x are 0 or 1, the rest must be best at 0 or 1 too. Without, the caller has to check the answer.
    """
    program, clock = highs.Program(), current_deadline() or Clock()
    gains = gains * (_LARGEST_GAIN / np.abs(gains).max())
    program.add_columns(len(gains), gain=gains, integer=integers > 0)
    program.add_rows(len(limits), upper=limits)
    program.add_entries(*entries)
    if integers:
        solution = solve_proved(program, clock, margin=_PRECISION * np.abs(gains).sum(), first=slice(integers))
    else:
        solution = program.solve(clock, start=None, presolve="off", **highs.PRECISE)
    clock.check()
    if solution.status is not highs.Status.OPTIMAL or solution.values is None:
        raise RuntimeError(f"HiGHS did not finish a query: {solution.status.value}")
    return solution.values
