"""The words that give a row or column a meaning other than an agent's or a good's name."""

import re
import unicodedata
from difflib import get_close_matches

from evenhand.formats.tables.grid import trimmed
from evenhand.model.limits import AGENT_SETTINGS, GOOD_SETTINGS

SETTINGS = {"agent": AGENT_SETTINGS, "good": GOOD_SETTINGS}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_AGENTS = _words(
    "agent person people heir student reviewer bidder participant player member voter beneficiary child children "
    "sibling recipient respondent user employee worker partner roommate referee applicant who "
    "personne héritier erbe erbin teilnehmer persona heredero erede persoon"
)
_GOODS = _words(
    "good item object asset course paper submission thing lot article project resource product belonging "
    "possession property heirloom class seminar task objet gegenstand objekt artikel objeto artículo oggetto"
)
_NAMES = _words("name nom nombre nome naam namn navn имя 姓名 名前")
_FILLERS = _words("your full first last of the what is s please enter family pc id no nr number code title")
_VALUES = _words("value valuation bid score point utility rating weight affinity preference worth amount wert valeur")
_RANKS = _words("rank ranking choice priority")
_PROSE = _words(
    "description desc note comment remark detail email mail timestamp date time location category condition "
    "address username room type group team relation relationship status photo link url feedback bemerkung "
    " beschreibung notiz kommentar"
)
_PROSE_FILLERS = _words("e start completion submission modified any other additional short item your last stamp")
_SERIALS = _words("no nr index row number timestamp")
_IDENTIFIER = re.compile(r"(?:(?:^|[ _])(?i:id)|[a-z]I[Dd]|\w[ _](?i:number|nr|no\.|#))\.?$")
_TOTALS = _words(
    "total totals sum subtotal gesamt summe totaal totale somme suma summa totalt итого сумма 合計 合计 总计 합계"
)
_TOTAL_FILLERS = _words("grand sub row column check of all point points value values per good goods item items agent")
_AVERAGES = _words("average avg mean")
_FIGURES = _words(
    "price value appraisal appraised estimate estimated worth cost quantity qty count capacity seats weight share "
    "shares budget remaining left difference check minimum maximum median age year load quota"
)
_HAS_TOTAL = re.compile("|".join(sorted(_TOTALS)))
_RESERVED = {key.replace("_", ""): key for key in (*AGENT_SETTINGS, *GOOD_SETTINGS)} | {"entitlements": "entitlement"}
_ASIDE = re.compile(r" (?:\([^()]{0,80}\)|\[[^\[\]]{0,80}\])|\(%\)")
_DIGIT = re.compile(r"\d")
_LONGEST_LABEL = 120


def clean_name(text: str) -> str:
    """Return a name without the differences that nobody can see."""
    name = trimmed(text)
    return name if name.isascii() else unicodedata.normalize("NFC", name.replace("\xa0", " "))


def clean_names(texts: list[str]) -> list[str]:
    """Apply `clean_name` to a column. Printable ASCII hides nothing but the spaces around it."""
    joined = "".join(texts)
    return list(map(str.strip if joined.isascii() and joined.isprintable() else clean_name, texts))


def _tokens(label: str) -> list[str]:
    """Return a label's words, without any remark in brackets. A numbered name such as "paper 7" has none."""
    if (
        label[-1:].isdigit()
        or len(label) > _LONGEST_LABEL
        or _DIGIT.search(label := _ASIDE.sub(" ", label) if label[-1:] in ")]" else label)
    ):
        return []
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).casefold())


def _is_among(token: str, words: frozenset[str]) -> bool:
    return token in words or (token.endswith("s") and (token[:-1] in words or token[:-2] in words & {"class"}))


def _is_made_of(label: str, words: frozenset[str], fillers: frozenset[str] = frozenset()) -> bool:
    tokens = _tokens(label)
    return any(_is_among(each, words) for each in tokens) and all(
        _is_among(each, words) or each in fillers for each in tokens
    )


def direction(label: str) -> str | None:
    """Return "agent" or "good" if the label heads names of that kind, "name" if it just says name, else None."""
    first, *second = re.split(r"[/\\]", label, maxsplit=1)
    if second and direction(second[0][:_LONGEST_LABEL].replace("/", " ").replace("\\", " ")):
        label = first  # "heir \ item" names the rows, and then the columns
    for noun, words in (("agent", _AGENTS), ("good", _GOODS), ("name", _NAMES)):
        if _is_made_of(label, words, _FILLERS | _NAMES):
            return noun
    return None


def setting(label: str) -> str | None:
    """Return the reserved label that this is, in any letter case and spacing."""
    return _RESERVED.get("".join(_tokens(label)))


def misspelt_setting(label: str) -> str | None:
    """Return the reserved label that this nearly is."""
    if label[:2].lower() not in ("en", "et", "in", "mi", "ma", "va", "co") or len(label) > 16:
        return None
    near = get_close_matches("".join(_tokens(label)), _RESERVED, n=1, cutoff=0.85)
    return _RESERVED[near[0]] if near else None


def is_value(label: str) -> bool:
    return _is_made_of(label, _VALUES | _RANKS, _FILLERS | {"in", "level"})


def is_rank(label: str) -> bool:
    return _is_made_of(label, _RANKS, _VALUES | _FILLERS)


def is_prose(label: str) -> bool:
    """Tell whether the label heads descriptions, times or the like, and never the names."""
    return _is_made_of(label, _PROSE, _PROSE_FILLERS)


def is_serial(label: str) -> bool:
    """Tell whether the label heads numbers that identify a row."""
    return is_identifier(label) or (len(label) < 20 and re.sub(r"[\s._:]", "", label.casefold()) in _SERIALS)


def is_identifier(label: str) -> bool:
    """Tell a label such as "ID" or "student number", which no agent or good would have."""
    return label in ("#", "№", "Unnamed: 0") or bool(_IDENTIFIER.search(label[-16:]))


def summary(label: str) -> str | None:
    """Return "total" or "average" for a label that says only that, and "perhaps" for one such as "Total Recall"."""
    if _HAS_TOTAL.search(label.lower()):
        if _is_made_of(label, _TOTALS, _TOTAL_FILLERS):
            return "total"
        return "perhaps" if _TOTALS & set(re.findall(r"\w+", label.casefold())) else None
    return "average" if label[:2].lower() in ("av", "me") and _is_made_of(label, _AVERAGES, _TOTAL_FILLERS) else None


def summaries(names: list[str]) -> dict[int, str]:
    """Return `summary` by position, for the names that have one. A line without a name may perhaps be a total."""
    lowered = "\n".join(names).lower()
    if all(names) and not any(word in lowered for word in _TOTALS | _AVERAGES):
        return {}
    return {at: kind for at, name in enumerate(names) if (kind := summary(name) if name else "perhaps")}


def is_figure(label: str) -> bool:
    """Tell whether the label sounds like a figure about the table, and not like a name."""
    return _is_made_of(label, _FIGURES, frozenset({"market", "points", "of", "birth", "purchase", "papers", "items"}))
