"""Turn any allocation into a complete 1/2-EFX one that keeps half its Nash welfare, for subadditive valuations.

Garg, Husić, Li, Végh and Vondrák, "Approximating Nash Social Welfare by Matching and Local Search",
Algorithms 3 and 4.
"""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import TypeVar

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.audit.feasibility import violations
from evenhand.clock import Clock
from evenhand.errors import InputError
from evenhand.methods.envy_cycle import complete_by_envy_cycles, everybodys_value
from evenhand.methods.matching import UNMATCHED, match_by_weight, own_values, single_values, unallocated
from evenhand.methods.method import unfit
from evenhand.methods.run import Run
from evenhand.model.data import InstanceData
from evenhand.model.instance import GivenInstance, data_of
from evenhand.model.queries import no_queries
from evenhand.model.result import Result
from evenhand.model.welfare import NASH
from evenhand.valuations.base import EMPTY, Bundle, Kind
from evenhand.valuations.names import Name

#: One bundle's value may be summed in two orders, and a tie between the two must still count as a tie.
_ROUNDING = 1 - 1e-13
_Agent = TypeVar("_Agent", bound=Name)


def half_efx(
    instance: GivenInstance, allocation: Mapping[_Agent, Iterable[Name]] | Result, *, seed: int = 0
) -> dict[Name, list[Name]]:
    """Return a complete allocation that is 1/2-EFX and keeps at least half the Nash welfare of `allocation`.

    In it, everybody values their own bundle at no less than half of any other bundle less any one good.
    `allocation` maps agents to goods, and may leave some of either out. The valuations must be subadditive,
    the entitlements equal, and the instance without limits.
    """
    instance = data_of(instance)
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed: expected a whole number, 0 or more, got {seed!r}")
    run = Run(instance, NASH, np.random.default_rng(int(seed)), Clock(), no_queries())
    bundles = make_half_efx(run, _bundles_of(instance, allocation))
    return {agent: instance.good_names(np.sort(own)) for agent, own in zip(instance.agents, bundles, strict=True)}


def refusal(instance: InstanceData) -> str | None:
    """Return why Theorem 1.2 does not cover this instance, if it does not."""
    reason = unfit(instance, Kind.SUBADDITIVE) if instance.equal_entitlements else "needs equal entitlements"
    return None if reason is None else f"half-efx {reason}"


def make_half_efx(run: Run, bundles: Sequence[Bundle]) -> list[Bundle]:
    """Algorithm 3: trim the bundles until they are fair, and then hand out what was trimmed."""
    if reason := refusal(run.instance):
        raise InputError(reason)
    run.record("half_efx_start", bundles)
    bundles = swap_step(run, fair_partial_allocation(run, list(bundles)))
    bundles = complete_by_envy_cycles(run, bundles)
    run.record("half_efx_envy_cycles", bundles)
    return bundles


def fair_partial_allocation(run: Run, bundles: list[Bundle]) -> list[Bundle]:
    """Lines 2-4: call MakeFairOrEfficient until its outcome is the fair one."""
    views = Views(run, bundles)
    # Each efficient outcome drops a good or serves one more agent.
    for calls in range(1, run.good_count + run.agent_count + 2):
        bundles, fair = make_fair_or_efficient(run, bundles, views)
        if fair:
            run.trace["half_efx_calls"] = calls
            run.record("half_efx_trimming", bundles)
            return bundles
    raise InputError("half-efx cannot finish, so some valuation is not monotone and subadditive; try check_valuation")


def make_fair_or_efficient(run: Run, bundles: list[Bundle], views: "Views") -> tuple[list[Bundle], bool]:
    """Algorithm 4. Return an allocation, and whether it is the fair outcome.

    The fair outcome is 1/2-EFX and leaves everybody half their value. The efficient one has no less Nash
    welfare than `bundles`, from fewer goods or for more agents.
    """
    for agent, bundle in enumerate(bundles):
        views.show(agent, bundle)
    start = views.whole.diagonal().copy()
    trimmed = np.zeros(run.agent_count, dtype=bool)
    while True:
        matching = tiered_matching(feasibility_graph(views), trimmed, run.rng)
        if (matching != UNMATCHED).all():
            return [views.bundles[owner] for owner in matching], True
        envious = int(run.rng.choice(np.flatnonzero(matching == UNMATCHED)))
        envied = int(views.less_one[envious].argmax())
        rest = _trim(run, views, envious, envied, start[envied] / 2, repeat=matching[envied] == envied)
        if run.valuations[envied].value(rest) < start[envied] / 2:
            path = alternating_path(matching, envious, envied)
            return _shifted(bundles, views.bundles, path, envied, rest), False
        views.show(envied, rest)
        trimmed[envied] = True


