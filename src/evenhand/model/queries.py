"""Count the queries that an algorithm makes, and end it when time is up."""

from collections.abc import Sequence

from evenhand.arrays import Floats
from evenhand.clock import Clock
from evenhand.model.data import InstanceData
from evenhand.model.values import OnDemand
from evenhand.valuations.base import Bundle, SetFunction
from evenhand.valuations.deadline import answering_by


def no_queries() -> dict[str, int]:
    return {"value": 0, "demand": 0, "xos": 0}


class Metered(SetFunction):
    """A valuation that adds its queries to `counts` and raises `OutOfTime` once `clock` has expired.

    A batch counts one value query for each answer in it.
    """

    def __init__(self, inner: SetFunction, counts: dict[str, int], clock: Clock) -> None:
        self.inner = inner
        self.size, self.kind, self.is_oracle = inner.size, inner.kind, inner.is_oracle
        self.has_demand, self.has_xos = inner.has_demand, inner.has_xos
        self._counts = counts
        self._clock = clock

    def _charge(self, query: str, number: int = 1) -> None:
        self._clock.check()
        self._counts[query] += number

    def value(self, bundle: Bundle) -> float:
        self._charge("value")
        return self.inner.value(bundle)

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        if not self.is_oracle:
            self._charge("value", len(goods))
            return self.inner.marginals(bundle, goods)
        self._charge("value", len(goods) + 1)
        with answering_by(self._clock):
            return self.inner.marginals(bundle, goods)

    def without_each(self, bundle: Bundle) -> Floats:
        if self.is_oracle:
            return super().without_each(bundle)
        self._charge("value", len(bundle))
        return self.inner.without_each(bundle)

    def demand(self, prices: Floats) -> Bundle:
        self._charge("demand")
        with answering_by(self._clock):
            return self.inner.demand(prices)

    def clause(self, bundle: Bundle) -> Floats:
        self._charge("xos")
        with answering_by(self._clock):
            return self.inner.clause(bundle)


def metered(instance: InstanceData, counts: dict[str, int], clock: Clock) -> Sequence[SetFunction]:
    """Return the instance's valuations, metered. The rows of a matrix are wrapped only when they are asked for."""
    own = instance.valuations
    if instance.matrix is None:
        return [Metered(each, counts, clock) for each in own]
    return OnDemand(len(own), lambda agent: Metered(own[agent], counts, clock))
