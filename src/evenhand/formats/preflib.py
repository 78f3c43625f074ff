"""PrefLib files: rankings (.soc, .soi, .toc, .toi) and categories (.cat)."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from evenhand.arrays import Floats
from evenhand.errors import InputError, counted
from evenhand.formats import size_limits
from evenhand.formats.notes import Notes, quoted
from evenhand.formats.scores import FORBIDDING, Scores, note_rank_scores, score_categories, word_key
from evenhand.formats.tables.labels import clean_name
from evenhand.model.data import InstanceData, build_data

_TYPES = ("cat", "soc", "soi", "toc", "toi")
_SIGNATURE = re.compile(r"^ *# *(?:NUMBER\sALTERNATIVES|ALTERNATIVE\sNAME\s\d+) *:", re.MULTILINE | re.IGNORECASE)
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


def read_preflib(text: str, name: str, scores: Scores, notes: Notes) -> InstanceData:
    """Return one agent for each voter, and one good for each alternative."""
    header, ballots = _parse(text)
    kind = header.get("data type", "").lower() or PurePath(name).suffix.lower()[1:]
    if kind not in _TYPES and "data type" in header:
        raise InputError(f"PrefLib data of type {quoted(kind)} cannot be read; the types are {', '.join(_TYPES)}")
    goods = _alternatives(header, ballots, notes)
    voters = sum(ballot.count for ballot in ballots)
    if voters > size_limits.VOTERS:
        raise InputError(f"the file is too large: it has {voters:,} voters, and the limit is {size_limits.VOTERS:,}")
    size_limits.check_cells(voters, len(goods))
    _compare_count(header, "number voters", voters, notes)
    by_category = kind == "cat" or (kind not in _TYPES and "number categories" in header)
    if by_category:
        row_of = _category_scorer(header, ballots, len(goods), scores, notes)
    else:
        row_of = _rank_scorer(len(goods), scores, notes)
    values = np.repeat([row_of(ballot) for ballot in ballots], [ballot.count for ballot in ballots], axis=0)
    agents = [f"voter {number + 1}" for number in range(voters)]
    barred = np.isnan(values)
    forbidden = {
        agents[agent]: [goods[good] for good in np.flatnonzero(barred[agent])]
        for agent in np.flatnonzero(barred.any(axis=1))
    }
    notes.form = f"PrefLib {'categories' if by_category else 'rankings'}, with voters as agents"
    if forbidden:
        notes.add(f"Forbidden, as conflicts or as left out of every category: {counted(barred.sum(), 'pair')}.")
    return build_data(np.nan_to_num(values), goods, agents=agents, forbidden=forbidden)


def _parse(text: str) -> tuple[dict[str, str], list[_Ballot]]:
    header: dict[str, str] = {}
    ballots = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("#"):
            key, _, content = line[1:].partition(":")
            header[word_key(key)] = clean_name(content)
        elif line:
            ballots.append(_ballot(line, number))
    ballots = [ballot for ballot in ballots if ballot.count]
    if not ballots:
        raise InputError("there are no agents: the file has no line of the form 'count: ranking'")
    return header, ballots


def _ballot(line: str, number: int) -> _Ballot:
    match = _BALLOT.fullmatch(re.sub(r" ?([:,{}]) ?", r"\1", " ".join(line.split())))
    if match is None:
        raise InputError(f"line {number}: expected 'count: ranking', as in '2: 3,{{1,4}},2'; got {quoted(line)}")
    groups = [
        [int(each) - 1 for each in (tied or single).split(",") if each]
        for tied, single in _GROUP.findall(match[2] or "")
    ]
    for alternative, times in Counter(each for group in groups for each in group).most_common(1):
        if times > 1:
            raise InputError(f"line {number}: alternative {alternative + 1} is listed twice")
    return _Ballot(number, int(match[1]), groups)


def _numbered(header: dict[str, str], label: str) -> dict[int, str]:
    """Return the header lines such as ``ALTERNATIVE NAME 3``, by their number counted from 0."""
    matches = ((re.fullmatch(rf"{label} (\d{{1,9}})", key), name) for key, name in header.items())
    return {int(match[1]) - 1: name for match, name in matches if match}


def _stated(header: dict[str, str], key: str) -> int:
    return int(header[key]) if re.fullmatch(r"\d{1,18}", header.get(key, "")) else 0


def _compare_count(header: dict[str, str], key: str, found: int, notes: Notes) -> None:
    if _stated(header, key) not in (0, found):
        notes.warn(f"the header says {key.upper()}: {header[key]}, but the file has {found:,}, which were read.")


def _alternatives(header: dict[str, str], ballots: list[_Ballot], notes: Notes) -> list[str]:
    """Return the goods' names. The header's count is sometimes wrong, so names take precedence over it."""
    named = _numbered(header, "alternative name")
    stated = _stated(header, "number alternatives")
    used = max((each + 1 for ballot in ballots for group in ballot.groups for each in group), default=0)
    count = max(max(named) + 1, min(stated, used)) if named else max(stated, used)
    if count > size_limits.VOTERS:
        raise InputError(f"the file is too large: the limit is {size_limits.VOTERS:,} alternatives")
    for ballot in ballots:
        for each in (each for group in ballot.groups for each in group if not 0 <= each < count):
            raise InputError(f"line {ballot.line}: there is no alternative {each + 1}; they run from 1 to {count}")
    _compare_count(header, "number alternatives", count, notes)
    names = [named.get(at) or str(at + 1) for at in range(count)]
    times = Counter(names)
    return [f"{name} ({at + 1})" if times[name] > 1 else name for at, name in enumerate(names)]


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
    values = np.full(count, np.nan)
    values[allowed] = score_categories([names[at] for at in allowed], scores, notes)

    def row_of(ballot: _Ballot) -> Floats:
        row = np.full(size, np.nan)
        for value, group in zip(values, ballot.groups, strict=True):
            row[group] = value
        return row

    return row_of
