"""The options `keep` and `keep_within`."""

import math
from collections.abc import Sequence

from evenhand.audit.fairness import fairness
from evenhand.errors import InputError
from evenhand.methods.run import Run
from evenhand.model import options
from evenhand.model.earlier import Earlier, GivenEarlier, earlier_of
from evenhand.model.welfare import OPTIMAL_GAP
from evenhand.solve.found import Found
from evenhand.solver import ties
from evenhand.valuations.base import Bundle
from evenhand.wording.figures import percent


def earlier_to_keep(run: Run, keep: GivenEarlier | None, method: str) -> Earlier | None:
    if keep is not None and method != "auto":
        raise InputError(f"keep: the method {method} takes no earlier result into account; use the method auto")
    return None if keep is None else earlier_of(keep, run.instance)


def share_to_give_up(given: float, keep: GivenEarlier | None) -> float:
    share = options.amount(given, "keep_within")
    if share > 1:
        raise InputError(f"keep_within: expected a share from 0 to 1, such as 0.01 for 1%, got {given!r}")
    if share and keep is None:
        raise InputError("keep_within needs keep: the earlier result from which few agents should move")
    return share


def keep_earlier(run: Run, found: Found, earlier: Earlier, within: float, require: str | None) -> None:
    def accept(bundles: Sequence[Bundle]) -> bool:
        audit = {} if require is None else fairness(run.instance, bundles, run.valuations)
        return require is None or (audit["ef1"] if require == "ef1" else audit["efx_ratio"] >= 0.5)

    incumbent, best = found.incumbent, found.incumbent.rank
    if found.state is not None:
        is_least = ties.move_few(found.state, run, incumbent, earlier, within, accept)
    else:
        from evenhand.solver.money.keeping import move_few

        assert found.settlement is not None
        found.settlement, found.rounding, is_least = move_few(run, incumbent, found.settlement, earlier, within, accept)
    if not is_least:
        found.notes.append("These are the fewest moves that were found; it is not proved that no fewer would do.")
    if within and (cost := -math.expm1(-incumbent.log_ratio(best))) > OPTIMAL_GAP:
        found.notes.append(f"To move fewer agents, {percent(cost)} of the {run.objective.title} was given up.")
        found.guarantee = None
