"""Decide once what each column holds. The readers of the layouts build on these roles, and guess nothing."""

from evenhand.formats.notes import ColumnRole, Notes, quoted
from evenhand.formats.options import ROLES, Options
from evenhand.formats.scores import word_key
from evenhand.formats.settings import SETTINGS
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.cells import is_failed_number, read_answer
from evenhand.formats.tables.choice_columns import choice_columns
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import NUMBER, RULE, TEXT
from evenhand.formats.tables.layouts import long_columns, wide_frame
from evenhand.formats.tables.questions import keep_one_question
from evenhand.formats.tables.remarks import tell_roles
from evenhand.formats.tables.roles import Roles, is_for_text, line_limit
from evenhand.formats.tables.tags import limits_category, tag_columns
from evenhand.formats.tables.who import name_columns


def decide_roles(frame: Frame, options: Options, notes: Notes) -> Roles:
    """Return the roles, and leave them in the notes. Until they are known, the notes have a first guess."""
    _publish(frame, [frame.given.get(at) or ("ignore" if frame.is_text(at) else "value") for at in frame.all], notes)
    places = choice_columns(frame, options, by_label=True)
    if not places and (long := long_columns(frame, options, notes)):
        frame, known = long
        roles = Roles(frame, "long", [known.get(at) or _beside_pairs(frame, at, known) for at in frame.all])
        roles.says_ranks = any(labels.says(frame.labels[at], "rank") for at in roles.having("value"))
    elif places := places or choice_columns(frame, options, by_label=False):
        frame = frame.without_header() if frame.lists_choices else frame
        known = dict.fromkeys(places, "choice")
        known |= dict.fromkeys(name_columns(frame, "rows", taken=places), "name")
        of = [known.get(at) or _by_label(frame, at, "agent", True, is_list=True) or "ignore" for at in frame.all]
        roles = Roles(frame, "choices", of, places=places)
    else:
        roles = _wide(*wide_frame(frame, options, notes), options, notes)
    for side in ("agent", "good") if roles.layout == "long" else ["agent"] * (roles.layout == "choices"):
        free = [at for at in roles.having("ignore") if at not in frame.given]
        for at, tag in tag_columns(frame, side, free, roles.of, is_second=False).items():
            roles.of[at] = "ignore" if roles.layout == "long" and _varies(roles.frame, at, known, side) else tag
    _publish(roles.frame, roles.of, notes)
    tell_roles(roles, notes)
    return roles


def _publish(frame: Frame, of: list[str], notes: Notes) -> None:
    notes.roles = [ColumnRole(frame.shown(at), role, ROLES) for at, role in enumerate(of)]


def _by_label(frame: Frame, at: int, side: str, has_names: bool, is_list: bool = False) -> str | None:
    """Return the role that the user or the label gives to a column of figures about each agent or good (`side`)."""
    label = frame.labels[at]
    is_plain = not (is_list or at in frame.given or frame.is_text(at))
    if is_plain and label[-1:].isdigit() and label.isalnum() and len(label) < 8:
        return None  # such as "g17", of which a table may have thousands
    key = frame.given.get(at) or line_limit(label, frame.labels, side)
    if not key and side == "good" and not frame.is_text(at) and limits_category(label, frame.labels):
        return "max_total"
    if key == "quantity" and side == "agent" and frame.is_survey and at not in frame.given:
        return "ignore"
    if key in SETTINGS[labels.OTHER[side]]:
        cause = f"{quoted(label)} is a setting for each {labels.OTHER[side]}, but the rows are {side}s"
        raise frame.error(at, f"{cause}; if the table runs the other way, say so with --agents-in")
    if key and (at in frame.given or labels.setting(label) or not frame.is_text(at)):
        return key
    says_conflict = labels.says(label.rstrip(" #0123456789"), "conflict")
    if says_conflict and (is_list or frame.is_text(at) or frame.texts(at) <= {*frame.labels, *words.NOTHING}):
        return "conflict"
    companion = words.COMPANION.fullmatch(label)
    is_aside = (
        labels.is_identifier(label)
        or labels.is_of_survey(label, frame.is_survey)
        or (has_names and side == "agent" and labels.says(label, "trait"))
        or (companion and (companion[1] or companion[2]) in frame.labels)
    )
    return "ignore" if is_aside else None


