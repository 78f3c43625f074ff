"""The kernels of the min-cost flow: shortest augmenting paths, one at a time or all at once.

Every arc has an edge at each of its two ends. A search runs with the arcs if its `side` is 0, which sends a surplus
away, and against them if it is 1, which fills a shortage. It ends at node 0, or at a node with the opposite need.
Potentials keep the reduced cost of every edge with room at 0 or more.
"""

import math
from typing import NamedTuple

from evenhand.arrays import Floats, Ints
from evenhand.optimize.heap import push, sink
from evenhand.optimize.runtime import entry, kernel


class Residual(NamedTuple):
    #: By node: where its edges start, what it has yet to send, and its potential.
    start: Ints
    surplus: Ints
    potential: Floats
    #: By edge: the far end, the same arc's edge there, and the cost of a unit that goes there.
    head: Ints
    mate: Ints
    cost: Floats
    #: By edge and side: how much more can go to the far end, and come from it.
    room: Ints


class Scratch(NamedTuple):
    #: By node. `distance` is infinite between searches; `via` is an edge, and `place` a position in `settled`.
    distance: Floats
    via: Ints
    place: Ints
    #: The nodes in order of distance, and all that a search has reached.
    settled: Ints
    reached: Ints
    keys: Floats
    entries: Ints


@entry
def lay_out(
    graph: Residual, order: Ints, tail: Ints, head: Ints, cost: Floats, ahead: Ints, back: Ints, at: Ints, edge: Ints
) -> None:
    """Write the edges of the arcs in `order`, and note each arc's own in `edge`. `at` begins as `graph.start`."""
    for arc in order:
        out = at[tail[arc]]
        at[tail[arc]] += 1
        home = at[head[arc]]
        at[head[arc]] += 1
        edge[arc] = out
        graph.head[out], graph.head[home] = head[arc], tail[arc]
        graph.mate[out], graph.mate[home] = home, out
        graph.cost[out], graph.cost[home] = cost[arc], -cost[arc]
        graph.room[2 * out] = graph.room[2 * home + 1] = ahead[arc]
        graph.room[2 * home] = graph.room[2 * out + 1] = back[arc]


@kernel
def _search(graph: Residual, scratch: Scratch, side: int, count: int, wanted: int) -> tuple[int, int, int]:
    """Run Dijkstra's search from the first `count` settled nodes, and move the potentials by the distances.

    It ends at the nearest end of a path; or, if `wanted` is positive, once it has settled that many ends.
    Return the last end, or -1 if there are too few; the number of nodes settled; and the work.
    """
    start, surplus, potential, head, _, cost, room = graph
    distance, via, place, settled, reached, keys, entries = scratch
    sign, everywhere = 1 - 2 * side, wanted > 0
    for at in range(count):
        distance[settled[at]], reached[at] = 0.0, settled[at]
    seen, scanned, size, work, end, level, nearest = count, 0, 0, 0, -1, 0.0, math.inf
    while level < nearest:
        if scanned == count:
            if size == 0 or keys[0] >= nearest:
                break
            key, node = keys[0], entries[0]
            size -= 1
            sink(keys, entries, 0, size, keys[size], entries[size])
            work += 4
            if key > distance[node]:
                continue
            level, settled[count] = key, node
            count += 1
        node = settled[scanned]
        place[node] = scanned
        scanned += 1
        if everywhere and node != 0 and sign * surplus[node] < 0:
            wanted -= 1
            if wanted == 0:
                end, nearest = node, level
        own = potential[node]
        for edge in range(start[node], start[node + 1]):
            work += 1
            if room[2 * edge + side] > 0:
                other = head[edge]
                far = level + max(sign * (cost[edge] + own - potential[other]), 0.0)
                if far < distance[other] and far < nearest:
                    if distance[other] == math.inf:
                        reached[seen] = other
                        seen += 1
                    distance[other], via[other] = far, edge
                    if not everywhere and (other == 0 or sign * surplus[other] < 0):
                        end, nearest = other, far
                        if far == level:
                            break
                    elif far == level:  # Ties skip the heap, so among them the search is breadth first.
                        settled[count] = other
                        count += 1
                    else:
                        push(keys, entries, size, far, other)
                        size += 1
    if end >= 0:
        for at in range(scanned):
            potential[settled[at]] += sign * (distance[settled[at]] - nearest)
    for at in range(seen):
        distance[reached[at]] = math.inf
    return end, scanned, work


@kernel
def _augment(graph: Residual, via: Ints, side: int, origin: int, end: int) -> int:
    """Send as much as fits along the edges that lead from `origin` to `end`, and return how much that is."""
    sign = 1 - 2 * side
    amount, node = sign * graph.surplus[origin], end
    if end != 0:
        amount = min(amount, -sign * graph.surplus[end])
    while node != origin:
        amount = min(amount, graph.room[2 * via[node] + side])
        node = graph.head[graph.mate[via[node]]]
    node = end
    while node != origin:
        edge = via[node]
        mate = graph.mate[edge]
        graph.room[2 * edge + side] = graph.room[2 * mate + 1 - side] = graph.room[2 * edge + side] - amount
        graph.room[2 * mate + side] = graph.room[2 * edge + 1 - side] = graph.room[2 * mate + side] + amount
        node = graph.head[mate]
    graph.surplus[origin] -= sign * amount
    graph.surplus[end] += sign * amount
    return amount


@entry
def augment_singly(graph: Residual, scratch: Scratch, side: int, origins: Ints, budget: int) -> tuple[int, int]:
    """Search from each origin in turn, within the budget. Return the paths found (-1 if one has none), and the work."""
    paths = work = 0
    for origin in origins:
        while (1 - 2 * side) * graph.surplus[origin] > 0 and work < budget:
            scratch.settled[0] = origin
            end, _, effort = _search(graph, scratch, side, 1, 0)
            if end < 0:
                return -1, work
            _augment(graph, scratch.via, side, origin, end)
            paths, work = paths + 1, work + effort
    return paths, work


@entry
def augment_together(graph: Residual, scratch: Scratch, side: int, origins: Ints, budget: int) -> tuple[int, int]:
    """Search back from all ends at once, then send a blocking flow down the shortest paths. That suits ties."""
    start, surplus, potential, head, mate, cost, room = graph
    sign, nodes, count = 1 - 2 * side, len(surplus), 0
    via, place, current = scratch.via, scratch.place, scratch.reached
    for node in range(nodes):
        place[node] = nodes
        if node == 0 or sign * surplus[node] < 0:
            scratch.settled[count] = node
            count += 1
    end, _, work = _search(graph, scratch, 1 - side, count, len(origins))
    if end < 0:
        return -1, work
    shift, paths = potential[0], 0
    for node in range(nodes):
        potential[node] -= shift
        current[node] = start[node]
    for origin in origins:
        node = origin
        while sign * surplus[origin] > 0 and place[origin] < nodes:
            if node == 0 or sign * surplus[node] < 0:
                _augment(graph, via, side, origin, node)
                node, paths = origin, paths + 1
                continue
            edge = current[node]
            while edge < start[node + 1] and not (
                room[2 * edge + side] > 0
                and place[head[edge]] < place[node]
                and sign * (cost[edge] + potential[node] - potential[head[edge]]) <= 0
            ):
                edge += 1
            work += 1 + edge - current[node]
            current[node] = edge
            if edge < start[node + 1]:
                node = head[edge]
                via[node] = edge
            else:
                place[node] = nodes
                node = origin if node == origin else head[mate[via[node]]]
    return paths, work