class Views:
    """Each agent's value (rows) for each bundle (columns): whole, and less the good that they would miss least."""

    def __init__(self, run: Run, bundles: Sequence[Bundle]) -> None:
        self._run = run
        self.bundles = [EMPTY] * run.agent_count
        self.whole = np.zeros((run.agent_count, run.agent_count))
        self.less_one = np.zeros_like(self.whole)
        for owner, bundle in enumerate(bundles):
            self.show(owner, bundle)

    def show(self, owner: int, bundle: Bundle) -> None:
        """Put `bundle` in the place of `owner`."""
        if bundle is not self.bundles[owner]:
            self.bundles[owner] = bundle
            self.whole[:, owner] = everybodys_value(self._run, bundle)
            self.less_one[:, owner] = _best_less_one(self._run, bundle)


def feasibility_graph(views: Views) -> Bools:
    """Definition 4.3: an agent may keep a bundle that is 1/2-EFX for them, or take a best one worth over twice it."""
    own, rival = views.whole.diagonal(), views.less_one.max(axis=1) * _ROUNDING
    edges = (views.whole > 2 * own[:, None]) & (views.whole >= rival[:, None])
    np.fill_diagonal(edges, own >= rival / 2)
    return edges


def tiered_matching(edges: Bools, trimmed: Bools, rng: np.random.Generator) -> Ints:
    """Line 6: match every trimmed bundle, then keep the most agents on their own, then match the most agents."""
    tier = len(edges) + 1.0
    return match_by_weight(edges * (tier * tier * trimmed + tier * np.eye(len(edges)) + 1), rng)


def alternating_path(matching: Ints, envious: int, envied: int) -> list[int]:
    """Line 12: go from each agent to the one matched to their bundle, up to `envied` or an unmatched bundle."""
    takers = {owner: agent for agent, owner in enumerate(matching.tolist())}
    path = [envious]
    while path[-1] != envied and path[-1] in takers:
        path.append(takers[path[-1]])
    return path


def swap_step(run: Run, bundles: list[Bundle]) -> list[Bundle]:
    """Lines 6-10: while somebody prefers one unallocated good to their bundle, they trade the bundle for it."""
    bundles = list(bundles)
    pool = run.rng.permutation(unallocated(run, bundles))
    if len(pool):
        singles, values = single_values(run), own_values(run, bundles)
        while len(tempted := np.flatnonzero(singles[:, pool].max(axis=1, initial=0.0) > values)):
            run.clock.check()
            agent = int(run.rng.choice(tempted))
            best = singles[agent, pool].argmax()
            values[agent] = singles[agent, pool[best]]
            bundles[agent], pool = pool[[best]], np.concatenate((np.delete(pool, best), bundles[agent]))
    run.record("half_efx_swap_step", bundles)
    return bundles


def _trim(run: Run, views: Views, envious: int, envied: int, floor: float, repeat: bool) -> Bundle:
    """Line 8: return the envied bundle less the good that `envious` would miss least.

    With `repeat`, go on while line 8 would choose this bundle again and its owner keeps `floor`. The matching's
    other edges survive that, so Lemmas 4.6 to 4.8 hold, and the other agents are not asked after every good.
    """
    valuation, bundle = run.valuations[envious], views.bundles[envied]
    elsewhere = np.delete(views.less_one[envious], envied).max(initial=0.0)
    enough = max(elsewhere, 2 * views.whole[envious, envious] / _ROUNDING)
    less_one = valuation.without_each(bundle)
    while True:
        bundle = np.delete(bundle, less_one.argmax())
        if not repeat or len(bundle) < 2 or run.valuations[envied].value(bundle) < floor:
            return bundle
        less_one = valuation.without_each(bundle)
        if less_one.max() <= enough:
            return bundle


def _shifted(start: list[Bundle], trimmed: list[Bundle], path: list[int], envied: int, rest: Bundle) -> list[Bundle]:
    """Lines 13-18: the path's first agent takes `rest`, and each of the others the bundle of the one before."""
    bundles = list(start)
    bundles[envied] = np.setdiff1d(start[envied], rest)
    for agent, bundle in zip(path, [rest, *(trimmed[before] for before in path[:-1])], strict=True):
        bundles[agent] = bundle
    return bundles


def _best_less_one(run: Run, bundle: Bundle) -> Floats:
    if len(bundle) < 2:
        return np.zeros(run.agent_count)
    return np.array([valuation.without_each(bundle).max() for valuation in run.valuations])


def _bundles_of(instance: InstanceData, allocation: Mapping[_Agent, Iterable[Name]] | Result) -> list[Bundle]:
    given = allocation.allocation if isinstance(allocation, Result) else allocation
    if not isinstance(given, Mapping):
        raise InputError(f"allocation: expected a result or lists of goods by agent, got {type(given).__name__}")
    bundles = [EMPTY] * len(instance.agents)
    for agent, goods in given.items():
        at = instance.agents.position(agent, "allocation")
        bundles[at] = np.concatenate((bundles[at], instance.goods.positions(goods, f"allocation of agent {agent!r}")))
    if problems := violations(instance, bundles):
        raise InputError(refusal(instance) or f"allocation: {problems[0]}")
    return bundles
