"""The table of families that `generate` offers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from evenhand.generate import additive, nonadditive
from evenhand.generate.nonadditive import in_turn


@dataclass(frozen=True)
class Family:
    """`draw` takes the numbers of agents and goods, and returns values in a form that `Instance` accepts."""

    draw: Callable[[int, int, Generator], Any]
    summary: str


_MIXED = in_turn(
    nonadditive.capped,
    nonadditive.xos,
    nonadditive.coverage,
    nonadditive.stepped,
    nonadditive.groups,
    nonadditive.assignment,
    nonadditive.additive,
)

FAMILIES: dict[str, Family] = {
    "uniform": Family(additive.uniform, "independent whole values from 1 to 1,000"),
    "points": Family(additive.points, "each agent spreads 1,000 points, independently of the others"),
    "estate": Family(additive.estate, "1,000 points each, with broad agreement and a few goods that dominate"),
    "close": Family(additive.close, "agents agree on each good's worth to within about 5%"),
    "identical": Family(additive.identical, "all agents have the same values, from 1 to 1,000"),
    "binary": Family(additive.binary, "each agent values about 30% of the goods at 1, and the rest at 0"),
    "sparse": Family(additive.sparse, "each agent values 500 goods, or a quarter of them if that is fewer"),
    "capped": Family(in_turn(nonadditive.capped), "sums up to a cap near what the agent can expect"),
    "groups": Family(in_turn(nonadditive.groups), "groups in which each further good counts for less"),
    "assignment": Family(in_turn(nonadditive.assignment), "goods fill slots of differing importance"),
    "coverage": Family(in_turn(nonadditive.coverage), "each good covers up to three weighted features"),
    "xos": Family(in_turn(nonadditive.xos), "the best of four additive clauses"),
    "stepped": Family(in_turn(nonadditive.stepped), "sums rounded up to a few whole steps"),
    "table": Family(in_turn(nonadditive.table), "listed bundles, some worth more than their goods"),
    "mixed": Family(_MIXED, "agents take turns at every type of valuation but table"),
}
