"""The highest total value of listed bundles, as a set-packing MIP on HiGHS, on one thread and without presolve."""

import time
from typing import NamedTuple

import highspy
import numpy as np

from benchmarks.harness import Unavailable
from evenhand.model.instance import data_of
from evenhand.valuations.table import TableFunction


class Packing(NamedTuple):
    seconds: float
    total: float
    #: The total of the LP, which bounds every packing.
    relaxation: float


def run_set_packing(instance, time_limit):
    data = data_of(instance)
    if data.limits.in_use or not all(isinstance(each, TableFunction) for each in data.valuations):
        raise Unavailable("an auction has tables of bundles for all agents, and no limits")
    model, rows = highspy.Highs(), len(data.goods) + len(data.agents)
    options = {"output_flag": False, "threads": 1, "presolve": "off", "mip_rel_gap": 0.0, "time_limit": time_limit}
    for name, setting in options.items():
        model.setOptionValue(name, setting)
    model.addRows(rows, np.zeros(rows), np.ones(rows), 0, np.zeros(rows, np.int32), np.zeros(0, np.int32), np.zeros(0))
    for row, table in enumerate(data.valuations, len(data.goods)):
        for bundle, value in zip(table.bundles, table.values, strict=True):
            used, times = np.unique(np.append(bundle, row).astype(np.int32), return_counts=True)
            model.addCol(-value, 0, 1, len(used), used, times.astype(float))
    model.run()
    relaxation, count = -model.getObjectiveValue(), model.getNumCol()
    model.clearSolver()
    model.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    began = time.perf_counter()
    model.run()
    return Packing(time.perf_counter() - began, -model.getObjectiveValue(), relaxation)
