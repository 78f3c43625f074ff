"""What every published method is given, and what it returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evenhand.arrays import Floats
from evenhand.clock import Clock
from evenhand.model.data import InstanceData
from evenhand.model.queries import metered
from evenhand.model.welfare import Objective
from evenhand.valuations.base import Bundle, SetFunction


@dataclass
class Run:
    """One run of a method. Queries go through `valuations`, which count them and watch the clock."""

    instance: InstanceData
    objective: Objective
    rng: np.random.Generator
    clock: Clock
    queries: dict[str, int]
    #: The state after each phase, by the phase's name, in the instance's own names.
    trace: dict[str, Any] = field(default_factory=dict)
    valuations: Sequence[SetFunction] = field(init=False)

    def __post_init__(self) -> None:
        self.valuations = metered(self.instance, self.queries, self.clock)

    @property
    def agent_count(self) -> int:
        return len(self.instance.agents)

    @property
    def good_count(self) -> int:
        return len(self.instance.goods)

    @property
    def weights(self) -> Floats:
        return self.instance.weights

    def record(self, phase: str, bundles: Sequence[Bundle]) -> None:
        """Keep who holds what after `phase`."""
        pairs = zip(self.instance.agents, bundles, strict=True)
        self.trace[phase] = {agent: self.instance.good_names(np.sort(bundle)) for agent, bundle in pairs}


@dataclass(frozen=True)
class Outcome:
    """A method's allocation, and the factor that its theorem gives for this instance, if it gives one."""

    bundles: list[Bundle]
    guarantee: float | None
    #: A factor that this run's own figures prove, which may be far below the theorem's.
    proved_factor: float = math.inf

    @property
    def log_factor(self) -> float:
        """The logarithm of the best factor that is known to hold, or infinity if none is."""
        return math.log(min(self.guarantee or math.inf, self.proved_factor))
