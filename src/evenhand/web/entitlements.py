"""The entitlements that are typed beside the table."""

from evenhand.formats.notes import quoted
from evenhand.formats.typed_numbers import parse, why_not
from evenhand.model.data import InstanceData
from evenhand.web.fields import FieldError, Fields


def with_entitlements(instance: InstanceData, fields: Fields) -> InstanceData:
    texts = dict(zip(map(str, instance.agents), fields.texts("entitlement", instance.agents), strict=True))
    own = zip(texts.items(), instance.entitlements.tolist(), strict=True)
    numbers = [_number(agent, text) if text else entitlement for (agent, text), entitlement in own]
    missing = [agent for agent, text in texts.items() if not text]
    # 25% beside the default of 1 would be a fifth, not a quarter.
    if missing and (instance.entitlements == 1).all() and any("%" in text or "/" in text for text in texts.values()):
        raise FieldError("entitlement", missing[0], "With fractions or percentages, everybody needs one.")
    return instance.replace(entitlements=numbers) if any(texts.values()) else instance


def _number(agent: str, text: str) -> float:
    readings = parse(text)
    if readings is None:
        raise FieldError("entitlement", agent, f"{quoted(text)} is not a number such as 2, 1/3 or 25%.")
    number, *other = {reading for reading in (readings.point, readings.comma) if reading is not None}
    cause = f"{quoted(text)} can be read two ways; write it without a point or comma." if other else None
    if cause := cause or why_not("entitlement", number):
        raise FieldError("entitlement", agent, cause)
    return number
