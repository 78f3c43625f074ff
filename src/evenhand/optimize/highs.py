"""The one door to HiGHS: quiet, on one thread, with explicit gaps, and prompt to stop.

`new_model` and `run` suit a linear program that is changed and solved again through highspy's own calls.
`Program` collects a model in arrays, and solves it once with its integer columns.

HiGHS can go for seconds without calling back, and Python handles Ctrl-C only between its own steps. So a long
solve runs on a worker thread while the caller watches the clock, and ends it by lowering HiGHS's time limit.
"""

import math
import threading
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from evenhand.arrays import Floats, Ints
from evenhand.clock import Clock

if TYPE_CHECKING:
    from highspy import Highs

Model: TypeAlias = "Highs"
Option: TypeAlias = bool | int | float | str

#: A linear program gets this many seconds on the calling thread, so that most never pay for starting another.
INLINE_SECONDS = 0.25
#: Above this many entries a first solve is slow to set up, and would lose that work if it were cut short.
INLINE_ENTRIES = 50_000
POLL_SECONDS = 0.02
#: How long an integer solve may take to notice the end of its time before it is left to wind down alone.
GRACE_SECONDS = 0.25
#: For linear programs whose small numbers matter.
PRECISE: dict[str, Option] = {
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


class Status(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    #: The clock, or a node or iteration limit, ended the solve.
    STOPPED = "stopped"
    #: Unbounded, or numerical trouble. It proves nothing.
    FAILED = "failed"


_STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kModelEmpty": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kTimeLimit": Status.STOPPED,
    "kIterationLimit": Status.STOPPED,
    "kSolutionLimit": Status.STOPPED,
    "kObjectiveTarget": Status.STOPPED,
    "kInterrupt": Status.STOPPED,
}
_DEFAULTS: dict[str, Option] = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}


def new_model(**options: Option) -> Model:
    """Return an empty ``highspy.Highs`` that maximises. `options` are HiGHS's own; both gaps start at 0."""
    import highspy

    model = highspy.Highs()
    for name, setting in (_DEFAULTS | options).items():
        if model.setOptionValue(name, setting) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={setting!r}")
    model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return model


def run(model: Model, clock: Clock) -> Status:
    """Solve a linear program from its last basis. The model can be changed and run again afterwards."""
    if clock.expired:
        return Status.STOPPED
    if model.getNumNz() <= INLINE_ENTRIES:
        _run_for(model, min(INLINE_SECONDS, clock.remaining))
        if clock.expired or model.getModelStatus().name != "kTimeLimit":
            return _status(model)
    _run_watched(model, clock, grace=None)
    return _status(model)


def dual_ray(model: Model) -> Floats:
    """Return multipliers, signed as duals are, by which the rows of an infeasible model contradict each other."""
    _, has_ray, ray = model.getDualRay()  # type: ignore[attr-defined]
    return -np.asarray(ray) if has_ray else np.zeros(model.getNumRow())


def _status(model: Model) -> Status:
    return _STATUSES.get(model.getModelStatus().name, Status.FAILED)


def _run_for(model: Model, seconds: float) -> None:
    # The limit applies to the time of all the model's runs together.
    model.setOptionValue("time_limit", model.getRunTime() + seconds)
    if model.run().name == "kError" and model.getModelStatus().name == "kNotset":
        # Other code has already started HiGHS on this thread with more workers, and it refuses a different count.
        model.setOptionValue("threads", 0)
        model.run()


def _run_watched(model: Model, clock: Clock, grace: float | None) -> bool:
    """Run on a worker thread until it ends or `clock` does. Return False if it outlasts `grace` and still runs."""
    done = threading.Event()

    def work(seconds: float) -> None:
        try:
            _run_for(model, seconds)
            model.resetGlobalScheduler(False)
        finally:
            done.set()

    # Not a daemon: one that returns from HiGHS while Python shuts down would abort the process.
    threading.Thread(target=work, args=(clock.remaining,), name="evenhand-highs", daemon=False).start()
    try:
        while not done.wait(POLL_SECONDS) and not clock.expired:
            pass
    finally:
        waited = Clock(math.inf if grace is None else grace)
        while not done.is_set() and not waited.expired:
            model.setOptionValue("time_limit", 0.0)
            done.wait(POLL_SECONDS)
    return done.is_set()


