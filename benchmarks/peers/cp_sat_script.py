"""Maximise the minimum with OR-Tools' CP-SAT. It ships its own HiGHS, so this runs in a process without evenhand.

Arguments: a file of arrays that `benchmarks.minimum` wrote, the time limit, and the number of workers.
Prints the allocation, the bound and the seconds as JSON.
"""

import json
import sys

import numpy as np
from ortools.sat.python import cp_model


def solve(arrays, time_limit, workers):
    values, copies, least, most = (arrays[key] for key in ("values", "copies", "min_goods", "max_goods"))
    model = cp_model.CpModel()
    minimum = model.new_int_var(0, int(values.sum(axis=1).min()), "minimum")
    choices, holders = [], [[] for _ in copies]
    for agent, row in enumerate(values):
        own = {good: model.new_bool_var("") for good in np.flatnonzero((row > 0) | (least[agent] > 0)).tolist()}
        model.add(cp_model.LinearExpr.weighted_sum(list(own.values()), row[list(own)].tolist()) >= minimum)
        model.add_linear_constraint(cp_model.LinearExpr.sum(list(own.values())), least[agent], most[agent])
        for members, room in zip(arrays["categories"], arrays["rooms"], strict=True):
            model.add(sum(own[good] for good in np.flatnonzero(members).tolist() if good in own) <= room)
        for good, choice in own.items():
            holders[good].append(choice)
        choices.append(own)
    for rivals, count in zip(holders, copies.tolist(), strict=True):
        model.add(cp_model.LinearExpr.sum(rivals) <= count)
    model.maximize(minimum)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = time_limit, workers
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return {
        "bundles": [[good for good, choice in own.items() if solver.value(choice)] for own in choices] if found else [],
        "bound": solver.best_objective_bound if found else None,
        "finished": status == cp_model.OPTIMAL,
        "seconds": solver.wall_time,
    }


if __name__ == "__main__":
    with np.load(sys.argv[1]) as file:
        print(json.dumps(solve(dict(file), float(sys.argv[2]), int(sys.argv[3]))))
