"""Choose whether kernels run compiled or as plain Python, whatever the instance's size and earlier tests did."""

import math

import numpy as np

from evenhand.model.clock import Clock
from evenhand.solver.context import Context
from evenhand.solver.kernels import runtime


def run_kernels(monkeypatch, compiled):
    monkeypatch.setattr(runtime, "_ready", set())
    monkeypatch.setattr(runtime, "SMALL_PAIRS", math.inf)
    monkeypatch.setattr(runtime, "LARGE_PAIRS", 0 if compiled else math.inf)


def new_context(monkeypatch, compiled):
    run_kernels(monkeypatch, compiled)
    clock = Clock()
    return Context(clock, np.random.default_rng(0), runtime.Runner(1, clock))
