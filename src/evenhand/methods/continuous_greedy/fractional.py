"""Continuous greedy for several objectives at once (Theorem 5.2), and its rounding (Theorem 5.3)."""

import numpy as np

from evenhand.arrays import Floats
from evenhand.clock import Clock
from evenhand.methods.continuous_greedy.placements import Placement, Refutation
from evenhand.optimize import highs
from evenhand.valuations.base import Bundle

_STEPS = 16
_SAMPLES = 8

#: Values count up to this many times the target, which keeps the linear program well scaled.
_CAP = 10.0

#: A refutation is loosened by this much against rounding error, and must refute its targets by more.
_MARGIN = 1e-8


def climb(placement: Placement, targets: Floats) -> Floats | Refutation:
    """Return each agent's share of each open good, or a proof that no allocation meets `targets`.

    Each step moves in a direction that closes every agent's remaining distance to their target at rate 1.
    An allocation that met the targets would be such a direction, by submodularity. That holds for any sample of
    bundles, so a refutation is exact though the gradient is estimated.
    """
    shares = np.zeros((len(targets), len(placement.open_goods)))
    for _ in range(_STEPS if shares.size else 0):
        values, gradient = multilinear_estimate(placement, shares)
        values, gradient = np.minimum(values / targets, _CAP), np.clip(gradient / targets[:, None], 0.0, _CAP)
        direction, multipliers = best_direction(values, gradient)
        bound = multipliers @ values + (multipliers[:, None] * gradient).max(axis=0).sum() + _MARGIN
        if bound + _MARGIN < multipliers.sum():
            return Refutation(multipliers / targets, multipliers * _CAP, float(bound))
        shares += direction / _STEPS
    return shares


def multilinear_estimate(placement: Placement, shares: Floats) -> tuple[Floats, Floats]:
    """Estimate each agent's expected value, and its gradient, if they drew each good with the chance `shares`."""
    run, goods = placement.run, placement.open_goods
    values, gradient = np.zeros(len(shares)), np.zeros(shares.shape)
    samples = _SAMPLES if shares.any() else 1
    for row, agent in enumerate(placement.agents):
        valuation, placed = run.valuations[agent], placement.bundles[agent]
        for drawn in run.rng.random((samples, len(goods))) < shares[row]:
            bundle = np.concatenate((placed, goods[drawn]))
            value = valuation.value(bundle)
            values[row] += value
            gradient[row, ~drawn] += valuation.marginals(bundle, goods[~drawn])
            gradient[row, drawn] += value - valuation.without_each(bundle)[len(placed) :]
    return values / samples, gradient / samples


def best_direction(values: Floats, gradient: Floats) -> tuple[Floats, Floats]:
    """Divide the goods fractionally so that the least ``value + gradient @ division`` is highest.

    Return the division, and the dual multiplier of each agent's row.
    """
    agents, goods = gradient.shape
    program = highs.Program()
    shares = program.add_columns(gradient.size, upper=np.inf).reshape(agents, goods)
    rows = program.add_rows(agents, upper=values)
    program.add_entries(rows[:, None], shares, -gradient)
    program.add_entries(rows, program.add_columns(1, gain=1, upper=np.inf))
    program.add_entries(program.add_rows(goods, upper=1), shares)
    if highs.run(model := program.model(), Clock()) is not highs.Status.OPTIMAL:
        return np.full(gradient.shape, 1 / agents), np.zeros(agents)  # any direction is allowed; 0 refutes nothing
    solution = model.getSolution()
    return np.clip(solution.col_value, 0.0, 1.0)[shares], np.maximum(solution.row_dual[:agents], 0.0)


def round_independently(placement: Placement, shares: Floats) -> list[Bundle]:
    """Swap rounding, which on this partition matroid draws each good's owner independently."""
    owners = (placement.run.rng.random(shares.shape[1]) >= shares.cumsum(axis=0)).sum(axis=0)
    bundles = list(placement.bundles)
    for row, agent in enumerate(placement.agents):
        bundles[agent] = np.concatenate((bundles[agent], placement.open_goods[owners == row]))
    return bundles
