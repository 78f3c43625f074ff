"""What the steps of one solve work on, and what they have found."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

from evenhand.methods.run import Run
from evenhand.optimize.runtime import Runner
from evenhand.solver.packing import pack
from evenhand.solver.problem import Problem
from evenhand.solver.state.goal_solver import GoalPlan
from evenhand.solver.state.incumbent import Incumbent
from evenhand.solver.state.resources import Resources, runner_for


@dataclass
class SolveState:
    run: Run
    #: The allocation, the bound and the prices.
    incumbent: Incumbent
    #: Whether it is proved that no allocation serves more agents; if not, the incumbent's bounds say nothing.
    most_served: bool
    goal_plan: GoalPlan
    threads: int
    #: Hears which phase is at work, often.
    on_phase: Callable[[str], None]
    guarantee: float | None = None
    #: Set by a step that leaves nothing for the later ones to do.
    settled: bool = False
    #: Whether every step ran to its end.
    complete: bool = False
    notes: list[str] = field(default_factory=list)
    _runners: list[Runner] = field(default_factory=list)

    @cached_property
    def problem(self) -> Problem:
        """All pairs in flat arrays. They are packed only when a step asks for them."""
        return pack(self.run.instance, self.run.valuations)

    @cached_property
    def resources(self) -> Resources:
        runner = runner_for(self.problem, self.run.clock, partial(self.on_phase, "compiling"))
        return Resources(self.run.clock, self.run.rng, runner, self.threads, self.on_phase)

    def runner(self, pair_count: int) -> Runner:
        """Return a runner for an engine that does not pack the problem. It is closed with the solve."""
        self._runners.append(Runner(pair_count, self.run.clock, partial(self.on_phase, "compiling")))
        return self._runners[-1]

    def close(self) -> None:
        for runner in self._runners:
            runner.close()
        if "resources" in self.__dict__:
            self.resources.close()
            self._runners.append(self.resources.runner)
        self.notes += [runner.note for runner in self._runners if runner.note][:1]
