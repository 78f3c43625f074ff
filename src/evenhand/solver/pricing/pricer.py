"""The bound that a set of prices proves, and the bundles that agents would buy at them."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.optimize.runtime import SMALL_PAIRS
from evenhand.solver.kernels.arrays import Offer, Probe, States, Table
from evenhand.solver.kernels.pricing import Quotes
from evenhand.solver.kernels.subgradient import Walk, price_rounds
from evenhand.solver.kernels.tolls import TOLL_ROWS
from evenhand.solver.objectives.goal import Goal
from evenhand.solver.oracles.buyer import Buyer
from evenhand.solver.pricing.menus import Menu, worth_enumerating
from evenhand.solver.pricing.oracles import asking_oracles, has_own_demand, price_by_demand, submodular_oracles
from evenhand.solver.problem import Problem
from evenhand.solver.state.resources import Resources

#: The knapsack states that one agent gets before pricing settles for an over-estimate.
USUAL_EFFORT, MOST_EFFORT = 1000, 256_000
#: A search node counts as this many states; an oracle's as more, for it takes a Python call for each good.
_NODE_COST, _ORACLE_NODE_COST = 4, 64
#: A query by a `Buyer` counts as this many. It keeps what it learns, so its quotes improve even at one effort.
_QUERY_COST = 8
#: A second thread pays from this many pairs on, and the clock is read after this much work.
_THREAD_PAIRS, _BLOCK_PAIRS, _BLOCK_EFFORT, _BLOCK_SEARCH = 30_000, 1_000_000, 256_000, 3_000_000
#: A pair of a valuation that is not a sum takes about this many times longer to price.
_SHAPE_COST = 30
#: A problem small enough to run as plain Python gets this many times less effort at most, to keep the clock in view.
_PLAIN_COST = 16
_NO_CEILINGS = np.zeros(0)
_NO_WALK = Walk(np.zeros(0, np.int64), np.zeros(0, np.int64), *[np.zeros(0)] * 6)


@dataclass(frozen=True, eq=False)
class Quote:
    """Pricing's answer. The two-dimensional arrays are by tier and agent."""

    prices: Floats
    #: No allocation scores more.
    bound: float
    #: What the bound would be if the bundles found were known to be the best. It steers, and proves nothing.
    estimate: float
    upper: Floats
    #: The tier in which the bound places each agent.
    tiers: Ints
    #: The best bundles found: their terms, sizes and pieces, and for each tier their pairs, agent after agent.
    terms: Floats
    sizes: Ints
    pieces: Ints
    picked: list[Ints]
    slopes: Floats
    tolls: Floats
    #: By pair, if asked for: an allocation that holds it scores at least this much less than the bound.
    losses: Floats | None
    #: `estimate`, but minus infinity if some agent's bundle is still to be found. Exact pricing proves no less.
    reached: float

    @property
    def shortfall(self) -> float:
        """The most that exact pricing could take off the bound."""
        return self.bound - self.estimate if self.bound > -math.inf else 0.0

    @cached_property
    def demand(self) -> Ints:
        """The pairs that agents pick in their own tiers."""
        if len(self.picked) == 1:
            return self.picked[0]
        parts = [own[(self.tiers == tier).repeat(self.sizes[tier])] for tier, own in enumerate(self.picked)]
        return np.sort(np.concatenate(parts))


