"""PrefLib files: rankings (.soc, .soi, .toc, .toi) and categories (.cat)."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from evenhand.arrays import Floats
from evenhand.errors import InputError, counted
from evenhand.formats.draft import Draft
from evenhand.formats.notes import Notes, quoted
from evenhand.formats.options import Options
from evenhand.formats.scores import FORBIDDING, Scores, note_rank_scores, parse_scores, score_categories, word_key
from evenhand.formats.tables.labels import clean_name
from evenhand.model import size_limits

#: A file whose first category has one of these names lists them from worst to best.
_REFUSALS = ("disapproved", "disapprove", "disagree", "no")
_TYPES = ("cat", "soc", "soi", "toc", "toi")
_SIGNATURE = re.compile(r"^ *# *(?:NUMBER\sALTERNATIVES|ALTERNATIVE\sNAME\s\d+) *:", re.MULTILINE | re.IGNORECASE)
_OLDER_LAYOUT = re.compile(r"\s*(\d{1,9}) *\n *[01] *,")
_GROUP = re.compile(r"\{((?:\d{1,9}(?:,\d{1,9})*)?)\}|(\d{1,9})")
_BALLOT = re.compile(rf"(\d{{1,18}}):((?:{_GROUP.pattern})(?:,(?:{_GROUP.pattern}))*)?")


@dataclass(frozen=True)
class _Ballot:
    """The preference of `count` voters: groups of alternatives, numbered from 0, best first."""

    line: int
    count: int
    groups: list[list[int]]


def is_preflib(text: str, name: str) -> bool:
    return PurePath(name).suffix.lower()[1:] in _TYPES or bool(_SIGNATURE.search(text, 0, 2**14))


def read_preflib(text: str, name: str, options: Options, notes: Notes) -> Draft:
    """Return one agent for each voter, and one good for each alternative."""
    header, ballots = _parse(_with_current_header(text))
    kind = header.get("data type", "").lower() or PurePath(name).suffix.lower()[1:]
    if kind not in _TYPES and "data type" in header:
        raise InputError(f"PrefLib data of type {quoted(kind)} cannot be read; the types are {', '.join(_TYPES)}")
    voters = sum(ballot.count for ballot in ballots)
    goods = _alternatives(header, ballots, lambda count: size_limits.check_preflib(voters, count, len(text)), notes)
    _compare_count(header, "number voters", voters, notes)
    by_category = kind == "cat" or (kind not in _TYPES and "number categories" in header)
    scores = parse_scores(options.scores)
    if options.values == "points" or (options.values and by_category):
        raise InputError(
            f"--values {options.values} does not apply to this PrefLib file; give the values with --scores"
        )
    if options.values and scores is None:
        scores = list(map(float, range(max(sum(map(bool, ballot.groups)) for ballot in ballots), 0, -1)))
    if by_category:
        row_of = _category_scorer(header, ballots, len(goods), scores, notes)
    else:
        row_of = _rank_scorer(len(goods), scores, notes)
    counts = [ballot.count for ballot in ballots]
    values = np.repeat([row_of(ballot) for ballot in ballots], counts, axis=0)
    ranks = None if by_category else np.repeat([_places(ballot, len(goods)) for ballot in ballots], counts, axis=0)
    barred = np.nonzero(np.isnan(values))
    values[barred] = 0
    notes.form = f"PrefLib {'categories' if by_category else 'rankings'}, with voters as agents"
    if len(barred[0]):
        notes.add(f"Forbidden, as conflicts or as left out of every category: {counted(len(barred[0]), 'pair')}.")
    return Draft([f"voter {number + 1}" for number in range(voters)], goods, values, ranks, (barred[0], barred[1]))


def _with_current_header(text: str) -> str:
    """Rewrite the layout of before 2022, line for line: a count, the names, the voters' counts, and the rankings."""
    if not (match := _OLDER_LAYOUT.match(text)):
        return text
    lines, count = text.lstrip().split("\n"), int(match[1])
    names = ["# ALTERNATIVE NAME " + line.strip().replace(",", ":", 1) for line in lines[1 : count + 1]]
    voters = [f"# NUMBER VOTERS: {line.partition(',')[0]}" for line in lines[count + 1 : count + 2]]
    rankings = [line.replace(",", ":", 1) for line in lines[count + 2 :]]
    return "\n".join([f"# NUMBER ALTERNATIVES: {count}", *names, *voters, *rankings])


def _places(ballot: _Ballot, size: int) -> Floats:
    row = np.zeros(size)
    for place, group in enumerate(filter(None, ballot.groups), 1):
        row[group] = place
    return row


