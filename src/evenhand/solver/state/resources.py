"""What all steps of one solve share."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from evenhand.clock import Clock
from evenhand.optimize.runtime import Runner
from evenhand.solver.problem import Problem

_Outcome = TypeVar("_Outcome")


@dataclass
class Resources:
    """Steps are limited by counts of work and never by time, so that a run that ends by proof is repeatable."""

    clock: Clock
    rng: np.random.Generator
    runner: Runner
    threads: int = 1
    #: Hears which phase is at work, often.
    on_phase: Callable[[str], None] = lambda phase: None
    #: How often the agents have been priced.
    rounds: int = 0

    def checkpoint(self, phase: str) -> None:
        self.on_phase(phase)
        self.clock.check()

    @cached_property
    def _pool(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(self.threads, "evenhand")

    def run_all(self, jobs: Sequence[Callable[[], _Outcome]]) -> list[_Outcome]:
        """Run jobs that share nothing, side by side, and return their results in order."""
        if len(jobs) == 1 or self.threads == 1:
            return [job() for job in jobs]
        return list(self._pool.map(lambda job: job(), jobs))

    def close(self) -> None:
        if "_pool" in self.__dict__:
            self._pool.shutdown()
        self.runner.close()


def runner_for(problem: Problem, clock: Clock, on_compile: Callable[[], None] = lambda: None) -> Runner:
    """Valuations that are not sums are slower as plain Python, so the compiler is wanted sooner for them."""
    if problem.shapes is None:
        return Runner(problem.pair_count, clock, on_compile)
    return Runner(2 * problem.pair_count, clock, on_compile, cost=15)
