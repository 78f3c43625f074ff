"""Solves that run in the background. They live in memory only, and only the latest few are kept."""

import logging
import secrets
import threading
import time

from werkzeug.exceptions import NotFound, TooManyRequests

from evenhand.errors import InfeasibleError, InputError, TimeLimitError
from evenhand.model.data import InstanceData
from evenhand.model.earlier import GivenEarlier
from evenhand.model.result import Progress, Result
from evenhand.model.welfare import Objective
from evenhand.report.html import Report
from evenhand.solve import solve
from evenhand.web.pins import with_pins
from evenhand.web.submission import Submission
from evenhand.wording.figures import percent_at_most

MOST_RUNNING = 2
MOST_KEPT = 8


class Job:
    """One press of the button: the best division, then the best that respects the pins, then their report."""

    def __init__(self, submission: Submission, instance: InstanceData, earlier: "Job | None") -> None:
        self.stop = threading.Event()
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.finished: tuple[Result, Report] | None = None
        self._submission = submission
        self._instance = instance
        self._keep = _to_keep(submission, instance)
        self._best: Result | None = earlier._best_for(submission) if earlier else None
        #: What stays in view if the pins cannot be met.
        self._shown = earlier.finished if earlier and earlier._differs_only_in_pins(submission) else None
        self._problem: dict[str, object] | None = None
        self._unmet: dict[str, object] | None = None
        self._activity = "Searching."
        self._began = time.monotonic()
        #: When the running search's time began to count, or None while nothing counts against the limit.
        self._counting_from: float | None = None

    @property
    def running(self) -> bool:
        return self.finished is None and self._problem is None

    def status(self, private: bool = False) -> dict[str, object]:
        """With `private`, a result comes without any figure of anybody's values."""
        if self.finished is not None:
            result, report = self.finished
            unmet = {} if self._unmet is None else {"problem": self._unmet}
            held = [[str(agent), list(map(str, goods))] for agent, goods in result.allocation.items()]
            return {
                "running": False,
                "parts": report.parts(private=private),
                "held": held,
                "kept": bool(self._keep),
                **unmet,
            }
        if self._problem is not None:
            return {"running": False, "problem": self._problem}
        now, start = time.monotonic(), self._counting_from
        return {
            "running": True,
            "progress": f"{now - self._began:.0f} s. {'Stopping.' if self.stop.is_set() else self._activity}",
            "fraction": None if start is None else min(1.0, (now - start) / self._submission.time_limit),
        }

    def _differs_only_in_pins(self, submission: Submission) -> bool:
        return submission.without_pins() == self._submission.without_pins()

    def _best_for(self, submission: Submission) -> Result | None:
        """Pins are judged against the division that the user saw. Without pins, a stopped search starts afresh."""
        if self._best is None or submission.keep_within or not self._differs_only_in_pins(submission):
            return None
        return self._best if submission.pins or self._best.status != "interrupted" else None

    def _run(self) -> None:
        try:
            self.finished = self._divide()
        except (InputError, InfeasibleError, TimeLimitError) as error:
            self._problem = {"message": _refusal(error), "pins": False}
        except Exception as error:  # Or the page would wait for ever.
            logging.getLogger(__name__).exception("A solve failed")
            self._problem = {"message": f"evenhand failed ({error!r}). The terminal has the details.", "pins": False}

    def _divide(self) -> tuple[Result, Report]:
        pins, within = self._submission.pins, self._submission.keep_within if self._keep else 0.0
        best = self._best = self._best or self._solve(self._instance, self._keep, 0.0 if pins else within)
        if not pins:
            return best, Report(best)
        try:
            result = self._solve(with_pins(self._instance, pins), self._keep or best, within)
        except (InputError, InfeasibleError, TimeLimitError) as error:
            self._unmet = {"message": f"{_refusal(error)}. The division above is unchanged.", "pins": True}
            return self._shown or (best, Report(best))
        return result, Report(result, best, tuple(map(str, pins)))

    def _solve(self, instance: InstanceData, keep: GivenEarlier | None, within: float) -> Result:
        objective, time_limit = Objective.parse(self._submission.objective).label, self._submission.time_limit
        self._activity, self._counting_from = "Searching.", time.monotonic()
        result = solve(
            instance,
            objective=objective,
            time_limit=time_limit,
            progress=self._note,
            stop=self.stop,
            keep=keep,
            keep_within=within,
        )
        self._activity, self._counting_from = "Writing each person's account.", None
        return result

    def _note(self, progress: Progress) -> None:
        if progress.phase == "compiling":
            self._activity, self._counting_from = "Compiling the solver. This happens only once.", None
            return
        self._counting_from = time.monotonic() - progress.seconds
        self._activity = "Searching."
        if progress.gap is not None:
            self._activity += f" No division beats the best so far by more than {percent_at_most(progress.gap)}."


def _to_keep(submission: Submission, instance: InstanceData) -> dict[str, list[str]] | None:
    """Return the earlier division, unless it is about other people or other things altogether."""
    agents, goods = set(map(str, instance.agents)), set(map(str, instance.goods))
    earlier = submission.keep or {}
    return earlier if any(agent in agents and not goods.isdisjoint(held) for agent, held in earlier.items()) else None


def _refusal(error: Exception) -> str:
    return f"That cannot be done: {error}" if isinstance(error, InfeasibleError) else str(error)


class Jobs:
    """The latest jobs, under ids that cannot be guessed."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, submission: Submission, instance: InstanceData) -> str:
        with self._lock:
            idle = [key for key, job in self._jobs.items() if not job.running]
            if len(self._jobs) - len(idle) >= MOST_RUNNING:
                raise TooManyRequests(f"{MOST_RUNNING} divisions are being worked out already. Wait, or stop one.")
            job = Job(submission, instance, self._jobs.get(submission.after or ""))
            if len(self._jobs) >= MOST_KEPT:
                del self._jobs[idle[0]]
            key = secrets.token_urlsafe(16)
            self._jobs[key] = job
            job.thread.start()
        return key

    def __getitem__(self, key: str) -> Job:
        if (job := self._jobs.get(key)) is None:
            raise NotFound("That division is no longer in memory. Press Divide to make it again.")
        return job

    def stop_all(self, patience: float = 2.0) -> None:
        """Let the solves end first: a process that exits under a running native solver may abort."""
        with self._lock:
            for job in self._jobs.values():
                job.stop.set()
            for job in self._jobs.values():
                job.thread.join(patience)
