"""The array bundles that kernels take. Agents, goods and pairs are numbered from 0."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: A NumPy array when a kernel is compiled, and a memory view of one when it is not.
Array: TypeAlias = Any

#: What a branch has decided about a pair.
FORBIDDEN, FREE, REQUIRED = -1, 0, 1
States: TypeAlias = NDArray[np.int8]


class Pairs(NamedTuple):
    """Each copy that an agent may hold, agent by agent and good by good. Copies of a good are neighbours."""

    start: Array  # agent i has the pairs start[i] .. start[i + 1] - 1
    good: Array  # the good's number in this problem
    item: Array  # its number in the instance, which differs in a subproblem
    value: Array  # the most that it can add to the agent's raw value
    least: Array  # by agent: the fewest goods allowed
    most: Array  # by agent: the most goods allowed


class Categories(NamedTuple):
    start: Array  # item j is in the categories member[start[j] : start[j + 1]]
    member: Array
    room: Array  # by category: the most that one agent may hold


class Links(NamedTuple):
    """Everybody's `SlotLinks`."""

    origin: Array  # agent i's item j has the links start[origin[i] + j] .. start[origin[i] + j + 1] - 1
    slot_count: Array  # by agent; a link to the slot of this number always counts
    start: Array
    slot: Array
    weight: Array


class Shapes(NamedTuple):
    """The data of valuations that are not sums, each agent's laid out as `evenhand.valuations.form` says."""

    kind: Array
    rows: Array  # by agent: the number of pieces, which are clauses or listed bundles
    piece_start: Array  # by agent: the number of their first piece, among everybody's
    real_start: Array
    whole_start: Array
    reals: Array
    wholes: Array
    links: Links
    width: int  # the number of goods in the instance


class Probe(NamedTuple):
    """Scratch space for evaluating a shape."""

    items: Array
    reals: Array
    wholes: Array
    marks: Array  # all 0 between calls
    levels: Array  # likewise


class Offer(NamedTuple):
    """The goods that one agent may still add, and scratch space for choosing among them."""

    pairs: Array
    values: Array
    costs: Array
    keys: Array
    order: Array
    chosen: Array  # the pairs taken so far
    best: Array  # the best bundle found, as pairs
    sizes: Array
    loads: Array  # by category
    tolls: Array  # `TOLL_ROWS` for each slot
    tolled: Array


class Table(NamedTuple):
    """Two generations of knapsack states, one in each half of the arrays, and the trail that led to them."""

    value: Array
    cost: Array
    loss: Array
    size: Array
    link: Array
    trail_parent: Array
    trail_flip: Array
    later_value: Array
    later_cost: Array
