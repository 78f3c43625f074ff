"""The geometry of the chart of shares: named bars for a few agents, and a ranked profile for many."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evenhand.wording.portions import Portion

#: A profile has at most this many steps, each as high as the worst off among the agents that it stands for.
MOST_STEPS = 400


@dataclass(frozen=True)
class Profile:
    """Multiples of the fair share, worst off first. `outline` is an SVG path in a box of 100 by 100."""

    outline: str
    #: The multiple at the top of the box, and how far down the box the fair share lies.
    top: int
    fair_line: float
    count: int
    reached: int
    lowest: float
    median: float
    highest: float


def bar_scale(portions: Sequence[Portion]) -> float:
    """Return the percent of a bar's track that a share of 1 takes, so that the longest bar nearly fills it."""
    longest = max(max(each.share or 0.0, each.fair_share or 0.0) for each in portions)
    return 96 / longest if longest else 0.0


def profile(portions: Sequence[Portion]) -> Profile | None:
    """Rank the agents who have a fair share above 0, if there are any."""
    multiples = np.sort([each.part_of_fair_share for each in portions if each.fair_share])
    if not len(multiples):
        return None
    # A few lucky agents must not flatten everybody else.
    top = max(2, math.ceil(np.quantile(multiples, 0.95)))
    steps = np.array_split(multiples, min(MOST_STEPS, len(multiples)))
    edges = np.cumsum([len(step) for step in steps]) * 100 / len(multiples)
    moves = (f"V{100 - 100 * min(step[0] / top, 1):.1f}H{edge:.2f}" for step, edge in zip(steps, edges, strict=True))
    return Profile(
        outline=f"M0 100{''.join(moves)}V100Z",
        top=top,
        fair_line=100 - 100 / top,
        count=len(multiples),
        reached=len(multiples) - sum(each.falls_short for each in portions),
        lowest=float(multiples[0]),
        median=float(np.median(multiples)),
        highest=float(multiples[-1]),
    )
