"""The table of published methods. It drives `solve`, `compare`, `evenhand methods`, the tests and the docs."""

import math
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from numbers import Real

from evenhand.errors import InputError, suggestion
from evenhand.methods import (
    continuous_greedy,
    envy_cycle,
    matching_local_search,
    matching_moving_knife,
    reprematch,
    round_robin,
    single_matching,
    smatch,
)
from evenhand.methods.leftovers import hand_out_leftovers
from evenhand.methods.matching import own_values
from evenhand.methods.method import Method, Objectives
from evenhand.methods.run import Outcome, Run
from evenhand.model.data import InstanceData
from evenhand.model.welfare import Objective
from evenhand.valuations.base import Kind

#: Above this many agent-good pairs a published method would take a large part of `auto`'s time.
_QUICK_ADDITIVE_CELLS = 1_000_000
_QUICK_CELLS = 100_000

_LOCAL_SEARCH_PAPER = (
    "Garg, Husić, Li, Végh and Vondrák, Approximating Nash Social Welfare by Matching and Local Search"
)
_UNMATCHINGS_PAPER = (
    "Garg, Kulkarni and Kulkarni, Approximating Nash Social Welfare under Submodular Valuations through (Un)Matchings"
)
_P_MEAN_PAPER = (
    "Barman, Bhaskar, Krishna and Sundaram, "
    "Tight Approximation Algorithms for p-Mean Welfare Under Subadditive Valuations"
)
_XOS_PAPER = (
    "Barman, Krishna, Kulkarni and Narang, "
    "Sublinear Approximation Algorithm for Nash Social Welfare with XOS Valuations"
)
_SUBADDITIVE_PAPER = (
    "Dobzinski, Li, Rubinstein and Vondrák, "
    "A constant factor approximation for Nash social welfare with subadditive valuations"
)


def _imported_on_use(name: str) -> Callable[..., Outcome]:
    """Return the function `name` of the module `name`, which only a run that needs it has to load."""
    return lambda run, **options: getattr(import_module(f"evenhand.methods.{name}"), name)(run, **options)


_TABLE = (
    Method(
        name="matching-local-search",
        kind=Kind.SUBMODULAR,
        guarantee="4 + eps; with entitlements e(n w_max + 2 + eps)",
        source=_LOCAL_SEARCH_PAPER,
        algorithm=matching_local_search.matching_local_search,
        options={"eps": f"the eps of the guarantee; {matching_local_search.DEFAULT_EPS} by default"},
        factor=lambda instance, _: matching_local_search.factor(instance),
    ),
    Method(
        name="smatch",
        kind=Kind.ADDITIVE,
        guarantee="2n; EF1 with equal entitlements",
        source=_UNMATCHINGS_PAPER,
        algorithm=smatch.smatch,
        factor=lambda instance, _: smatch.factor(instance),
    ),
    Method(
        name="reprematch",
        kind=Kind.SUBMODULAR,
        guarantee="2n(ceil(log2 n) + 2)",
        source=_UNMATCHINGS_PAPER,
        algorithm=reprematch.reprematch,
        factor=lambda instance, _: reprematch.factor(instance),
    ),
    Method(
        name="continuous-greedy",
        kind=Kind.SUBMODULAR,
        guarantee=f"e/(e - 1) + eps, checked on each run; at most {continuous_greedy.MOST_AGENTS} agents",
        source=_UNMATCHINGS_PAPER,
        algorithm=continuous_greedy.continuous_greedy,
        options={"eps": f"the eps of the guarantee; {continuous_greedy.DEFAULT_EPS} by default"},
        own_refusal=continuous_greedy.refusal,
    ),
    Method(
        name="matching-moving-knife",
        kind=Kind.SUBADDITIVE,
        objectives=Objectives.ALL,
        entitlements=Objectives.NASH,
        guarantee="8n m/(m - 1); with entitlements, Nash only",
        source=_P_MEAN_PAPER,
        algorithm=matching_moving_knife.matching_moving_knife,
        factor=lambda instance, _: matching_moving_knife.factor(instance),
    ),
    Method(
        name="single-matching",
        kind=Kind.SUBADDITIVE,
        objectives=Objectives.NON_POSITIVE,
        entitlements=Objectives.NASH,
        guarantee="m - n + 1; m/n for Nash with equal entitlements; with entitlements, Nash only",
        source=_P_MEAN_PAPER,
        algorithm=single_matching.single_matching,
        factor=single_matching.factor,
    ),
    Method(
        name="xos-capped-welfare",
        kind=Kind.XOS,
        oracles=("value", "demand", "xos"),
        entitlements=Objectives.NONE,
        guarantee="O(n^(53/54)) with high probability; no usable constant",
        source=_XOS_PAPER,
        algorithm=_imported_on_use("xos_capped_welfare"),
    ),
    Method(
        name="configuration-rounding",
        kind=Kind.SUBADDITIVE,
        oracles=("value", "demand"),
        entitlements=Objectives.NONE,
        guarantee="1,125,000, checked on each run (the paper's 375,000 drops a factor of 3)",
        source=_SUBADDITIVE_PAPER,
        algorithm=_imported_on_use("configuration_rounding"),
        options={
            "relaxation": "your own solver of the relaxation",
            "relaxation_factor": "the c of Theorem 1, which the relaxation has to reach; 2 by default",
            "rounding": "'tree', 'contention' or your own procedure",
            "rounding_factor": "the d of Theorem 1, which the rounding has to reach",
        },
    ),
    Method(
        name="round-robin",
        kind=Kind.MONOTONE,
        objectives=Objectives.ALL,
        guarantee="none on welfare; EF1 for additive values",
        source="baseline",
        algorithm=round_robin.round_robin,
    ),
    Method(
        name="envy-cycle",
        kind=Kind.MONOTONE,
        objectives=Objectives.ALL,
        entitlements=Objectives.NONE,
        guarantee="none on welfare; EF1",
        source="baseline, by Lipton, Markakis, Mossel and Saberi",
        algorithm=envy_cycle.envy_cycle,
    ),
)

