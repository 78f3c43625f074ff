"""First prices by matrix scaling. Without them, shortlists all name the same popular goods and take long to mend."""

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.clock import Clock
from evenhand.model.limits import Limits
from evenhand.solver.flows.table import Table


class Scaling:
    #: The sample is this share of the agents, but no fewer than so many, and no more cells than so many.
    share, least_agents, most_cells = 0.2, 400, 20_000_000
    #: Softer choices settle sooner, so they come first: the multiples of the softness, and the rounds for each.
    stages, rounds = (5.0, 1.0), 22
    #: How soft each agent's choice is, against the distance from their best gain to their middling one.
    softness = 0.04
    #: For a crowd with sparse rows: the softness at each stage, against the spread of the gains, and its rounds.
    crowd_stages, crowd_rounds = (0.3, 0.1, 0.03), 70


def scaled_prices(
    worths: Table, slopes: Floats, limits: Limits, most: Ints, clock: Clock, rng: np.random.Generator
) -> Floats:
    """Return prices at which a sample of agents, each choosing softly, demands about its share of the supply."""
    count, width = len(slopes), worths.width
    size = int(min(max(Scaling.share * count, Scaling.least_agents), count, Scaling.most_cells // width + 1))
    if not worths.is_dense or size < 2:
        return np.zeros(width)
    clock.check()
    sample = np.sort(rng.choice(count, size, replace=False))
    rows = worths.value.reshape(count, width)
    tops = np.array([rows[agent].max() for agent in sample]) * slopes[sample]
    spreads = [
        np.ptp(np.quantile(row[row > 0], [0.5, 1])) * slopes[at] for at in sample[:30] if (row := rows[at]).any()
    ]
    softness = Scaling.softness * float(np.median(spreads or [0.0]))
    if softness <= 1e-9 * tops.max():
        return np.zeros(width)
    liking, prices = np.empty((size, width), np.float32), np.zeros(width)
    fewest, supply = limits.min_copies * (size / count), np.maximum(limits.copies, 0.01) * (size / count)
    for soft in softness * np.array(Scaling.stages):
        for at, agent in enumerate(sample):
            clock.check()
            gains = rows[agent] * slopes[agent] - prices
            tops[at] = gains.max()
            liking[at] = np.maximum((gains - tops[at]) / soft, -40)
        np.exp(liking, out=liking)
        # Each factor rests at a price or a toll of 0, and moves from there only as far as a limit demands.
        at_no_toll, at_no_price = (np.exp(np.clip(part / soft, -30, 30)) for part in (tops, prices))
        factors = np.ones(width, np.float32)
        for _ in range(Scaling.rounds):
            clock.check()
            wishes = np.einsum("ij,j->i", liking, factors) + 1e-30
            eagerness = np.clip(at_no_toll, limits.min_goods[sample] / wishes, most[sample] / wishes).clip(0, 1e14)
            demand = np.einsum("i,ij->j", eagerness.astype(np.float32), liking).astype(np.float64) + 1e-30
            factors = np.clip(at_no_price, fewest / demand, supply / demand).clip(1e-14, 1e14).astype(np.float32)
        prices = prices - soft * np.log(factors, dtype=np.float64)
    return np.where(np.abs(prices) > 1e-5 * softness, prices, 0.0)


def crowd_prices(worths: Table, slopes: Floats, copies: Ints, clock: Clock) -> Floats:
    """The same for sparse rows and one good each. No sample is needed, and minima are left to the flow."""
    from scipy.sparse import csr_array

    everybody, prices = slice(0, len(slopes)), np.zeros(worths.width)
    gains = worths.value * worths.by_cell(slopes, everybody)
    sample = gains[gains > 0][:5000]
    spread = float(np.ptp(np.quantile(sample, [0.25, 0.75]))) if len(sample) else 0.0
    if spread <= 1e-12 * gains.max():
        return prices
    liking = csr_array((gains.copy(), worths.good, worths.start), shape=(len(slopes), worths.width))
    for soft in spread * np.array(Scaling.crowd_stages):
        net = gains - prices[worths.good]
        tops = worths._replace(value=net).row_maxima()
        liking.data[:] = np.exp(np.maximum((net - worths.by_cell(tops, everybody)) / soft, -60))
        at_no_toll, at_no_price = (np.exp(np.clip(part / soft, -30, 30)) for part in (tops, prices))
        factors, by_good = np.ones(worths.width), liking.T
        for _ in range(Scaling.crowd_rounds):
            clock.check()
            eagerness = np.minimum(at_no_toll, 1 / (liking @ factors + 1e-30))
            factors = np.clip(copies / (by_good @ eagerness + 1e-30), 1e-14, at_no_price)
        prices = prices - soft * np.log(factors)
    return np.where(prices > 1e-5 * spread, prices, 0.0)
