"""What a file says, before second tables and options add to it and it becomes an instance."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from evenhand.arrays import Ints, Matrix, frozen
from evenhand.errors import InputError
from evenhand.formats.instance_writer import AGENT_DEFAULTS, GOOD_DEFAULTS, stated_settings
from evenhand.formats.settings import FLAGS, OF_CATEGORY, SETTINGS
from evenhand.model import size_limits
from evenhand.model.data import InstanceData, build_data
from evenhand.model.settings import GivenCategory, Settings
from evenhand.model.values import GivenValues
from evenhand.valuations.additive import Additive
from evenhand.valuations.base import EMPTY, Bundle
from evenhand.valuations.capped import Capped

#: The agents and the goods of some pairs, by position.
Pairs = tuple[Ints, Ints]


@dataclass
class Draft:
    """Names may be added at the ends of `agents` and `goods`: their values are 0."""

    agents: list[str]
    goods: list[str]
    values: Matrix
    ranks: Matrix | None = None
    forbidden: Pairs = (EMPTY, EMPTY)
    required: Pairs = (EMPTY, EMPTY)
    #: For each reserved label, the numbers that are stated, by the position of their agent or good.
    settings: dict[str, dict[int, float]] = field(default_factory=dict)
    #: Likewise the names of categories, slots and groups, from which `rules.py` makes rules.
    tags: dict[str, dict[int, list[str]]] = field(default_factory=dict)
    #: What a table of categories says, by each one's name as spoken.
    category_limits: dict[str, dict[str, float]] = field(default_factory=dict)
    categories: list[GivenCategory] = field(default_factory=list)
    together: list[list[str]] = field(default_factory=list)
    payments: bool = False
    #: Whether the file names the goods that nobody wants too, as a wide table does.
    lists_every_good: bool = False
    #: Whether the values come from a choice list, in which an agent gets one good unless told otherwise.
    is_choice_list: bool = False

    @classmethod
    def of(cls, instance: InstanceData) -> "Draft":
        if instance.matrix is None:
            raise InputError("further files and --default need additive values; put everything in the instance file")
        draft = cls([*map(str, instance.agents)], [*map(str, instance.goods)], instance.matrix, instance.ranks)
        draft.forbidden, draft.required = _pairs(instance.limits.forbidden), _pairs(instance.limits.required)
        draft.categories = list(instance.settings()["categories"] or ())
        draft.together = [[draft.agents[at] for at in group] for group in instance.limits.together]
        draft.settings = stated_settings(instance, AGENT_DEFAULTS | GOOD_DEFAULTS)
        draft.payments, draft.lists_every_good = instance.money.payments, True
        return draft

    def names(self, side: str) -> list[str]:
        if side == "category":
            return list(dict.fromkeys(name for names in self.tags.get(side, {}).values() for name in names))
        return self.agents if side == "agent" else self.goods

    def gives_one_each(self, defaults: Mapping[str, float]) -> bool:
        def limit(key: str, at: int, otherwise: float) -> float:
            return self.settings.get(key, {}).get(at, defaults.get(key, otherwise))

        unset = 1 if self.is_choice_list else 2
        return all(max(limit("max_goods", at, unset), limit("min_goods", at, 0)) <= 1 for at in range(len(self.agents)))

    def count_quantities(self, default: float | None) -> None:
        """A quantity is so many copies, of which one agent may hold any number."""
        stated = self.settings.pop("quantity", {})
        for at in range(len(self.goods)) if default is not None else stated:
            if at in stated or at not in self.settings.get("copies", {}):
                quantity = stated.get(at, default or 0)
                if self.settings.setdefault("copies", {}).setdefault(at, quantity) != quantity:
                    raise InputError(f"the copies and the quantity of {self.goods[at]!r} differ; give only one of them")
                self.settings.setdefault("max_per_agent", {}).setdefault(at, max(1, quantity))

    def build(self, defaults: Mapping[str, float]) -> InstanceData:
        """Return the instance. `defaults` holds the settings of those for whom none is stated."""
        settings = {
            key: [
                self.settings.get(key, {}).get(at, defaults.get(key))
                for at in range(len(self.agents if key in SETTINGS["agent"] else self.goods))
            ]
            for key in {*self.settings, *defaults} - {"payments", "quantity", *OF_CATEGORY}
        }
        if self.is_choice_list:
            least, most = (settings.get(key, [None] * len(self.agents)) for key in ("min_goods", "max_goods"))
            settings["max_goods"] = [
                max(1, low or 0) if high is None else high for low, high in zip(least, most, strict=True)
            ]
        values = self._capped(settings.pop("value_cap", []))
        given = cast(Settings, {"entitlements": settings.pop("entitlement", None), **settings})
        flags = {key: [bool(each) for each in settings[key]] for key in FLAGS if key in settings}
        given |= cast(Settings, {**flags, "payments": defaults.get("payments", self.payments)})
        given |= {"categories": self.categories, "together": self.together}
        instance = build_data(values, self.goods, agents=self.agents, **given)
        limits = replace(
            instance.limits, forbidden=self._bundles(self.forbidden), required=self._bundles(self.required)
        )
        return replace(instance, limits=limits, ranks=None if self.ranks is None else self._padded(self.ranks))

    def _capped(self, caps: list[float | None]) -> GivenValues:
        values = self._padded(self.values)
        if all(cap is None for cap in caps):
            return values
        size_limits.check_cells(len(self.agents), len(self.goods))
        rows = values if isinstance(values, np.ndarray) else values.toarray()
        return [Additive(row) if cap is None else Capped(row, cap) for row, cap in zip(rows, caps, strict=True)]

    def _padded(self, matrix: Matrix) -> Matrix:
        shape = len(self.agents), len(self.goods)
        if matrix.shape == shape:
            return matrix
        if isinstance(matrix, np.ndarray):
            size_limits.check_cells(*shape)
            return np.pad(matrix, [(0, size - own) for size, own in zip(shape, matrix.shape, strict=True)])
        matrix = matrix.copy()
        matrix.resize(shape)
        return matrix

    def _bundles(self, pairs: Pairs) -> tuple[Bundle, ...]:
        if not len(pairs[0]):
            return (EMPTY,) * len(self.agents)
        agents, goods = np.divmod(np.sort(pairs[0] * len(self.goods) + pairs[1]), len(self.goods))
        return tuple(np.split(frozen(goods), np.searchsorted(agents, np.arange(1, len(self.agents)))))


def _pairs(bundles: tuple[Bundle, ...]) -> Pairs:
    return np.repeat(np.arange(len(bundles)), [len(own) for own in bundles]), np.concatenate(bundles)
