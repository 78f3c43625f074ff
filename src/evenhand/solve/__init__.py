"""The one entry to every method: check the options, run the method, meet the requirement, and audit the result."""

import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from evenhand.clock import Clock
from evenhand.methods.run import Run
from evenhand.model import options
from evenhand.model.earlier import GivenEarlier
from evenhand.model.instance import GivenInstance, data_of
from evenhand.model.options import GivenProgress, MethodName, Requirement
from evenhand.model.queries import no_queries
from evenhand.model.result import Progress, Result
from evenhand.model.settings import GivenCategory, GivenPairs, Marked, PerName
from evenhand.model.size_limits import check_copies
from evenhand.model.welfare import GivenObjective, Objective
from evenhand.solve.found import result_of
from evenhand.solve.keeping import earlier_to_keep, keep_earlier, share_to_give_up
from evenhand.solve.requirement import check_requirement, is_ef1_anyway, meet_requirement
from evenhand.solve.running import run_chosen
from evenhand.solver import ties
from evenhand.solver.oracles.report import OracleReport
from evenhand.valuations.names import Name
from evenhand.wording.moves import move_reasons

#: Where a requirement or keeping may take a search of its own, the method gets this share of the time limit.
_METHOD_SHARE = 0.7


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

    `keep` is an earlier result, its file, or goods by agent: among the best allocations, the one that moves the fewest
    agents from it is returned. `keep_within` is the share of the best welfare that may be given up to move fewer.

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
    check_requirement(run, require)
    earlier, keep_within = earlier_to_keep(run, keep, method), share_to_give_up(keep_within, keep)
    given = {"eps": eps, **(method_options or {})}
    report = options.listener(progress)
    oracles = OracleReport(instance)
    with clock.catching_interrupt():
        first = run
        if earlier is not None or (require == "ef1" and not is_ef1_anyway(run, method)):
            first = replace(run, clock=clock.within(clock.remaining * _METHOD_SHARE))
        found = run_chosen(first, method, given, gap, threads, report)
        if require is not None:
            meet_requirement(run, found, require)
        if earlier is not None:
            keep_earlier(run, found, earlier, keep_within, require)
        if found.state is not None and require is None:
            ties.even_out(run, found.incumbent, earlier)
        if not instance.money.payments and np.isfinite(instance.money.max_payment).any():
            found.notes.append("max_payment has no effect, as nobody may pay: allow that with payments (--payments).")
        result = oracles.amend(result_of(run, found, method, require, gap, seed))
        if earlier is not None:
            reasons = move_reasons(instance, earlier, found.incumbent.bundles, result.sold or ())
            result = replace(result, moved=list(reasons), move_reasons=reasons)
    if report is not None:
        report(Progress(result.seconds, "done", result.served_welfare, result.upper_bound, result.gap))
    return result
