"""Let agents keep the whole goods that they had earlier, as far as that is as good."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from evenhand.arrays import Bools, Floats
from evenhand.audit.money import values_with_money
from evenhand.errors import InfeasibleError, TimeLimitError
from evenhand.methods.run import Run
from evenhand.model.data import InstanceData
from evenhand.model.earlier import Earlier, without
from evenhand.model.money import Settlement
from evenhand.model.welfare import per_head
from evenhand.solver.money.finish import before_rounding, finished, rounding_factor, with_owners_for_all
from evenhand.solver.money.market import Market
from evenhand.solver.money.stages import Stages
from evenhand.solver.state.incumbent import Incumbent
from evenhand.valuations.base import Bundle

#: Values this close, relatively, are as good: shares are no more precise.
_AS_GOOD = 1e-8


def move_few(
    run: Run,
    incumbent: Incumbent,
    settlement: Settlement,
    earlier: Earlier,
    within: float,
    accept: Callable[[Sequence[Bundle]], bool],
) -> tuple[Settlement, float, bool]:
    """Try to keep everybody, and failing that one more agent at a time. The incumbent takes what is found.

    Return its settlement, its `rounding_factor`, and whether it is proved that no fewer agents could move.
    """
    instance, can_stay, lost = run.instance, earlier.can_stay, False
    best = before_rounding(instance, incumbent.values, settlement)
    for agent in (None, *np.flatnonzero(can_stay).tolist()):
        staying = earlier.stayed(incumbent.bundles)
        if run.clock.expired or (staying == can_stay).all():
            break
        if agent is not None and staying[agent]:
            continue
        staying = can_stay if agent is None else staying | (np.arange(len(staying)) == agent)
        with suppress(InfeasibleError, TimeLimitError):
            bundles, found = with_owners_for_all(instance, *_best_with(run, earlier, staying, best, within), staying)
            values = values_with_money(instance, bundles, found)
            exact = before_rounding(instance, values, found)
            if _as_good(run, exact, best, within) and accept(bundles):
                incumbent.take(bundles, values)
                settlement, lost = found, not _as_good(run, exact, best, 0.0)
    incumbent.levels_proved &= not lost
    rounding = rounding_factor(instance, run.objective, incumbent.values, settlement)
    return settlement, rounding, bool((earlier.stayed(incumbent.bundles) == can_stay).all())


def _best_with(
    run: Run, earlier: Earlier, staying: Bools, best: Floats, within: float
) -> tuple[list[Bundle], Settlement]:
    run = replace(
        run, instance=_pinned(run.instance, earlier, staying), clock=run.clock.within(run.clock.remaining / 2)
    )
    at_least = run.objective.served_welfare(best, run.weights) * (1 - within) * (1 - _AS_GOOD) if best.all() else 0.0
    market = Market(run.instance)
    return finished(market, Stages(market, run, 0.0, at_least=at_least).answer().amounts, run)


def _pinned(instance: InstanceData, earlier: Earlier, staying: Bools) -> InstanceData:
    """Return the instance in which those who stay must hold just their earlier goods."""
    limits, divisible = instance.limits, instance.money.divisible
    required, max_goods = list(limits.required), limits.max_goods.copy()
    for agent in np.flatnonzero(staying).tolist():
        own, due = earlier.bundles[agent], required[agent]
        if divisible[own].any() or without(due[~divisible[due]], own):
            raise InfeasibleError("the earlier goods are no longer allowed")
        required[agent], max_goods[agent] = (
            np.sort(np.append(own, due[divisible[due]])),
            min(max_goods[agent], len(own)),
        )
    return replace(instance, limits=replace(limits, required=tuple(required), max_goods=max_goods))


def _as_good(run: Run, values: Floats, best: Floats, within: float) -> bool:
    objective, weights = run.objective, run.weights
    if objective.leximin and not within:
        now, before = (np.sort(per_head(each, weights)) for each in (values, best))
        return bool((now >= before * (1 - _AS_GOOD)).all())
    lowered = best * (1 - within) * (1 - _AS_GOOD)
    serves_as_many = not objective.serves_first or np.count_nonzero(values) >= np.count_nonzero(best)
    return bool(serves_as_many) and objective.rank(values, weights)[:2] >= objective.rank(lowered, weights)[:2]
