"""Check a result, or judge a typed division, trusting nothing but the allocation and the prices."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, Unpack

import numpy as np

from evenhand.analysis.check.claims import Claims
from evenhand.analysis.check.proof import Proof
from evenhand.analysis.check.settlement import read_settlement
from evenhand.audit.feasibility import violations
from evenhand.audit.figures import figures
from evenhand.audit.settlement import violations_with_money
from evenhand.clock import Clock
from evenhand.model.data import InstanceData
from evenhand.model.earlier import opened
from evenhand.model.instance import GivenInstance, data_of, public
from evenhand.model.options import GivenProgress, seconds
from evenhand.model.result import Result
from evenhand.model.settings import Settings
from evenhand.model.size_limits import check_copies
from evenhand.model.welfare import GivenObjective, Objective
from evenhand.solve import solve
from evenhand.valuations.names import Name
from evenhand.wording.figures import amount, listed
from evenhand.wording.overview import Overview

MOST_PROBLEMS_SHOWN = 20
_OF_A_RUN = ("method", "seed", "guarantee", "queries", "seconds")


@dataclass(frozen=True, kw_only=True)
class Check:
    """The outcome of a check. Its figures are those of the result file, but recomputed; None where not proved."""

    #: Every broken limit and false claim.
    problems: tuple[str, ...]
    #: What the check could prove, and by what means, in sentences.
    findings: tuple[str, ...]
    feasible: bool
    objective: str | float
    allocation: dict[Name, list[Name]]
    unallocated: list[Name]
    values: dict[Name, float]
    welfare: float
    unserved: list[Name]
    served_welfare: float
    fairness: dict[str, Any]
    rank_counts: dict[str, int] | None = None
    cancelled: list[Name] | None = None
    shares: dict[Name, dict[Name, float]] | None = None
    sold: list[Name] | None = None
    payments: dict[Name, float] | None = None
    #: "optimal" if the check itself proved that.
    status: str | None = None
    upper_bound: float | None = None
    gap: float | None = None
    price_bound: float | None = None
    prices: dict[Name, float] | None = field(default=None, repr=False)
    #: The result of the fresh solve, if one was needed.
    best: Result | None = field(default=None, repr=False)

    @property
    def ok(self) -> bool:
        """Whether the allocation is feasible and no claim was found false."""
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """Return the result file's keys, null where a check has no such figure, and the check's own."""
        own = {each.name: _in_json(getattr(self, each.name)) for each in fields(self)}
        return {"format": "evenhand-check/1", "ok": self.ok, **own, **dict.fromkeys(_OF_A_RUN)}

    def __str__(self) -> str:
        if self.ok:
            return "\n".join(["The check passed.", *self.findings])
        lines = [f"  - {problem}" for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(lines):
            lines.append(f"  - and {len(self.problems) - len(lines):,} more")
        return "\n".join(["The check failed:", *lines, *self.findings])


def _in_json(figure: Any) -> Any:
    """Every list in a check holds names or sentences, and a file holds names as text."""
    if isinstance(figure, dict):
        return {str(key): _in_json(entry) for key, entry in figure.items()}
    if isinstance(figure, list | tuple):
        return list(map(str, figure))
    return figure.to_dict() if isinstance(figure, Result) else figure


def check(
    instance: GivenInstance,
    result: Any,
    *,
    objective: GivenObjective | None = None,
    time_limit: float = 10.0,
    threads: int | None = None,
    progress: GivenProgress = False,
    goods: Iterable[Name] | None = None,
    agents: Iterable[Name] | None = None,
    **settings: Unpack[Settings],
) -> Check:
    """Recompute everything that `result` claims from its allocation and prices.

    `result` is a `Result`, a result file or its content, a typed table's path, or a list of goods for each agent, by
    name or in order. The last two have no claims, so they are compared with a fresh solve under `objective` (Nash by
    default). `instance`, with its names and limits, is given as to `solve`. Each search has `time_limit` seconds.
    """
    instance, time_limit = data_of(instance, goods, agents, **settings), seconds(time_limit)
    check_copies(instance)
    claims = Claims(instance, opened(result, instance, earlier=False))
    goal, bundles = claims.objective(objective), claims.bundles()
    bundles, settlement = read_settlement(instance, claims, bundles)
    if settlement is None:
        claims.problems += violations(instance, bundles)
    else:
        claims.problems += violations_with_money(instance, bundles, settlement)
    feasible = not claims.problems
    found = figures(instance, goal, bundles, Clock(time_limit), settlement)
    claims.compare(found)
    findings, proved = [], {}
    if feasible:
        proof = Proof(instance, goal, np.array(list(found["values"].values())), claims, time_limit, settlement)
        proof.establish(partial(solve, time_limit=time_limit, threads=threads, progress=progress))
        findings, proved = [*_described(instance, goal, found), *proof.findings], _proved(instance, proof)
    if claims.problems and isinstance(result, Result):
        own = data_of(result.instance)
        if left_out := [name for name in own.limits.in_use if name not in instance.limits.in_use]:
            findings.append(f"The result was solved with {listed(left_out)}; give the same, or check result.instance.")
    return Check(
        problems=tuple(claims.problems),
        findings=tuple(findings),
        feasible=feasible,
        objective=goal.label,
        **found,
        **proved,
    )


def _described(instance: InstanceData, objective: Objective, found: dict[str, Any]) -> list[str]:
    limited = bool(instance.limits.in_use)
    among = " among those who get something" if found["unserved"] and objective.serves_first else ""
    sentences = [
        f"The division {'meets every limit' if limited else 'is possible'}, "
        f"and its {objective.title} is {amount(found['served_welfare'])}{among}."
    ]
    if found["unallocated"] and not limited:
        sentences.append(f"Nobody gets {listed(found['unallocated'])}.")
    if found["unserved"]:
        sentences.append(f"Nothing of value goes to {listed(found['unserved'])}.")
    unproved: dict[str, Any] = dict.fromkeys(("upper_bound", "gap", "price_bound", "prices", "guarantee"))
    unproved |= {"method": "typed", "seed": 0, "status": "finished", "queries": {}, "seconds": 0.0}
    overview = Overview(Result(objective=objective.label, instance=public(instance), **unproved, **found))
    if short := overview.shortfall:
        sentences += [short.headline, short.figures]
    return sentences if overview.is_unfair else [*sentences, overview.fairness]


def _proved(instance: InstanceData, proof: Proof) -> dict[str, Any]:
    return {
        "status": "optimal" if proof.is_best else None,
        "upper_bound": proof.upper_bound if math.isfinite(proof.upper_bound) else None,
        "gap": proof.gap,
        "price_bound": proof.price_bound if math.isfinite(proof.price_bound) else None,
        "prices": None if proof.prices is None else dict(zip(instance.goods, proof.prices.tolist(), strict=True)),
        "best": proof.best,
    }
