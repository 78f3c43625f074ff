"""Run a method outside `solve`, and read its trace by position."""

import numpy as np

from evenhand.clock import Clock
from evenhand.methods.catalog import run_method
from evenhand.methods.run import Run
from evenhand.model.instance import data_of
from evenhand.model.queries import no_queries
from evenhand.model.welfare import Objective
from tests.random_instances import random_instance

SUBMODULAR = ("additive", "capped", "groups", "assignment", "coverage", "submodular-oracle")
SUBADDITIVE = (*SUBMODULAR, "xos", "stepped", "subadditive-oracle")
MONOTONE = (*SUBADDITIVE, "table", "mixed")

#: A factor that forgives rounding error in an inequality.
SLACK = 1 + 1e-9


def new_run(instance, objective="nash", seed=0):
    return Run(data_of(instance), Objective.parse(objective), np.random.default_rng(seed), Clock(), no_queries())


def ran(name, instance, objective="nash", seed=0, **options):
    """Return the outcome of a method, and its run."""
    run = new_run(instance, objective, seed)
    return run_method(name, run, **options), run


def phase(run, name):
    """Return the bundles that the trace holds for a phase, as lists of positions."""
    return [run.instance.goods.positions(goods).tolist() for goods in run.trace[name].values()]


def instances(kinds, count, **settings):
    """Yield `count` seeded instances, of each kind in turn."""
    for seed in range(count):
        yield random_instance(seed, kinds[seed % len(kinds)], **settings)


def is_complete(instance, bundles):
    return sorted(int(good) for bundle in bundles for good in bundle) == list(range(len(instance.goods)))


def without(bundle, good):
    return [other for other in bundle if other != good]
