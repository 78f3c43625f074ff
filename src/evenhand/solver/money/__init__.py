"""The engine that holds an amount for each pair: for divisible goods, sales, payments, and many copies of a good.

`market.py` lists the amounts, `stages.py` turns the objective into searches, and `finish.py` writes the division.
"""

import numpy as np

from evenhand.model.data import InstanceData
from evenhand.solver.money.parameters import Counts


def by_amounts(instance: InstanceData) -> bool:
    """Tell whether an instance has money, or so many copies for one agent that a pair for each would be a burden."""
    if instance.matrix is None or instance.money.in_use:
        return instance.matrix is not None
    limits = instance.limits
    most = np.minimum(limits.most_per_agent, limits.max_goods.max())
    if most.max() < Counts.copies_each:
        return False
    takers = np.asarray((instance.matrix > 0).sum(axis=0)).ravel()
    return bool(takers @ most > max(Counts.pairs, Counts.factor * takers.sum()))
