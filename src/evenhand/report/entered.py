"""The values as they were entered, for a report."""

from collections.abc import Sequence

from evenhand.model.data import InstanceData
from evenhand.valuations.names import Name
from evenhand.wording.choices import ordinal


def entered(instance: InstanceData, agents: Sequence[Name]) -> dict[Name, dict[Name, str]]:
    """Return each agent's value or place for each good, with every digit. Goods worth nothing are left out."""
    return {agent: _row(instance, instance.agents.position(agent)) for agent in agents}


def _row(instance: InstanceData, agent: int) -> dict[Name, str]:
    source = instance.valuations[agent].singles() if instance.ranks is None else instance.ranks[[agent]].sum(axis=0)
    given = {
        instance.goods[good]: f"{number:,.12g}" if instance.ranks is None else ordinal(int(number))
        for good, number in enumerate(source.tolist())
        if number
    }
    return given | dict.fromkeys(instance.good_names(instance.limits.forbidden[agent]), "ruled out")