def _beside_pairs(frame: Frame, at: int, known: dict[int, str]) -> str:
    """Return the role of a further column of a long table. A limit belongs to the side along which it is constant."""
    label = frame.labels[at]
    if at in frame.given or labels.says(label, "conflict"):
        return frame.given.get(at, "conflict")
    if not labels.limit(label, "good") and (near := labels.misspelt_setting(label)):
        raise frame.error(at, f"unknown label {quoted(label)}; did you mean {near!r}?")
    if not labels.setting(label) and (frame.is_text(at) or not labels.limit(label, "good")):
        return "ignore"
    if labels.setting(label) == "quantity" and _varies(frame, at, known, "good"):
        return "ignore"
    sides = ["agent", "good"] if labels.mentions(label.replace("capacity", " "), words.LOADS) else ["good", "agent"]
    return labels.limit(label, min(sides, key=lambda side: _varies(frame, at, known, side))) or "ignore"


def _varies(frame: Frame, at: int, known: dict[int, str], side: str) -> bool:
    """Tell whether a column of a long table says two things about one agent or good."""
    owners = [frame.names(each) for each, role in known.items() if role == ("good" if side == "good" else "name")]
    stated = {row for row in zip(frame.names(at), *owners, strict=True) if row[0]}
    return len(stated) > len({row[1:] for row in stated})


def _wide(frame: Frame, names: list[int], options: Options, notes: Notes) -> Roles:
    corner = frame.labels[names[0]] if names else ""
    noun = "good" if "good" in frame.given.values() else labels.direction(corner)
    if options.agents_in is None and noun is None and not (frame.is_survey or labels.says(corner, "address")):
        why = f"The corner cell, {quoted(corner)}, does not" if corner else "No corner cell is there to"
        notes.add(f"{why} give the direction, so agents are in rows. If the rows are goods, use --agents-in columns.")
    if options.agents_in is None and noun == "good" and "good" not in frame.given.values():
        notes.add(f"The label {quoted(corner)} names goods, so agents are in columns. If not, use --agents-in rows.")
    side = "good" if (options.agents_in == "columns" if options.agents_in else noun == "good") else "agent"
    known = {at: "name" if at in names else _by_label(frame, at, side, bool(names)) for at in frame.all}
    rest = [at for at, role in known.items() if role is None]
    known |= tag_columns(frame, side, rest, [role for role in known.values() if role], is_second=False)
    rest = [at for at in rest if known[at] is None]
    values = _value_columns(frame, rest, min(names, default=0)) if frame.header is not None else set(rest)
    known |= {at: "value" if at in values else "ignore" for at in rest}
    roles = Roles(frame, "wide", [role or "value" for role in known.values()], side)
    keep_one_question(roles, options, notes)
    return roles


def _value_columns(frame: Frame, columns: list[int], names: int) -> set[int]:
    """Return the columns of numbers, and of words where they stand for values."""
    numbers, texts = frame.counts[NUMBER] + frame.counts[RULE], frame.counts[TEXT]
    columns = [at for at in columns if at >= names or (frame.labels[at] and not labels.is_serial(frame.labels[at]))]
    columns = [at for at in columns if (numbers[at] and texts[at] < numbers[at]) or not is_for_text(frame.labels[at])]
    worded = [at for at in columns if texts[at] and not numbers[at] and at not in frame.totals]
    placed = [at for at in columns if texts[at] and frame.has_places(at)]
    if len(placed) > 1:
        # Beside answers such as "1st choice", numbers above that of the goods are answers to another question.
        places = set(map(str, range(len(columns) + 1))) | words.NOTHING
        others = [at for at in columns if frame.counts[NUMBER, at] + texts[at] and not frame.texts(at) <= places]
        return set(columns) - set(others) | set(placed)
    has_numbers = not frame.has_scores and any(frame.counts[NUMBER, at] for at in columns if at not in frame.totals)
    mark = word_key(str(frame.options.conflict))

    def holds_values(at: int) -> bool:
        cells = frame.texts(at)
        is_meant = all(
            text.endswith(" choice)") if read_answer(text) else is_failed_number(text) or word_key(text) == mark
            for text in cells
        )
        is_scale = frame.shares_texts(at) and all(map(read_answer, cells))
        return is_meant or is_scale or (frame.has_answers(at) and not has_numbers)

    return set(columns) - {at for at in worded if not holds_values(at)}
