"""What a result says about a user's oracles: how often they were asked, any breach of their class, and advice."""

from dataclasses import replace

from evenhand.model.data import InstanceData
from evenhand.model.result import Result
from evenhand.solver.oracles.parameters import WIDE_GAP
from evenhand.valuations.base import Kind
from evenhand.valuations.names import Name
from evenhand.valuations.oracle import OracleFunction
from evenhand.wording.figures import listed


def oracles_of(instance: InstanceData) -> dict[Name, OracleFunction]:
    if instance.matrix is not None:
        return {}
    pairs = zip(instance.agents, instance.valuations, strict=True)
    return {agent: function for agent, function in pairs if isinstance(function, OracleFunction)}


def contradictions(instance: InstanceData) -> list[str]:
    """Say which oracles have given answers that cannot all be true of their class, and what to do about it."""
    agents_by_finding: dict[tuple[str, str, Kind], list[Name]] = {}
    for agent, oracle in oracles_of(instance).items():
        if (found := oracle.answers.contradiction) is not None:
            agents_by_finding.setdefault((*found, oracle.kind), []).append(agent)
    sentences = []
    for (claim, evidence, kind), agents in agents_by_finding.items():
        if claim == "marginals":
            sentences.append(f"The marginals of {listed(agents)} disagree with the value function: {evidence}.")
            remedy = "Correct them, or leave marginals= out."
        elif claim == "monotone":
            sentences.append(f"The oracle of {listed(agents)} is not monotone: {evidence}.")
            remedy = "Give each bundle the value of its best part."
        else:
            sentences.append(f"The oracle of {listed(agents)} is declared {kind.label}, but {evidence}.")
            remedy = 'Declare kind="monotone", or a class that check_valuation accepts.'
        sentences[-1] += f" {remedy}"
    return sentences


class OracleReport:
    """Made when a solve begins, and given its result."""

    def __init__(self, instance: InstanceData) -> None:
        self._instance, self._oracles = instance, oracles_of(instance)
        self._answered = self._count()

    def _count(self) -> int:
        return sum(answers.count for answers in {oracle.answers for oracle in self._oracles.values()})

    def amend(self, result: Result) -> Result:
        if not self._oracles:
            return result
        if result.method == "auto":
            result = replace(result, queries=result.queries | {"value": self._count() - self._answered})
        if found := contradictions(self._instance):
            return replace(
                result,
                status="finished" if result.status in ("optimal", "within-gap") else result.status,
                upper_bound=None,
                gap=None,
                price_bound=None,
                prices=None,
                guarantee=None,
                notes=[*result.notes, *found, "No bound or guarantee is claimed, as each would rest on those answers."],
            )
        cut_short = result.method == "auto" and result.status in ("time-limit", "interrupted")
        if cut_short and result.gap is not None and result.gap > WIDE_GAP:
            return replace(result, notes=[*result.notes, self._advice()])
        return result

    def _advice(self) -> str:
        limits = self._instance.limits
        remedies = ["a built-in type in place of the function, such as Facility, Coverage, Capped or XOS"]
        # A demand query knows nothing of loads, categories or second copies.
        answerable = limits.most_per_agent.max() <= 1 and not {"max_goods", "categories"} & set(limits.in_use)
        if answerable and not all(oracle.own_demand for oracle in self._oracles.values()):
            remedies.append("a demand oracle, given as Oracle(..., demand=f)")
        if any(oracle.kind > Kind.SUBMODULAR and not oracle.own_demand for oracle in self._oracles.values()):
            remedies.append('kind="submodular", if that is true of the function')
        return (
            f"The oracles of {listed(list(self._oracles), most=3)} leave the gap wide, as each answer proves little. "
            f"What would narrow it: {'; or '.join(remedies)}."
        )
