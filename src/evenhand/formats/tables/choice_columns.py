"""Find the columns of a choice list, and the place that each stands for."""

import re
from collections import Counter, defaultdict
from operator import eq

from evenhand.formats.options import Options
from evenhand.formats.scores import word_key
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import NUMBER, TEXT
from evenhand.formats.tables.who import name_columns


def has_choices_in_columns(frame: Frame) -> bool:
    """Tell a choice list with a column for each agent, and the places down its first column."""
    if frame.options.layout or len(frame.labels) < 2 or len(frame.rows) < 2:
        return frame.options.layout == "choices" and frame.options.agents_in == "columns"
    is_said = labels.says(frame.labels[0], "value")
    names = frame.names(0, most=20)
    places = [labels.place_in_cell(name) or (is_said and name.isdecimal() and float(name)) for name in names]
    return places == list(range(1, len(names) + 1)) and frame.names_goods(1)


def choice_columns(frame: Frame, options: Options, by_label: bool) -> dict[int, int]:
    """Return the place of each column of choices: those that the labels call so, or else those that the cells show."""
    forced, given = options.layout == "choices", [at for at, role in frame.given.items() if role == "choice"]
    if not len(frame.rows) or not (forced or given or (not options.layout and "value" not in frame.given.values())):
        return {}
    free = [at for at in frame.all if frame.given.get(at, "choice") == "choice"]
    # Of several rounds the first counts, so those columns go first whose labels are most like one that was picked.
    picked = labels.spoken(frame.labels[given[0]]) if given else []
    rounds = sorted(free, key=lambda at: -sum(map(eq, picked, labels.spoken(frame.labels[at])))) if given else free
    found = _named_places(frame, rounds, forced) or _numbers_in_one_cell(frame, free)
    if not found and (given or not by_label):
        if frame.lists_choices:
            return {at: place for place, at in enumerate((at for at in frame.listing if at in free), 1)}
        found = _numbered_series(frame, rounds, forced) or _list_in_one_cell(frame, free)
        found = found or (_all_after_the_names(frame, free) if forced and not given else {})
    if not found.keys() >= set(given):
        found = {at: at for at in (*found, *given)}
    before = min(found, default=0) - 1
    if len(found) > 1 and not given and min(found.values()) == 2 and before in free and frame.shares_texts(before):
        found[before] = 1
    while found and (beyond := max(found) + 1) in free and _goes_on(frame, beyond, len(found) + 1):
        found[beyond] = max(found.values()) + 1
    order = sorted(set(found.values()))
    return {at: order.index(place) + 1 for at, place in sorted(found.items())}


def _all_after_the_names(frame: Frame, free: list[int]) -> dict[int, int]:
    last_name = max(name_columns(frame, "rows"), default=0)
    if found := {at: at for at in _unexplained(frame, free) if at > last_name}:
        return found
    raise frame.error(0, "no column holds choices; name each with --column LABEL=choice")


def _unexplained(frame: Frame, columns: list[int]) -> list[int]:
    """Return the columns, past the first, whose labels do not say that they hold something else."""

    def is_explained(label: str) -> bool:
        is_aside = labels.says(label, "prose", "address", "trait", "conflict")
        return is_aside or bool(labels.limit(label, "agent")) or labels.is_serial(label)

    return [at for at in columns if at and not is_explained(frame.labels[at])]


def _goes_on(frame: Frame, at: int, place: int) -> bool:
    """Tell whether the column after the choices holds one more: rows may run on past the last label."""
    if label := frame.labels[at]:
        is_next = labels.spoken(label)[1:] == [str(place)] and frame.texts(at) & frame.texts(at - 1)
        return bool(is_next or labels.mentions(label, words.BACKUPS)) and frame.shares_texts(at)
    return bool(frame.columns[at] == frame.columns[at - 1] + 1)


