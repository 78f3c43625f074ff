"""What the server makes of a submission, told back to the page as it is typed."""

from evenhand.audit.shares import totals
from evenhand.errors import InputError
from evenhand.formats.errors import CellError
from evenhand.formats.preview import sort_files
from evenhand.formats.source import NamedBytes
from evenhand.model.data import InstanceData
from evenhand.web.editor import Rows, editable_rows, file_rows, further_faults, read_values
from evenhand.web.entitlements import EntitlementError, with_entitlements
from evenhand.web.seats import SeatsError, with_seats
from evenhand.web.submission import Submission
from evenhand.wording.figures import amount
from evenhand.wording.loads import load_limited

#: A JSON object for the page's scripts.
Reply = dict[str, object]


def instance_of(submission: Submission) -> InstanceData:
    """Return the instance without its pins."""
    reading = read_values(submission)
    if reading.instance is None:
        raise reading.error or InputError("the table cannot be read")
    return with_entitlements(with_seats(reading.instance, submission.seats), submission.entitlements)


def roles_of_files(submission: Submission) -> Reply:
    """Return the position among the attachments of the table, and of any file of the goods or of the agents."""
    files = [NamedBytes(each.data, each.name) for each in submission.attachments]
    return {role: files.index(file) for role, file in sort_files(files)._asdict().items() if file is not None}


def describe(submission: Submission) -> Reply:
    """Return the columns, people, goods, notes and any problem, and for a file the rows to edit or why not."""
    is_file, reading = submission.rows is None, read_values(submission)
    told: Reply = {"columns": [role._asdict() for role in reading.roles], "ask_ranks": reading.looks_like_ranks}
    if (instance := reading.instance) is None:
        rows = file_rows(submission) if is_file else None
        problem = _in_cells(submission, rows or submission.rows, reading.error)
        return told | {"rows": rows, "notes": [], "people": [], "goods": [], "copies": [], "problem": problem}
    told |= {"notes": instance.notes, "goods": list(map(str, instance.goods))}
    return told | _settings(submission, instance) | (_for_editing(submission, instance) if is_file else {})


def problem_of(error: InputError) -> Reply:
    """Return an error's message, and the cell or the field that it belongs at."""
    return {
        "message": str(error),
        # Beside its cell, a message can do without the cell's address.
        "cause": str(error).partition("): ")[2] or str(error),
        "cell": [error.row, error.column] if isinstance(error, CellError) else None,
        "entitlement": error.agent if isinstance(error, EntitlementError) else None,
        "seats": error.good if isinstance(error, SeatsError) else None,
    }


def _in_cells(submission: Submission, rows: Rows | None, error: InputError | None) -> Reply:
    """Return the problem of a table that cannot be read, with any further bad cells."""
    assert error is not None
    if any(str(error).startswith(f"{submission.name}: {each.name}:") for each in submission.attachments):
        return problem_of(error) | {"cell": None}  # The cell is in another file than the one in the editor.
    further = further_faults(submission, rows, error) if rows and isinstance(error, CellError) else ()
    return problem_of(error) | {"further": list(map(problem_of, further))}


def _settings(submission: Submission, instance: InstanceData) -> Reply:
    """Return what stands at the fields for seats and entitlements."""
    seated, shares, problem = instance, [None] * len(instance.agents), None
    try:
        seated = with_seats(instance, submission.seats)
        shares = with_entitlements(seated, submission.entitlements).weights.tolist()
    except (SeatsError, EntitlementError) as error:
        problem = problem_of(error)
    wholes = totals(seated, seated.valuations).tolist()
    people = [
        {"name": str(agent), "entitlement": f"{entitlement:g}", "share": share, "total": amount(whole)}
        for agent, entitlement, share, whole in zip(instance.agents, instance.entitlements, shares, wholes, strict=True)
    ]
    return {
        "people": people,
        "copies": instance.limits.copies.tolist(),
        "seats": int(seated.limits.copies.sum()),
        "load_limited": load_limited(seated),
        "ranked": instance.ranks is not None,
        "problem": problem,
    }


def _for_editing(submission: Submission, instance: InstanceData) -> Reply:
    try:
        return {"rows": editable_rows(submission, instance)}
    except InputError as error:
        reason = str(error).partition(";")[0]  # The rest is advice for the command line.
        return {"rows": None, "kept_because": f"This file is used whole and cannot be edited here, as {reason}."}
