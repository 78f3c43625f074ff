"""What a run returns, and what it reports on the way."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from evenhand.model.display import Displayed
from evenhand.model.instance import Instance
from evenhand.model.welfare import GivenObjective
from evenhand.valuations.base import Bundle
from evenhand.valuations.names import Name

if TYPE_CHECKING:
    from pandas import DataFrame

RESULT_FORMAT = "evenhand-result/1"
#: A result file has these only where they apply.
OPTIONAL_KEYS = ("rank_counts", "cancelled", "moved", "move_reasons", "shares", "sold", "payments")


@dataclass(frozen=True)
class Progress:
    """A snapshot of a running solve. A figure that is not known yet is None."""

    seconds: float
    phase: str
    welfare: float | None
    upper_bound: float | None
    gap: float | None


@dataclass(frozen=True, kw_only=True)
class Result(Displayed):
    """An allocation and what is proved about it. The fields up to `notes` are those of the result file."""

    method: str
    objective: GivenObjective
    seed: int
    status: str
    allocation: dict[Name, list[Name]]
    unallocated: list[Name]
    values: dict[Name, float]
    welfare: float
    unserved: list[Name]
    served_welfare: float
    upper_bound: float | None
    gap: float | None
    price_bound: float | None
    prices: dict[Name, float] | None = field(repr=False)
    guarantee: float | None
    fairness: dict[str, Any]
    queries: dict[str, int]
    seconds: float
    require: str | None = None
    #: How far the welfare under `require` falls short of the best found without it, as a fraction.
    requirement_cost: float | None = None
    #: For an instance read from ranks: how many of the pairs handed out were at each place, or "unranked".
    rank_counts: dict[str, int] | None = None
    #: Where goods are cancellable: those of which no copy is handed out.
    cancelled: list[Name] | None = None
    #: With `keep`: the agents whose goods differ from the earlier ones, and for each a sentence on why.
    moved: list[Name] | None = None
    move_reasons: dict[Name, str] | None = None
    #: With divisible goods, sales or payments: each agent's fractions of goods, the copies sold, and the money that
    #: each agent receives, which is negative if they pay.
    shares: dict[Name, dict[Name, float]] | None = None
    sold: list[Name] | None = None
    payments: dict[Name, float] | None = None
    notes: list[str] = field(default_factory=list)
    #: The state after each phase of the method, by the phase's name.
    trace: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    instance: Instance = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the result file's content: strict JSON, with every name as text."""
        return {
            "format": RESULT_FORMAT,
            "method": self.method,
            "objective": self.objective,
            "seed": self.seed,
            "status": self.status,
            "allocation": {str(agent): list(map(str, goods)) for agent, goods in self.allocation.items()},
            "unallocated": list(map(str, self.unallocated)),
            "values": {str(agent): value for agent, value in self.values.items()},
            "welfare": self.welfare,
            "unserved": list(map(str, self.unserved)),
            "served_welfare": self.served_welfare,
            "upper_bound": self.upper_bound,
            "gap": self.gap,
            "price_bound": self.price_bound,
            "prices": None if self.prices is None else {str(good): p for good, p in self.prices.items()},
            "guarantee": self.guarantee,
            "fairness": dict(self.fairness),
            "queries": dict(self.queries),
            "seconds": self.seconds,
            "require": self.require,
            "requirement_cost": self.requirement_cost,
            **{key: _in_json(getattr(self, key)) for key in OPTIONAL_KEYS if getattr(self, key) is not None},
            "notes": list(self.notes),
        }

    def to_frame(self) -> "DataFrame":
        """Return a pandas DataFrame with a row for each good that an agent holds: agent, good, amount and value.

        The amount is a number of copies, or a fraction of a divisible good. The value is what that amount is worth
        to the agent on its own. An agent who holds nothing has one row without a good.
        """
        try:
            from pandas import DataFrame
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        rows: list[tuple[Name, Name, float, float]] = []
        value = self.instance.value
        for agent, goods in self.allocation.items():
            own = [(agent, good, float(n), value(agent, [good] * n)) for good, n in Counter(goods).items()]
            shares = (self.shares or {}).get(agent, {})
            own += [(agent, good, share, share * value(agent, [good])) for good, share in shares.items()]
            rows += own or [(agent, None, 0.0, 0.0)]
        frame = DataFrame(rows, columns=["agent", "good", "amount", "value"], dtype=object)
        return frame.astype({"amount": float, "value": float})


def _in_json(figure: object) -> object:
    if isinstance(figure, dict):
        return {str(key): _in_json(entry) for key, entry in figure.items()}
    return list(map(str, figure)) if isinstance(figure, list) else figure


def bundles_of(result: Result) -> list[Bundle]:
    return [result.instance.goods.positions(result.allocation[agent]) for agent in result.instance.agents]
