"""Which of their choices agents get, in an instance that was read from ranks."""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Ints
from evenhand.audit.holdable import flattened
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle


def places_of(instance: InstanceData, agents: Ints, goods: Ints) -> Ints:
    """Return the place at which each agent ranked each good: 1 is best, and 0 is unranked."""
    assert instance.ranks is not None
    return np.asarray(instance.ranks[agents, goods]).ravel().astype(np.int64) if len(agents) else agents


def rank_counts(instance: InstanceData, bundles: Sequence[Bundle]) -> dict[str, int] | None:
    """Count the pairs handed out at each place, best first and the unranked last. A count of 0 is left out."""
    if instance.ranks is None:
        return None
    places, counts = np.unique(places_of(instance, *flattened(bundles)), return_counts=True)
    by_place = sorted(zip(places.tolist(), counts.tolist(), strict=True), key=lambda entry: not entry[0])
    return {str(place or "unranked"): count for place, count in by_place}
