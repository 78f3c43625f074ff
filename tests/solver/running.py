"""Choose whether kernels run compiled or as plain Python, whatever the instance's size and earlier tests did."""

import numpy as np

from evenhand.clock import Clock
from evenhand.optimize import runtime
from evenhand.solver.state.resources import Resources


def run_kernels(monkeypatch, compiled):
    monkeypatch.setenv("EVENHAND_COMPILE", "always" if compiled else "never")


def new_context(monkeypatch, compiled):
    run_kernels(monkeypatch, compiled)
    clock = Clock()
    return Resources(clock, np.random.default_rng(0), runtime.Runner(1, clock))
