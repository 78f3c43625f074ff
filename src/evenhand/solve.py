"""The one entry to every method: check the options, run the method, meet the requirement, and audit the result."""

import math
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from evenhand.audit.fairness import fairness
from evenhand.audit.figures import figures
from evenhand.audit.shares import own_values
from evenhand.clock import Clock, OutOfTime
from evenhand.errors import InputError, TimeLimitError, suggestion
from evenhand.methods import half_efx
from evenhand.methods.catalog import run_method
from evenhand.methods.run import Run
from evenhand.model import options
from evenhand.model.earlier import Earlier, GivenEarlier, earlier_of
from evenhand.model.instance import GivenInstance, data_of, public
from evenhand.model.money import Settlement
from evenhand.model.options import GivenProgress, MethodName, Requirement
from evenhand.model.queries import no_queries
from evenhand.model.result import Progress, Result
from evenhand.model.settings import GivenCategory, GivenPairs, Marked, PerName
from evenhand.model.size_limits import check_copies
from evenhand.model.welfare import OPTIMAL_GAP, GivenObjective, Objective, gap_between
from evenhand.solver import ties
from evenhand.solver.auto import auto
from evenhand.solver.money import by_amounts
from evenhand.solver.objectives.p_mean import reported_prices
from evenhand.solver.oracles.report import OracleReport
from evenhand.solver.state.incumbent import Certificate, Incumbent
from evenhand.solver.state.solve_state import SolveState
from evenhand.valuations.base import Bundle
from evenhand.valuations.names import Name
from evenhand.wording.figures import percent
from evenhand.wording.moves import move_reasons

REQUIREMENTS = get_args(Requirement)
#: Where a requirement or keeping may take a search of its own, the method gets this share of the time limit.
_METHOD_SHARE = 0.7
#: After the time limit, a user's oracle is asked for this share of it more, to hand out leftovers and to audit.
_ORACLE_GRACE = 0.07


@dataclass
class _Found:
    """A method's allocation on an incumbent, with whatever is proved about it."""

    incumbent: Incumbent
    guarantee: float | None
    #: The status, unless the gap earns a better one.
    status: str
    notes: list[str] = field(default_factory=list)
    requirement_cost: float | None = None
    #: What `auto` knows beside the incumbent.
    state: SolveState | None = None
    #: Of a division by amounts: shares, sales and payments, and the factor on the welfare that cents have cost.
    settlement: Settlement | None = None
    rounding: float = 1.0


