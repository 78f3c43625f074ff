"""The words that give a row or column a meaning other than an agent's or a good's name. The lists are in words.py."""

import re
import unicodedata
from difflib import get_close_matches
from functools import cache, lru_cache
from itertools import chain

from evenhand.formats.notes import quoted
from evenhand.formats.settings import RESERVED
from evenhand.formats.tables import words
from evenhand.formats.tables.grid import trimmed

#: What a word for a limit means on each side.
LIMITS = {
    "agent": {"most": "max_goods", "least": "min_goods"},
    "good": {"most": "copies", "least": "min_copies"},
    "category": {"most": "max_total", "least": "ignore"},
}
OTHER = {"agent": "good", "good": "agent"}

_RESERVED = {key.replace("_", ""): key for keys in RESERVED.values() for key in keys} | {
    "entitlements": "entitlement",
    "qty": "quantity",
    "cancelable": "cancellable",
    "sellingprice": "sale_price",
    "maximumpayment": "max_payment",
}
#: How a misspelt reserved label may start.
_STARTS = {key[:2] for key in _RESERVED} | {"et", "in"}
_IDENTIFIER = re.compile(r"(?:(?:^|[ _])(?i:id)|[a-z]I[Dd]|\w[ _](?i:number|nr|no\.|#))\.?$")
_NUMBER_OF = re.compile(r"(?i)(?:n[°º]|№)(?: ?\D{1,20})?")
_ASIDE = re.compile(r" (?:\([^()]{0,80}\)|\[[^\[\]]{0,80}\])|\(%\)")
_WORD, _HUMP = re.compile(r"\d+|[^\W\d_]+"), re.compile(r"(?<=[a-z])(?=[A-Z])")
_LONGEST_LABEL = 120
_EVERYDAY = {"quantity": ": copies, of which one agent may hold any number", "sale_price": ": those goods may be sold"}


def clean_name(text: str) -> str:
    """Return a name without the differences that nobody can see."""
    name = trimmed(text)
    return name if name.isascii() else unicodedata.normalize("NFC", name.replace("\xa0", " "))


def clean_names(texts: list[str]) -> list[str]:
    """Apply `clean_name` to a column. Printable ASCII hides nothing but the spaces around it."""
    joined = "".join(texts)
    return list(map(str.strip if joined.isascii() and joined.isprintable() else clean_name, texts))


def spoken(text: str) -> list[str]:
    """Return the words and numbers of a text, in lower case."""
    return _WORD.findall(_HUMP.sub(" ", text[:1000]).casefold())


@lru_cache(maxsize=2**15)
def _tokens(label: str) -> list[str]:
    """Return a label's words, without any remark in brackets. A numbered name such as "paper 7" has none."""
    if label[-1:].isdigit() or len(label) > _LONGEST_LABEL:
        return []
    tokens = spoken(_ASIDE.sub(" ", label) if label[-1:] in ")]" else label)
    return [] if any(map(str.isdigit, tokens)) else tokens


@cache
def _with_plurals(*lists: frozenset[str]) -> frozenset[str]:
    return frozenset(form for known in lists for word in known for form in (word, word + "e" * (word == "class") + "s"))


_VOCABULARY = _with_plurals(*chain.from_iterable(words.MEANINGS.values()))


@lru_cache(maxsize=2**15)
def _meanings(label: str) -> tuple[str, ...]:
    tokens = _tokens(label)
    if not tokens or not _VOCABULARY.issuperset(tokens):
        return ()
    return tuple(
        meaning
        for meaning, (known, fillers) in words.MEANINGS.items()
        if not _with_plurals(known).isdisjoint(tokens) and _with_plurals(known, fillers).issuperset(tokens)
    )


def says(label: str, *meanings: str) -> bool:
    """Tell whether a label has one of the words of a meaning, and no others but those that may go with them."""
    return any(meaning in meanings for meaning in _meanings(label))


def mentions(text: str, known: frozenset[str]) -> bool:
    """Tell whether a text of any length, such as a survey's question, has one of these words."""
    return not _with_plurals(known).isdisjoint(spoken(text))


def squeezed(label: str) -> str:
    return "".join(_tokens(label))


