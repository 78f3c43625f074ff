"""The entitlements that are typed beside the table."""

from collections.abc import Iterable

from evenhand.errors import InputError
from evenhand.formats.notes import quoted
from evenhand.formats.typed_numbers import parse, why_not
from evenhand.model.data import InstanceData


class EntitlementError(InputError):
    """What was typed for `agent` cannot be used."""

    def __init__(self, agent: str, cause: str) -> None:
        super().__init__(cause)
        self.agent = agent


def with_entitlements(instance: InstanceData, typed: Iterable[tuple[str, str]]) -> InstanceData:
    """Put the typed entitlements in place of the instance's own. Names that have left the table are passed over."""
    entitlements = dict(zip(map(str, instance.agents), instance.entitlements.tolist(), strict=True))
    texts = {agent: text for agent, text in typed if agent in entitlements}
    numbers = {agent: _number(agent, text) for agent, text in texts.items()}
    missing = [agent for agent in entitlements if agent not in texts]
    # 25% beside the default of 1 would be a fifth, not a quarter.
    if missing and (instance.entitlements == 1).all() and any("%" in text or "/" in text for text in texts.values()):
        raise EntitlementError(missing[0], "With fractions or percentages, everybody needs one.")
    return instance.replace(entitlements=entitlements | numbers) if numbers else instance


def _number(agent: str, text: str) -> float:
    readings = parse(text)
    if readings is None:
        raise EntitlementError(agent, f"{quoted(text)} is not a number such as 2, 1/3 or 25%.")
    number, *other = {reading for reading in (readings.point, readings.comma) if reading is not None}
    if other:
        raise EntitlementError(agent, f"{quoted(text)} can be read two ways; write it without a point or comma.")
    if cause := why_not("entitlement", number):
        raise EntitlementError(agent, cause)
    return number
