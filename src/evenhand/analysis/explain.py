"""Why did this agent not get that good? Solve again with the pair required, and compare."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Unpack

from evenhand.analysis.changes import Changes, changes
from evenhand.errors import InfeasibleError
from evenhand.model.data import InstanceData
from evenhand.model.display import Displayed
from evenhand.model.instance import GivenInstance, data_of
from evenhand.model.options import GivenProgress
from evenhand.model.result import Result
from evenhand.model.settings import Settings
from evenhand.model.welfare import GivenObjective
from evenhand.solve import solve
from evenhand.valuations.names import Name
from evenhand.wording.figures import listed
from evenhand.wording.verdict import caveat


@dataclass(frozen=True)
class Explanation(Displayed):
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
        unchanged: dict[str, Any] = {"cost": None, "gainers": [], "losers": [], "changes": [], "summary": None}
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
    instance: GivenInstance,
    agent: Name,
    good: Name,
    *,
    objective: GivenObjective = "nash",
    time_limit: float = 10.0,
    seed: int = 0,
    threads: int | None = None,
    progress: GivenProgress = False,
    goods: Iterable[Name] | None = None,
    agents: Iterable[Name] | None = None,
    **settings: Unpack[Settings],
) -> Explanation:
    """Say who would gain, who would lose and what it would cost if `agent` had to get `good`.

    `instance`, with its names and limits, is given as to `solve`. Each of the two searches has `time_limit` seconds.
    """
    instance = data_of(instance, goods, agents, **settings)
    agent, good = instance.agents[instance.agents.position(agent)], instance.goods[instance.goods.position(good)]
    search = partial(solve, objective=objective, time_limit=time_limit, seed=seed, threads=threads, progress=progress)
    before = search(instance)
    sharers = {name: own[good] for name, own in (before.shares or {}).items() if good in own}
    if good in before.allocation[agent] or sharers.get(agent) == 1:
        answer = f"{agent} already gets {good}."
        return Explanation(agent, good, "held", answer, before, before, changes(before, before))
    try:
        after = search(_requiring(instance, agent, good), keep=before)
    except InfeasibleError as cause:
        return Explanation(agent, good, "impossible", f"If {agent} must get {good}, {cause}.", before)
    holders = [name for name, goods in before.allocation.items() if good in goods]
    fate = f"goes to {listed(holders or list(sharers)) if holders or sharers else 'nobody'}"
    if len(sharers) > 1:
        fate = f"is shared by {listed(list(sharers))}"
    elif good in (before.sold or ()):
        fate = f"{fate}, and the rest is sold" if holders else "is sold"
    answer = f"{good} {fate}. If {agent} must get {'all of it' if len(sharers) > 1 else 'it'}:"
    return Explanation(agent, good, "possible", answer, before, after, changes(before, after), caveat(before, after))


def _requiring(instance: InstanceData, agent: Name, good: Name) -> InstanceData:
    required = instance.named_pairs(instance.limits.required)
    return instance.replace(required=required | {agent: [*required.get(agent, ()), good]})
