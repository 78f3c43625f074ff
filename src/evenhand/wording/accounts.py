"""An account in plain words, for people who have never heard of EF1."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

from evenhand.audit.money import falls_short
from evenhand.audit.tolerance import exceeds
from evenhand.errors import counted
from evenhand.model.data import InstanceData
from evenhand.valuations.names import Name
from evenhand.wording.choices import choice_in_words
from evenhand.wording.figures import amount, amounts, joined, listed, percent, percent_at_least, times
from evenhand.wording.money import paying
from evenhand.wording.overview import Overview
from evenhand.wording.portions import with_copies

ENVIES_IN_WORDS = 3


# What the sentences need of the classes of the same names in `analysis.accounts`, which is a layer above this one.
class Envy(Protocol):
    @property
    def agent(self) -> Name: ...
    @property
    def value(self) -> float: ...
    @property
    def good(self) -> Name | None: ...
    @property
    def remedy(self) -> str | None: ...


class Maximin(Protocol):
    @property
    def status(self) -> str: ...
    @property
    def lower(self) -> float: ...
    @property
    def upper(self) -> float | None: ...


class Account(Protocol):
    @property
    def agent(self) -> Name: ...
    @property
    def goods(self) -> Sequence[Name]: ...
    @property
    def value(self) -> float: ...
    @property
    def total(self) -> float: ...
    @property
    def share(self) -> float | None: ...
    @property
    def weight(self) -> float: ...
    @property
    def fair_share(self) -> float: ...
    @property
    def bundle_values(self) -> Mapping[Name, float]: ...
    @property
    def envy_count(self) -> int: ...
    @property
    def envies(self) -> Sequence[Envy]: ...
    @property
    def maximin(self) -> Maximin: ...
    @property
    def maximin_ratio(self) -> float | None: ...


def account_sentences(overview: Overview, account: Account) -> Iterator[str]:
    instance = overview.instance
    yield _on_own_goods(overview, account)
    if account.share is None or len(instance.agents) == 1:
        return
    if overview.has_shares:
        yield _against_fair_share(instance, account)
    if overview.one_each:
        yield _on_other_goods(instance, account)
    else:
        yield from _on_other_bundles(instance, account)
    if overview.has_shares:
        yield _against_maximin(instance, account)


def _on_own_goods(overview: Overview, account: Account) -> str:
    name, result = account.agent, overview.result
    goods, payment = overview.goods_of(name, with_worth=False), (result.payments or {}).get(name, 0.0)
    if overview.choices and not overview.instance.money.in_use:
        places, held = overview.choices.places[name], with_copies(account.goods)
        goods = listed([f"{times(good, copies)} ({choice_in_words(places[good])})" for good, copies in held])
    has_goods = bool(account.goods or (result.shares or {}).get(name))
    if payment:
        goods = f"{goods if has_goods else 'no goods'}, and {paying(payment)}"
    worth = f"{'. In all that is' if payment else ','} worth {amount(account.value)} to them"
    if account.share is None:
        return f"{name} gets {goods}, and puts no value on anything they may have."
    if not (has_goods or payment):
        return f"{name} gets nothing."
    if not overview.has_shares:
        return f"{name} gets {goods}{'' if overview.choices else worth}."
    whole = f"the {amount(account.total)} they put on everything"
    return f"{name} gets {goods}{worth}: {percent(account.share)} of {whole}."


def _on_other_goods(instance: InstanceData, account: Account) -> str:
    """With one good each, leaving a good out ends any envy, so there is no remedy worth naming."""
    opening = "They" if instance.equal_entitlements else "Allowing for entitlements, they"
    if not account.envies:
        return f"{opening} would not rather have anybody else's goods."
    names = [str(envy.agent) for envy in account.envies[:ENVIES_IN_WORDS]]
    if more := account.envy_count - len(names):
        names.append(counted(more, "other"))
    return f"{opening} would rather have what {joined(names)} {'gets' if account.envy_count == 1 else 'get'}."


def _against_fair_share(instance: InstanceData, account: Account) -> str:
    if exceeds(account.weight * account.total, account.fair_share):
        basis = "the most they have room for"
    elif instance.equal_entitlements:
        basis = f"one part in {len(instance.agents):,}"
    else:
        basis = f"their entitlement of {percent(account.weight)}"
    opening = f"A fair share ({basis}) is {amount(account.fair_share)}"
    difference = amount(abs(account.value - account.fair_share))
    if falls_short(instance, account.fair_share, account.value):
        return f"{opening}, and they get {difference} more."
    if falls_short(instance, account.value, account.fair_share):
        return f"{opening}, and they get {difference} less."
    return f"{opening}, and they get just that."


def _on_other_bundles(instance: InstanceData, account: Account) -> Iterator[str]:
    others = {agent: value for agent, value in account.bundle_values.items() if agent != account.agent}
    weighted = not instance.equal_entitlements
    goods, are = ("portion", "is") if instance.money.in_use else ("goods", "are")
    if len(instance.agents) <= 6:
        worth = listed([f"{agent}'s {goods} at {amount(value)}" for agent, value in others.items()])
        yield f"They value {worth}."
    else:
        yield f"Nobody else's {goods} {are} worth more than {amount(max(others.values(), default=0.0))} to them."
    opening = "Allowing for entitlements, they" if weighted else "They"
    if not account.envies:
        yield f"{opening} would not rather have anybody else's {goods}."
    for envy in account.envies[:ENVIES_IN_WORDS]:
        figures = "" if weighted else " ({} against {})".format(*amounts(envy.value, account.value))
        yield f"{opening} would rather have {envy.agent}'s {goods}{figures}, {_remedy(envy)}."
    if account.envy_count > ENVIES_IN_WORDS:
        more = counted(account.envy_count - ENVIES_IN_WORDS, "other person", "other people")
        yield f"They also prefer the {goods} of {more} to their own."


def _remedy(envy: Envy) -> str:
    if envy.remedy == "removed":
        return f"but not with {envy.good} left out"
    if envy.remedy == "added":
        return f"but not if they had something as good as {envy.good} as well"
    return "and no single good makes up the difference"


def _against_maximin(instance: InstanceData, account: Account) -> str:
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
