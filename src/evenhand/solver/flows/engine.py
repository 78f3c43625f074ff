"""What the flow engines share: their transport, and how they hand allocations and proofs to the incumbent."""

import math
from contextlib import suppress

import numpy as np

from evenhand.arrays import Floats, Ints, Matrix
from evenhand.solver.flows.table import table_of
from evenhand.solver.flows.transport import Round, Transport
from evenhand.solver.kernels.curve import STEEPEST
from evenhand.solver.state.incumbent import Certificate, MoreServed
from evenhand.solver.state.solve_state import SolveState
from evenhand.valuations.base import Bundle


def bundles_of(held: Ints, agent_count: int, good_count: int) -> list[Bundle]:
    goods, ends = held % good_count, held.searchsorted(np.arange(agent_count + 1) * good_count).tolist()
    return [goods[ends[agent] : ends[agent + 1]] for agent in range(agent_count)]


def terms_of(values: Floats, heads: Floats, p: float, scale: float) -> Floats:
    """Return the terms of `kernels.curve`, without the constant ``-heads / p``. All values are positive."""
    if p == 0:
        return heads * np.log(values)
    exponents = p * (np.log(values) - np.log(heads * scale))
    if p > 0:
        return heads * np.exp(exponents) / p
    return heads * np.exp(np.minimum(exponents, STEEPEST)) * (1 + np.maximum(exponents - STEEPEST, 0.0)) / p


class FlowEngine:
    def __init__(self, state: SolveState, matrix: Matrix, most: Ints) -> None:
        self.state, self.run, self.incumbent = state, state.run, state.incumbent
        self.table = table_of(matrix)
        self.transport = Transport(self.run, self.table, most, state.runner(len(self.table.value)))
        #: By agent: the weight, with an average of 1, and the highest value of one good.
        self.heads = self.run.weights * self.run.agent_count
        if self.run.instance.equal_entitlements:
            self.heads = np.ones(self.run.agent_count)
        self.best_values = self.table.row_maxima()

    def take(self, held: Ints | None) -> None:
        assert held is not None
        self.incumbent.take(bundles_of(held, self.run.agent_count, self.run.good_count), self.transport.values(held))

    def offer(self, held: Ints | None) -> Floats | None:
        """Offer an allocation, if there is one, and return its values."""
        if held is None:
            return None
        run, incumbent, values = self.run, self.incumbent, self.transport.values(held)
        if incumbent.bundles:
            with suppress(MoreServed):
                incumbent.offer(values, lambda: bundles_of(held, run.agent_count, run.good_count))
        else:
            self.take(held)
        self.state.most_served |= incumbent.served == np.count_nonzero(self.best_values)
        self.state.on_phase("flows")
        return values

    def certify(self, found: Round, constant: float, scale: float) -> None:
        """Note that the terms of the served sum to at most the round's bound plus `constant`."""
        p, count, incumbent = self.run.objective.p, self.run.agent_count, self.incumbent
        total = found.bound + constant + 4e-15 * (abs(found.bound) + abs(constant))
        if not incumbent.served or (p <= 0 and not self.state.most_served) or (p and p * total <= 0):
            return
        among = incumbent.served if p < 0 and self.run.instance.equal_entitlements else count
        rank = math.log(scale) + math.log(p * total / among) / p if p else total / count
        incumbent.certify(Certificate(found.prices, max(rank, incumbent.rank), scale))
