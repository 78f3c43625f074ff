"""Nash welfare for additive values as a compact MILP on HiGHS, under any limits.

For whole values it is the model of Caragiannis, Kurokawa, Moulin, Procaccia, Shah and Wang, "The Unreasonable
Fairness of Maximum Nash Welfare": the secants of the logarithm from k to k + 1, for odd k, are exact at every whole
number. Other values get tangents, and the model is solved again with more until the true gap is reached.
"""

import math
import time

import numpy as np

from benchmarks.attempts import from_logarithm, judged
from benchmarks.harness import Unavailable
from evenhand.model.instance import data_of
from evenhand.model.welfare import OPTIMAL_GAP
from evenhand.solver.ef1.envy_table import dense_values
from evenhand.solver.start.feasibility.program import AllocationProgram, pairs_for_minima
from evenhand.solver.start.feasibility.room import Room, as_bundles

#: Whole values that add up to more than this get tangents too.
MOST_POINTS = 100_000
#: The first tangents stand this far apart in the logarithm, and over-estimate a term by at most that error.
TANGENT_STEP = 0.05
TANGENT_ERROR = TANGENT_STEP**2 / 8


def run_highs(instance, time_limit, gap=OPTIMAL_GAP, traced=False):
    if data_of(instance).matrix is None:
        raise Unavailable("the MILP needs additive values")
    program, spent, trace, best, bound = _NashProgram(instance), 0.0, [], None, math.inf
    target = math.log1p(gap)
    allowed = target if program.is_exact else max(target / 2, target - TANGENT_ERROR)
    while True:
        model = program.model(time_limit=time_limit - spent, mip_abs_gap=allowed)
        if best is not None:
            model.setSolution(len(program.holds), program.holds.astype(np.int32), best[1][program.holds])
        if traced:
            _trace(model, spent, trace)
        began = time.perf_counter()
        model.run()
        spent += time.perf_counter() - began
        status, info = model.getModelStatus().name, model.getInfo()
        if status == "kInfeasible":
            raise Unavailable("the MILP needs every agent to get some value, which this instance rules out")
        bound = min(bound, info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else math.inf)
        if model.getSolution().value_valid:
            columns = np.array(model.getSolution().col_value)
            values = data_of(instance).values_of(program.bundles(columns))
            found = float(data_of(instance).weights @ np.log(np.maximum(values, 1e-300))), columns
            best = max(best or found, found, key=lambda each: each[0])
        # A repeated solution already has its tangents, so what gap remains is HiGHS's own tolerance.
        finished = best is not None and bool(bound - best[0] <= target)
        finished = finished or (status == "kOptimal" and (program.is_exact or not program.refine(values)))
        if finished or status != "kOptimal" or spent >= time_limit:
            bundles, bound = best and program.bundles(best[1]), from_logarithm(bound)
            return judged("HiGHS", instance, bundles, seconds=spent, finished=finished, bound=bound, trace=trace)


class _NashProgram(AllocationProgram):
    def __init__(self, instance):
        matrix, room = dense_values(data_of(instance)), Room(data_of(instance).limits)
        if not matrix.any(axis=1).all():
            raise Unavailable("the MILP needs every agent to value some good")
        for_minima, _ = pairs_for_minima(room, np.random.default_rng(0))
        super().__init__(room, np.concatenate([np.flatnonzero(matrix), for_minima]))
        self._shape, self._refined = matrix.shape, set()
        least = np.where(matrix > 0, matrix, np.inf).min(axis=1)
        most = [_most(row, room, agent) for agent, row in enumerate(matrix)]
        self.is_exact = not (matrix % 1).any() and bool(max(most) <= MOST_POINTS)
        self._values = self.add_columns(len(matrix), lower=least, upper=most)
        self._terms = self.add_columns(len(matrix), gain=data_of(instance).weights, lower=-math.inf, upper=math.inf)
        sums = self.add_rows(len(matrix), lower=0, upper=0)
        self.add_entries(sums[self.agents], self.holds, matrix[self.agents, self.goods])
        self.add_entries(sums, self._values, -1)
        for agent, (low, high) in enumerate(zip(least, most, strict=True)):
            if self.is_exact:
                points = np.arange(1, high + 1, 2)
                self._add_lines(agent, points, np.log1p(1 / points))
            else:
                points = high * np.exp(-np.arange(0, min(math.log(high / low), 7) + TANGENT_STEP, TANGENT_STEP))
                self._add_lines(agent, points, 1 / points)

    def bundles(self, columns):
        return as_bundles(self.allocation(columns), *self._shape)

    def refine(self, values):
        """Add a tangent at each agent's value, and tell whether any is new."""
        new = [(agent, value) for agent, value in enumerate(values.tolist()) if (agent, value) not in self._refined]
        self._refined.update(new)
        for agent, value in new:
            if value > 0:
                self._add_lines(agent, np.array([value]), 1 / value)
        return bool(new)

    def _add_lines(self, agent, points, slopes):
        rows = self.add_rows(len(points), upper=np.log(points) - slopes * points)
        self.add_entries(rows, self._terms[agent])
        self.add_entries(rows, self._values[agent], -slopes)


def _most(values, room, agent):
    every_copy = np.sort(values.repeat(room.most_per_agent))[::-1]
    return max(every_copy[: room.limits.max_goods[agent]].sum(), values.max())


def _trace(model, offset, trace):
    def note(event):
        state = event.data_out
        if abs(distance := state.mip_dual_bound - state.mip_primal_bound) < 50:
            trace.append((offset + state.running_time, math.expm1(abs(distance))))

    model.cbMipInterrupt.subscribe(note)
    model.cbMipImprovingSolution.subscribe(note)