def solve(
    values: GivenInstance,
    *,
    goods: Iterable[Name] | None = None,
    agents: Iterable[Name] | None = None,
    objective: GivenObjective = "nash",
    method: MethodName = "auto",
    require: Requirement | None = None,
    keep: GivenEarlier | None = None,
    keep_within: float = 0.0,
    time_limit: float | None = 10.0,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    eps: float | None = None,
    method_options: Mapping[str, object] | None = None,
    entitlements: PerName = None,
    copies: PerName = None,
    min_copies: PerName = None,
    max_per_agent: PerName = None,
    min_goods: PerName = None,
    max_goods: PerName = None,
    forbidden: GivenPairs = None,
    required: GivenPairs = None,
    categories: Iterable[GivenCategory] | None = None,
    cancellable: Marked = None,
    together: Iterable[Iterable[Name]] | None = None,
    divisible: Marked = None,
    sale_price: PerName = None,
    payments: bool | None = None,
    max_payment: PerName = None,
    progress: GivenProgress = False,
    stop: threading.Event | None = None,
) -> Result:
    """Divide the goods, and prove how far from the best possible the division can be.

    `values` is an `Instance`, or anything that `Instance` takes, such as a dict of values by good for each agent.

    `objective` is "nash" (the geometric mean of what agents get), "utilitarian" (the mean), "egalitarian" (the
    minimum), "leximin" (the minimum, then the next lowest, and so on), or a number p <= 1 for the p-mean.
    `method` is "auto", or one of `list_methods`. `require` is "ef1" or "half-efx".

    Entitlements and limits replace the instance's own:

    - `entitlements`, `min_goods`, `max_goods` and `max_payment` are set for agents, and `copies`, `min_copies`,
      `max_per_agent` and `sale_price` for goods. Each is one number for all, a list in order, or a dict by name.
    - `forbidden` and `required` map agents to lists of goods, or list ``(agent, good)`` pairs.
    - Each of `categories` is a dict with `goods`, and `max_per_agent`, `min_per_agent` or `max_total`.
    - `together` has lists of agents who must hold the same goods.
    - `cancellable` and `divisible` are True for all goods, a list of the goods meant, or a dict by name.
    - `payments` lets agents pay each other.

    `keep` is an earlier result, or goods by agent: among the best allocations, the one that moves the fewest agents
    from it is returned. `keep_within` is the share of the best welfare that may be given up to move fewer.

    The run ends when the proved gap is at most `gap`, after `time_limit` seconds, on Ctrl-C, or when `stop` is set,
    and returns the best allocation so far. `progress` is True for lines on standard error, or a function to call.

    Raises `InputError` for bad input, `InfeasibleError` if the limits cannot all be met, and `TimeLimitError` if the
    run ends before it has any allocation.
    """
    clock = Clock(options.seconds(time_limit), stop)
    instance = data_of(
        values,
        goods,
        agents,
        entitlements=entitlements,
        copies=copies,
        min_copies=min_copies,
        max_per_agent=max_per_agent,
        min_goods=min_goods,
        max_goods=max_goods,
        forbidden=forbidden,
        required=required,
        categories=categories,
        cancellable=cancellable,
        together=together,
        divisible=divisible,
        sale_price=sale_price,
        payments=payments,
        max_payment=max_payment,
    )
    check_copies(instance)
    gap, seed = options.amount(gap, "gap"), options.whole(seed, "seed", 0)
    threads = options.usable_cores() if threads is None else options.whole(threads, "threads", 1)
    run = Run(instance, Objective.parse(objective), np.random.default_rng(seed), clock, no_queries())
    _check_requirement(run, require)
    earlier, keep_within = _to_keep(run, keep, method), _share_to_give_up(keep_within, keep)
    given = {"eps": eps, **(method_options or {})}
    report = options.listener(progress)
    oracles = OracleReport(instance)
    with clock.catching_interrupt():
        first = run
        if earlier is not None or (require == "ef1" and not _is_ef1_anyway(run, method)):
            first = replace(run, clock=clock.within(clock.remaining * _METHOD_SHARE))
        if method != "auto":
            found = _run_published(run, method, given)
        elif by_amounts(instance):
            found = _run_by_amounts(first, given, gap, report)
        else:
            found = _run_auto(first, given, gap, threads, report)
        if require is not None:
            _meet_requirement(run, found, require)
        if earlier is not None:
            _keep(run, found, earlier, keep_within, require)
        if found.state is not None and require is None:
            ties.even_out(run, found.incumbent, earlier)
        if not instance.money.payments and np.isfinite(instance.money.max_payment).any():
            found.notes.append("max_payment has no effect, as nobody may pay: allow that with payments (--payments).")
        result = oracles.amend(_result(run, found, method, require, gap, seed))
        if earlier is not None:
            reasons = move_reasons(instance, earlier, found.incumbent.bundles)
            result = replace(result, moved=list(reasons), move_reasons=reasons)
    if report is not None:
        report(Progress(result.seconds, "done", result.served_welfare, result.upper_bound, result.gap))
    return result


def _check_requirement(run: Run, require: str | None) -> None:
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


def _to_keep(run: Run, keep: GivenEarlier | None, method: str) -> Earlier | None:
    if keep is not None and method != "auto":
        raise InputError(f"keep: the method {method} takes no earlier result into account; use the method auto")
    return None if keep is None else earlier_of(keep, run.instance)


def _share_to_give_up(given: float, keep: GivenEarlier | None) -> float:
    share = options.amount(given, "keep_within")
    if share > 1:
        raise InputError(f"keep_within: expected a share from 0 to 1, such as 0.01 for 1%, got {given!r}")
    if share and keep is None:
        raise InputError("keep_within needs keep: the earlier result from which few agents should move")
    return share


def _is_ef1_anyway(run: Run, method: str) -> bool:
    instance = run.instance
    plain = instance.matrix is not None and instance.equal_entitlements and not instance.limits.in_use
    return plain and method == "auto" and run.objective.p == 0


def _overtime(run: Run) -> Run:
    """Return the run for steps that must happen even when time is up. Only a user's oracle can be too slow for them."""
    clock = Clock()
    if run.instance.matrix is None and any(each.is_oracle for each in run.instance.valuations):
        clock = Clock(run.clock.remaining + max(_ORACLE_GRACE * min(run.clock.limit, 5.0), 0.02))
    return replace(run, clock=clock)


def _cut_short(run: Run) -> str:
    return "interrupted" if run.clock.stop.is_set() else "time-limit"


def _run_auto(
    run: Run, given: Mapping[str, object], gap: float, threads: int, report: Callable[[Progress], None] | None
) -> _Found:
    _refuse_options(given)
    answer = auto(run, lambda: _overtime(run), gap, threads, report)
    status = "finished" if answer.complete else _cut_short(run)
    found = _Found(answer.incumbent, answer.guarantee, status, answer.notes, state=answer)
    return _bounded_if(answer.most_served, run, found)


