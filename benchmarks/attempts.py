"""One solver's answer on one instance, re-evaluated, and how answers compare."""

import math
from dataclasses import asdict, dataclass, field
from itertools import permutations
from statistics import geometric_mean

from benchmarks.harness import figure, percent, seconds, timed_solve
from evenhand.audit.feasibility import violations
from evenhand.errors import counted
from evenhand.model.instance import data_of
from evenhand.model.result import bundles_of
from evenhand.model.welfare import NASH, OPTIMAL_GAP, gap_between

#: Peers keep their constraints only to about 1e-6, so their bounds are trusted no closer than this.
PEER_TOLERANCE = 1e-5


@dataclass
class Attempt:
    """`finished` means that the solver reached the gap asked of it. Otherwise its time limit cut it off."""

    solver: str
    seconds: float
    finished: bool
    welfare: float
    bound: float | None
    problems: list[str]
    #: Pairs of seconds and gap, if they were asked for.
    trace: list[tuple[float, float]] = field(default_factory=list)

    @property
    def gap(self):
        return None if self.bound is None else gap_between(self.bound, self.welfare)

    def __str__(self):
        if self.finished:
            return seconds(self.seconds)
        return f"cut at {seconds(self.seconds)}, gap {percent(self.gap)}"


def judged(solver, instance, bundles, *, seconds, finished, bound, trace=()):
    """Take a solver's allocation (or None) and its claims, and work out the welfare anew."""
    problems = [f"{solver}: {broken}" for broken in violations(data_of(instance), bundles)] if bundles else []
    welfare = NASH.welfare(data_of(instance).values_of(bundles), data_of(instance).weights) if bundles else 0.0
    return Attempt(solver, seconds, finished, welfare, bound, problems, list(trace))


def from_logarithm(bound):
    """Return a peer's bound on the logarithm of the welfare as a bound on the welfare, or None."""
    return math.exp(bound) if abs(bound) < 700 else None


def run_evenhand(instance, time_limit, gap=OPTIMAL_GAP, traced=False, threads=None):
    trace = []

    def note(progress):
        if trace and progress.seconds < trace[-1][0]:  # the run has started again
            trace.clear()
        if progress.gap is not None:
            trace.append((progress.seconds, progress.gap))

    result, elapsed = timed_solve(instance, time_limit=time_limit, gap=gap, threads=threads, progress=traced and note)
    finished = result.status in ("optimal", "within-gap")
    bound = None if result.unserved else result.upper_bound
    return judged(
        "evenhand", instance, bundles_of(result), seconds=elapsed, finished=finished, bound=bound, trace=trace
    )


def record(label, attempts):
    """Return the raw record of one instance. Its `problems` are claims that cannot all be true."""
    problems = [problem for attempt in attempts for problem in attempt.problems]
    for finder, bounder in [*permutations(attempts, 2), *((each, each) for each in attempts)]:
        tolerance = 1e-9 if bounder.solver == "evenhand" else PEER_TOLERANCE
        if bounder.bound is not None and finder.welfare > bounder.bound * (1 + tolerance):
            problems.append(
                f"{finder.solver} reaches {finder.welfare:.9g}, above the bound {bounder.bound:.9g} of {bounder.solver}"
            )
    return {"instance": label, "attempts": list(map(asdict, attempts)), "problems": problems}


@dataclass(frozen=True)
class Speedup:
    """The faster peer's time over ours. With `at_least`, that peer was cut off; with `at_most`, evenhand was."""

    ratio: float
    at_least: bool
    at_most: bool

    @classmethod
    def of(cls, ours, peers):
        fastest = min(peers, key=lambda peer: (not peer.finished, peer.seconds))
        return cls(fastest.seconds / ours.seconds, not fastest.finished, not ours.finished)

    def __str__(self):
        if self.at_least and self.at_most:
            return "neither finished"
        return f"{'> ' * self.at_least}{'< ' * self.at_most}{figure(self.ratio)}x"


def summary(speedups):
    """Return the geometric mean in a sentence. A run that was cut off counts at its time limit."""
    ratios = [each.ratio for each in speedups]
    if not ratios:
        return "There is no instance to compare on."
    return (
        f"Geometric mean over {counted(len(ratios), 'instance')}: {figure(geometric_mean(ratios))}x "
        f"(least {figure(min(ratios))}x). Counted at their time limits: the peers on "
        f"{sum(each.at_least for each in speedups)}, evenhand on {sum(each.at_most for each in speedups)}."
    )
