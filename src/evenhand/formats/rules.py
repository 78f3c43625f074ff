"""From the categories, slots and groups that tables name to the rules of an instance."""

from collections import defaultdict
from collections.abc import Mapping
from typing import cast

from evenhand.errors import InputError, counted
from evenhand.formats.clashes import clashes
from evenhand.formats.draft import Draft
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.settings import OF_CATEGORY
from evenhand.formats.slips import as_spoken
from evenhand.model.settings import GivenCategory


def add_rules(draft: Draft, defaults: Mapping[str, float], notes: Notes) -> None:
    _add_categories(draft, defaults, notes)
    if "slot" in draft.tags:
        found = {name: [draft.goods[at] for at in goods] for name, goods in clashes(draft.tags["slot"]).items()}
        if not found or draft.gives_one_each(defaults):
            notes.add(f"The slots change nothing: {'each agent gets at most one good' if found else 'none clash'}.")
        else:
            draft.categories += [{"name": name, "goods": goods, "max_per_agent": 1} for name, goods in found.items()]
            notes.add(f"An agent gets at most one of the goods at each of {listed([*found])}.")
    if groups := [[draft.agents[at] for at in own] for own in members(draft, "group").values() if len(own) > 1]:
        draft.together += groups
        notes.add(f"{counted(len(groups), 'group')} will stay together, such as {listed(groups[0])}.")


def members(draft: Draft, tag: str) -> dict[str, list[int]]:
    """Return the agents or goods that carry each name, by its first spelling."""
    spelling: dict[str, str] = {}
    found = defaultdict(list)
    for at, names in draft.tags.get(tag, {}).items():
        for name in names:
            found[spelling.setdefault(as_spoken(name), name)].append(at)
    return found


def _add_categories(draft: Draft, defaults: Mapping[str, float], notes: Notes) -> None:
    stated = {key: draft.settings.pop(key, {}) for key in OF_CATEGORY}
    named, limited = draft.tags.get("category", {}), []
    for key in stated:
        for good in stated[key].keys() - named.keys() if named or not stated[key] else [min(stated[key])]:
            advice = "leave that cell empty" if named else "label a column category, or use --column LABEL=category"
            raise InputError(f"{key} limits a category, but {quoted(draft.goods[good])} is in none; {advice}")
        if key in defaults and not named:
            raise InputError(f"--default {key} limits categories; name their column with --column LABEL=category")
    for name, goods in members(draft, "category").items():
        limits = {}
        for key, numbers in stated.items():
            # A good in several categories speaks only for those that have no limit on a row of their own.
            own = [at for at in goods if at in numbers and len(named[at]) == 1] or [at for at in goods if at in numbers]
            for other in (at for at in own if numbers[at] != numbers[own[0]]):
                shown = " and ".join(f"{numbers[at]:g} at {quoted(draft.goods[at])}" for at in (own[0], other))
                raise InputError(f"the category {quoted(name)} has two numbers for {key}, {shown}; give it one")
            fallback = numbers[own[0]] if own else defaults.get(key)
            if (limit := draft.category_limits.get(as_spoken(name), {}).get(key, fallback)) is not None:
                limits[OF_CATEGORY[key]] = limit
        if limits:
            limited.append(name)
            draft.categories.append(
                cast(GivenCategory, {"name": name, "goods": [draft.goods[at] for at in goods], **limits})
            )
    if limited:
        notes.add(f"Read limits for {counted(len(limited), 'category', 'categories')}: {listed(limited)}.")
    elif named:
        is_meant = "category" in notes.given or "max_per_agent" in draft.settings
        (notes.warn if is_meant else notes.add)(
            f"{'t' if is_meant else 'T'}he categories have no limit, so they change nothing. Give one in a column "
            "max_total (for all agents together), max_per_category or min_per_agent (for each agent)."
        )
