"""The option `require`: EF1 or half-EFX."""

import math
from dataclasses import replace
from typing import get_args

from evenhand.clock import Clock, OutOfTime
from evenhand.errors import InputError, TimeLimitError, suggestion
from evenhand.methods import half_efx
from evenhand.methods.run import Run
from evenhand.model.options import Requirement
from evenhand.solve.found import Found, cut_short, incumbent_of
from evenhand.valuations.base import Bundle

REQUIREMENTS = get_args(Requirement)


def check_requirement(run: Run, require: str | None) -> None:
    if require is not None and require not in REQUIREMENTS:
        raise InputError(
            f"require {require!r}: expected {' or '.join(REQUIREMENTS)}{suggestion(require, REQUIREMENTS)}"
        )
    if require == "half-efx" and (reason := half_efx.refusal(run.instance)):
        raise InputError(reason)
    if require is not None and run.instance.money.in_use:
        raise InputError(
            f"require {require} is about whole goods, and this instance sets {', '.join(run.instance.money.in_use)}; "
            "leave it out, and the result's fairness says whether anybody envies another"
        )


def is_ef1_anyway(run: Run, method: str) -> bool:
    instance = run.instance
    plain = instance.matrix is not None and instance.equal_entitlements and not instance.limits.in_use
    return plain and method == "auto" and run.objective.p == 0


def meet_requirement(run: Run, found: Found, require: str) -> None:
    """Change the allocation to meet the requirement. The bound stays that of all allocations, fair or not."""
    from evenhand.solver.ef1 import require_ef1

    before = found.incumbent
    if require == "ef1":
        after = incumbent_of(run, require_ef1(run, before.bundles))
    else:
        after = incumbent_of(run, _half_efx(run, before.bundles))
    run.record(require, after.bundles)
    if run.objective.serves_first and after.served != before.served:
        found.notes.append(
            f"With {require}, {after.served} agents are served instead of {before.served}; no bound compares the two."
        )
        found.guarantee = None
    else:
        after.adopt_proofs(before)
        found.requirement_cost = -math.expm1(-after.log_ratio(before.rank))
        if found.requirement_cost and found.guarantee is not None:
            halved = require == "half-efx" and run.objective.p == 0
            found.guarantee = 2 * found.guarantee if halved else None
    found.incumbent = after
    if found.status == "finished" and require == "ef1" and run.clock.expired:
        found.status = cut_short(run)


def _half_efx(run: Run, bundles: list[Bundle]) -> list[Bundle]:
    """The steps have no fair allocation before their end, so they outlast the time limit; a new stop ends them."""
    try:
        return half_efx.make_half_efx(
            replace(run, clock=Clock(stop=None if run.clock.stop.is_set() else run.clock.stop)), bundles
        )
    except OutOfTime:
        raise TimeLimitError("the run was stopped before the allocation was half-EFX") from None
