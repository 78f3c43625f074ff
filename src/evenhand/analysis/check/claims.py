"""Read what a result claims, trusting none of it, and compare it with recomputed figures."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import groupby
from numbers import Real
from typing import Any

import numpy as np

from evenhand.arrays import Floats
from evenhand.audit.fairness import FIGURES
from evenhand.errors import InputError
from evenhand.model.data import InstanceData
from evenhand.model.result import Result
from evenhand.model.welfare import Objective
from evenhand.valuations.base import EMPTY, Bundle
from evenhand.valuations.names import Names
from evenhand.wording.figures import amounts, listed

#: Figures agree if they are this close, relatively: sums in another order differ by far less.
AGREEMENT = 1e-9
STATUSES = ("optimal", "within-gap", "time-limit", "interrupted", "finished")


class Claims:
    """A result, its file's content, or a bare allocation. `problems` collects every claim found false."""

    def __init__(self, instance: InstanceData, given: Any) -> None:
        if isinstance(given, Result):
            given = given.to_dict()
        if isinstance(given, list | tuple) and len(given) == len(instance.agents):
            given = dict(zip(instance.agents, given, strict=True))
        if not isinstance(given, Mapping):
            raise InputError(
                "expected a result, a result file's content, or a list of goods for each agent, by name or in order; "
                f"got {type(given).__name__}"
            )
        self._given = given if isinstance(given.get("allocation"), Mapping) else {"allocation": given}
        self._instance = instance
        #: True for a division that comes with no claims.
        self.is_bare = self._given.keys() <= {"allocation", "shares", "sold", "payments"}
        self.problems: list[str] = []

    def get(self, key: str) -> Any:
        return self._given.get(key)

    def objective(self, asked: str | float | None) -> Objective:
        stated = None if self.get("objective") is None else Objective.parse(self.get("objective"))
        if asked is None:
            return stated or Objective()
        if stated not in (None, Objective.parse(asked)):
            raise InputError(
                f"objective: the result is for {self.get('objective')!r}, not {asked!r}; "
                "to judge it by another objective, pass its allocation alone"
            )
        return Objective.parse(asked)

    def bundles(self) -> list[Bundle]:
        """Return the allocation without its unknown names. An agent who is not listed gets nothing."""
        agents = self._instance.agents
        listed_bundles = {}
        for agent, names in self._by_position(self._given["allocation"], agents, "allocation").items():
            listed_bundles[agent] = self.goods(names, f"allocation, agent {agents[agent]!r}")
        missing = [repr(name) for at, name in enumerate(agents) if at not in listed_bundles]
        if missing and not self.is_bare:
            self.problems.append(f"allocation: there is no entry for {listed(missing)}")
        return [listed_bundles.get(agent, EMPTY) for agent in range(len(agents))]

    def goods(self, names: object, where: str) -> Bundle:
        """Return the known goods in a list. A run of copies of one good is looked up once."""
        if isinstance(names, str | bytes | Mapping) or not isinstance(names, Iterable):
            raise InputError(f"{where}: expected a list of goods, got {names!r}")
        runs = [(self._position(self._instance.goods, name, where), len(list(run))) for name, run in groupby(names)]
        positions, lengths = np.array([run for run in runs if run[0] is not None], np.int64).reshape(-1, 2).T
        return np.asarray(positions.repeat(lengths))

    def prices(self) -> Floats | None:
        return self.numbers(self.get("prices"), self._instance.goods, "prices")

    def numbers(self, given: object, names: Names, where: str) -> Floats | None:
        """Return a number for each name, if any are given; one that is not listed is 0."""
        if given is None:
            return None
        numbers = np.zeros(len(names))
        for at, raw in self.entries(given, names, where).items():
            numbers[at] = self._number(raw, f"{where}, {names.noun} {names[at]!r}") or 0.0
        return numbers if isinstance(given, Mapping) else None

    def entries(self, given: object, names: Names, where: str) -> dict[int, object]:
        """Return entries by name as entries by position."""
        if given is not None and not isinstance(given, Mapping):
            self.problems.append(f"{where}: expected entries by name, got {type(given).__name__}")
        return self._by_position(given, names, where) if isinstance(given, Mapping) else {}

    def number(self, key: str) -> float | None:
        """Return a claimed figure, or None if there is none."""
        return None if self.get(key) is None else self._number(self.get(key), key)

    def compare(self, figures: Mapping[str, Any]) -> None:
        """Compare each claim that follows from the allocation alone. A null claims nothing."""
        self._compare_values(figures["values"])
        for key in ("welfare", "served_welfare"):
            self.compare_number(key, self.number(key), figures[key])
        for key in ("unserved", "unallocated", "cancelled"):
            self._compare_names(key, figures[key] or [])
        self._compare_fairness(figures["fairness"])
        claimed, actual = self._mapping("rank_counts"), figures["rank_counts"]
        if claimed is not None and actual is not None and {str(at): n for at, n in claimed.items() if n} != actual:
            self.problems.append(f"rank_counts: the result says {dict(claimed)}, but they are {actual}")
        self.problems += _unmet_requirement(self.get("require"), figures["fairness"])
        if self.get("status") not in (None, *STATUSES):
            self.problems.append(f"status: {self.get('status')!r} is not one of {', '.join(STATUSES)}")

    def compare_number(self, where: str, claimed: float | None, actual: float, slack: float = 0.0) -> None:
        if claimed is not None and not math.isclose(claimed, actual, rel_tol=AGREEMENT, abs_tol=slack):
            self.problems.append("{}: the result says {}, but it is {}".format(where, *amounts(claimed, actual)))

    def _compare_values(self, values: Mapping[Any, float]) -> None:
        agents, given = self._instance.agents, self._mapping("values")
        if given is not None:
            claimed = self._by_position(given, agents, "values")
            for at, agent in enumerate(agents):
                where = f"values, agent {agent!r}"
                if at in claimed:
                    self.compare_number(where, self._number(claimed[at], where), values[agent])
                else:
                    self.problems.append(f"{where}: the value is missing")

    def _compare_names(self, key: str, actual: list[Any]) -> None:
        claimed = self.get(key)
        if claimed is None:
            return
        if not isinstance(claimed, list | tuple):
            self.problems.append(f"{key}: expected a list, got {claimed!r}")
        elif Counter(map(str, claimed)) != Counter(map(str, actual)):
            self.problems.append(f"{key}: the result lists {listed(claimed)}, but it should list {listed(actual)}")

    def _compare_fairness(self, audit: Mapping[str, Any]) -> None:
        given = self._mapping("fairness") or {}
        for key in FIGURES:
            claimed, actual, where = given.get(key), audit[key], f"fairness, {key}"
            if claimed is None or actual is None:
                continue
            if not isinstance(actual, bool):
                self.compare_number(where, self._number(claimed, where), actual)
            elif claimed != actual:
                self.problems.append(
                    f"{where}: the result says {str(claimed).lower()}, but it is {str(actual).lower()}"
                )

    def _mapping(self, key: str) -> Mapping[Any, Any] | None:
        if self.get(key) is None or isinstance(self.get(key), Mapping):
            return self._given.get(key)
        self.problems.append(f"{key}: expected entries by name, got {type(self.get(key)).__name__}")
        return None

    def _by_position(self, given: Mapping[Any, Any], names: Names, where: str) -> dict[int, Any]:
        entries = {}
        for name, entry in given.items():
            at = self._position(names, name, where)
            if at in entries:
                self.problems.append(f"{where}: the {names.noun} {name!r} is listed twice")
            elif at is not None:
                entries[at] = entry
        return entries

    def _position(self, names: Names, name: Any, where: str) -> int | None:
        # A suggestion compares with every name, which is too slow for a file that is about other goods altogether.
        if len(self.problems) >= 20 and str(name) not in names._positions:
            self.problems.append(f"{where}: unknown {names.noun} {name!r}")
            return None
        try:
            return names.position(name, where)
        except InputError as error:
            self.problems.append(str(error))
            return None

    def _number(self, raw: Any, where: str) -> float | None:
        with suppress(OverflowError):
            if isinstance(raw, Real) and not isinstance(raw, bool) and math.isfinite(raw):
                return float(raw)
        self.problems.append(f"{where}: {raw!r} is not a finite number")
        return None


def _unmet_requirement(require: Any, audit: Mapping[str, Any]) -> Iterator[str]:
    if require == "ef1" and audit["ef1"] is False:
        yield "require: the result says ef1, but the allocation is not EF1"
    if require == "half-efx" and audit["efx_ratio"] is not None and audit["efx_ratio"] < 0.5 * (1 - AGREEMENT):
        yield f"require: the result says half-efx, but efx_ratio is {audit['efx_ratio']:.4g}"
