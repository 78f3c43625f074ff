"""A small group of agents who are short of goods, or of goods that are short of agents.

By Hall's theorem for capacities, such a group exists whenever limits without categories cannot be met.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from evenhand.arrays import Bools, Ints
from evenhand.audit.holdable import flattened
from evenhand.clock import Clock, OutOfTime
from evenhand.errors import counted
from evenhand.model.data import InstanceData
from evenhand.model.limits import Limits
from evenhand.solver.start.feasibility.causes import agents_need, copies, goods_need, named
from evenhand.solver.start.feasibility.minima import Impasse, complete
from evenhand.solver.start.feasibility.room import Room
from evenhand.valuations.base import EMPTY

#: How many of the members whom a flow leaves short are each tried as the seed of a group.
MOST_SEEDS = 50


@dataclass(frozen=True)
class _Side:
    """Members with needs, facing partners with supplies: agents facing goods, or goods facing agents.

    A pair that is not forbidden holds up to its member's `most` times its partner's.
    """

    need: Ints
    supply: Ints
    most: Ints
    partner_most: Ints
    forbidden: tuple[Ints, Ints]
    required: tuple[Ints, Ints]

    def available(self, group: Ints) -> Ints:
        """Return the most that each partner can give to `group`."""
        inside = np.zeros(len(self.need), dtype=bool)
        inside[group] = True
        members, partners = self.forbidden
        barred = np.bincount(partners, self.most[members] * inside[members], len(self.supply))
        members, partners = self.required
        promised = np.bincount(partners[~inside[members]], minlength=len(self.supply))
        reach = (self.most[group].sum() - barred) * self.partner_most
        return np.minimum(self.supply - promised, reach).astype(np.int64)

    def is_short(self, group: Ints) -> bool:
        return bool(self.need[group].sum() > self.available(group).sum())


def short_group(instance: InstanceData, clock: Clock, rng: np.random.Generator) -> str | None:
    """Return the smallest such group that can be found in time, in words, or None if none is."""
    limits = replace(instance.limits, categories=())
    forbidden, required = flattened(limits.forbidden), flattened(limits.required)
    ones = np.ones(len(instance.agents), dtype=np.int64)
    agents = _Side(limits.min_goods, limits.copies, ones, limits.most_per_agent, forbidden, required)
    goods = _Side(limits.min_copies, limits.max_goods, limits.most_per_agent, ones, forbidden[::-1], required[::-1])
    causes = []
    for side, words in ((agents, _agents_short), (goods, _goods_short)):
        groups = filter(side.is_short, _candidates(limits, side is goods, clock, rng))
        shrunk = [_shrink(side, group, clock) for group in sorted(groups, key=len)[:3]]
        causes += [(len(group), words(instance, side, group)) for group in shrunk]
    return min(causes, key=lambda cause: cause[0])[1] if causes else None


def _candidates(limits: Limits, of_goods: bool, clock: Clock, rng: np.random.Generator) -> Iterator[Ints]:
    """Yield the members who compete with each one that a largest flow leaves short, and with all of them."""
    other = "min_goods" if of_goods else "min_copies"
    room = Room(replace(limits, **{other: np.zeros_like(getattr(limits, other))}))
    try:
        impasse = complete(room, EMPTY, clock, rng)
    except OutOfTime:
        return
    if not isinstance(impasse, Impasse):
        return
    shortfall = impasse.shortfall
    nodes, need = (impasse.goods, room.good_need) if of_goods else (impasse.agents, room.agent_need)
    short = np.intersect1d(shortfall.unfilled if of_goods else shortfall.unsent, nodes)
    for seeds in [short, *short[:MOST_SEEDS, None]]:
        yield np.flatnonzero(shortfall.reached(seeds, backwards=of_goods)[nodes] & (need > 0))
        if clock.expired:
            return
        if len(seeds) == 1:
            yield np.flatnonzero(nodes == seeds[0])


def _shrink(side: _Side, group: Ints, clock: Clock) -> Ints:
    """Drop members for as long as the rest are still short."""
    size = 0
    while size != len(group):
        size = len(group)
        for member in group[::-1].tolist():
            if not clock.expired and side.is_short(rest := group[group != member]):
                group = rest
    return group


def _agents_short(instance: InstanceData, side: _Side, group: Ints) -> str:
    available = side.available(group)
    goods, who = np.flatnonzero(available), "them" if len(group) > 1 else repr(instance.agents[group[0]])
    offer = f"only {copies(available.sum())} can go to {who}, of {named(instance.goods, goods)}"
    return (
        f"{agents_need(named(instance.agents, group), side.need[group])} (min_goods), "
        f"but {offer if len(goods) else f'no good can go to {who}'}"
        + _reasons(side, group, available, repeats=(instance.limits.max_per_agent < instance.limits.copies))
    )


def _goods_short(instance: InstanceData, side: _Side, group: Ints) -> str:
    available = side.available(group)
    agents, what = np.flatnonzero(available), "them" if len(group) > 1 else "it"
    offer = f"only {named(instance.agents, agents)} can take {what}, {counted(available.sum(), 'time')} in all"
    return (
        f"{goods_need(named(instance.goods, group), side.need[group])} (min_copies), "
        f"but {offer if len(agents) else f'no agent can take {what}'}"
        + _reasons(side, group, available, repeats=np.ones(len(available), dtype=bool), supply="max_goods")
    )


def _reasons(side: _Side, group: Ints, available: Ints, repeats: Bools, supply: str = "copies") -> str:
    """Name the limits that hold the group back. `repeats` marks the partners that `max_per_agent` can bind."""
    unbarred = replace(side, forbidden=(EMPTY, EMPTY)).available(group)
    unpromised = replace(side, required=(EMPTY, EMPTY)).available(group)
    reach = side.most[group].sum() * side.partner_most
    binding = {
        "forbidden pairs": (unbarred > available).any(),
        "pairs required elsewhere": (unpromised > available).any(),
        "max_per_agent": (repeats & (reach < side.supply) & (available == reach)).any(),
        supply: (unpromised == side.supply).any(),
    }
    reasons = ", ".join(name for name, binds in binding.items() if binds)
    return f" (limited by {reasons})" if reasons else ""
