"""Values and marginal values in each form of `evenhand.valuations.form` that is not a sum.

`probe.items` holds a bundle of `count` items and then `size` candidates. Each kernel returns the bundle's value.
The submodular ones build the bundle's state once, and write what each candidate would add to it into `gains`.
"""

from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Array, Links, Probe, Shapes
from evenhand.solver.kernels.matching import admit
from evenhand.valuations.form import CLAUSES, COVER, GROUPS, LISTED


@kernel
def evaluate(shapes: Shapes, agent: int, probe: Probe, count: int, size: int, gains: Array) -> float:
    kind = shapes.kind[agent]
    if kind == CLAUSES:
        return _best_clause(shapes, agent, probe, count)
    if kind == LISTED:
        return _best_listed(shapes, agent, probe, count)
    if kind == GROUPS:
        return _groups(shapes, agent, probe, count, size, gains)
    if kind == COVER:
        return _cover(shapes.links, agent, probe, count, size, gains)
    return _slots(shapes.links, agent, probe, count, size, gains)


@kernel
def _best_clause(shapes: Shapes, agent: int, probe: Probe, count: int) -> float:
    best = 0.0
    for row in range(shapes.rows[agent]):
        total = 0.0
        for at in range(count):
            total += shapes.reals[shapes.real_start[agent] + row * shapes.width + probe.items[at]]
        if total > best:
            best = total
    return best


@kernel
def _best_listed(shapes: Shapes, agent: int, probe: Probe, count: int) -> float:
    wholes, first, held = shapes.wholes, shapes.whole_start[agent], probe.marks
    for at in range(count):
        held[probe.items[at]] += 1
    best = 0.0
    for row in range(shapes.rows[agent]):
        value = shapes.reals[shapes.real_start[agent] + row]
        at, end, copy = first + wholes[first + row], first + wholes[first + row + 1], 1
        while value > best and at < end and held[wholes[at]] >= copy:
            at += 1
            copy = copy + 1 if at < end and wholes[at] == wholes[at - 1] else 1
        if value > best and at == end:
            best = value
    for at in range(count):
        held[probe.items[at]] = 0
    return best


@kernel
def _factor(shapes: Shapes, agent: int, group: int, rank: int) -> float:
    if group < 0:
        return 1.0
    bounds = shapes.whole_start[agent] + shapes.width + group
    at = shapes.wholes[bounds] + rank
    return shapes.reals[shapes.real_start[agent] + at] if at < shapes.wholes[bounds + 1] else 0.0


@kernel
def _groups(shapes: Shapes, agent: int, probe: Probe, count: int, size: int, gains: Array) -> float:
    values, groups = shapes.real_start[agent], shapes.whole_start[agent]
    items, demotion = probe.items, probe.reals
    total = 0.0
    for at in range(count + size):
        value, group = shapes.reals[values + items[at]], shapes.wholes[groups + items[at]]
        rank, lost = 0, 0.0
        for other in range(count if group >= 0 else 0):
            if other != at and shapes.wholes[groups + items[other]] == group:
                rival = shapes.reals[values + items[other]]
                if rival > value or (rival == value and other < at):
                    rank += 1
                elif at >= count:
                    lost += demotion[other]
        counted = value * _factor(shapes, agent, group, rank)
        if at < count:
            total += counted
            demotion[at] = counted - value * _factor(shapes, agent, group, rank + 1)
        else:
            gains[at - count] = counted - lost if counted > lost else 0.0
    return total


@kernel
def _cover(links: Links, agent: int, probe: Probe, count: int, size: int, gains: Array) -> float:
    origin, heaviest, total = links.origin[agent], probe.levels, 0.0
    for at in range(count + size):
        gain = 0.0
        for link in range(links.start[origin + probe.items[at]], links.start[origin + probe.items[at] + 1]):
            gain += max(links.weight[link] - heaviest[links.slot[link]], 0.0)
            if at < count:
                heaviest[links.slot[link]] = max(links.weight[link], heaviest[links.slot[link]])
        if at < count:
            total += gain
        else:
            gains[at - count] = gain
    for at in range(count):
        for link in range(links.start[origin + probe.items[at]], links.start[origin + probe.items[at] + 1]):
            heaviest[links.slot[link]] = 0.0
    return total


@kernel
def _slots(links: Links, agent: int, probe: Probe, count: int, size: int, gains: Array) -> float:
    origin, width, vacating = links.origin[agent], links.slot_count[agent] + 1, probe.levels
    for slot in range(2 * width):
        probe.wholes[slot] = -1
    for at in range(count):
        admit(links, probe, vacating, width, origin + probe.items[at], 0.0)
    total = 0.0
    for slot in range(width):
        total += probe.reals[slot] if probe.wholes[slot] >= 0 else 0.0
    for at in range(size):
        row, gain = origin + probe.items[count + at], 0.0
        for link in range(links.start[row], links.start[row + 1]):
            gain = max(gain, links.weight[link] - vacating[links.slot[link]])
        gains[at] = gain
    for slot in range(width):
        vacating[slot] = 0.0
    return total
