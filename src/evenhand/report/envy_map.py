"""The envy heat map: how each agent rates every bundle against their own, allowing for entitlements."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from evenhand.analysis.accounts import Account
from evenhand.arrays import Ints
from evenhand.audit.money import envy_slack
from evenhand.model.data import InstanceData

#: What each level of heat means. A bundle is envied from `FIRST_ENVY` on.
LEVELS = ("under half of their own", "half to 80%", "80% to 100%", "envied: up to 25% more", "envied: over 25% more")
FIRST_ENVY = 3
#: Beyond this many agents, a cell stands for a block of pairs and shows the hottest of them.
MOST_CELLS_ACROSS = 200


@dataclass(frozen=True)
class EnvyMap:
    """`levels[row, column]` is the heat of `block` agents' view of `block` bundles."""

    levels: Ints
    block: int

    def paths(self) -> dict[int, str]:
        """Return an SVG path for each level but the coldest, which is the background. A run of cells is one stroke."""
        strokes = defaultdict(list)
        for row, levels in enumerate(self.levels.tolist()):
            column = 0
            for level, run in groupby(levels):
                length = len(list(run))
                if level:
                    strokes[level].append(f"M{column} {row}h{length}")
                column += length
        return {level: "".join(parts) for level, parts in sorted(strokes.items())}


def envy_map(accounts: Sequence[Account], instance: InstanceData) -> EnvyMap:
    block = math.ceil(len(accounts) / MOST_CELLS_ACROSS)
    across = math.ceil(len(accounts) / block)
    levels = np.zeros((across, across), dtype=np.int64)
    positions = {account.agent: at for at, account in enumerate(accounts)}
    weights = np.array([account.weight for account in accounts])
    for at, account in enumerate(accounts):
        others = np.fromiter(map(positions.__getitem__, account.bundle_values), np.int64)
        worth = np.fromiter(account.bundle_values.values(), np.float64) / weights[others]
        own = account.value / account.weight
        envied = worth > own + envy_slack(instance, account.value, at)[others] / account.weight
        heat = np.where(envied, FIRST_ENVY + (worth > 1.25 * own), np.digitize(worth, [0.5 * own, 0.8 * own]))
        np.maximum.at(levels[at // block], others // block, heat * ((worth > 0) & (others != at)))
    return EnvyMap(levels, block)
