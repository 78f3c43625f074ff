"""A user's own relaxation solver or rounding procedure. They work by name, and what they return is checked."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from evenhand.errors import InputError, suggestion
from evenhand.methods.configuration_rounding.lottery import Lotteries, Lottery, Rounding
from evenhand.methods.configuration_rounding.relaxation import CONDITION, LEAST_CONDITION, Relaxation
from evenhand.methods.configuration_rounding.rounding import ROUNDINGS
from evenhand.methods.run import Run
from evenhand.model.data import InstanceData
from evenhand.valuations.base import EMPTY, Bundle, Kind
from evenhand.valuations.names import Name, as_value

#: How far the chances of an agent or of a good may pass 1: the tolerance of common LP solvers.
_TOLERANCE = 1e-6


def named(instance: InstanceData, lotteries: Lotteries) -> dict[Name, list[tuple[frozenset[Name], float]]]:
    """Return lotteries as users see them: for each agent, pairs of a set of goods and its chance."""
    return {
        instance.agents[agent]: [(frozenset(instance.good_names(goods)), chance) for goods, chance in lottery.entries]
        for agent, lottery in lotteries.items()
    }


def choose_condition(relaxation: object, factor: object) -> float:
    """Return the c that the options ask the relaxation to reach."""
    if relaxation is not None and not callable(relaxation):
        raise InputError(f"relaxation: expected a function, got {relaxation!r}")
    if factor is None:
        return CONDITION
    if relaxation is not None:
        raise InputError("relaxation_factor: only the built-in relaxation takes one; leave out one of the two options")
    if (given := as_value(factor, "relaxation_factor")) < LEAST_CONDITION:
        raise InputError(f"relaxation_factor: must be {LEAST_CONDITION} or more, got {factor!r}")
    return given


def choose_rounding(instance: InstanceData, rounding: object, factor: object) -> tuple[Rounding, float]:
    """Return the procedure that the options ask for, and its factor d."""
    if rounding is None:
        rounding = "contention" if instance.kind <= Kind.XOS else "tree"
    if callable(rounding):
        procedure, usual_factor = _own_rounding(instance, rounding), ROUNDINGS["tree"][1]
    elif not isinstance(rounding, str) or rounding not in ROUNDINGS:
        choices = " or ".join(map(repr, ROUNDINGS))
        raise InputError(f"rounding: expected a function, {choices}, got {rounding!r}{suggestion(rounding, ROUNDINGS)}")
    elif rounding == "contention" and instance.kind > Kind.XOS:
        raise InputError("rounding: 'contention' needs XOS valuations; 'tree' takes any that are subadditive")
    else:
        procedure, usual_factor = ROUNDINGS[rounding]
    if factor is None:
        return procedure, usual_factor
    if (given := as_value(factor, "rounding_factor")) < 1:
        raise InputError(f"rounding_factor: must be 1 or more, got {factor!r}")
    return procedure, given


def own_relaxation(run: Run, solver: Callable[..., object], agents: Sequence[int], goods: Bundle) -> Relaxation:
    """Call the user's solver. It gives no prices, so c is what agents would average if each got all of `goods`."""
    instance = run.instance
    answer = solver(instance, [instance.agents[agent] for agent in agents], instance.good_names(goods))
    given = _by_position(instance, answer, agents, "relaxation")
    lotteries, ratios = {}, []
    for agent in agents:
        where = f"relaxation, agent {instance.agents[agent]!r}"
        lotteries[agent] = _lottery(instance, given.get(agent, ()), goods, where)
        target = lotteries[agent].expected_value(run.valuations[agent])
        if target == 0:
            raise InputError(f"{where}: the lottery is worth 0; every agent passed in needs some value")
        ratios.append(run.valuations[agent].value(goods) / target)
    loads = np.sum([lottery.shares(run.good_count) for lottery in lotteries.values()], axis=0)
    if loads.max() > 1 + _TOLERANCE:
        good = instance.goods[int(loads.argmax())]
        raise InputError(f"relaxation: the chances of the good {good!r} add up to {loads.max():.7g}, more than 1")
    return Relaxation(lotteries, float(np.mean(ratios)))


def _lottery(
    instance: InstanceData, pairs: Iterable[tuple[Iterable[Name], float]], goods: Bundle, where: str
) -> Lottery:
    try:
        listed = [(names, chance) for names, chance in pairs]
    except (TypeError, ValueError):
        raise InputError(f"{where}: expected a list of (goods, chance) pairs") from None
    lottery = Lottery(
        (np.unique(instance.goods.positions(names, where)), as_value(chance, where)) for names, chance in listed
    )
    outside = np.setdiff1d(np.flatnonzero(lottery.shares(len(instance.goods))), goods)
    if len(outside):
        raise InputError(f"{where}: the good {instance.goods[outside[0]]!r} is not among the goods passed in")
    if (total := sum(chance for _, chance in lottery.entries)) > 1 + _TOLERANCE:
        raise InputError(f"{where}: the chances add up to {total:.7g}, more than 1")
    return lottery


def _own_rounding(instance: InstanceData, procedure: Callable[..., object]) -> Rounding:
    def rounding(lotteries: Lotteries, good_count: int, rng: np.random.Generator) -> dict[int, Bundle]:
        answer = procedure(instance, named(instance, lotteries), rng)
        bundles = dict.fromkeys(lotteries, EMPTY)
        for agent, names in _by_position(instance, answer, list(lotteries), "rounding").items():
            where = f"rounding, agent {instance.agents[agent]!r}"
            bundles[agent] = np.unique(instance.goods.positions(names, where))
            if not any(np.isin(bundles[agent], listed).all() for listed, _ in lotteries[agent].entries):
                raise InputError(f"{where}: the goods must all come from one bundle of this agent's lottery")
        holders = np.bincount(np.concatenate(list(bundles.values())), minlength=good_count)
        if holders.max() > 1:
            raise InputError(f"rounding: the good {instance.goods[int(holders.argmax())]!r} is given more than once")
        return bundles

    return rounding


def _by_position(instance: InstanceData, answer: object, agents: Sequence[int], where: str) -> dict[int, Any]:
    """Return an answer by agent in the instance's order, so that a run does not depend on the order of its keys."""
    if not isinstance(answer, Mapping):
        raise InputError(f"{where}: expected a dict by agent, got {type(answer).__name__}")
    given = {instance.agents.position(name, where): entry for name, entry in answer.items()}
    if outside := given.keys() - set(agents):
        raise InputError(f"{where}: the agent {instance.agents[min(outside)]!r} is not among the agents passed in")
    return {agent: given[agent] for agent in agents if agent in given}
