"""A division in a file: a result to check, or an earlier one to keep."""

from evenhand.errors import InputError
from evenhand.formats.json_document import JsonObject, is_json, parse_json
from evenhand.formats.json_numbers import JsonNumbers
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.result_file import read_result_file, with_current_names
from evenhand.formats.source import short_name
from evenhand.formats.table_files import grid_of
from evenhand.formats.tables.allocation import read_allocation
from evenhand.model.data import InstanceData


def result_from(content: str | bytes, name: str, instance: InstanceData, sheet: str | None, notes: Notes) -> JsonObject:
    if isinstance(content, str) and is_json(content, name):
        return with_current_names(read_result_file(parse_json(content), JsonNumbers(notes)), instance)
    return read_allocation(grid_of(content, sheet, None, notes, of_values=False), instance, notes)


def earlier_from(content: str | bytes, name: str, instance: InstanceData, notes: Notes) -> dict[str, list[str]]:
    """Return an earlier allocation, in which agents and goods may be missing or no longer exist."""
    if isinstance(content, str) and is_json(content, name):
        document = result_from(content, name, instance, None, notes)
    else:
        document = read_allocation(grid_of(content, None, None, notes, of_values=False), instance, notes, is_past=True)
    earlier: dict[str, list[str]] = document["allocation"]
    agents, goods = (dict.fromkeys(map(str, names)) for names in (instance.agents, instance.goods))
    if agents.keys().isdisjoint(earlier):
        raise InputError(
            f"it has none of these agents, such as {quoted(instance.agents[0])}; is it about another table?"
        )
    changes = {
        "left": [agent for agent in earlier if agent not in agents],
        "new": [agent for agent in agents if agent not in earlier],
        "goods gone": [*{good: 0 for own in earlier.values() for good in own if good not in goods}],
    }
    told = "; ".join(f"{what}: {listed(names)}" for what, names in changes.items() if names)
    notes.add(f"Keeping close to {short_name(name)}{f' ({told})' if told else ''}.")
    return earlier