METHODS: dict[str, Method] = {method.name: method for method in _TABLE}


def fitting(instance: InstanceData, objective: Objective) -> list[Method]:
    """Return the published methods that accept this instance and objective."""
    return [method for method in METHODS.values() if method.refusal(instance, objective) is None]


def best_guaranteed(instance: InstanceData, objective: Objective) -> tuple[Method, float] | None:
    """Return the quick method with the best factor here, and that factor.

    The factor holds only if everybody can be served, which the run finds out: see `Outcome.guarantee`.
    """
    cells = len(instance.agents) * len(instance.goods)
    if cells > (_QUICK_CELLS if instance.matrix is None else _QUICK_ADDITIVE_CELLS):
        return None
    factors = [
        (method, method.factor(instance, objective))
        for method in METHODS.values()
        if method.factor is not None and method.refusal(instance, objective) is None
    ]
    return min(factors, key=lambda pair: pair[1], default=None)


def run_method(name: str, run: Run, **options: object) -> Outcome:
    """Run a published method and hand out what it leaves over. An option that is None counts as not given."""
    method = _accepting(name, run.instance, run.objective)
    outcome = method.algorithm(run, **_checked(method, options))
    run.record("paper_allocation", outcome.bundles)
    bundles = hand_out_leftovers(run, outcome.bundles)
    # Where somebody must go without, the theorems compare 0 with 0 and say nothing about the served.
    void = outcome.log_factor == math.inf or (run.objective.serves_first and not own_values(run, bundles).all())
    return Outcome(bundles, None) if void else replace(outcome, bundles=bundles)


def _accepting(name: str, instance: InstanceData, objective: Objective) -> Method:
    if name not in METHODS:
        names = ["auto", *METHODS]
        raise InputError(f"unknown method {name!r}{suggestion(name, names) or '.'} The methods are {', '.join(names)}")
    reason = METHODS[name].refusal(instance, objective)
    if reason is not None:
        names = ["auto", *(method.name for method in fitting(instance, objective))]
        raise InputError(f"the method {name} {reason}. Methods that fit: {', '.join(names)}")
    return METHODS[name]


def _checked(method: Method, options: dict[str, object]) -> dict[str, object]:
    given = {option: setting for option, setting in options.items() if setting is not None}
    for option in given:
        if option not in method.options:
            takers = ", ".join(other.name for other in METHODS.values() if option in other.options) or "none"
            raise InputError(f"the method {method.name} takes no {option}. Methods that do: {takers}")
    eps = given.get("eps", 1.0)
    if isinstance(eps, bool) or not isinstance(eps, Real) or not 0 < float(eps) < math.inf:
        raise InputError(f"eps: expected a number above 0, got {eps!r}")
    return given
