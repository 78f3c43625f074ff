"""How a division stands as a whole: a headline that anybody can read, and whether people would call it fair."""

from dataclasses import dataclass
from typing import Literal

from evenhand.audit.holdable import row_maxima
from evenhand.errors import counted
from evenhand.model.instance import data_of
from evenhand.model.result import Result
from evenhand.wording.choices import Choices
from evenhand.wording.shortfall import Shortfall

#: A division that is proved to be this close to the best is as good as the best, to the people in it.
NEAR_ENOUGH = 0.001


@dataclass(frozen=True)
class Standing:
    """The tone is "open" where something is amiss or unproved, but nobody is far below their share."""

    tone: Literal["fair", "open", "unfair"]
    headline: str


def standing(result: Result, shortfall: Shortfall | None, choices: Choices | None, *, by_shares: bool) -> Standing:
    """Judge by fair shares if those mean something, and else by whether everybody gets something that they want."""
    if shortfall:
        return Standing("unfair" if shortfall.is_far else "open", shortfall.headline)
    if len(result.unserved) == len(result.values):
        return Standing("open", "Nobody gets anything that they value.")
    if missed := len(choices.missed) if choices else _left_wanting(result):
        return Standing("open", f"{counted(missed, 'person gets', 'people get')} nothing that they want.")
    proved = result.status == "optimal" or (result.gap is not None and result.gap <= NEAR_ENOUGH)
    tone: Literal["fair", "open"] = "fair" if proved and result.fairness["ef" if by_shares else "ef1"] else "open"
    if by_shares and result.fairness["prop"]:
        return Standing(tone, "Everybody gets at least their fair share.")
    who = "Everybody who has a wish" if result.unserved else "Everybody"
    return Standing(tone, f"{who} gets something that they want.")


def _left_wanting(result: Result) -> int:
    """Count the unserved, but for those who are known to value nothing."""
    instance = data_of(result.instance)
    if instance.matrix is None or not result.unserved:
        return len(result.unserved)
    return int((row_maxima(instance.matrix)[instance.agents.positions(result.unserved)] > 0).sum())
