"""The five phases of the template in section 2, and the check that turns its theorem into a proof for one run."""

from collections.abc import Callable

import numpy as np

from evenhand.arrays import Floats
from evenhand.errors import InputError
from evenhand.methods.configuration_rounding.iterated_rounding import iterated_rounding
from evenhand.methods.configuration_rounding.lottery import Lotteries
from evenhand.methods.configuration_rounding.relaxation import Relaxation, eisenberg_gale
from evenhand.methods.configuration_rounding.replacements import (
    choose_condition,
    choose_rounding,
    named,
    own_relaxation,
)
from evenhand.methods.configuration_rounding.splitting import split_sets
from evenhand.methods.matching import own_values, rematching, single_values, unallocated
from evenhand.methods.matching_local_search import initial_matching
from evenhand.methods.run import Outcome, Run
from evenhand.valuations.base import Bundle

#: The theorem's factor is c + 1 times this, 3 * 20,000 * d**2 at d = 2.5. The paper's last chain drops the 3.
_ROUNDING_LOSS = 375_000.0


def configuration_rounding(
    run: Run,
    relaxation: Callable[..., object] | None = None,
    rounding: Callable[..., object] | str | None = None,
    rounding_factor: float | None = None,
    relaxation_factor: float | None = None,
) -> Outcome:
    """Approximate Nash welfare within a constant for subadditive valuations with demand queries.

    Dobzinski, Li, Rubinstein and Vondrák, "A constant factor approximation for Nash social welfare with subadditive
    valuations". The theorem gives its factor only with constant probability, so it is reported only if this run's
    own figures prove it. `relaxation` and `rounding` replace the two procedures of Theorem 1, whose c and d are
    `relaxation_factor` and `rounding_factor`. docs/demand-methods.md gives the signatures and the departures.
    """
    condition = choose_condition(relaxation, relaxation_factor)
    procedure, factor = choose_rounding(run.instance, rounding, rounding_factor)
    singles = single_values(run)

    matched = initial_matching(run, singles)
    rest = unallocated(run, matched)
    best_goods = singles[:, rest].max(axis=1, initial=0.0)
    relaxed, targets = solve_relaxation(run, singles, rest, relaxation, condition)
    lotteries = set_splitting(run, relaxed.lotteries, targets, best_goods)
    rounded = iterated_rounding(run, lotteries, procedure, factor)
    bundles = rematching(run, rounded, np.concatenate(matched))

    if not all(map(len, matched)):
        # The optimum is 0, and the theorem says nothing about those who can be served.
        return Outcome(bundles, None)
    proved = proved_factor(relaxed.condition, targets, own_values(run, rounded) + best_goods)
    run.trace["proved_factor"] = proved
    stated = (condition + 1) * _ROUNDING_LOSS
    return Outcome(bundles, stated if proved <= stated else None, proved)


def solve_relaxation(
    run: Run, singles: Floats, goods: Bundle, own_solver: Callable[..., object] | None, condition: float
) -> tuple[Relaxation, Floats]:
    """Phase 2: share `goods` by lotteries among those who value them. Also returns each agent's target."""
    agents = np.flatnonzero(singles[:, goods].any(axis=1)).tolist()
    if not agents:
        relaxed = Relaxation({}, 0.0)
    elif own_solver is None:
        relaxed = eisenberg_gale(run, singles, agents, goods, condition)
    else:
        relaxed = own_relaxation(run, own_solver, agents, goods)
    targets = np.zeros(run.agent_count)
    targets[agents] = [relaxed.lotteries[agent].expected_value(run.valuations[agent]) for agent in agents]
    run.trace["relaxation"] = {
        "lotteries": named(run.instance, relaxed.lotteries),
        "targets": dict(zip(run.instance.agents, targets.tolist(), strict=True)),
        "condition": relaxed.condition,
        "solves": relaxed.solves,
    }
    return relaxed, targets


def set_splitting(run: Run, lotteries: Lotteries, targets: Floats, best_goods: Floats) -> Lotteries:
    """Phase 3: split the bundles of each agent whose target is six times their best good. The rest rely on phase 5."""
    split = {
        agent: split_sets(run.valuations[agent], lottery, targets[agent], run.rng)
        for agent, lottery in lotteries.items()
        if targets[agent] >= 6 * best_goods[agent]
    }
    for agent, lottery in split.items():
        # Lemma 3 promises a sixth. A user's oracle may promise a class that it does not keep to.
        if lottery.expected_value(run.valuations[agent]) < targets[agent] / 7:
            raise InputError(
                f"agent {run.instance.agents[agent]!r}: some goods are worth more together than apart, so the "
                "valuation is not subadditive as it claims; evenhand.check_valuation can look for an example"
            )
    run.trace["set_splitting"] = named(run.instance, split)
    return split


def proved_factor(condition: float, targets: Floats, reached: Floats) -> float:
    """Return the factor of section 2.5 with this run's own shortfalls in place of their likely size.

    `reached` is each agent's value from phase 4 plus their best unmatched good. Lemma 8 loses c + 1 against the
    targets, Lemma 9 loses 3, and each agent loses target / reached where that is above 1.
    """
    short = targets > reached
    shortfall = np.log(targets[short] / reached[short]).sum() / len(targets)
    return float(3 * (condition + 1) * np.exp(shortfall))
