"""What the server makes of a submission, told back to the page as it is typed."""

from typing import Any

from evenhand.audit.shares import totals
from evenhand.errors import InputError
from evenhand.formats.errors import CellError
from evenhand.model.data import InstanceData
from evenhand.web.editor import editable_rows, file_rows, read_values
from evenhand.web.entitlements import EntitlementError, with_entitlements
from evenhand.web.submission import Submission
from evenhand.wording.figures import amount


def instance_of(submission: Submission) -> InstanceData:
    """Return the instance without its pins."""
    return with_entitlements(read_values(submission), submission.entitlements)


def describe(submission: Submission) -> dict[str, Any]:
    """Return the people, goods and notes, any problem, and for a file the rows to edit or why there are none."""
    is_file = submission.rows is None
    try:
        instance = read_values(submission)
    except InputError as error:
        rows = file_rows(submission) if is_file else None
        return {"rows": rows, "notes": [], "people": [], "goods": [], "problem": problem_of(error)}
    names = {"notes": instance.notes, "goods": list(map(str, instance.goods))}
    return names | _people(submission, instance) | (_for_editing(submission, instance) if is_file else {})


def problem_of(error: InputError) -> dict[str, Any]:
    """Return an error's message, and the cell or the entitlement field that it belongs at."""
    return {
        "message": str(error),
        # Beside its cell, a message can do without the cell's address.
        "cause": str(error).partition("): ")[2] or str(error),
        "cell": [error.row, error.column] if isinstance(error, CellError) else None,
        "entitlement": error.agent if isinstance(error, EntitlementError) else None,
    }


def _people(submission: Submission, instance: InstanceData) -> dict[str, Any]:
    try:
        shares, problem = with_entitlements(instance, submission.entitlements).weights.tolist(), None
    except EntitlementError as error:
        shares, problem = [None] * len(instance.agents), problem_of(error)
    wholes = totals(instance, instance.valuations).tolist()
    people = [
        {"name": str(agent), "entitlement": f"{entitlement:g}", "share": share, "total": amount(whole)}
        for agent, entitlement, share, whole in zip(instance.agents, instance.entitlements, shares, wholes, strict=True)
    ]
    return {"people": people, "problem": problem}


def _for_editing(submission: Submission, instance: InstanceData) -> dict[str, Any]:
    try:
        return {"rows": editable_rows(submission, instance)}
    except InputError as error:
        reason = str(error).partition(";")[0]  # The rest is advice for the command line.
        return {"rows": None, "kept_because": f"This file is used whole and cannot be edited here, as {reason}."}
