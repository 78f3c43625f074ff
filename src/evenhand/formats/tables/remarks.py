"""What the reader says about the roles that it decided."""

from evenhand.errors import InputError
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.grid import TEXT
from evenhand.formats.tables.roles import Roles, is_for_text
from evenhand.formats.tables.tags import query_tag


def tell_roles(roles: Roles, notes: Notes) -> None:
    """Say what was decided, and refuse or warn of what may have been meant otherwise."""
    frame, names = roles.frame, roles.having("name")
    if names and (len(names) > 1 or names[0]) and roles.layout != "long":
        notes.add(f"The {roles.side}s are named by {listed([frame.shown(at) for at in names])}.")
    if not names and roles.layout == "choices":
        notes.add("No column holds names, so the agents are numbered. If one does, use --column LABEL=name.")
    settings, tags = roles.settings, roles.tags
    for at, role in enumerate(roles.of):
        if settings.get(role, at) != at:
            raise frame.error(at, f"duplicate label: {role} is given twice; leave one out with --column LABEL=ignore")
        if role in ("conflict", *tags, *settings):
            notes.remarks += labels.how_read("column", frame.shown(at), role)
    aside = roles.having("ignore")
    shown = [frame.shown(at) for at in aside]
    values = [at for at in roles.having("value") if frame.is_filled(at) and at not in frame.totals] if aside else []
    is_unheaded = len(values) == 1 and frame.labels[values[0]].isdecimal() and not labels.is_heading(frame.labels[0])
    if roles.layout == "wide" and is_unheaded and len(aside) > 1 and not (frame.options.layout or frame.given):
        cause = "the first row is ambiguous: it can be a header (--layout wide), or choices (--layout choices)"
        raise frame.error(0, cause)
    if roles.layout == "wide" and aside and not values:
        texts = [frame.shown(at) for at in aside if not _is_expected(frame.labels[at])]
        marks = {text.casefold() for at in aside if frame.shown(at) in texts for text in frame.texts(at)}
        example = quoted(f"{min(marks)}=1") if len(marks) == 1 else "high=5,low=1"
        raise InputError(
            f"there are no values: no numbers stand under {listed(texts or shown)}. If the values are words, give each "
            f"a score, as in --scores {example}; --conflict WORD forbids a word's pairs. If the cells name goods, best "
            "first, use --layout choices, with --agents-in columns if each agent has a column"
        )
    if aside:
        notes.add(f"Left out the column{'s' * (len(aside) > 1)} {listed(shown, 10)}. Change that with --column.")
    for at in aside:
        if at not in frame.given and frame.is_filled(at) and (frame.labels[at] or roles.layout == "choices"):
            _query_left_out(roles, at, notes)


def _is_expected(label: str) -> bool:
    is_name = labels.is_serial(label) or (labels.direction(label) and labels.mentions(label, words.NAMES))
    return bool(labels.is_of_survey(label, True) or is_for_text(label) or is_name or words.COMPANION.fullmatch(label))


def _query_left_out(roles: Roles, at: int, notes: Notes) -> None:
    frame, label, names = roles.frame, roles.frame.labels[at], roles.having("name")
    if roles.layout == "wide" and names and label == frame.labels[names[0]]:
        raise frame.error(at, f"{quoted(label)} heads a second column of names; keep one table in the file")
    if roles.layout != "long" and query_tag(frame, at, roles.side, notes):
        return
    if roles.layout == "choices":
        _query_beside_choices(roles, at, notes)
    elif labels.says(label, "value") if roles.layout == "long" else not (frame.is_text(at) or _is_expected(label)):
        notes.query(label, f"it holds {'the ' * (roles.layout == 'long')}values", "value")
    elif roles.layout == "long" or _is_expected(label):
        return
    elif at > min(names, default=0) and not (roles.short or labels.says(label, "trait")):
        row, text = next((row, text) for row, text in zip(frame.rows, frame.names(at), strict=True) if text)
        if frame.counts[TEXT, at] == 1 and not frame.is_survey:
            cause = f"{quoted(text)} is not a number; if the column holds remarks, call it notes"
            raise frame.grid.error(row, frame.columns[at], cause, f"column {quoted(label)}")
        notes.warn(f"if {quoted(label)} was meant to hold values, write numbers in place of {quoted(text)}.")


def _query_beside_choices(roles: Roles, at: int, notes: Notes) -> None:
    frame, label, texts = roles.frame, roles.frame.labels[at], roles.frame.texts(at)
    place = labels.place_named(label) or (frame.names_goods(at) and label[-1:].isdecimal() and int(label[-1]))
    if place and not labels.mentions(label, words.ASIDES):
        if place == 1 or roles.of[at - 1] != "ignore":
            notes.query(frame.shown(at), "it starts another round of choices, and that round is to be read", "choice")
    elif frame.header is None or (not frame.is_text(at) and labels.may_be_load(label)):
        notes.query(frame.shown(at), "it is how many goods each wants", "max_goods")
    elif frame.is_text(at) and 2 * len(texts.difference(*map(frame.texts, roles.places))) < len(texts):
        notes.query(frame.shown(at), "it holds a choice", "choice")