@dataclass(frozen=True)
class Solution:
    """`values` are the best found, or None. From `Program.solve` nothing here is a proof: see `solve_proved`."""

    status: Status
    values: Floats | None = None
    bound: float = math.inf


class Program:
    """A maximisation, built from blocks of columns and rows. A single number stands for a whole block."""

    def __init__(self) -> None:
        self.column_count = self.row_count = 0
        self._columns: list[Floats] = [np.zeros((4, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[Floats] = [np.zeros((3, 0))]

    def add_columns(
        self, count: int, *, gain: ArrayLike = 0, lower: ArrayLike = 0, upper: ArrayLike = 1, integer: ArrayLike = 0
    ) -> Ints:
        """Add columns that each bring `gain` a unit, and return their positions."""
        self._columns.append(_block(count, gain, lower, upper, integer))
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def add_rows(self, count: int, *, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> Ints:
        """Add rows with no entries yet, and return their positions."""
        self._rows.append(_block(count, lower, upper))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike = 1) -> None:
        """Set coefficients; the three arguments broadcast together. Entries for the same place add up."""
        self._entries.append(np.array(np.broadcast_arrays(rows, columns, coefficients), dtype=float).reshape(3, -1))

    def set_gains(self, columns: Ints, gains: ArrayLike) -> None:
        self._columns = [np.hstack(self._columns)]
        self._columns[0][0, columns] = gains

    def arrays(self) -> tuple[Floats, Floats, Floats]:
        """Return columns (gain, lower, upper, integer), rows (lower, upper) and entries (row, column, coefficient)."""
        return np.hstack(self._columns), np.hstack(self._rows), np.hstack(self._entries)

    def model(self, *, relaxed: bool = False, **options: Option) -> Model:
        """Return the program as a HiGHS model. With `relaxed` no column is integer, so that `run` can solve it."""
        (gains, lower, upper, integer), (row_lower, row_upper), (rows, columns, coefficients) = self.arrays()
        height = max(self.row_count, 1)
        places, place = np.unique(columns.astype(np.int64) * height + rows.astype(np.int64), return_inverse=True)
        starts = np.searchsorted(places, np.arange(self.column_count + 1) * height)
        by_column, maximise = 1, -1
        model = new_model(**options)
        passed = model.passModel(
            self.column_count, self.row_count, len(places), by_column, maximise, 0.0,
            gains, lower, upper, row_lower, row_upper,
            starts.astype(np.int32), (places % height).astype(np.int32), np.bincount(place, coefficients).astype(float),
            (integer * (not relaxed)).astype(np.int32),
        )  # fmt: skip
        if passed.name == "kError":
            raise ValueError("HiGHS refuses the model: a coefficient or a bound is out of its range")
        return model

    def solve(self, clock: Clock, *, start: Floats | None = None, **options: Option) -> Solution:
        """Solve once. `start` gives values for the first columns, and HiGHS completes the rest."""
        if clock.expired:
            return Solution(Status.STOPPED)
        if not self.column_count:
            lower, upper = np.hstack(self._rows)
            holds = (lower <= 0).all() and (upper >= 0).all()
            return Solution(Status.OPTIMAL, np.zeros(0), 0.0) if holds else Solution(Status.INFEASIBLE)
        model = self.model(relaxed=False, **options)
        if start is not None:
            model.setSolution(len(start), np.arange(len(start), dtype=np.int32), np.asarray(start, dtype=float))
        found: list[Floats] = []
        model.cbMipImprovingSolution.subscribe(lambda event: found.append(np.array(event.data_out.mip_solution)))
        if not _run_watched(model, clock, GRACE_SECONDS):
            return Solution(Status.STOPPED, found[-1] if found else None)
        return _solution(model)


def _block(count: int, *parts: ArrayLike) -> Floats:
    block = np.empty((len(parts), count))
    for row, part in zip(block, parts, strict=True):
        row[:] = part
    return block


def _solution(model: Model) -> Solution:
    status, info = _status(model), model.getInfo()
    feasible = 2
    values = np.array(model.getSolution().col_value) if info.primal_solution_status == feasible else None
    if info.mip_node_count < 0:  # no column was integer
        return Solution(status, values, info.objective_function_value if status is Status.OPTIMAL else math.inf)
    proved = status in (Status.OPTIMAL, Status.STOPPED) and math.isfinite(info.mip_dual_bound)
    return Solution(status, values, info.mip_dual_bound if proved else math.inf)