def _named_places(frame: Frame, free: list[int], forced: bool) -> dict[int, int]:
    """Find labels such as "First choice". Of two for one place the first counts, unless nobody filled in both."""
    found: dict[int, int] = {}
    times: Counter[int] = Counter()
    has_numbered_rival = False
    for at in free if len(free) < 1000 else ():
        label = frame.labels[at]
        place = labels.place_named(label[label.rfind("[") :] if label.endswith("]") else label)
        if place is None or labels.mentions(label, words.ASIDES) or _is_scale(frame, at):
            continue
        rivals = [frame.names(other) for other in found if found[other] == place]
        times[place] += 1
        has_numbered_rival |= bool(rivals) and not frame.is_text(at) and frame.is_filled(at)
        if not any(own and any(others) for own, *others in zip(frame.names(at), *rivals, strict=True)):
            found[at] = place
    if has_numbered_rival and len(set(times.values())) > 1:
        return {}  # These are no whole rounds, but goods.
    if forced or any(map(frame.is_text, found)):
        return found if forced or len(found) > 1 else {}
    return found if len(found) > 1 and frame.could_list_goods(list(found)) else {}


def _numbers_in_one_cell(frame: Frame, free: list[int]) -> dict[int, int]:
    """Find cells such as "4, 3, 1" under a label such as "preferences". Whatever stands beside them is no value."""
    for at in (at for at in free[1:] if frame.is_text(at) and labels.mentions(frame.labels[at], words.LISTS)):
        if all(re.fullmatch(r"[\d,; ]+", text) for text in frame.texts(at)):
            return {at: 1}
    return {}


def _is_scale(frame: Frame, at: int) -> bool:
    texts = frame.texts(at)
    return bool(texts) and all(word_key(text) in frame.options.answers or labels.place_in_cell(text) for text in texts)


def _numbered_series(frame: Frame, free: list[int], forced: bool) -> dict[int, int]:
    """Find labels such as "Project 1", "1st" or "Choice A" that make a series, over cells that name goods."""
    series: dict[str, dict[int, int]] = defaultdict(dict)
    for at in free if len(free) < 1000 else ():
        label = frame.labels[at]
        if place := labels.place_in_cell(label):
            series[""][at] = place
        elif match := re.fullmatch(r"(.{0,200}?)(\d{1,3})(\D*)", label, re.DOTALL):
            series[match[1] + "0" + match[3]][at] = int(match[2])
        elif len(label) < 16 and labels.mentions(label, words.LISTS) and frame.is_text(at):
            series["choice"][at] = at
    for stem, found in series.items():
        columns = sorted(found)
        is_likely = frame.names_goods(columns[0]) or not stem or bool(re.fullmatch(r"(?i)option ?#0", stem))
        if len(set(found.values())) == len(found) > 1 and (forced or (is_likely and frame.could_list_goods(columns))):
            return found
    return {}


def _list_in_one_cell(frame: Frame, free: list[int]) -> dict[int, int]:
    """Find a column of rankings, or the one label over all the choices, in a table that has no other values."""
    if all(frame.labels[1:]) and not frame.counts[TEXT, 1:].any():
        return {}
    plain = _unexplained(frame, free)
    values = [at for at in plain if (frame.counts[NUMBER, at] and not frame.counts[TEXT, at]) or frame.has_answers(at)]
    found = []
    for at in plain:
        label = frame.labels[at]
        is_asked = labels.mentions(label, words.LISTS)
        if is_asked and frame.labels[at + 1 : at + 2] == [""] and frame.could_list_goods([at, at + 1]):
            return {at: 1}
        if frame.counts[TEXT, at] and at not in values and not labels.mentions(label, words.ASIDES):
            orders = {tuple(text.split(";")) for text in frame.texts(at)}
            is_ranking = len(orders) > 1 == len(set(map(frozenset, orders)))
            has_lists = any(re.search("[;,\n]", text) for text in frame.texts(at))
            is_asked |= has_lists and labels.mentions(label, words.TICKS | {"preferred"})
            is_asked &= not (label.endswith("]") or frame.shares_texts(at))
            if is_ranking or (is_asked and len(values) <= frame.is_survey and not frame.has_scores):
                found.append((is_ranking, has_lists, -at))
    return {-max(found)[2]: 1} if found else {}
