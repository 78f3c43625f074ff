"""Causes of infeasibility that simple counting shows. The searches take it for granted that none applies."""

from collections.abc import Iterator

import numpy as np

from evenhand.errors import counted
from evenhand.model.data import InstanceData
from evenhand.solver.rules import has_rules
from evenhand.solver.rules.supplies import Supplies
from evenhand.solver.start.feasibility.causes import agents_need, copies, goods_need, named
from evenhand.solver.start.feasibility.room import Room, times_in


def counting_cause(instance: InstanceData, room: Room) -> str | None:
    """Return the first such cause. `room` holds the required pairs."""
    checks = (
        _crossed_limits,
        _required_pairs,
        _required_totals,
        _totals,
        _category_counts,
        _groups,
        _total_under_rules,
    )
    return next((cause for check in checks for cause in check(instance, room)), None)


def _crossed_limits(instance: InstanceData, room: Room) -> Iterator[str]:
    limits = room.limits
    for agent in np.flatnonzero(limits.min_goods > limits.max_goods):
        yield (
            f"{instance.agents[agent]!r} needs {counted(limits.min_goods[agent], 'good')} (min_goods), "
            f"but may hold only {limits.max_goods[agent]:,} (max_goods)"
        )
    for good in np.flatnonzero(limits.min_copies > limits.copies):
        yield (
            f"{instance.goods[good]!r} must be given out {counted(limits.min_copies[good], 'time')} (min_copies), "
            f"but has {copies(limits.copies[good])}"
        )


def _required_pairs(instance: InstanceData, room: Room) -> Iterator[str]:
    limits = room.limits
    for agent, required in enumerate(limits.required):
        for good in np.intersect1d(required, limits.forbidden[agent]) if len(required) else ():
            yield f"{instance.goods[good]!r} is both required and forbidden for {instance.agents[agent]!r}"
    (agents, goods), times = room.split(room.held), times_in(room.held, room.held)
    for at in np.flatnonzero(times > limits.max_per_agent[goods]):
        yield (
            f"{instance.agents[agents[at]]!r} is required to get {copies(times[at])} of {instance.goods[goods[at]]!r}, "
            f"but one agent may hold only {limits.max_per_agent[goods[at]]:,} (max_per_agent)"
        )


def _required_totals(instance: InstanceData, room: Room) -> Iterator[str]:
    limits, (agents, goods) = room.limits, room.split(room.held)
    for good in np.flatnonzero(room.good_room < 0):
        holders = agents[goods == good]
        yield (
            f"{instance.goods[good]!r} is required {counted(len(holders), 'time')} "
            f"(for {named(instance.agents, np.unique(holders))}), but has {copies(limits.copies[good])}"
        )
    for agent in np.flatnonzero(room.agent_room < 0):
        own = limits.required[agent]
        yield (
            f"{instance.agents[agent]!r} is required to get {counted(len(own), 'good')} "
            f"({named(instance.goods, own)}), but may hold only {limits.max_goods[agent]:,} (max_goods)"
        )
    if limits.categories and len(room.held):
        loads = room.category_loads.tocoo()
        for at in np.flatnonzero(loads.data > room.category_maxima[loads.col]):
            category, own = limits.categories[loads.col[at]], limits.required[loads.row[at]]
            yield (
                f"{instance.agents[loads.row[at]]!r} is required to get "
                f"{named(instance.goods, own[np.isin(own, category.goods)])}, but the category {category.name!r} "
                f"allows each agent only {counted(category.max_per_agent, 'good')}"
            )


def _totals(instance: InstanceData, room: Room) -> Iterator[str]:
    limits = room.limits
    needs, supply = limits.min_goods[limits.min_goods > 0], int(limits.copies.sum())
    if needs.sum() > supply:
        who = counted(len(needs), "agent") if len(needs) > 1 else repr(instance.agents[limits.min_goods.argmax()])
        yield f"{agents_need(who, needs)}, and only {copies(supply)} {'exists' if supply == 1 else 'exist'}"
    needs, places = limits.min_copies[limits.min_copies > 0], sum(limits.max_goods.tolist())
    if needs.sum() > places:
        what = counted(len(needs), "good") if len(needs) > 1 else repr(instance.goods[limits.min_copies.argmax()])
        yield (
            f"{goods_need(what, needs)} (min_copies), and the {counted(room.agent_count, 'agent')} "
            f"may hold only {counted(places, 'good')} in all (max_goods)"
        )


