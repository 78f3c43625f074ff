"""The enumeration of large goods, as a tree that grows where it is needed."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.methods.run import Run
from evenhand.valuations.base import Bundle


@dataclass(frozen=True)
class Refutation:
    """A proof that every allocation has values u with ``sum(minimum(rates * u, caps)) <= bound``."""

    rates: Floats
    caps: Floats
    bound: float


@dataclass
class Placement:
    """The allocations to `agents` that extend `bundles` by `open_goods`, which are listed from the largest down."""

    run: Run
    agents: Ints
    bundles: list[Bundle]
    open_goods: Bundle
    refutations: list[Refutation] = field(default_factory=list)
    children: list["Placement"] = field(default_factory=list)

    def split(self) -> list["Placement"]:
        """Place the largest open good with each agent in turn. What is refuted here stays refuted there."""
        if len(self.open_goods) and not self.children:
            for agent in self.run.rng.permutation(self.agents):
                bundles = list(self.bundles)
                bundles[agent] = np.append(bundles[agent], self.open_goods[0])
                self.children.append(
                    Placement(self.run, self.agents, bundles, self.open_goods[1:], [*self.refutations])
                )
        return self.children

    @cached_property
    def most(self) -> Floats:
        """Each agent's value if they got all the open goods."""
        valuations = self.run.valuations
        return np.array(
            [valuations[at].value(np.concatenate((self.bundles[at], self.open_goods))) for at in self.agents]
        )
