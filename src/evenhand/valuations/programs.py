"""The small linear and integer programs that valuations hand to HiGHS."""

from typing import Any

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.valuations.deadline import check_deadline, current_deadline

#: HiGHS's tolerances are absolute, so the largest gain is scaled to this.
_LARGEST_GAIN = 1e4

_OPTIONS = {
    "output_flag": False,
    # At its default gaps HiGHS may stop at the runner-up, and its presolve has reported wrong optima.
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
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
    import highspy

    highs = highspy.Highs()
    for option, setting in _OPTIONS.items():
        highs.setOptionValue(option, setting)
    count = len(gains)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, np.arange(count), gains * (-_LARGEST_GAIN / np.abs(gains).max()))
    highs.changeColsIntegrality(integers, np.arange(integers), np.ones(integers, dtype=np.uint8))
    rows, columns, coefficients = entries
    order = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[order], np.arange(len(limits)))
    floors = np.full(len(limits), -np.inf)
    highs.addRows(len(limits), floors, limits, len(rows), starts, columns[order], coefficients[order])
    _run(highs)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS did not finish a query: {highs.modelStatusToString(highs.getModelStatus())}")
    return np.array(highs.getSolution().col_value)


def _run(highs: Any) -> None:
    if (deadline := current_deadline()) is not None:
        # HiGHS can go long without calling back. The margin makes sure that the deadline has passed when it stops.
        highs.setOptionValue("time_limit", deadline.remaining + 0.05)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(deadline.expired))
    highs.run()
    check_deadline()
