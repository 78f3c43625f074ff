"""One row of the table of methods: what a method needs, what it promises, and why it may refuse."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from evenhand.methods.run import Outcome
from evenhand.model.data import InstanceData
from evenhand.model.welfare import Objective
from evenhand.valuations.base import Kind

#: The methods hold a dense table of agents by goods, which a larger sparse instance must not be turned into.
LARGEST_SPARSE_CELLS = 20_000_000


class Objectives(Enum):
    """A set of objectives, by its name in a sentence."""

    NONE = "none"
    NASH = "Nash"
    NON_POSITIVE = "p <= 0"
    ALL = "any"

    def __contains__(self, objective: Objective) -> bool:
        if self is Objectives.NASH:
            return objective.p == 0
        return self is Objectives.ALL or (self is Objectives.NON_POSITIVE and objective.p <= 0)


@dataclass(frozen=True, kw_only=True)
class Method:
    """A published method. `algorithm` takes a `Run` and the `options`, and may leave goods over."""

    name: str
    #: The widest class of valuations that it takes.
    kind: Kind
    oracles: tuple[str, ...] = ("value",)
    objectives: Objectives = Objectives.NASH
    #: The objectives under which it honours unequal entitlements.
    entitlements: Objectives = Objectives.ALL
    guarantee: str
    source: str
    algorithm: Callable[..., Outcome]
    #: What each option means, by its name.
    options: Mapping[str, str] = field(default_factory=dict)
    #: The factor known before a run, for the methods that are quick enough for `auto` to start from.
    factor: Callable[[InstanceData, Objective], float] | None = None
    own_refusal: Callable[[InstanceData], str | None] = lambda instance: None

    def refusal(self, instance: InstanceData, objective: Objective) -> str | None:
        """Return why this method cannot be used, as the rest of a sentence that starts with its name."""
        if objective not in self.objectives:
            return f"does not maximise {objective.title} (only {self.objectives.value})"
        if not instance.equal_entitlements and objective not in self.entitlements:
            unless = " unless the objective is Nash welfare" if self.entitlements is Objectives.NASH else ""
            return f"needs equal entitlements{unless}"
        return unfit(instance, self.kind, self.oracles) or self.own_refusal(instance)


def unfit(instance: InstanceData, kind: Kind, oracles: tuple[str, ...] = ()) -> str | None:
    """Return what rules out an algorithm that knows no limits and needs this class and these queries."""
    if instance.money.in_use:
        return f"divides whole goods only, and this instance sets {', '.join(instance.money.in_use)}"
    if instance.limits.in_use:
        return f"cannot honour limits, and this instance sets {', '.join(instance.limits.in_use)}"
    if instance.matrix is not None:
        agents, goods = instance.matrix.shape
        if agents * goods > LARGEST_SPARSE_CELLS and not isinstance(instance.matrix, np.ndarray):
            return f"would have to make a sparse table of {agents:,} agents by {goods:,} goods dense"
        return None
    for agent, valuation in zip(instance.agents, instance.valuations, strict=True):
        if valuation.kind > kind:
            return f"needs {kind.label} valuations, and that of agent {agent!r} is only {valuation.kind.label}"
        for query, label, answered in (("demand", "demand", valuation.has_demand), ("xos", "XOS", valuation.has_xos)):
            if query in oracles and not answered:
                return f"needs {label} queries, which the valuation of agent {agent!r} does not answer"
    return None
