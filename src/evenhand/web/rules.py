"""The seats, categories, time slots and groups that are typed beside the table."""

from evenhand.arrays import Ints
from evenhand.model.data import InstanceData
from evenhand.model.limits import UNLIMITED
from evenhand.model.settings import GivenCategory
from evenhand.valuations.names import Name
from evenhand.web.fields import FieldError, Fields
from evenhand.web.submission import Setting

#: What the table itself says, for the page to show in empty fields: a list for each setting, and one of the names.
Columns = dict[str, list[str] | list[bool] | list[float | None]]

_CATEGORY_LIMITS: tuple[Setting, ...] = ("max_per_agent", "min_per_agent", "max_total")


def with_seats(instance: InstanceData, fields: Fields) -> InstanceData:
    goods, limits = instance.goods, instance.limits
    if not any(any(fields.texts(setting, goods)) for setting in ("copies", "min_copies", "cancellable")):
        return instance
    return instance.replace(
        copies=fields.numbers("copies", goods, limits.copies.tolist()),
        min_copies=fields.numbers("min_copies", goods, (limits.min_copies + limits.quorum).tolist()),
        cancellable=fields.ticks("cancellable", goods, limits.cancellable.tolist()),
    )


def with_categories(instance: InstanceData, fields: Fields) -> InstanceData:
    """A time slot is a category of which nobody gets more than one."""
    goods, own = instance.goods, category_columns(instance, fields)
    names = list(map(str, own["name"]))
    typed = [fields.texts("category", goods), fields.texts("slot", goods)]
    if not any(map(any, typed + [fields.texts(setting, names) for setting in _CATEGORY_LIMITS])):
        return instance
    limits = (fields.numbers(setting, names, _own_limits(instance, setting, names)) for setting in _CATEGORY_LIMITS)
    categories: list[GivenCategory] = []
    for (name, members), *counts in zip(_categories(instance, fields).items(), *limits, strict=True):
        most, least, total = (None if count is None else int(count) for count in counts)
        if (most, least, total) == (None, None, None):
            raise FieldError("max_per_agent", name, "A category needs at least one of these three limits.")
        categories.append(
            GivenCategory(name=name, goods=members, max_per_agent=most, min_per_agent=least, max_total=total)
        )
    for slot, members in fields.members("slot", goods, [[]] * len(goods)).items():
        categories.append(GivenCategory(name=slot, goods=members, max_per_agent=1))
    return instance.replace(categories=categories)


def with_groups(instance: InstanceData, fields: Fields) -> InstanceData:
    if not any(fields.texts("together", instance.agents)):
        return instance
    return instance.replace(together=fields.members("together", instance.agents, _group_labels(instance)).values())


def good_columns(instance: InstanceData) -> Columns:
    limits = instance.limits
    return {
        "copies": limits.copies.tolist(),
        "min_copies": (limits.min_copies + limits.quorum).tolist(),
        "cancellable": limits.cancellable.tolist(),
        "category": list(map(", ".join, _category_labels(instance))),
    }


def agent_columns(instance: InstanceData) -> Columns:
    return {"together": list(map(", ".join, _group_labels(instance)))}


def category_columns(instance: InstanceData, fields: Fields) -> Columns:
    names = list(_categories(instance, fields))
    return {"name": names, **{setting: _own_limits(instance, setting, names) for setting in _CATEGORY_LIMITS}}


def _categories(instance: InstanceData, fields: Fields) -> dict[str, list[Name]]:
    return fields.members("category", instance.goods, _category_labels(instance))


def _category_names(instance: InstanceData) -> list[str]:
    """A file may give two categories one name, and the fields need to tell them apart."""
    names = [each.name.casefold() for each in instance.limits.categories]
    numbered = enumerate(instance.limits.categories)
    return [each.name if names.count(names[at]) == 1 else f"{each.name} ({at + 1})" for at, each in numbered]


def _own_limits(instance: InstanceData, setting: Setting, names: list[str]) -> list[float | None]:
    categories = zip(_category_names(instance), instance.limits.categories, strict=True)
    own = {name.casefold(): getattr(category, setting) for name, category in categories}
    return [None if (limit := own.get(name.casefold())) == UNLIMITED else limit for name in names]


def _category_labels(instance: InstanceData) -> list[list[str]]:
    members = (category.goods for category in instance.limits.categories)
    return _labels(len(instance.goods), dict(zip(_category_names(instance), members, strict=True)))


def _group_labels(instance: InstanceData) -> list[list[str]]:
    return _labels(len(instance.agents), {f"group {at}": group for at, group in enumerate(instance.limits.together, 1)})


def _labels(count: int, members: dict[str, Ints]) -> list[list[str]]:
    labels: list[list[str]] = [[] for _ in range(count)]
    for label, positions in members.items():
        for at in positions.tolist():
            labels[at].append(label)
    return labels
