"""Every allowed bundle of every agent, for additive values where agents take few goods out of few."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.clock import Clock
from evenhand.solver.kernels.arrays import REQUIRED
from evenhand.solver.problem import Problem, spans

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class BundleList:
    """One entry or row for each bundle, agent by agent. An agent's smaller bundles come first."""

    agent: Ints
    value: Floats
    #: The copies that it takes of each good.
    goods: "csr_array"

    def __len__(self) -> int:
        return len(self.agent)

    def __getitem__(self, chosen: Ints) -> "BundleList":
        return BundleList(self.agent[chosen], self.value[chosen], self.goods[chosen])

    def best(self, scores: Floats) -> Ints:
        """Return each agent's first bundle with their highest score."""
        highest = np.maximum.reduceat(scores, np.flatnonzero(np.diff(self.agent, prepend=-1)))
        tops = np.flatnonzero(scores == highest[self.agent])
        return tops[np.diff(self.agent[tops], prepend=-1) > 0]


def list_bundles(problem: Problem, floors: Floats, worthless: bool, most: int, clock: Clock) -> BundleList | None:
    """List the bundles that reach their agent's floor, and if `worthless` those without value too.

    Values may be negative. Return None if that means looking at more than `most` bundles.
    """
    from scipy.sparse import vstack

    pairs, count = problem.pairs, problem.agent_count
    # With each agent's pairs in falling order of value, the most that a bundle can still gain is a run of them.
    order = np.lexsort((-pairs.value, problem.agent))
    good, value, required = pairs.good[order], pairs.value[order], problem.state[order] == REQUIRED
    further_copy = np.append(False, (np.diff(good) == 0) & (np.diff(problem.agent) == 0))
    sums = np.append(0.0, np.maximum(value, 0.0).cumsum())
    owed = np.bincount(problem.agent[required], minlength=count)

    agent, chosen, worth, following = (
        np.arange(count),
        np.zeros((count, 0), np.int32),
        np.zeros(count),
        pairs.start[:-1],
    )
    parts = []
    while len(agent):
        clock.check()
        size = chosen.shape[1]
        complete = (size >= pairs.least[agent]) & (required[chosen].sum(axis=1) == owed[agent])
        complete &= (worth >= floors[agent]) | (worthless & (worth == 0))
        parts.append((agent[complete], worth[complete], _incidence(good[chosen[complete]], problem.good_count)))

        options = np.where(size < pairs.most[agent], pairs.start[agent + 1] - following, 0)
        if (most := most - int(options.sum())) < 0:
            return None
        parent, added = np.arange(len(agent)).repeat(options), spans(following, options)
        agent = agent[parent]
        end = added + np.minimum(pairs.most[agent] - size, pairs.start[agent + 1] - added)
        worth = worth[parent] + value[added]
        reach = worth + (sums[end] - sums[added + 1]) + 1e-9 * sums[-1]
        keep = (reach >= floors[agent]) | (worthless & (worth == 0))
        keep &= ~further_copy[added] | (added == following[parent])
        chosen = np.column_stack([chosen[parent[keep]], added[keep].astype(np.int32)])
        fits = _fit_categories(problem, good[chosen])
        agent, worth, chosen = agent[keep][fits], worth[keep][fits], chosen[fits]
        following = chosen[:, -1].astype(np.int64) + 1
    agents, values, rows = zip(*parts, strict=True)
    listed = BundleList(np.concatenate(agents), np.concatenate(values), vstack(rows, format="csr"))
    return listed[np.argsort(listed.agent, kind="stable")]


def _incidence(goods: Ints, good_count: int) -> "csr_array":
    """Turn a row of goods for each bundle into a matrix. A good that is named twice counts twice."""
    from scipy.sparse import csr_array

    count, size = goods.shape
    return csr_array((np.ones(goods.size), goods.ravel(), np.arange(count + 1) * size), shape=(count, good_count))


def _fit_categories(problem: Problem, goods: Ints) -> Bools:
    from scipy.sparse import csr_array

    fits, categories = np.ones(len(goods), bool), problem.categories
    if categories is not None:
        shape = problem.good_count, len(categories.room)
        members = csr_array((np.ones(len(categories.member)), categories.member, categories.start), shape=shape)
        loads = (_incidence(goods, problem.good_count) @ members).tocoo()
        fits[loads.row[loads.data > categories.room[loads.col]]] = False
    return fits
