"""A blank form for each person, and the filled ones on their way back into the table."""

import io
import re
from zipfile import ZipFile

from evenhand.errors import InputError
from evenhand.formats.blank_form import blank_form
from evenhand.model.data import InstanceData
from evenhand.web.turns import written

_NOT_IN_FILE_NAMES = re.compile(r"[^\w .-]+")


def blank_forms(instance: InstanceData) -> bytes:
    """Return a zip of workbooks, each with the goods' quantities and prices and one agent's empty column."""
    goods, settings, archive = list(map(str, instance.goods)), instance.settings(), io.BytesIO()
    with ZipFile(archive, "w") as forms:
        for at, agent in enumerate(map(str, instance.agents)):
            form = blank_form(
                agent,
                goods,
                ".xlsx",
                copies=settings["copies"],
                max_per_agent=settings["max_per_agent"],
                divisible=settings["divisible"],
                sale_price=settings["sale_price"],
                entitlements=None if instance.equal_entitlements else instance.entitlements[at],
            )
            forms.writestr(f"{at + 1} {_NOT_IN_FILE_NAMES.sub('_', agent)[:60]}.xlsx", form)
    return archive.getvalue()


def filled_values(instance: InstanceData, decimal: str) -> dict[str, object]:
    """Return each agent's values as the texts of cells. Those of a form that was not filled in stay empty."""
    if instance.matrix is None:
        raise InputError("this is no filled form: its values are not additive")
    rows = (valuation.singles() for valuation in instance.valuations)
    return {
        "people": list(map(str, instance.agents)),
        "goods": list(map(str, instance.goods)),
        "texts": [written(row, decimal) if row.any() else [""] * len(row) for row in rows],
    }