def _run_by_amounts(
    run: Run, given: Mapping[str, object], gap: float, report: Callable[[Progress], None] | None
) -> _Found:
    from evenhand.solver.money.divide import divide

    _refuse_options(given)
    answer = divide(run, gap, report)
    status = "finished" if answer.complete else _cut_short(run)
    found = _Found(answer.incumbent, None, status, settlement=answer.settlement, rounding=answer.rounding)
    return _bounded_if(answer.serves_most, run, found)


def _refuse_options(given: Mapping[str, object]) -> None:
    for name, setting in given.items():
        if setting is not None:
            raise InputError(f"the method auto takes no {name}; choose a published method, or set the gap")


def _bounded_if(serves_most: bool, run: Run, found: _Found) -> _Found:
    if run.objective.serves_first and not serves_most:
        found.incumbent.upper, found.incumbent.certificate = math.inf, None
        found.notes.append("It is not proved that no allocation serves more agents, so there is no bound.")
    return found


def _keep(run: Run, found: _Found, earlier: Earlier, within: float, require: str | None) -> None:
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


def _run_published(run: Run, method: str, given: Mapping[str, object]) -> _Found:
    try:
        outcome = run_method(method, run, **given)
    except OutOfTime:
        cause = "was stopped" if run.clock.stop.is_set() else f"needs more than the time limit of {run.clock.limit:g} s"
        raise TimeLimitError(f"the method {method} {cause}, and has no allocation before its end") from None
    incumbent = _incumbent_of(run, outcome.bundles)
    if outcome.log_factor < math.inf:
        incumbent.tighten(incumbent.rank + outcome.log_factor)
    return _Found(incumbent, outcome.guarantee, "finished")


def _incumbent_of(run: Run, bundles: list[Bundle]) -> Incumbent:
    return Incumbent(
        run.objective, run.weights, 0.0, bundles, own_values(run.instance, bundles, run.instance.valuations)
    )


def _meet_requirement(run: Run, found: _Found, require: str) -> None:
    """Change the allocation to meet the requirement. The bound stays that of all allocations, fair or not."""
    from evenhand.solver.ef1 import require_ef1

    before = found.incumbent
    if require == "ef1":
        after = _incumbent_of(run, require_ef1(run, before.bundles))
    else:
        after = _incumbent_of(run, _half_efx(run, before.bundles))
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
        found.status = _cut_short(run)


def _half_efx(run: Run, bundles: list[Bundle]) -> list[Bundle]:
    """The steps have no fair allocation before their end, so they outlast the time limit; a new stop ends them."""
    try:
        return half_efx.make_half_efx(
            replace(run, clock=Clock(stop=None if run.clock.stop.is_set() else run.clock.stop)), bundles
        )
    except OutOfTime:
        raise TimeLimitError("the run was stopped before the allocation was half-EFX") from None


def _result(run: Run, found: _Found, method: str, require: str | None, target: float, seed: int) -> Result:
    incumbent = found.incumbent
    own = figures(run.instance, run.objective, incumbent.bundles, _overtime(run).clock, found.settlement)
    if own["fairness"]["ef1"] is None:
        found.notes.append("There was no time left to ask the oracles about fairness.")
    upper_bound = incumbent.welfare_at(incumbent.upper)
    gap = None if upper_bound is None else gap_between(upper_bound, own["served_welfare"])
    status = found.status
    if method == "auto" and gap is not None:
        unrounded = gap - (1 + gap) * (1 - 1 / found.rounding)
        if unrounded <= OPTIMAL_GAP and not incumbent.levels_open:
            status = "optimal"
        elif target > OPTIMAL_GAP and unrounded <= target:
            status = "within-gap"
    if method == "auto" and incumbent.levels_open:
        found.notes.append("The gap describes the minimum. The values above it are not proved to be the best possible.")
    price_bound, prices = _certified(run, incumbent, incumbent.certificate)
    return Result(
        method=method,
        objective=run.objective.label,
        seed=seed,
        status=status,
        upper_bound=upper_bound,
        gap=gap,
        price_bound=price_bound,
        prices=prices,
        guarantee=found.guarantee,
        queries=dict(run.queries),
        seconds=run.clock.elapsed,
        require=require,
        requirement_cost=found.requirement_cost,
        notes=found.notes,
        trace=run.trace,
        instance=public(run.instance),
        **own,
    )


def _certified(
    run: Run, incumbent: Incumbent, certificate: Certificate | None
) -> tuple[float | None, dict[Name, float] | None]:
    if certificate is None or (price_bound := incumbent.welfare_at(certificate.rank)) is None:
        return None, None
    prices = reported_prices(certificate, run.objective, incumbent.values, run.weights)
    return price_bound, dict(zip(run.instance.goods, prices.tolist(), strict=True))