def _parse(text: str) -> tuple[dict[str, str], list[_Ballot]]:
    header: dict[str, str] = {}
    lines = list(enumerate(map(str.strip, text.split("\n")), 1))
    for _, line in lines:
        if line.startswith("#"):
            key, content = line[1:].partition(":")[::2]
            header[word_key(key)] = clean_name(content)
    first = 0 if "alternative name 0" in header else 1
    ballots = [_ballot(line, number, first) for number, line in lines if line and not line.startswith("#")]
    ballots = [ballot for ballot in ballots if ballot.count]
    if not ballots:
        raise InputError("there are no agents: the file has no line of the form 'count: ranking'")
    return header, ballots


def _ballot(line: str, number: int, first: int) -> _Ballot:
    match = _BALLOT.fullmatch(re.sub(r" ?([:,{}]) ?", r"\1", " ".join(line.split())))
    if match is None:
        raise InputError(f"line {number}: expected 'count: ranking', as in '2: 3,{{1,4}},2'; got {quoted(line)}")
    groups = [
        [int(each) - first for each in (tied or single).split(",") if each]
        for tied, single in _GROUP.findall(match[2] or "")
    ]
    for alternative, times in Counter(each for group in groups for each in group).most_common(1):
        if times > 1:
            raise InputError(f"line {number}: alternative {alternative + first} is listed twice")
    return _Ballot(number, int(match[1]), groups)


def _numbered(header: dict[str, str], label: str) -> dict[int, str]:
    """Return the header lines such as ``ALTERNATIVE NAME 3``, by their number counted from 0."""
    matches = ((re.fullmatch(rf"{label} (\d{{1,9}})", key), name) for key, name in header.items())
    first = 0 if f"{label} 0" in header else 1
    return {int(match[1]) - first: name for match, name in matches if match}


def _stated(header: dict[str, str], key: str) -> int:
    return int(header[key]) if re.fullmatch(r"\d{1,18}", header.get(key, "")) else 0


def _compare_count(header: dict[str, str], key: str, found: int, notes: Notes) -> None:
    if _stated(header, key) not in (0, found):
        notes.warn(f"the header says {key.upper()}: {header[key]}, but the file has {found:,}, which were read.")


def _alternatives(
    header: dict[str, str], ballots: list[_Ballot], check_size: Callable[[int], None], notes: Notes
) -> list[str]:
    """Return the goods' names. The header's count is sometimes wrong, so names take precedence over it."""
    named = _numbered(header, "alternative name")
    stated = _stated(header, "number alternatives")
    used = max((each + 1 for ballot in ballots for group in ballot.groups for each in group), default=0)
    count = max(max(named) + 1, min(stated, used)) if named else max(stated, used)
    check_size(count)
    first = 0 if "alternative name 0" in header else 1
    for ballot in ballots:
        for each in (each for group in ballot.groups for each in group if not 0 <= each < count):
            span = f"they run from {first} to {count - 1 + first}"
            raise InputError(f"line {ballot.line}: there is no alternative {each + first}; {span}")
    _compare_count(header, "number alternatives", count, notes)
    names = [named.get(at) or str(at + first) for at in range(count)]
    times = Counter(names)
    return [f"{name} ({at + first})" if times[name] > 1 else name for at, name in enumerate(names)]


def _rank_scorer(size: int, scores: Scores, notes: Notes) -> Callable[[_Ballot], Floats]:
    if isinstance(scores, dict):
        raise InputError("--scores: ranks have no names; give a list, best first, such as 5,3,1")
    note_rank_scores(scores, notes)

    def row_of(ballot: _Ballot) -> Floats:
        row, below = np.zeros(size), size
        for rank, group in enumerate(filter(None, ballot.groups)):
            below -= len(group)
            row[group] = below if scores is None else scores[rank] if rank < len(scores) else 0
        return row

    return row_of


def _category_scorer(
    header: dict[str, str], ballots: list[_Ballot], size: int, scores: Scores, notes: Notes
) -> Callable[[_Ballot], Floats]:
    """Return what turns a ballot into values, with NaN for a forbidden good."""
    named = _numbered(header, "category name")
    count = max(len(named), len(ballots[0].groups))
    for ballot in ballots:
        if len(ballot.groups) != count:
            found = counted(len(ballot.groups), "category", "categories")
            raise InputError(f"line {ballot.line}: {found} where the file has {count}; write {{}} for an empty one")
    names = [named.get(at) or f"category {at + 1}" for at in range(count)]
    allowed = [at for at, name in enumerate(names) if word_key(name) not in FORBIDDING]
    if isinstance(scores, list) and len(scores) == count:
        scores = [scores[at] for at in allowed]
    elif allowed and not isinstance(scores, dict) and word_key(names[allowed[0]]) in _REFUSALS:
        allowed.reverse()
    values = np.full(count, np.nan)
    values[allowed] = score_categories([names[at] for at in allowed], scores, notes)

    def row_of(ballot: _Ballot) -> Floats:
        row = np.full(size, np.nan)
        for value, group in zip(values, ballot.groups, strict=True):
            row[group] = value
        return row

    return row_of
