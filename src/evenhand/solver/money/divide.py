"""The method `auto` for an instance that is solved by amounts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from evenhand.arrays import Floats
from evenhand.audit.money import values_with_money
from evenhand.methods.run import Run
from evenhand.model.money import Settlement
from evenhand.model.result import Progress
from evenhand.solver.money.finish import finished, rounding_factor, with_owners_for_all
from evenhand.solver.money.market import Market
from evenhand.solver.money.stages import Listener, Stages
from evenhand.solver.objectives.goal import scale_of
from evenhand.solver.state.incumbent import Certificate, Incumbent

#: Progress is reported this often, in seconds.
_REPORT_EVERY = 0.1


@dataclass(frozen=True)
class Divided:
    """`incumbent` has the whole goods, the values with shares and money, and the proofs."""

    incumbent: Incumbent
    settlement: Settlement
    #: The factor by which the welfare was higher before payments were rounded to the cent.
    rounding: float
    complete: bool
    serves_most: bool


def divide(run: Run, gap: float, report: Callable[[Progress], None] | None) -> Divided:
    market = Market(run.instance)
    answer = Stages(market, run, gap, _listener(run, report)).answer()
    bundles, settlement = with_owners_for_all(run.instance, *finished(market, answer.amounts, run))
    values = values_with_money(run.instance, bundles, settlement)
    incumbent = Incumbent(run.objective, run.weights, 0.0, bundles, values)
    incumbent.tighten(answer.bound)
    incumbent.levels_proved = answer.levels_proved
    if answer.prices is not None and values.any():
        scale = scale_of(values, run.weights, run.objective.p)
        incumbent.certify(Certificate(answer.prices * run.agent_count, answer.price_bound, scale))
    elif incumbent.upper == math.inf:
        incumbent.bound_by_totals(market.highest_values(market.upper), run.good_count)
        incumbent.certificate = None
    rounding = rounding_factor(run.instance, run.objective, values, settlement)
    return Divided(incumbent, settlement, rounding, answer.complete, answer.serves_most)


def _listener(run: Run, report: Callable[[Progress], None] | None) -> Listener:
    last = -math.inf

    def listen(values: Floats, factor: float) -> None:
        nonlocal last
        if report is not None and (now := run.clock.elapsed) - last >= _REPORT_EVERY and math.isfinite(factor):
            last, welfare = now, run.objective.served_welfare(values, run.weights)
            report(Progress(now, "branching", welfare, welfare * factor, factor - 1))

    return listen
