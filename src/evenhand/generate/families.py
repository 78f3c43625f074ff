"""The table of families that `generate` offers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import mul

from numpy.random import Generator

from evenhand.generate import additive, hard, institutions, nonadditive
from evenhand.generate.nonadditive import in_turn
from evenhand.model.settings import Settings
from evenhand.model.values import GivenValues


@dataclass(frozen=True)
class Family:
    """`draw` takes the numbers of agents and goods, and returns values in a form that `Instance` accepts."""

    draw: Callable[[int, int, Generator], GivenValues]
    summary: str
    #: Roughly how many values an instance of that size holds.
    size: Callable[[int, int], int] = mul
    #: Draws the limits, after the values.
    limits: Callable[[int, int, Generator], Settings] = lambda agents, goods, rng: {}


def _in_rows(rows: int) -> Callable[[int, int], int]:
    return lambda agents, goods: rows * agents * goods


def _in_slots(agents: int, goods: int) -> int:
    return min(goods + 3 * agents, nonadditive.MOST_SLOTS * agents) * goods


def _in_sparse_rows(agents: int, goods: int) -> int:
    return agents * min(goods, additive.SPARSE_VALUES)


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
    "sparse": Family(
        additive.sparse, "each agent values 500 goods, or a quarter of them if that is fewer", _in_sparse_rows
    ),
    "workshops": Family(
        institutions.five_choices, "five ranked choices and one seat each", limits=institutions.workshop_limits
    ),
    "courses": Family(
        institutions.twelve_choices, "three to five courses each, with clashes", limits=institutions.course_limits
    ),
    "reviews": Family(
        institutions.affinities, "papers, the agents, need three reviewers each", limits=institutions.review_limits
    ),
    "capped": Family(in_turn(nonadditive.capped), "sums up to a cap near what the agent can expect"),
    "groups": Family(in_turn(nonadditive.groups), "groups in which each further good counts for less"),
    "assignment": Family(in_turn(nonadditive.assignment), "goods fill slots of differing importance", _in_slots),
    "coverage": Family(in_turn(nonadditive.coverage), "each good covers up to three weighted features", _in_rows(5)),
    "facility": Family(
        in_turn(nonadditive.facility), "each of 40 needs counts the best good held for it", _in_rows(nonadditive.NEEDS)
    ),
    "xos": Family(in_turn(nonadditive.xos), "the best of four additive clauses", _in_rows(4)),
    "stepped": Family(in_turn(nonadditive.stepped), "sums rounded up to a few whole steps"),
    "table": Family(in_turn(nonadditive.table), "listed bundles, some worth more than their goods", _in_rows(20)),
    "mixed": Family(_MIXED, "agents take turns at every type of valuation but facility and table", _in_slots),
    "greedy-trap": Family(hard.greedy_trap, "plain repeated matching fails; needs 2 agents"),
    "hidden-partition": Family(
        partial(hard.hidden_partition, planted=True), "XOS with hidden best bundles; needs n agents and n x n goods"
    ),
    "hidden-partition-twin": Family(
        partial(hard.hidden_partition, planted=False), "hidden-partition without the hidden bundles"
    ),
    "number-partition": Family(
        partial(hard.number_partition, even=True), "two identical agents need an even split; others value nothing"
    ),
    "number-partition-uneven": Family(
        partial(hard.number_partition, even=False), "number-partition where no split is even"
    ),
    "equicovering": Family(
        partial(hard.equicovering, intersecting=True),
        "XOS with one choice of clauses that fit together; needs a whole number of goods an agent",
        _in_rows(hard.CLAUSES),
    ),
    "equicovering-disjoint": Family(
        partial(hard.equicovering, intersecting=False),
        "equicovering without the clauses that fit together",
        _in_rows(hard.CLAUSES),
    ),
}
