"""Why did this agent not get that good? Solve again with the pair required, and compare."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from evenhand.analysis.changes import Changes, changes, transferred
from evenhand.analysis.figures import figures
from evenhand.analysis.standing import values_of
from evenhand.analysis.words import listed, percent_at_most
from evenhand.audit.feasibility import unallocated, violations
from evenhand.audit.shares import own_values
from evenhand.errors import InfeasibleError
from evenhand.model.clock import Clock
from evenhand.model.instance import Instance, as_instance
from evenhand.model.result import Progress, Result
from evenhand.model.welfare import Objective, gap_between
from evenhand.solve import solve
from evenhand.valuations.base import Bundle
from evenhand.valuations.names import Name


@dataclass(frozen=True)
class Explanation:
    """What it would cost, and whom, to give `good` to `agent`."""

    agent: Name
    good: Name
    #: "held" (the agent gets the good already), "possible" or "impossible" (the limits rule it out).
    outcome: str
    #: The answer in a sentence or two.
    answer: str
    #: The best division found, and the best in which the agent gets the good, if there is one.
    before: Result = field(repr=False)
    after: Result | None = field(default=None, repr=False)
    changes: Changes | None = None
    #: Why the cost is not exact, if either search ended without a proof.
    caveat: str | None = None

    @property
    def cost(self) -> float | None:
        """The fraction of the welfare that is lost."""
        return None if self.changes is None else self.changes.cost

    def to_dict(self) -> dict[str, Any]:
        unchanged = {"cost": None, "gainers": [], "losers": [], "changes": [], "summary": None}
        return {
            "agent": str(self.agent),
            "good": str(self.good),
            "outcome": self.outcome,
            "answer": self.answer,
            **(unchanged if self.changes is None else self.changes.to_dict()),
            "caveat": self.caveat,
            "before": self.before.to_dict(),
            "after": None if self.after is None else self.after.to_dict(),
        }

    def __str__(self) -> str:
        lines = [self.answer]
        if self.outcome == "possible" and self.changes is not None:
            lines += [*(f"  {change}" for change in self.changes.agents), self.changes.summary]
        return "\n".join([*lines, self.caveat] if self.caveat else lines)


def explain(
    instance: Any,
    agent: Name,
    good: Name,
    *,
    objective: str | float = "nash",
    time_limit: float = 10.0,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | Callable[[Progress], None] = False,
) -> Explanation:
    """Say who would gain, who would lose and what it would cost if `agent` had to get `good`.

    `instance` is anything that `solve` takes. Each of the two searches has `time_limit` seconds.
    """
    instance = as_instance(instance)
    taker, wanted = instance.agents.position(agent), instance.goods.position(good)
    agent, good = instance.agents[taker], instance.goods[wanted]
    search = partial(solve, objective=objective, time_limit=time_limit, seed=seed, threads=threads, progress=progress)
    before = search(instance)
    if good in before.allocation[agent]:
        answer = f"{agent} already gets {good}."
        return Explanation(agent, good, "held", answer, before, before, changes(before, before))
    try:
        after = search(_requiring(instance, agent, good))
    except InfeasibleError as cause:
        return Explanation(agent, good, "impossible", f"{agent} cannot get {good}: {cause}", before)
    after = _least_disturbing(before, after, taker, wanted, Clock(time_limit))
    holders = [name for name, goods in before.allocation.items() if good in goods]
    answer = f"{good} goes to {listed(holders) if holders else 'nobody'}. If {agent} must get it:"
    return Explanation(agent, good, "possible", answer, before, after, changes(before, after), _caveat(before, after))


def _requiring(instance: Instance, agent: Name, good: Name) -> Instance:
    required = instance._settings()["required"]
    return instance.replace(required=required | {agent: [*required.get(agent, ()), good]})


def _least_disturbing(before: Result, after: Result, taker: int, wanted: int, clock: Clock) -> Result:
    """Among equally good divisions prefer one close to `before`, so that no change is shown without a reason."""
    instance, objective = after.instance, Objective.parse(after.objective)
    to_match = objective.rank(values_of(after), instance._weights)
    for bundles in (*_plain_transfers(before, taker, wanted), _with_leftovers_returned(before, after)):
        values = own_values(instance, bundles, instance._valuations)
        if objective.rank(values * (1 + 1e-12), instance._weights) >= to_match and not violations(instance, bundles):
            found = figures(instance, objective, bundles, clock)
            if len(found["unserved"]) != len(after.unserved) and objective.serves_first:
                return replace(after, **found, upper_bound=None, gap=None, price_bound=None, prices=None)
            if found["unserved"] == after.unserved or instance._equal_entitlements:
                gap = None if after.upper_bound is None else gap_between(after.upper_bound, found["served_welfare"])
                return replace(after, **found, gap=gap)
    return after


def _plain_transfers(before: Result, taker: int, wanted: int, most: int = 20) -> list[list[Bundle]]:
    """Return the allocations in which one copy of the good changes hands and nothing else does."""
    bundles = before._bundles
    givers = [at for at, own in enumerate(bundles) if wanted in own][:most]
    return [transferred(bundles, wanted, giver, taker) for giver in (-1, *givers)]


def _with_leftovers_returned(before: Result, after: Result) -> list[Bundle]:
    """A required pair is a limit, under which worthless goods find no owner. They can stay where they were."""
    bundles = after._bundles
    spare = unallocated(after.instance, bundles)
    for agent, had in enumerate(before._bundles):
        for good in (Counter(had.tolist()) - Counter(bundles[agent].tolist())).elements():
            if spare[good]:
                spare[good] -= 1
                bundles[agent] = np.append(bundles[agent], good)
    return bundles


def _caveat(before: Result, after: Result) -> str | None:
    if before.status == after.status == "optimal":
        return None
    if before.gap is None or after.gap is None:
        return "The search ended before it proved either division best, so the true cost may differ."
    gap = percent_at_most(max(before.gap, after.gap))
    return f"The true cost may differ: each division is only proved to be within {gap} of the best of its kind."
