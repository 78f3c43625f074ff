"""The hard instances of the papers. Each has a known optimum, or a known bound on it."""

from itertools import combinations
from math import comb

import numpy as np
from numpy.random import Generator

from evenhand.arrays import Floats
from evenhand.errors import InputError
from evenhand.valuations.base import Valuation
from evenhand.valuations.xos import XOS

#: The small constant of the hidden partition, and how many values its clauses may hold in all.
_DELTA = 0.1
_MOST_CLAUSE_VALUES = 2_000_000
_MOST_HIDING_AGENTS = 25
#: The number of clauses that each agent of an equicovering has.
CLAUSES = 4


def greedy_trap(agents: int, goods: int, rng: Generator) -> Floats:
    """Garg, Kulkarni and Kulkarni, Example 2.1, with M = goods - 1, which is then the best Nash welfare.

    Repeated matching gives the first good to the first agent, who needs it least, and leaves the second with 1.
    """
    if agents != 2 or goods < 3:
        raise InputError("it needs exactly 2 agents and at least 3 goods")
    values = np.zeros((2, goods))
    values[0] = values[1, -1] = 1
    values[:, 0] = goods - 0.5, goods - 1
    return values


def hidden_partition(agents: int, goods: int, rng: Generator, *, planted: bool) -> list[Valuation]:
    """Barman, Bhaskar, Krishna and Sundaram, Theorem 10. The optimum is n, for every p-mean.

    Each agent values n goods of their own at 1 each, behind a shared XOS function of the bundle's size alone. That
    function has a clause for every set of up to (1 + delta) n^(4 delta) goods; where those are too many to list, the
    sets are smaller, which hides less and leaves the optimum as it is.

    In the twin nothing is `planted`, and everybody has the shared function. With k the size of those sets and
    b = (1 + delta) n^(2 delta), its optimum lies between max(k, b) and k + b.
    """
    if not 2 <= agents <= _MOST_HIDING_AGENTS:
        raise InputError(f"it needs 2 to {_MOST_HIDING_AGENTS} agents, and their number squared as goods")
    if goods != agents**2:
        raise InputError(f"it needs the square of the number of agents as goods, which is {agents**2}")
    plateau = int((1 + _DELTA) * agents ** (4 * _DELTA))
    while plateau > 1 and agents * comb(goods, plateau) * goods > _MOST_CLAUSE_VALUES:
        plateau -= 1
    small_sets = np.eye(goods)[list(combinations(range(goods), plateau))].sum(axis=1)
    flat = np.full(goods, (1 + _DELTA) / agents ** (1 - 2 * _DELTA))
    if not planted:
        return [XOS(np.vstack([small_sets, flat]))] * agents
    owners = _equipartition(agents, goods, rng)
    return [XOS(np.vstack([small_sets, flat, owners == agent])) for agent in range(agents)]


def number_partition(agents: int, goods: int, rng: Generator, *, even: bool) -> Floats:
    """Barman, Bhaskar, Krishna and Sundaram, Theorem 12, with the best split planted.

    Two agents share whole values that sum to z, and the others value nothing. For 0 < p <= 1 the optimum is
    ``(2 / n) ** (1 / p) * z / 2``. The paper has as many agents as goods; here any number from 2 will do.

    Without an `even` split, every value is a multiple of 2 and z / 2 is not, so the best is z / 2 - 1 and z / 2 + 1.
    """
    if agents < 2 or goods < 2:
        raise InputError("it needs at least 2 agents and 2 goods")
    unit, halves = (1, (500 * goods, 500 * goods)) if even else (2, (250 * goods, 250 * goods + 1))
    parts = []
    for count, half in zip((goods // 2, goods - goods // 2), halves, strict=True):
        cuts = np.sort(rng.choice(half - 1, count - 1, replace=False)) + 1
        parts.append(unit * np.diff(cuts, prepend=0, append=half))
    values = np.zeros((agents, goods))
    values[:2] = rng.permutation(np.concatenate(parts))
    return values


def equicovering(agents: int, goods: int, rng: Generator, *, intersecting: bool) -> list[Valuation]:
    """Barman, Krishna, Kulkarni and Narang, section 6. Each clause is the agent's part of a random equipartition.

    If all agents share one equipartition, the optimum is m / n. If none is shared, the parts overlap, and the
    optimum is at most the largest union of one part for each agent, over n: near ``1 - (1 - 1/n) ** n`` of m / n.
    """
    if agents < 2:
        raise InputError("it needs at least 2 agents")
    if goods % agents:
        raise InputError(f"it needs a multiple of {agents} goods, such as {goods + agents - goods % agents}")
    shared = [_equipartition(agents, goods, rng)] if intersecting else []
    valuations: list[Valuation] = []
    for agent in range(agents):
        private = [_equipartition(agents, goods, rng) for _ in range(CLAUSES - len(shared))]
        valuations.append(XOS(rng.permutation(np.array(shared + private) == agent)))
    return valuations


def _equipartition(agents: int, goods: int, rng: Generator) -> np.ndarray:
    """Return an owner for each good, with equally many goods for each."""
    return rng.permutation(goods) % agents
