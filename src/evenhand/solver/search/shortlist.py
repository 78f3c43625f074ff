"""Choose the few pairs of a large problem that are worth working on."""

import numpy as np

from evenhand.arrays import Bools, Floats
from evenhand.solver.kernels.arrays import REQUIRED
from evenhand.solver.kernels.keenest import mark_keenest
from evenhand.solver.problem import Problem
from evenhand.solver.state.resources import Resources


def keenest(
    problem: Problem, slopes: Floats, tolls: Floats, prices: Floats, per_copy: int, resources: Resources
) -> Bools:
    """Mark the required pairs, and about `per_copy` of the most promising for each copy that changes hands."""
    usable = np.minimum(problem.copies, problem.agent_count)
    per_good = per_copy + 2 * max(int(np.median(usable)) - 1, 0)
    load = np.minimum(problem.pairs.most, np.maximum(problem.pairs.least, -(-usable.sum() // problem.agent_count)))
    per_agent = np.clip(per_copy + load * per_copy // 2, 1, np.maximum(problem.sizes, 1))
    room = per_good * problem.good_count + int(per_agent.max())
    keep = problem.state == REQUIRED
    scratch = np.empty(room), np.empty(room, np.int64)
    resources.runner(mark_keenest, problem.pairs, slopes, tolls, prices, per_good, per_agent, *scratch, keep)
    return keep
