"""An account in plain words, for people who have never heard of EF1."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from evenhand.analysis.accounts.views import Envy
from evenhand.audit.tolerance import exceeds
from evenhand.errors import counted
from evenhand.model.data import InstanceData
from evenhand.wording.figures import amount, amounts, listed, percent, percent_at_least

if TYPE_CHECKING:
    from evenhand.analysis.accounts import Account

ENVIES_IN_WORDS = 3


def account_sentences(instance: InstanceData, account: "Account") -> Iterator[str]:
    name, goods = account.agent, listed(account.goods)
    if account.share is None:
        yield f"{name} gets {goods}, and puts no value on anything they may have."
        return
    if account.goods:
        yield (
            f"{name} gets {goods}, worth {amount(account.value)} to them: "
            f"{percent(account.share)} of the {amount(account.total)} they put on everything."
        )
    else:
        yield f"{name} gets nothing."
    if len(instance.agents) > 1:
        yield _against_fair_share(instance, account)
        yield from _on_other_bundles(instance, account)
        yield _against_maximin(instance, account)


def _against_fair_share(instance: InstanceData, account: "Account") -> str:
    if exceeds(account.weight * account.total, account.fair_share):
        basis = "the most they have room for"
    elif instance.equal_entitlements:
        basis = f"one part in {len(instance.agents):,}"
    else:
        basis = f"their entitlement of {percent(account.weight)}"
    opening = f"A fair share ({basis}) is {amount(account.fair_share)}"
    difference = amount(abs(account.value - account.fair_share))
    if exceeds(account.value, account.fair_share):
        return f"{opening}, and they get {difference} more."
    if exceeds(account.fair_share, account.value):
        return f"{opening}, and they get {difference} less."
    return f"{opening}, and they get just that."


def _on_other_bundles(instance: InstanceData, account: "Account") -> Iterator[str]:
    others = {agent: value for agent, value in account.bundle_values.items() if agent != account.agent}
    weighted = not instance.equal_entitlements
    if len(instance.agents) <= 6:
        worth = listed([f"{agent}'s goods at {amount(value)}" for agent, value in others.items()])
        yield f"They value {worth}."
    else:
        yield f"Nobody else's goods are worth more than {amount(max(others.values(), default=0.0))} to them."
    opening = "Allowing for entitlements, they" if weighted else "They"
    if not account.envies:
        yield f"{opening} would not rather have anybody else's goods."
    for envy in account.envies[:ENVIES_IN_WORDS]:
        figures = "" if weighted else " ({} against {})".format(*amounts(envy.value, account.value))
        yield f"{opening} would rather have {envy.agent}'s goods{figures}, {_remedy(envy)}."
    if account.envy_count > ENVIES_IN_WORDS:
        more = counted(account.envy_count - ENVIES_IN_WORDS, "other person", "other people")
        yield f"They also prefer the goods of {more} to their own."


def _remedy(envy: Envy) -> str:
    if envy.remedy == "removed":
        return f"but not with {envy.good} left out"
    if envy.remedy == "added":
        return f"but not if they had something as good as {envy.good} as well"
    return "and no single good makes up the difference"


def _against_maximin(instance: InstanceData, account: "Account") -> str:
    maximin, ratio = account.maximin, account.maximin_ratio
    piles = f"{len(instance.agents):,} piles" + ("" if instance.equal_entitlements else " sized by entitlement")
    opening = f"If they made {piles} and chose last"
    if maximin.upper is None:
        return "There was no time to work out their maximin share."
    if ratio is None:
        return f"{opening}, they could not be sure of anything (their maximin share is 0)."
    if maximin.status == "exact":
        sure, part = amount(maximin.upper), _part(ratio)
    else:
        lower, upper = amounts(maximin.lower, maximin.upper)
        sure, part = f"between {lower} and {upper}" if maximin.lower else f"at most {upper}", f"at least {_part(ratio)}"
    return f"{opening}, they could be sure of {sure} (their maximin share); they get {part} that."


def _part(ratio: float) -> str:
    return f"{percent_at_least(ratio)} of" if ratio < 10 else f"{amount(int(ratio))} times"
