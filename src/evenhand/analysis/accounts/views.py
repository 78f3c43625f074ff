"""How each agent sees the other bundles: what they are worth, which are envied, and which good would end that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats
from evenhand.audit.holdable import best_addition, flattened, holdable
from evenhand.audit.tolerance import exceeds
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle, Kind, SetFunction
from evenhand.valuations.names import Name

MOST_ENVIES = 10
#: Up to this many agents a view lists every bundle. Beyond, it leaves out those that are worth nothing.
MOST_IN_FULL = 1000


@dataclass(frozen=True)
class Envy:
    """Envy of `agent`, whose bundle is worth `value` to the envious one.

    It would end if `good` were "removed" from that bundle or, with entitlements, "added" to the envious
    agent's own. Both `good` and `remedy` are None if no single good is enough.
    """

    agent: Name
    value: float
    good: Name | None
    remedy: str | None

    def to_dict(self) -> dict[str, str | float | None]:
        good = None if self.remedy is None else str(self.good)
        return {"agent": str(self.agent), "value": self.value, "good": good, "remedy": self.remedy}


class View(NamedTuple):
    bundle_values: dict[Name, float]
    envy_count: int
    envies: tuple[Envy, ...]


def views(instance: InstanceData, bundles: Sequence[Bundle]) -> Iterator[View]:
    """Yield each agent's view, judging bundles as the audit does."""
    weights = instance.weights
    for agent, worth in enumerate(_bundle_values(instance, bundles)):
        levels = worth / weights
        envied = np.flatnonzero(exceeds(levels, levels[agent]))
        strongest = envied[np.argsort(-levels[envied], kind="stable")[:MOST_ENVIES]].tolist()
        valuation = instance.valuations[agent] if strongest else None
        envies = [_envy(instance, bundles, agent, other, valuation, worth) for other in strongest if valuation]
        yield View(by_name(instance, worth), len(envied), tuple(envies))


def by_name(instance: InstanceData, worth: Floats) -> dict[Name, float]:
    shown = np.arange(len(worth)) if len(worth) <= MOST_IN_FULL else np.flatnonzero(worth)
    return dict(zip(map(instance.agents.__getitem__, shown.tolist()), worth[shown].tolist(), strict=True))


def _bundle_values(instance: InstanceData, bundles: Sequence[Bundle]) -> Iterator[Floats]:
    holders, goods = flattened(bundles)
    sizes = np.bincount(holders, minlength=len(bundles))
    for agent, valuation in enumerate(instance.valuations):
        judge = holdable(instance, agent, valuation)
        if valuation.kind is Kind.ADDITIVE and not valuation.is_oracle:
            singles = valuation.singles().copy()
            singles[instance.limits.forbidden[agent]] = 0
            worth = np.bincount(holders, singles[goods], minlength=len(bundles)).astype(np.float64)
            to_ask = np.flatnonzero((sizes > instance.limits.max_goods[agent]) & (worth > 0))
        else:
            worth, to_ask = np.zeros(len(bundles)), np.flatnonzero(sizes)
        worth[to_ask] = [judge.value(bundles[other]) for other in to_ask.tolist()]
        yield worth


def _envy(
    instance: InstanceData, bundles: Sequence[Bundle], agent: int, other: int, valuation: SetFunction, worth: Floats
) -> Envy:
    name, value = instance.agents[other], float(worth[other])
    scale = instance.weights[agent] / instance.weights[other]
    rests = holdable(instance, agent, valuation).without_each(bundles[other])
    if not exceeds(rests.min() * scale, worth[agent]):
        return Envy(name, value, instance.goods[bundles[other][rests.argmin()]], "removed")
    if not instance.equal_entitlements:
        good, gain = best_addition(instance, agent, valuation, bundles[agent], bundles[other])
        if not exceeds(value * scale, worth[agent] + gain):
            return Envy(name, value, instance.goods[good], "added")
    return Envy(name, value, None, None)