def direction(label: str) -> str | None:
    """Return "agent" or "good" if the label heads names of that kind, "name" if it just says name, else None."""
    first, *second = re.split(r"[/\\]", label, maxsplit=1)
    if second and direction(second[0][:_LONGEST_LABEL].replace("/", " ").replace("\\", " ")):
        label = first  # "heir \ item" names the rows, and then the columns
    return next((noun for noun in ("agent", "good", "name") if says(label, noun)), None)


def setting(label: str) -> str | None:
    """Return the reserved label that this is, in any letter case and spacing."""
    return _RESERVED.get(squeezed(label))


def how_read(line: str, label: str, role: str) -> list[str]:
    """Return any note on a line that is taken for a setting or a rule. A reserved label needs none, unless everyday."""
    if setting(label) and role not in _EVERYDAY:
        return []
    return [f"The {line} {quoted(label)} was read as {role}{_EVERYDAY.get(role, '')}. Change that with --column."]


def misspelt_setting(label: str) -> str | None:
    """Return the reserved label that this nearly is."""
    if label[:2].lower() not in _STARTS or len(label) > 18:
        return None
    letters = set(word := squeezed(label))
    near = get_close_matches(word, [key for key in _RESERVED if len(letters - set(key)) < 3], n=1, cutoff=0.85)
    return _RESERVED[near[0]] if near else None


def limit(label: str, side: str) -> str | None:
    """Return the setting that a line holds if it has a number for each agent or each good (`side`)."""
    if (key := setting(label)) or not says(label, "limit") or misspelt_setting(label):
        return key
    return LIMITS[side]["least" if words.LEAST.intersection(_tokens(label)) else "most"]


def is_serial(label: str) -> bool:
    """Tell whether the label heads numbers that identify a row."""
    return is_identifier(label) or (len(label) < 20 and re.sub(r"[\s._:]", "", label.casefold()) in words.SERIALS)


def is_identifier(label: str) -> bool:
    """Tell a label such as "ID" or "student number", which no agent or good would have."""
    return label in ("#", "Unnamed: 0") or bool(_IDENTIFIER.search(label[-16:]) or _NUMBER_OF.fullmatch(label))


def is_of_survey(label: str, in_survey: bool = False) -> bool:
    """Tell a label that a survey tool adds to every export. Where the table is known for one, more labels count."""
    return squeezed(label) in words.SURVEY or (in_survey and squeezed(label) in words.IN_SURVEY)


def may_be_load(label: str) -> bool:
    return not re.search(r"\d", label) and bool(words.LOAD.search(" ".join(spoken(label))))


def is_heading(label: str) -> bool:
    """Tell a label that shows its row to be the header."""
    return bool(direction(label) or is_of_survey(label) or says(label, "address", "offer") or place_named(label) == 1)


def summary(label: str) -> str | None:
    """Return "total" or "average" for a label that says only that, and "perhaps" for one such as "Total Recall"."""
    kind = next((kind for kind in ("total", "average") if says(label, kind)), None)
    return kind or ("perhaps" if words.TOTALS.intersection(re.findall(r"\w+", label.casefold())) else None)


def summaries(names: list[str]) -> dict[int, str]:
    """Return `summary` by position, for the names that have one. A line without a name may perhaps be a total."""
    lowered = "\n".join(names).lower()
    if all(names) and not any(word in lowered for word in words.TOTALS | words.AVERAGES):
        return {}
    return {at: kind for at, name in enumerate(names) if (kind := summary(name) if name else "perhaps")}


def place_named(text: str) -> int | None:
    """Return the place that a text names with a word for a choice: 2 for "2nd choice", "pref2" or "Zweitwunsch"."""
    plain = " ".join(spoken(text))
    match = next(filter(None, (pattern.search(plain) for pattern in words.PLACES)), None)
    said = match and next(filter(None, match.groups()))
    return None if not said else int(said) if said.isdecimal() else words.ORDINALS[said]


def place_in_cell(text: str) -> int | None:
    """Return the place that a cell gives as an answer: "2nd choice", or just "2nd", "second" or "#2"."""
    if match := re.fullmatch(r"(?i)#(\d{1,4})|(\d{1,4})(?:st|nd|rd|th|er|re|e|º|ª|°)", text):
        return int(match[1] or match[2])
    return words.ORDINALS.get(text.casefold()) or (place_named(text) if len(text) < 40 else None)
