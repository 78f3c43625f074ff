"""What is typed beside the table, by setting and name. It takes the place of what the table or its files say."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from evenhand.errors import InputError
from evenhand.formats.notes import quoted
from evenhand.formats.typed_numbers import parse, why_not
from evenhand.valuations.names import Name
from evenhand.web.submission import Setting, Submission

_Own = TypeVar("_Own")

#: The name under which a setting of the whole instance is typed.
WHOLE = ""
_AMOUNTS = ("sale_price", "max_payment", "cash")


class FieldError(InputError):
    """What was typed as the `setting` of `name` cannot be used."""

    def __init__(self, setting: Setting, name: str, cause: str) -> None:
        super().__init__(cause)
        self.setting, self.name = setting, name


class Fields:
    """Each method gives an entry for each name, with the table's `own` where nothing is typed."""

    def __init__(self, submission: Submission) -> None:
        typed = {"entitlement": submission.entitlements, **submission.fields}
        self._texts = {setting: dict(pairs) for setting, pairs in typed.items()}

    def texts(self, setting: Setting, names: Iterable[Name]) -> list[str]:
        """Names that have left the table are passed over."""
        typed = self._texts.get(setting, {})
        return [typed.get(str(name), "").strip() for name in names]

    def numbers(self, setting: Setting, names: Sequence[Name], own: Iterable[_Own]) -> list[float | _Own]:
        entries = zip(names, self.texts(setting, names), own, strict=True)
        return [_number(setting, str(name), text) if text else other for name, text, other in entries]

    def ticks(self, setting: Setting, names: Sequence[Name], own: Iterable[bool]) -> list[bool]:
        return [text == "yes" if text else other for text, other in zip(self.texts(setting, names), own, strict=True)]

    def members(self, setting: Setting, names: Sequence[Name], own: Iterable[list[str]]) -> dict[str, list[Name]]:
        """Return the names that carry each label. Commas separate labels, and letter case does not tell them apart."""
        members: dict[str, list[Name]] = {}
        spellings: dict[str, str] = {}
        for name, text, other in zip(names, self.texts(setting, names), own, strict=True):
            for label in filter(None, map(str.strip, text.split(","))) if text else other:
                members.setdefault(spellings.setdefault(label.casefold(), label), []).append(name)
        return members


def plain_number(text: str) -> float | None:
    """Neither a count nor a sum of money has three decimals, so 1,200 and 1.200 are both twelve hundred."""
    readings = parse(text.strip())
    return None if readings is None else max((each for each in readings[:2] if isinstance(each, float)), key=abs)


def _number(setting: Setting, name: str, text: str) -> float:
    role, wanted = ("amount", "an amount, such as 25,000") if setting in _AMOUNTS else ("count", "a count, such as 12")
    number = plain_number(text)
    if number is None or why_not(role, number):
        raise FieldError(setting, name, f"{quoted(text)} is not {wanted}.")
    return number
