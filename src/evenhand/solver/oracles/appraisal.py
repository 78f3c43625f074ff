"""What the bundles of some regions can gain at given prices: a tangent of the term, over each region's cut."""

from typing import NamedTuple

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.solver.oracles.parameters import Pricing
from evenhand.solver.oracles.regions import OPEN, OUT, Regions
from evenhand.solver.oracles.tangents import Term

#: Values that were added up from answers are raised by this factor, which covers the rounding.
_SAFE = 1 + 1e-14


class Question(NamedTuple):
    """One agent's pricing problem. The arrays are by entry of the regions' items."""

    term: Term
    costs: Floats
    required: Bools
    forbidden: Bools
    least: int
    most: int


class Appraisal:
    """Some regions under one question. Any slope, toll and cut give a valid bound; `improve` seeks good ones."""

    def __init__(self, regions: Regions, question: Question, rows: Ints) -> None:
        self._regions, self._question, self.rows = regions, question, rows
        place, required, forbidden = regions.place[rows], question.required, question.forbidden
        self.taken, self.open = place > 0, place == OPEN
        self.forced, self.sure = self.open & required, self.taken | required
        self.free = self.open & ~(required | forbidden)
        self._paid, count = np.einsum("ij,j->i", self.sure, question.costs), self.sure.sum(axis=1)
        self._fewest, self._most = question.least - count, question.most - count
        self._has_loads = question.least > 0 or question.most < len(required)
        self._possible = (self._most >= 0) & (self.free.sum(axis=1) >= self._fewest)
        if required.any() or forbidden.any():
            self._possible &= ~((self.taken & forbidden) | ((place == OUT) & required)).any(axis=1)
        self._base, self._line, slope = regions.base[rows], regions.line[rows], regions.slope[rows]
        self._unit = max(question.term.top, 1e-300)
        self._slope = np.where(slope > 0, slope, 1 / self._unit)

    def _gains(self, line: Floats) -> tuple[Floats, Floats]:
        """Return what each free good gains under the tangent, less the toll that meets the loads; and that toll."""
        question = self._question
        gains = np.where(self.free, self._slope[:, None] * line - question.costs, -np.inf)
        rows, width = gains.shape
        if not self._has_loads:
            return gains, np.zeros(rows)
        ordered = np.full((rows, width + 2), -np.inf)
        ordered[:, 0], ordered[:, 1:-1] = np.inf, -np.sort(-gains, axis=1)
        index, most, fewest = np.arange(rows), np.clip(self._most, 0, width), np.clip(self._fewest, 0, width)
        toll = np.zeros(rows)
        for count, clamp in ((most, np.maximum), (fewest, np.minimum)):
            last, next_ = ordered[index, count], ordered[index, count + 1]
            between = np.where(count == 0, next_, np.where(next_ > -np.inf, (last + next_) / 2, last))
            binds = np.isfinite(between) & ((count > 0) | (clamp is np.maximum))
            toll += np.where(binds, clamp(between, 0.0), 0.0)
        return gains - toll[:, None], toll

    def tangent_bounds(self) -> tuple[Floats, Floats]:
        """Return a bound for each region, and what each free good gains under it."""
        gains, toll = self._gains(self._line)
        due = toll * np.clip(np.where(toll > 0, self._most, self._fewest), 0, gains.shape[1])
        sure = self._base + np.einsum("ij,ij->i", self._line, self.forced)
        bounds = self._question.term.intercept(self._slope) + self._slope * sure * _SAFE - self._paid
        bounds += np.maximum(gains, 0.0).sum(axis=1) * _SAFE + due
        return np.where(self._possible, np.fmin(bounds, np.inf), -np.inf), gains

    def bounds(self) -> Floats:
        """Also try two bounds that need no tangent, which are exact once a region's best bundle is the goods taken."""
        term, costs = self._question.term, self._question.costs
        value, adds, usable = self._regions.value[self.rows], self._regions.adds[self.rows], self.free | self.forced
        reach = np.minimum(value + (adds * usable).sum(axis=1), self._base + (self._line * usable).sum(axis=1))
        by_reach = term.at(np.minimum(reach * _SAFE, term.top)) + self.free @ np.maximum(-costs, 0.0)
        # The term of a submodular function is submodular: no good raises it later by more than it does now.
        height = term.at(value * _SAFE)
        rises = term.at((value[:, None] + adds) * _SAFE) - height[:, None]
        by_rises = height + (np.maximum(rises - costs, 0.0) * self.free + rises * self.forced).sum(axis=1)
        # At a tiny positive power the term of nothing is huge, and each rise from it is rounded as coarsely.
        by_rises += 1e-15 * np.abs(height) * usable.sum(axis=1)
        return np.minimum(self.tangent_bounds()[0], np.fmin(by_reach, by_rises) - self._paid)

    def profits(self) -> Floats:
        """Return what the goods taken gain by themselves, where they are an allowed bundle."""
        allowed = self._possible & (self._fewest <= 0) & ~self.forced.any(axis=1)
        return np.where(allowed, self._question.term.at(self._regions.value[self.rows]) - self._paid, -np.inf)

    def _shares(self, line: Floats, blur: Floats) -> Floats:
        """Return how much of each free good is bought once gains are blurred. The toll shifts to keep the loads."""
        gains, toll = self._gains(line)
        shares, shift = 0.5 + 0.5 * np.tanh(gains / (2 * blur)), np.zeros(len(toll))
        for _ in range(Pricing.toll_steps if self._has_loads else 0):
            total, give = shares.sum(axis=1) + 1e-9, (shares * (1 - shares) / blur).sum(axis=1) + 1e-9
            reach = 3 * blur.mean(axis=1)
            up, down = (
                toll + shift + np.clip(np.log(total / np.maximum(count, 1e-9)) * total / give, -reach, reach)
                for count in (self._most, self._fewest)
            )
            shift = np.maximum(up, 0.0) + np.minimum(down, 0.0) * (self._fewest > 0) - toll
            shares = 0.5 + 0.5 * np.tanh((gains - shift[:, None]) / (2 * blur))
        return shares

    def improve(self) -> tuple[Floats, Bools]:
        """Lower a smoothed bound by Frank-Wolfe steps on the cuts, and Newton steps on the slopes.

        Return the fractional bundle that each region would buy, and the goods that would pay by their own `adds`.
        """
        regions, term, cuts = self._regions, self._question.term, self._regions.cuts
        value, adds = regions.value[self.rows], regions.adds[self.rows]
        sizes = np.abs(self._question.costs)
        blur = Pricing.blur * ((sizes + sizes.mean()) / 2 + np.abs(self._gains(self._line)[1])[:, None]) + 1e-9
        for _ in range(Pricing.steps):
            shares = self._shares(self._line, blur)
            self._turn_tangent(term, shares + self.forced, (shares * (1 - shares) + 0.01 * self.free) / blur)
            shares = self._shares(self._line, blur)
            point = shares + self.forced
            best = cuts.lowest(point + self.taken)
            line = cuts.adds[best]
            base = cuts.constants[best] + np.einsum("ij,ij->i", line, self.taken)
            line = np.minimum(line, adds)
            own = value - base + np.einsum("ij,ij->i", adds - line, point) <= 0
            rise, turn = np.where(own, value, base) - self._base, np.where(own[:, None], adds, line) - self._line
            fall = -rise - np.einsum("ij,ij->i", turn, point)
            bend = self._slope * np.einsum(
                "ij,ij->i", turn * turn, (shares * (1 - shares) + Pricing.damping * self.free) / blur
            )
            step = np.clip(fall / (bend + 1e-300), 0.0, 1.0)
            self._base, self._line = self._base + step * rise, self._line + step[:, None] * turn
        regions.base[self.rows], regions.line[self.rows], regions.slope[self.rows] = self._base, self._line, self._slope
        return self._shares(self._line, blur) + self.sure, self._gains(adds)[0] > 0

    def _turn_tangent(self, term: Term, point: Floats, give: Floats) -> None:
        """Move each slope toward that of the term at the value bought. `give` is how fast shares follow gains."""
        line, slope = self._line, self._slope
        bought = self._base + np.einsum("ij,ij->i", line, point) + 1e-30 * self._unit
        response = slope * np.einsum("ij,ij->i", line * line, give)
        step = np.log(term.slope(bought) / slope) / (1 + (1 - term.power) * response / bought)
        if term.floor:
            step = np.maximum(step, (term.floor - bought) / (response + 0.1 * term.floor))
        self._slope = np.clip(slope * np.exp(np.clip(step, -1.0, 1.0)), 1e-12 / self._unit, 1e12 / self._unit)
