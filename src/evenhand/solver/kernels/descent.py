"""Local search: apply improving chains until none is left, then kick the allocation and keep what is no worse."""

import math
from typing import NamedTuple

from evenhand.optimize.runtime import entry, kernel
from evenhand.solver.kernels.arrays import Array, Categories, Pairs, Probe, Shapes
from evenhand.solver.kernels.bundles import has_room
from evenhand.solver.kernels.chains import Chains, find_chain
from evenhand.solver.kernels.holdings import Holdings, Market, refresh, toggle

#: The counters in `Agenda.counters`.
HEAD, WAITING, LOGGED, CHANGES, RANDOM = range(5)


class Agenda(NamedTuple):
    """The goods from which a chain may start, and what a search needs to carry on or to turn back."""

    queue: Array  # a ring
    queued: Array  # by good
    journal: Array  # the pairs toggled since the last kick
    counters: Array


@kernel
def _draw(counters: Array, below: int) -> int:
    """Return a random number from 0 to ``below - 1`` (Park and Miller's generator, which cannot overflow)."""
    counters[RANDOM] = counters[RANDOM] * 48271 % 2147483647
    return counters[RANDOM] % below


@kernel
def _revisit(agenda: Agenda, good: int) -> None:
    if not agenda.queued[good]:
        agenda.queued[good] = True
        agenda.queue[(agenda.counters[HEAD] + agenda.counters[WAITING]) % len(agenda.queue)] = good
        agenda.counters[WAITING] += 1


@kernel
def _plan_kick(
    pairs: Pairs, categories: Categories | None, market: Market, holdings: Holdings, counters: Array, toggles: Array
) -> int:
    """Force the best of a few random pairs on its agent, who may drop a good for it. Return the toggles' number."""
    takes, keenest = 0, -math.inf
    for _ in range(1 + _draw(counters, 8)):
        pair = _draw(counters, len(pairs.good))
        keenness = holdings.slope[market.agent[pair]] * pairs.value[pair] - market.prices[pairs.good[pair]]
        if keenness > keenest and not holdings.held[pair]:
            takes, keenest = pair, keenness
    agent, good = market.agent[takes], pairs.good[takes]
    if holdings.held[takes] or not has_room(categories, holdings.loads, agent, pairs.item[takes]):
        return 0
    source, gives, holders = -1, -1, 0
    if holdings.used[good] >= market.copies[good]:
        for at in range(market.rival_start[good], market.rival_start[good + 1]):
            if holdings.held[market.rivals[at]] and not holdings.locked[market.rivals[at]]:
                holders += 1
                source = market.rivals[at] if _draw(counters, holders) == 0 else source
        if source < 0 or market.agent[source] == agent:
            return 0
    if holdings.size[agent] >= pairs.most[agent]:
        if holdings.size[agent] == 0:
            return 0
        gives = holdings.members[pairs.start[agent] + _draw(counters, holdings.size[agent])]
        if holdings.locked[gives]:
            return 0
    toggles[0], toggles[1], toggles[2] = source, gives, takes
    return 3


@entry
def improve(
    pairs: Pairs,
    shapes: Shapes | None,
    categories: Categories | None,
    probe: Probe,
    market: Market,
    holdings: Holdings,
    chains: Chains,
    agenda: Agenda,
    wishes: Array,
    breadth: int,
    slack: float,
    kicks: bool,
    budget: int,
) -> int:
    """Grant the pairs in `wishes` that fit, then search for about `budget` steps. Return the steps left.

    Without `kicks` the search ends when the agenda is empty. A later call carries on where this one stopped.
    """
    counters, toggles = agenda.counters, chains.toggles
    for at in range(len(wishes)):
        pair = wishes[at]
        agent, good = market.agent[pair], pairs.good[pair]
        spare = holdings.used[good] < market.copies[good] and holdings.size[agent] < pairs.most[agent]
        if spare and not holdings.held[pair] and has_room(categories, holdings.loads, agent, pairs.item[pair]):
            toggle(pairs, categories, market, holdings, pair)
    for agent in range(len(holdings.size)):
        refresh(pairs, shapes, probe, market, holdings, agent)

    # `forced` is the pair that the present kick holds in place; `gained` counts from just before that kick.
    kicked, forced, gained, undoing = False, -1, 0.0, False
    while budget > 0 or kicked:
        count = 0
        if undoing:
            counters[LOGGED] -= 1
            toggles[0], count = agenda.journal[counters[LOGGED]], 1
        elif counters[WAITING] > 0:
            good = agenda.queue[counters[HEAD]]
            agenda.queued[good] = False
            counters[HEAD], counters[WAITING] = (counters[HEAD] + 1) % len(agenda.queue), counters[WAITING] - 1
            if not kicked or counters[LOGGED] + len(toggles) <= len(agenda.journal):
                count, work = find_chain(
                    pairs, shapes, categories, probe, market, holdings, chains, good, breadth, slack
                )
                budget -= work
        elif forced >= 0:
            holdings.locked[forced], forced = False, -1
        elif kicked:
            kicked = undoing = gained < -1e-12
        elif kicks:
            count = _plan_kick(pairs, categories, market, holdings, counters, toggles)
            budget -= 4
            if count > 0:
                kicked, forced, gained, counters[LOGGED] = True, toggles[2], 0.0, 0
                holdings.locked[forced] = True
        else:
            break

        for at in range(count):
            if toggles[at] >= 0:
                gained += toggle(pairs, categories, market, holdings, toggles[at])
                if kicked and not undoing:
                    agenda.journal[counters[LOGGED]] = toggles[at]
                    counters[LOGGED] += 1
        for at in range(count):
            if toggles[at] >= 0:
                agent = market.agent[toggles[at]]
                gained += refresh(pairs, shapes, probe, market, holdings, agent)
                budget -= holdings.size[agent]
                if not undoing:
                    counters[CHANGES] += 1
                    _revisit(agenda, pairs.good[toggles[at]])
                    first = pairs.start[agent]
                    for member in range(first, first + holdings.size[agent]):
                        _revisit(agenda, pairs.good[holdings.members[member]])
                    # An agent who has just lost a good may want any other.
                    for pair in range(first, pairs.start[agent + 1] if kicked and at == 0 else 0):
                        _revisit(agenda, pairs.good[pair])
        if undoing and counters[LOGGED] == 0:
            kicked = undoing = False
    return budget