def _category_counts(instance: InstanceData, room: Room) -> Iterator[str]:
    limits = room.limits
    forced = limits.copies - room.good_room + room.good_need
    for category in limits.categories:
        goods, least, name = category.goods, category.min_per_agent, f"the category {category.name!r}"
        if forced[goods].sum() > category.max_total:
            yield (
                f"{name} may hand out only {counted(category.max_total, 'good')} in all (max_total), but "
                f"{goods_need(named(instance.goods, due := goods[forced[goods] > 0]), forced[due])} "
                "(min_copies, required pairs)"
            )
        if not least:
            continue
        needs = f"needs {counted(least, 'good')} of {name} (min_per_agent)"
        if least > category.max_per_agent:
            yield f"each agent {needs}, but may hold only {category.max_per_agent:,} (max_per_agent)"
        supply = int(limits.copies[goods].sum())
        for most, limit in ((supply, "copies"), (category.max_total, "max_total")):
            if least * room.agent_count > most:
                total = f"that is {least * room.agent_count:,} in all"
                yield f"each agent {needs}; {total}, but it can hand out only {most:,} ({limit})"
        for agent, forbidden in enumerate(limits.forbidden):
            allowed = goods[~np.isin(goods, forbidden)] if len(forbidden) else goods
            held_back = "forbidden pairs" if len(allowed) < len(goods) else "copies, max_per_agent"
            for most, limit in (
                (limits.max_goods[agent], "max_goods"),
                (limits.most_per_agent[allowed].sum(), held_back),
            ):
                if least > most:
                    yield f"{instance.agents[agent]!r} {needs}, but may hold only {most:,} ({limit})"


def _groups(instance: InstanceData, room: Room) -> Iterator[str]:
    limits, names = room.limits, instance.agents
    for group in limits.together:
        stay = f"{named(names, group)} must hold the same goods (together)"
        needy, full = group[limits.min_goods[group].argmax()], group[limits.max_goods[group].argmin()]
        if limits.min_goods[needy] > limits.max_goods[full]:
            yield (
                f"{stay}, but {names[needy]!r} needs {counted(limits.min_goods[needy], 'good')} (min_goods) "
                f"and {names[full]!r} may hold only {limits.max_goods[full]:,} (max_goods)"
            )
        barred = {good: agent for agent in group.tolist() for good in limits.forbidden[agent].tolist()}
        for agent in group.tolist():
            for good in barred.keys() & limits.required[agent].tolist():
                yield (
                    f"{stay}, but {instance.goods[good]!r} is required for {names[agent]!r} "
                    f"and forbidden for {names[barred[good]]!r}"
                )


def _total_under_rules(instance: InstanceData, room: Room) -> Iterator[str]:
    limits, needs = room.limits, room.limits.min_goods[room.limits.min_goods > 0]
    if not has_rules(limits) or (supplies := Supplies(limits)).largest_total >= needs.sum():
        return
    reasons = ["the copies and max_goods"]
    if totals := [each.name for each in supplies.capped]:
        reasons.append(f"the max_total of {named(totals, np.arange(len(totals)))}")
    if supplies.lot > 1:
        reasons.append(f"groups that take {supplies.lot} copies at a time (together)")
    if len(cancellable := np.flatnonzero(limits.quorum > 1)):
        reasons.append(f"that {named(instance.goods, cancellable)} must reach min_copies or be cancelled")
    yield (
        f"{agents_need(named(instance.agents, np.flatnonzero(limits.min_goods)), needs)} (min_goods), "
        f"but at most {copies(supplies.largest_total)} can be handed out, given " + "; ".join(reasons)
    )