class Pricer:
    """Prices one problem for one goal, again and again."""

    def __init__(self, problem: Problem, goal: Goal, resources: Resources, effort: int = USUAL_EFFORT) -> None:
        self.problem, self.goal, self._resources = problem, goal, resources
        self._slopes = np.tile(problem.agent_count / (problem.tops + 1e-200), (len(goal.quotas), 1))
        self._picked = np.empty(problem.pair_count, np.int64)
        self._favoured = np.zeros(problem.pair_count, bool)
        self._with_oracles = asking_oracles(price_rounds, problem) if problem.oracles.any() else None
        self._may_be_plain = problem.pair_count <= SMALL_PAIRS
        self._menus: dict[int, Menu] = {}
        self._by_buyer = submodular_oracles(problem)
        self.buyers: dict[int, Buyer] = {}
        #: About how many queries each of the `buyers` may take for a quote.
        self.queries = effort / _QUERY_COST
        self._set_effort(effort)

    def try_harder(self) -> bool:
        """Raise the effort, unless it is at its most."""
        if self.effort * (_PLAIN_COST if self._may_be_plain else 1) >= MOST_EFFORT:
            return any(buyer.can_go_further for buyer in self.buyers.values())
        self.queries *= 2
        self._set_effort(4 * self.effort)
        return True

    def _set_effort(self, effort: int) -> None:
        """Cut the agents into blocks, each priced by one call."""
        problem, self.effort = self.problem, effort
        work = problem.pair_count * (1 if problem.shapes is None else _SHAPE_COST)
        # Whether there is more than one block must not depend on the threads, as it changes the order of sums.
        shared = work >= _THREAD_PAIRS and self._with_oracles is None
        threads = self._resources.threads if shared else 1
        blocks = max(threads, 1 + shared, work // _BLOCK_PAIRS, problem.agent_count * effort // _BLOCK_EFFORT)
        if problem.searched.any() or problem.categories is not None:
            blocks = max(blocks, problem.pair_count * effort // _BLOCK_SEARCH)
        if self._may_be_plain and effort > USUAL_EFFORT:
            blocks = problem.agent_count
        cuts = {problem.agent_count * block // blocks for block in range(blocks + 1)}
        self._by_menu = worth_enumerating(problem, self._resources.rounds)
        for agent in np.flatnonzero(problem.oracles | self._by_menu).tolist():
            cuts.update((agent, agent + 1))
        self._blocks = list(itertools.pairwise(sorted(cuts)))
        self._spaces = [_workspace(problem, effort) for _ in range(1 if self._by_menu.any() else threads)]

    def quote(self, prices: Floats, state: States | None = None, *, losses: bool = False) -> Quote:
        """Price every agent in every tier. `state` says which pairs a branch requires or forbids."""
        problem, shape = self.problem, self.goal.bonus.shape
        state = problem.state if state is None else state
        self._resources.rounds += 1
        if self._with_oracles and (worth_enumerating(problem, self._resources.rounds) != self._by_menu).any():
            self._set_effort(self.effort)
        upper, terms, tolls, sizes = np.empty(shape), np.empty(shape), np.zeros(shape), np.empty(shape, np.int64)
        profits, pieces, picked, least_loss = np.empty(shape), np.full(shape, -1), [], None
        for tier in range(shape[0]):
            ceiling = np.full(problem.pair_count, -math.inf) if losses else _NO_CEILINGS
            found = Quotes(
                upper[tier],
                profits[tier],
                terms[tier],
                sizes[tier],
                self._slopes[tier],
                tolls[tier],
                self._picked,
                pieces[tier],
                self._favoured,
                ceiling,
            )
            picked.append(self._price_tier(tier, state, prices, found))
            if losses:
                with np.errstate(invalid="ignore"):
                    np.subtract(upper[tier].repeat(problem.sizes), ceiling, out=ceiling)
                least_loss = ceiling if least_loss is None else np.fmin(least_loss, ceiling)
        total, tiers = self.goal.combine(upper)
        charged = prices * problem.supply(prices)
        # The last term covers the rounding of the sums, which matters when large prices cancel.
        bound = total + float(charged.sum()) + 4e-15 * float(np.abs(charged).sum())
        reached = bound - total + self.goal.combine(profits)[0] if total > -math.inf else bound
        estimate, slopes = reached if reached > -math.inf else bound, self._slopes.copy()
        return Quote(
            prices, bound, estimate, upper, tiers, terms, sizes, pieces, picked, slopes, tolls, least_loss, reached
        )

    @property
    def can_walk(self) -> bool:
        """Whether one kernel call prices everybody, so that it can also take the steps between its rounds."""
        return len(self._blocks) == 1 == len(self.goal.quotas) and not (self._with_oracles or self._by_menu[0])

    def walk(self, walk: Walk, prices: Floats, rounds: int) -> None:
        """Take up to `rounds` subgradient steps without coming back to Python after each."""
        problem, count = self.problem, self.problem.agent_count
        (upper, profit, term, toll), (sizes, pieces) = np.zeros((4, count)), np.zeros((2, count), np.int64)
        found = Quotes(
            upper, profit, term, sizes, self._slopes[0], toll, self._picked, pieces, self._favoured, _NO_CEILINGS
        )
        # Only plain sums seldom use up their effort.
        at_once = _BLOCK_EFFORT // (count * self.effort) * (4 if problem.valuations is None else 1)
        while rounds > 0:
            self._resources.checkpoint("bundle prices")
            now = min(rounds, max(at_once, 1))
            if self._job(0, problem.state, prices, (0, count), found, (*self._spaces[0], walk, now))() < 0:
                break
            rounds -= now

    def _price_tier(self, tier: int, state: States, prices: Floats, found: Quotes) -> Ints:
        parts: list[Ints] = []
        starts, width = self.problem.pairs.start, len(self._spaces)
        for at in range(0, len(self._blocks), width):
            self._resources.clock.check()
            blocks = self._blocks[at : at + width]
            jobs = [
                self._job(tier, state, prices, block, found, (*space, _NO_WALK, 0))
                for block, space in zip(blocks, self._spaces, strict=False)
            ]
            ends = self._resources.run_all(jobs)
            parts += [self._picked[starts[block[0]] : end] for block, end in zip(blocks, ends, strict=True)]
        picked = np.concatenate(parts)
        return self._ask_demand(self.goal.curves[tier], state, prices, found, picked) if self._with_oracles else picked

    def _job(
        self, tier: int, state: States, prices: Floats, block: tuple[int, int], found: Quotes, space: tuple[object, ...]
    ) -> Callable[[], int]:
        problem = self.problem
        if self._by_menu[first := block[0]]:
            if first not in self._menus:
                self._menus[first] = Menu(problem, first, self.goal.curves[:, first], self._resources)
            return lambda: problem.pairs.start[first] + self._menus[first].price(tier, state, prices, found)
        if self._by_buyer[first]:
            if first not in self.buyers:
                self.buyers[first] = Buyer(problem, first, self.goal.curves[:, first], self._resources.clock)
            price = partial(self.buyers[first].price, tier, state, prices, found, self.queries)
            return lambda: problem.pairs.start[first] + price()
        given = (problem.pairs, problem.shapes, problem.categories)
        rest = (self.goal.curves[tier].ravel(), problem.tops, state, prices, *block, found, *space)
        if self._with_oracles and problem.oracles[block[0]]:
            return partial(self._with_oracles, *given, self.effort // _ORACLE_NODE_COST, *rest)
        plain = problem.shapes is None and problem.categories is None
        return self._resources.runner.bind(price_rounds, *given, None if plain else self.effort // _NODE_COST, *rest)

    def _ask_demand(self, curves: Floats, state: States, prices: Floats, found: Quotes, picked: Ints) -> Ints:
        """Tighten the bounds that value queries left open, for oracles that answer demand queries."""
        bundles = np.split(picked, found.size.cumsum()[:-1])
        goods = self.problem.pairs.good
        for agent in np.flatnonzero(self.problem.oracles).tolist():
            profit = found.profit[agent]
            if found.upper[agent] > profit + 1e-9 and has_own_demand(self.problem, agent):
                curve = tuple(curves[agent].tolist())
                upper, term, own = price_by_demand(self.problem, agent, curve, state, prices, found.slope[agent])
                found.upper[agent] = min(found.upper[agent], upper)
                if term - prices[goods[own]].sum() > profit:
                    found.profit[agent] = term - prices[goods[own]].sum()
                    bundles[agent], found.term[agent], found.size[agent] = own, term, len(own)
        return np.concatenate(bundles)


def _workspace(problem: Problem, effort: int) -> tuple[Probe, Offer, Table, Floats]:
    room = int(problem.sizes.max()) + 2
    reals, wholes = np.zeros((7, room)), np.empty((5, room), np.int64)
    loads = np.zeros(1 if problem.categories is None else len(problem.categories.room), np.int64)
    tolls = np.zeros(0 if problem.shapes is None else TOLL_ROWS * (int(problem.shapes.links.slot_count.max()) + 1))
    offer = Offer(
        wholes[0], reals[0], reals[1], reals[2], wholes[1], wholes[2], wholes[3], wholes[4], loads, tolls, reals[6]
    )
    states, links, trail = (
        np.empty((3, 4 * effort)),
        np.empty((2, 4 * effort), np.int64),
        np.empty((2, 16 * effort), np.int32),
    )
    table = Table(states[0], states[1], states[2], links[0], links[1], trail[0], trail[1], reals[3], reals[4])
    return problem.new_probe(), offer, table, reals[5]
