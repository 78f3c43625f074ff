"""What the server makes of a submission, told back to the page as it is typed."""

from evenhand.audit.shares import totals
from evenhand.errors import InputError
from evenhand.formats.errors import CellError
from evenhand.formats.preview import sort_files
from evenhand.formats.source import NamedBytes
from evenhand.model.data import InstanceData
from evenhand.web import estate, rules, turns
from evenhand.web.advice import advises, without_answered
from evenhand.web.editor import Rows, editable_rows, file_rows, further_faults, read_values
from evenhand.web.entitlements import with_entitlements
from evenhand.web.fields import WHOLE, FieldError, Fields
from evenhand.web.submission import Submission
from evenhand.wording.figures import amount
from evenhand.wording.loads import load_limited

#: A JSON object for the page's scripts.
Reply = dict[str, object]

#: Each puts some of what is typed beside the table into the instance.
_STEPS = (
    rules.with_seats,
    estate.with_quantities,
    rules.with_categories,
    rules.with_groups,
    estate.with_money,
    estate.with_cash,
    with_entitlements,
)


def instance_of(submission: Submission) -> InstanceData:
    """Return the instance without its pins."""
    reading = read_values(submission)
    if reading.instance is None:
        raise reading.error or InputError("the table cannot be read")
    instance, error = _with_fields(reading.instance, Fields(submission))
    if error is not None:
        raise error
    return instance


def _with_fields(own: InstanceData, fields: Fields) -> tuple[InstanceData, InputError | None]:
    """Return the instance with all the fields that can be used, and the first fault."""
    instance, first = own, None
    for step in _STEPS:
        try:
            instance = step(instance, fields)
        except InputError as error:
            first = first or error
    return without_answered(instance, own), first


def roles_of_files(submission: Submission) -> Reply:
    """Return the table's position among the attachments, and the role and position of each of the others."""
    files = [NamedBytes(each.data, each.name) for each in submission.attachments]
    found = sort_files(files)
    roles = [("goods_file", found.goods_file), ("agents_file", found.agents_file)]
    roles += [("more_files", file) for file in found.more_files or ()]
    attached = [(role, files.index(file)) for role, file in roles if file is not None]
    return {"table": files.index(found.table), "attached": attached, "is_private": found.is_private}


def describe(submission: Submission) -> Reply:
    """Return the columns, people, goods, notes and any problem, and for a file the rows to edit or why not."""
    is_file, reading = submission.rows is None, read_values(submission)
    told: Reply = {"columns": [role._asdict() for role in reading.roles], "ask_ranks": reading.looks_like_ranks}
    if (instance := reading.instance) is None:
        rows = file_rows(submission) if is_file else None
        problem = _in_cells(submission, rows or submission.rows, reading.error)
        return told | {"rows": rows, "notes": [], "people": [], "goods": [], "problem": problem}
    rows, kept_because = _for_editing(submission, instance) if is_file else (submission.rows, None)
    told |= {"places": turns.places(rows, instance), "public_labels": turns.public_labels(rows)}
    return (
        told
        | _settings(submission, instance, reading.looks_like_ranks)
        | ({"rows": rows, "kept_because": kept_because} if is_file else {})
    )


def problem_of(error: InputError) -> Reply:
    """Return an error's message, and the cell or the field that it belongs at."""
    field = (error.setting, error.name) if isinstance(error, FieldError) else None
    return {
        "message": str(error),
        # Beside its cell, a message can do without the cell's address.
        "cause": str(error).partition("): ")[2] or str(error),
        "cell": [error.row, error.column] if isinstance(error, CellError) else None,
        "field": field,
        "entitlement": field[1] if field and field[0] == "entitlement" else None,
    }


def _in_cells(submission: Submission, rows: Rows | None, error: InputError | None) -> Reply:
    """Return the problem of a table that cannot be read, with any further bad cells."""
    assert error is not None
    if any(str(error).startswith(f"{submission.name}: {each.name}:") for each in submission.attachments):
        return problem_of(error) | {"cell": None}  # The cell is in another file than the one in the editor.
    further = further_faults(submission, rows, error) if rows and isinstance(error, CellError) else ()
    return problem_of(error) | {"further": list(map(problem_of, further))}


def _settings(submission: Submission, own: InstanceData, asks_ranks: bool) -> Reply:
    """Return what the table's `own` settings are, for the empty fields, and what comes of those that are typed."""
    fields = Fields(submission)
    instance, error = _with_fields(own, fields)
    shares = [None] * len(own.agents) if error else instance.weights.tolist()
    wholes = totals(instance, instance.valuations).tolist()
    people = [
        {"name": str(agent), "entitlement": f"{entitlement:g}", "share": share, "total": amount(whole)}
        for agent, entitlement, share, whole in zip(own.agents, own.entitlements, shares, wholes, strict=True)
    ]
    agents = {key: [person[key] for person in people] for key in ("name", "entitlement")}
    # A table of names alone is how private entry starts, and no slip.
    notes = instance.notes if totals(own, own.valuations).any() else instance.notes[:1]
    asked_here = ["goods_file", *["values"] * asks_ranks]
    return {
        "notes": [note for note in notes if not advises(note, *asked_here)],
        "offer_ranks": any(advises(note, "values") for note in own.notes),
        "goods": list(map(str, own.goods)),
        "people": people,
        "fields": {
            "goods": {"name": list(map(str, own.goods))} | rules.good_columns(own) | estate.good_columns(own),
            "people": agents | rules.agent_columns(own) | estate.agent_columns(own),
            "categories": rules.category_columns(own, fields),
            "whole": {"name": [WHOLE], "payments": [own.money.payments]},
        },
        "most_each": instance.limits.most_per_agent.tolist(),
        "all_copies": instance.limits.copies.tolist(),
        "seats": int(instance.limits.copies.sum()),
        "load_limited": load_limited(instance),
        "ranked": own.ranks is not None,
        "in_money": bool(
            instance.money.payments or instance.money.for_sale.any() or len(instance.goods) > len(own.goods)
        ),
        "problem": error and problem_of(error),
    }


def _for_editing(submission: Submission, instance: InstanceData) -> tuple[Rows | None, str | None]:
    try:
        return editable_rows(submission, instance), None
    except InputError as error:
        reason = str(error).partition(";")[0]  # The rest is advice for the command line.
        return None, f"This file is used whole and cannot be edited here, as {reason}."
