"""The reader's warnings that advise a flag for which the page has a control of its own.

Flags are released names, so a warning is known by its flag, whatever its wording.
"""

from dataclasses import replace

from evenhand.formats.options import flag
from evenhand.model.data import InstanceData


def advises(note: str, *options: str) -> bool:
    return note.startswith("Warning") and any(flag(option) in note for option in options)


def without_answered(instance: InstanceData, own: InstanceData) -> InstanceData:
    """Drop the warnings about the table's `own` instance that the typed settings have made false."""
    answered = {
        "goods_file": instance.limits.copies.sum() > own.limits.copies.sum(),
        "min_copies": instance.limits.quorum.any() and not own.limits.quorum.any(),
        "payments": instance.money.payments,
    }
    options = [option for option, is_answered in answered.items() if is_answered]
    return replace(instance, notes=tuple(note for note in instance.notes if not advises(note, *options)))
