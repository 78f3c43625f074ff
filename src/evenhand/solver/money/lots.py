"""Values that are not additive, where one agent has use for thousands of copies.

The other engines work on a bundle copy by copy, and one of their steps could outlast the time limit. Here sums that
over-estimate the values give a bound and a start, and copies then change hands in ever smaller lots.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.audit.feasibility import violations
from evenhand.clock import OutOfTime
from evenhand.errors import TimeLimitError
from evenhand.methods.run import Run
from evenhand.model.data import InstanceData, build_data
from evenhand.solver.money.parameters import Counts
from evenhand.solver.start.first import serve_first
from evenhand.solver.state.solve_state import SolveState
from evenhand.valuations.base import Bundle, Kind, SetFunction
from evenhand.valuations.form import SUM


def suits(state: SolveState) -> bool:
    instance = state.run.instance
    limits, enough = instance.limits, max(Counts.bundle_for_lots, Counts.factor * len(instance.goods))
    if instance.matrix is not None or min(limits.most_per_agent.sum(), limits.max_goods.max()) < enough:
        return False
    if any(each.is_oracle for each in instance.valuations):
        return False
    forced = limits.min_copies + limits.quorum > 0
    wanted = (np.where(forced, limits.copies, each.form().useful_copies()) for each in instance.valuations)
    return any(np.minimum(copies, limits.most_per_agent).sum() >= enough for copies in wanted)


def search(state: SolveState) -> None:
    run, incumbent = state.run, state.incumbent
    serve_first(state)
    tops = run.instance.values_of([_bundle(run.instance.limits.most_per_agent)] * run.agent_count)
    lots = _Lots(run, incumbent.bundles)
    bounds, sated = [], np.zeros(run.agent_count, bool)
    try:
        for _ in range(2):
            with suppress(TimeLimitError):
                bound, counts = _by_sums(run, np.where(sated, tops, 0.0))
                bounds.append(bound)
                lots.try_counts(counts)
            lots.improve()
            if not (sated := lots.values >= tops).any():
                break
    finally:
        lots.return_useless()
        incumbent.take([_bundle(own) for own in lots.counts[:-1]], lots.values)
        incumbent.bound_by_totals(tops, run.good_count)
        incumbent.certificate = None
        if lots.values.all():
            incumbent.tighten(min(bounds, default=np.inf))
    state.settled = True


def _bundle(counts: Ints) -> Bundle:
    return np.arange(len(counts)).repeat(counts)


def _sum_above(instance: InstanceData, valuation: SetFunction) -> tuple[Floats, float]:
    """Return a value for each copy, and a constant, whose sum is at least the value of any bundle."""
    form, limits = valuation.form(), instance.limits
    if form.kind == SUM or valuation.kind > Kind.SUBMODULAR:
        return form.adds / form.worth[1], form.worth[2]
    # Of a good that is plentiful, the agent may as well have all that they can use.
    useful = np.minimum(form.useful_copies(), limits.copies)
    free = _bundle(useful * (useful * len(instance.agents) <= limits.copies))
    return valuation.marginals(free, np.arange(len(useful))), valuation.value(free)


def _by_sums(run: Run, sated: Floats) -> tuple[float, Ints]:
    """Return a bound, and copies by agent and good. An agent with a value in `sated` counts as having that."""
    from evenhand.solver.money.market import Market
    from evenhand.solver.money.stages import Stages

    instance, count, width = run.instance, run.agent_count, run.good_count
    rows, constants = zip(*(_sum_above(instance, each) for each in instance.valuations), strict=True)
    # Each constant is a divisible good that only its agent values, so that it counts towards no limit.
    values = np.hstack([np.array(rows) * (sated == 0)[:, None], np.diag(np.where(sated > 0, sated, constants))])
    sums = build_data(values, entitlements=instance.entitlements, divisible=range(width, width + count))
    limits, pad = instance.limits, partial(np.pad, pad_width=(0, count))
    limits = replace(
        limits,
        copies=pad(limits.copies, constant_values=1),
        max_per_agent=pad(limits.max_per_agent, constant_values=1),
        min_copies=pad(limits.min_copies),
        cancellable=pad(limits.cancellable),
        quorum=pad(limits.quorum),
    )
    market = Market(sums := replace(sums, limits=limits))
    turn = replace(run, instance=sums, clock=run.clock.within(run.clock.remaining / 3))
    answer = Stages(market, turn, Counts.gap_of_sums, settles_ties=False).answer()
    counts, holds = np.zeros((count, width), np.int64), market.holds
    counts[market.agents[holds], market.goods[holds]] = answer.amounts[holds]
    return answer.bound if answer.values.all() else np.inf, counts


class _Lots:
    """Copies by agent and good, with a last row for those that nobody holds."""

    def __init__(self, run: Run, bundles: list[Bundle]) -> None:
        self._run, self._instance = run, run.instance
        self._order = replace(run.objective, leximin=run.objective.p == -np.inf)
        self.counts = self._with_spare(np.array([np.bincount(own, minlength=run.good_count) for own in bundles]))
        self.values = run.instance.values_of(bundles)

    def _with_spare(self, counts: Ints) -> Ints:
        return np.vstack([counts, self._instance.limits.copies - counts.sum(axis=0)])

    def try_counts(self, counts: Ints) -> None:
        self._try(self._with_spare(counts), tuple(range(len(counts))))

    def _try(self, counts: Ints, changed: tuple[int, ...], *, if_as_good: bool = False) -> bool:
        values, weights = self.values.copy(), self._instance.weights
        for agent in (agent for agent in changed if agent < len(values)):
            values[agent] = self._instance.valuations[agent].value(_bundle(counts[agent]))
        if if_as_good:
            pays = bool((values >= self.values).all())
        else:
            pays = self._order.rank(values, weights) > self._order.rank(self.values, weights)
        if pays := pays and not violations(self._instance, [_bundle(own) for own in counts[:-1]]):
            self.counts, self.values = counts, values
        return pays

    def _move(self, good: int, giver: int, taker: int, *, if_as_good: bool = False) -> bool:
        """Move as large a lot as pays, then half as many copies if that pays, and so on down to one."""
        moved, lot = False, int(self.counts[giver, good])
        while lot := min(lot, int(self.counts[giver, good])):
            if not if_as_good and self._run.clock.expired:
                raise OutOfTime
            counts = self.counts.copy()
            counts[[giver, taker], good] += -lot, lot
            fits = taker == len(self.values) or counts[taker, good] <= self._instance.limits.max_per_agent[good]
            if fits and self._try(counts, (giver, taker), if_as_good=if_as_good):
                moved = True
            else:
                lot //= 2
        return moved

    def improve(self) -> None:
        nobody, moved = len(self.values), True
        while moved:
            moves = (
                (good, *pair) for good in range(self.counts.shape[1]) for pair in permutations(range(nobody + 1), 2)
            )
            moved = sum(self._move(good, giver, taker) for good, giver, taker in moves if taker != nobody) > 0

    def return_useless(self) -> None:
        """This runs even when time is up, or they would be taken back one by one."""
        for agent, good in np.argwhere(self.counts[:-1] > Counts.copies_each).tolist():
            self._move(good, agent, len(self.values), if_as_good=True)
