"""What a method has found, and how that becomes a result."""

from dataclasses import dataclass, field, replace

from evenhand.audit.figures import figures
from evenhand.audit.shares import own_values
from evenhand.clock import Clock
from evenhand.methods.run import Run
from evenhand.model.instance import public
from evenhand.model.money import Settlement
from evenhand.model.result import Result
from evenhand.model.welfare import OPTIMAL_GAP, gap_between
from evenhand.solver.objectives.p_mean import reported_prices
from evenhand.solver.state.incumbent import Certificate, Incumbent
from evenhand.solver.state.solve_state import SolveState
from evenhand.valuations.base import Bundle
from evenhand.valuations.names import Name

#: After the time limit, a user's oracle is asked for this share of it more, to hand out leftovers and to audit.
_ORACLE_GRACE = 0.07


@dataclass
class Found:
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


def incumbent_of(run: Run, bundles: list[Bundle]) -> Incumbent:
    return Incumbent(
        run.objective, run.weights, 0.0, bundles, own_values(run.instance, bundles, run.instance.valuations)
    )


def overtime(run: Run) -> Run:
    """Return the run for steps that must happen even when time is up. Only a user's oracle can be too slow for them."""
    clock = Clock()
    if run.instance.matrix is None and any(each.is_oracle for each in run.instance.valuations):
        clock = Clock(run.clock.remaining + max(_ORACLE_GRACE * min(run.clock.limit, 5.0), 0.02))
    return replace(run, clock=clock)


def cut_short(run: Run) -> str:
    return "interrupted" if run.clock.stop.is_set() else "time-limit"


def result_of(run: Run, found: Found, method: str, require: str | None, target: float, seed: int) -> Result:
    incumbent = found.incumbent
    own = figures(run.instance, run.objective, incumbent.bundles, overtime(run).clock, found.settlement)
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
