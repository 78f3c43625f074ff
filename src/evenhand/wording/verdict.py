"""Plain sentences on a division as a whole: how good it is proved to be, and how much envy it leaves."""

from collections.abc import Mapping

from evenhand.errors import counted
from evenhand.model.data import InstanceData
from evenhand.model.instance import data_of
from evenhand.model.result import Result
from evenhand.model.welfare import OPTIMAL_GAP, Objective
from evenhand.wording.figures import factor_at_most, percent_at_most
from evenhand.wording.loads import one_each

_OPENINGS = {"time-limit": "Time ran out, but it", "interrupted": "The search was stopped early, but it"}


def verdict(result: Result, *, unfair: bool = False) -> str:
    """Say what is proved about `result`, and no more: a gap is only ever rounded up.

    A division that has just been called `unfair` is not then called the best.
    """
    if result.gap is None:
        reason = {"time-limit": "Time ran out, and nothing", "interrupted": "The search was stopped, and nothing"}
        return f"{reason.get(result.status, 'Nothing')} is proved about how close this division is to the best."
    if result.gap == 0 and len(result.unserved) == len(result.values):
        return f"It is proved that {_rivals(data_of(result.instance))} gives anybody anything that they value."
    objective = Objective.parse(result.objective)
    gap = 0.0 if result.status == "optimal" else result.gap  # Rounding to the cent may leave a trace of a gap.
    proved = claim(data_of(result.instance), objective, gap, len(result.unserved))
    if objective.leximin and result.status == "optimal":
        proved = f"{_rivals(data_of(result.instance))} is better for the worst off, then for the next, and so on"
    if gap <= OPTIMAL_GAP and (result.status == "optimal" or not objective.leximin):
        if unfair:
            return f"As things stand, it is proved that {proved}."
        return f"This division is proved to be the best: {proved}."
    return f"{_OPENINGS.get(result.status, 'It')} is proved that {proved}."


def _rivals(instance: InstanceData) -> str:
    return "no division within the limits" if instance.limits.in_use else "no division"


def claim(instance: InstanceData, objective: Objective, gap: float, unserved: int) -> str:
    """Return what a proved gap means, as a clause."""
    rivals = _rivals(instance)
    if unserved and objective.serves_first:
        rivals += f" that leaves only {counted(unserved, 'person', 'people')} with nothing of value"
    measure = "value for the worst off" if objective.leximin else objective.title
    if gap <= OPTIMAL_GAP:
        return f"{rivals} has a higher {measure}"
    if gap < 1:
        return f"{rivals} beats this one by more than {percent_at_most(gap)} in {measure}"
    return f"{rivals} has more than {factor_at_most(1 + gap)} times this one's {measure}"


def fairness_sentence(instance: InstanceData, audit: Mapping[str, object]) -> str:
    """Say how much envy there is in the division as a whole."""
    weighted = not instance.equal_entitlements
    if audit["ef"] is None:
        return "There was no time to check whether anybody would rather have another's goods."
    if audit["ef"]:
        text = "nobody would rather have another's goods"
    elif one_each(instance):  # With its one good left out, a bundle is empty, so EF1 and EFX say nothing.
        text = "somebody would rather have another's goods"
    elif audit["efx"]:
        text = "somebody would rather have another's goods, but no longer once any one good is left out"
    elif audit["ef1"]:
        text = "somebody would rather have another's goods, but one good always makes up the difference"
    else:
        text = "somebody would rather have another's goods, and one good does not make up the difference"
    if instance.money.in_use:
        text = text.replace("another's goods", "what another gets")
    return f"Allowing for entitlements, {text}." if weighted else f"{text.capitalize()}."


def caveat(before: Result, after: Result) -> str | None:
    """Say why the cost of the adjustment is not exact, unless both divisions are proved best."""
    if before.status == after.status == "optimal":
        return None
    if before.gap is None or after.gap is None:
        return "The search ended before it proved both divisions best, so the true cost may differ."
    gap = percent_at_most(max(before.gap, after.gap))
    return f"The true cost may differ: each division is only proved to be within {gap} of the best of its kind."
