"""Pricing by enumeration, for an oracle or a long table over few goods."""

import math

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.solver.kernels.arrays import FORBIDDEN, REQUIRED, States
from evenhand.solver.kernels.curve import apply_curves
from evenhand.solver.kernels.pricing import Quotes
from evenhand.solver.problem import Problem
from evenhand.solver.state.resources import Resources
from evenhand.valuations.base import Kind, SetFunction
from evenhand.valuations.form import LISTED
from evenhand.valuations.oracle import answers_of
from evenhand.valuations.subsets import members_of, monotone_breach, submodular_breach

#: Up to so many pairs are enumerated at once. Up to so many are after some rounds, as an oracle may be slow.
_AT_ONCE, MOST_ENUMERATED, _AFTER_ROUNDS = 8, 14, 6


def worth_enumerating(problem: Problem, rounds: int) -> Bools:
    """Tell for which agents a menu is the better way to price, after `rounds` of pricing."""
    if problem.shapes is None:
        return problem.oracles
    few = problem.sizes <= (MOST_ENUMERATED if rounds >= _AFTER_ROUNDS else _AT_ONCE)
    long_tables = (problem.shapes.kind == LISTED) & (problem.shapes.rows * 16 >= 2 ** np.minimum(problem.sizes, 30))
    return few & (problem.oracles | long_tables)


class Menu:
    """Every bundle that one agent may hold, with its term in each tier."""

    def __init__(self, problem: Problem, agent: int, curves: Floats, resources: Resources) -> None:
        assert problem.valuations is not None
        pairs, self._agent = problem.pairs, agent
        self._own = np.arange(pairs.start[agent], pairs.start[agent + 1])
        self._goods, items = pairs.good[self._own], pairs.item[self._own].astype(np.int64)
        holds = (np.arange(2 ** len(items))[:, None] >> np.arange(len(items))) & 1 == 1
        allowed = (pairs.least[agent] <= holds.sum(axis=1)) & (holds.sum(axis=1) <= pairs.most[agent])
        # A further copy is held only beside the one before it.
        allowed &= ~(holds[:, 1:] & ~holds[:, :-1] & (items[1:] == items[:-1])).any(axis=1)
        if problem.categories is not None:
            start, member, room = problem.categories
            inside = np.zeros((len(items), len(room)), np.int64)
            for row, item in zip(inside, items, strict=True):
                row[member[start[item] : start[item + 1]]] = 1
            allowed &= (holds @ inside <= room).all(axis=1)
        self._holds = holds[allowed]
        self._counts = self._holds.astype(np.float64)
        values = np.array([problem.valuations[agent].value(items[row]) for row in self._holds], np.float64)
        if problem.oracles[agent]:
            _test_class(problem.valuations[agent], items, allowed, values)
        self._terms = np.empty((len(curves), len(values)))
        for curve, terms in zip(curves, self._terms, strict=True):
            resources.runner(apply_curves, np.tile(curve, len(values)), values, np.zeros(0), terms)

    def price(self, tier: int, state: States, prices: Floats, found: Quotes) -> int:
        """Fill in this agent's part of `found` as the pricing kernel does, and return their bundle's size."""
        agent, own = self._agent, self._own
        profits = self._terms[tier] - self._counts @ prices[self._goods]
        if state[own].any():
            breaks = self._holds[:, state[own] == FORBIDDEN].any(axis=1) | ~self._holds[:, state[own] == REQUIRED].all(
                axis=1
            )
            profits[breaks] = -math.inf
        bundle, profit, term = own[:0], float(profits.max(initial=-math.inf)), -math.inf
        if profit > -math.inf:
            best = int(profits.argmax())
            bundle, term = own[self._holds[best]], self._terms[tier, best]
        if len(found.ceiling):
            found.ceiling[own] = np.where(self._holds, profits[:, None], -math.inf).max(axis=0, initial=-math.inf)
        found.upper[agent], found.profit[agent], found.term[agent] = profit + 1e-12, profit, term
        found.size[agent] = len(bundle)
        found.picked[own[: len(bundle)]] = bundle
        return len(bundle)


def _test_class(oracle: SetFunction, items: Ints, allowed: Bools, values: Floats) -> None:
    """Report it if the values of the allowed bundles are not monotone, or not submodular although they should be."""
    worth = np.full(len(allowed), np.nan)
    worth[allowed] = values
    for breach in (monotone_breach(worth), submodular_breach(worth) if oracle.kind <= Kind.SUBMODULAR else None):
        if breach is not None:
            first, second = breach
            part, whole, extra = (items[members_of(mask)].tolist() for mask in (first & second, first, second & ~first))
            answers_of(oracle).compare(part, whole, extra[0])
