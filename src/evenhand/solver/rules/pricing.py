"""The bound that multipliers on the rules' rows prove.

A row's multiplier is charged to each pair in the row, so every agent faces prices of their own, and buys at those as
at any others. The bound is what the rows earn, plus what running each cancellable good earns, plus the agents' surplus.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.optimize.highs import Program
from evenhand.solver.kernels.arrays import FORBIDDEN, REQUIRED, States
from evenhand.solver.objectives.goal import Goal
from evenhand.solver.pricing.pricer import Pricer, Quote
from evenhand.solver.problem import Problem
from evenhand.solver.rules.cuts import Seats
from evenhand.solver.state.resources import Resources


@dataclass(frozen=True, eq=False)
class Priced:
    multipliers: Floats
    #: As in a `Quote`: the first is proved, and the second only steers.
    bound: float
    estimate: float
    #: What each pair costs, and then what running each cancellable good does.
    costs: Floats
    #: The bundles that agents buy.
    quote: Quote


class RulePricer:
    """The columns of `matrix`, and the entries of a state, are the pairs and then the cancellable goods.

    Its rows are the goods' supplies, and the other rows about all agents. From `shared` on they are about single
    agents, and from `links` on they only make the LP tighter.
    """

    def __init__(self, problem: Problem, goal: Goal, resources: Resources) -> None:
        from scipy.sparse import csr_array

        assert problem.rules is not None
        self.problem, rules, program = problem, problem.rules, Program()
        agents, goods = problem.agent.astype(np.int64), problem.pairs.good
        holds = program.add_columns(problem.pair_count)
        least = np.where(problem.min_copies > 0, problem.min_copies, -math.inf)
        program.add_entries(program.add_rows(problem.good_count, lower=least, upper=problem.copies)[goods], holds)
        runs = rules.state_totals(program, holds, goods)
        self.shared = program.row_count
        rules.state_bundles(program, holds, agents, goods, runs)
        self.links = program.row_count
        # Who fills a seat that is worth nothing matters little, and there are far more such pairs.
        valued = problem.pairs.value > 0
        rules.state_links(program, holds[valued], agents[valued], goods[valued], runs)
        _, (self.lower, self.upper), (rows, columns, entries) = program.arrays()
        shape = program.row_count, program.column_count
        self.matrix = csr_array((entries, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)
        self._weights = np.bincount(rows.astype(np.int64), abs(entries), program.row_count)

        # A further copy is a pair of its own, but must cost as much as the first, so only single copies are flipped.
        single = rules.limits.most_per_agent[goods] == 1
        self._seats = Seats(rules, holds, goods, rules.heads[agents], single, runs)

        # Each agent's copies of a good become a good of their own, which earns nothing.
        is_first = np.diff(agents * problem.good_count + goods, prepend=-1) > 0
        self._firsts, own = np.flatnonzero(is_first), (is_first.cumsum() - 1).astype(np.int32)
        none = np.zeros(len(self._firsts), np.int64)
        personal = replace(problem, pairs=problem.pairs._replace(good=own), copies=none, min_copies=none, rules=None)
        self.pricer = Pricer(personal, goal, resources)

    def quote(self, multipliers: Floats, state: States, *, losses: bool = False) -> Priced:
        used, count = np.flatnonzero(multipliers), self.problem.pair_count
        charged = multipliers[used]
        costs = charged @ self.matrix[used]
        quote = self.pricer.quote(costs[self._firsts], state[:count], losses=losses)
        runs = np.where(costs[count:] < 0, state[count:] != FORBIDDEN, state[count:] == REQUIRED)
        earned = np.append(charged * np.where(charged > 0, self.upper[used], self.lower[used]), -costs[count:][runs])
        rounding = 4e-15 * float(abs(earned).sum() + abs(charged) @ self._weights[used])
        rest = math.fsum(earned.tolist()) + rounding
        return Priced(multipliers, quote.bound + rest, quote.estimate + rest, costs, quote)

    def add_cuts(self, usage: Floats) -> bool:
        """Add rows that `usage` breaks, and tell whether there are any. Earlier multipliers are then too short."""
        from scipy.sparse import csr_array, vstack

        if cuts := self._seats.cuts(usage):
            columns, coefficients, upper = zip(*cuts, strict=True)
            starts = np.cumsum([0, *map(len, columns)])
            entries = np.concatenate(coefficients, dtype=float), np.concatenate(columns), starts
            rows = csr_array(entries, shape=(len(cuts), self.matrix.shape[1]))
            self.matrix, self._weights = vstack([self.matrix, rows], "csr"), np.append(self._weights, abs(rows).sum(1))
            self.lower, self.upper = np.append(self.lower, np.full(len(cuts), -math.inf)), np.append(self.upper, upper)
        return bool(cuts)

    def signed(self, multipliers: Floats, rows: Ints) -> Floats:
        """Return multipliers for all rows from those for some, with 0 for any whose sign would prove nothing."""
        every = np.zeros(len(self.lower))
        every[rows] = multipliers * np.isfinite(np.where(multipliers > 0, self.upper[rows], self.lower[rows]))
        return every

    def prices_of_goods(self, multipliers: Floats) -> Floats:
        """Return the part of the costs that is the same for all agents."""
        problem, prices = self.problem, np.zeros(self.problem.good_count)
        prices[problem.pairs.good] = (multipliers[: self.shared] @ self.matrix[: self.shared])[: problem.pair_count]
        return np.maximum(prices, problem.lowest_prices)
