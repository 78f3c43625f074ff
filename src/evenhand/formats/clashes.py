"""Which goods clash, from the slots that a table gives them: names, or days and times such as "Mon/Wed 9:00-10:30"."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from evenhand.formats.slips import as_spoken

_DAYS = {
    word: line.split()[0].title()
    for line in (
        "mon monday m mo montag lundi lunes",
        "tue tuesday t tu tues di dienstag mardi martes",
        "wed wednesday w we mi mittwoch mercredi miércoles",
        "thu thursday r th thur thurs do donnerstag jeudi jueves",
        "fri friday f fr freitag vendredi viernes",
        "sat saturday sa samstag samedi sábado",
        "sun sunday su so sonntag dimanche domingo",
    )
    for word in line.split()
}
_CLOCK = r"([012]?\d)(?:[:.h](\d\d)(?::00)?|h)?(?: ?([ap])\.?m\.?)?"
_RANGE = re.compile(rf"(?<![\d/.:-]){_CLOCK} ?(?:-|\u2013|\u2014|to|bis) ?{_CLOCK}(?![\d/-])(?: ?uhr)?", re.IGNORECASE)
_NOON = 12 * 60
#: Without am or pm, an earlier hour than this is in the afternoon.
_FIRST_HOUR = 7


def is_timetable(text: str) -> bool:
    """Tell a time of the week from a duration or a timestamp."""
    has_day = any(len(word) > 2 and word in _DAYS for word in re.findall(r"\w+", text.casefold()))
    return has_day or any(day in _DAYS.values() or re.search(r"(?i):|[ap]\.?m", text) for day, _, _ in _meetings(text))


def clashes(slots: Mapping[int, list[str]]) -> dict[str, list[int]]:
    """Return the largest sets of goods that share a slot or overlap in time, by a name for each."""
    found: dict[str, set[int]] = defaultdict(set)
    spelling: dict[str, str] = {}
    by_day: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    for good, items in slots.items():
        meetings = list(_meetings(", ".join(items)))
        for day, start, end in meetings:
            by_day[spelling.setdefault(as_spoken(day), day)].append((start, end, good))
        for item in () if meetings else items:
            found[spelling.setdefault(as_spoken(item), item)].add(good)
    for day, times in by_day.items():
        whole_day = found.get(day, set())
        for now in sorted({start for start, _, _ in times}):
            running = {good for start, end, good in times if start <= now < end}
            found[f"{day} {now // 60}:{now % 60:02}".strip()] |= running | whole_day
    kept: dict[str, set[int]] = {}
    for name in sorted(found, key=lambda name: -len(found[name])):
        if len(found[name]) > 1 and not any(found[name] <= other for other in kept.values()):
            kept[name] = found[name]
    return {name: sorted(found[name]) for name in found if name in kept}


def _meetings(text: str) -> Iterator[tuple[str, int, int]]:
    """Yield each day with a start and an end in minutes. A range's day stands before it, or else after it."""
    days, position, matches = [""], 0, list(_RANGE.finditer(text))
    for match in matches:
        said = text[position : match.start()] or text[match.end() :].partition("(")[0] * (len(matches) == 1)
        said, position = said.strip(" ,()"), match.end()
        weekdays = _weekdays(said)
        days = weekdays or ([said] if said else days)
        if weekdays or not said or re.search(r"(?i)[:.hm]", match[0]):  # "week 1-2" is no time of day
            start, end = (_minutes(*match.group(at, at + 1, at + 2)) for at in (1, 4))
            start += _NOON * (not match[3] and (match[6] or "").lower() == "p" and start + _NOON < end)
            yield from ((day, start, end if end > start else end + _NOON) for day in days)


def _weekdays(text: str) -> list[str]:
    found = re.findall(r"Th|Tu|." if re.fullmatch(r"(?:Th|Tu|[MTWRF])+", text) else r"\w+", text)
    named = [word.casefold() for word in found if word not in ("and", "und")]
    days = [_DAYS.get(word) or _DAYS.get(word.removesuffix("s"), "") for word in named]
    if len(days) == 2 and all(days) and re.search(r"[-\u2013]", text):
        week = list(dict.fromkeys(_DAYS.values()))
        return week[week.index(days[0]) : week.index(days[1]) + 1]
    return days if all(days) else []


def _minutes(hour: str, minute: str | None, half: str | None) -> int:
    is_later = half.lower() == "p" if half else int(hour) < _FIRST_HOUR and not hour.startswith("0")
    return (int(hour) % 12 if half else int(hour)) * 60 + int(minute or 0) + _NOON * is_later
