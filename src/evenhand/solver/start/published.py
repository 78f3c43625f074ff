"""Start from the published methods. Where pricing is dear, their thrift is the quickest way to a good allocation."""

import math
from dataclasses import replace

from evenhand.audit.shares import own_values
from evenhand.methods.catalog import METHODS, best_guaranteed, run_method
from evenhand.solver.state.solve_state import SolveState


def start_from_paper(state: SolveState) -> bool:
    """Run the published method with the best guarantee, unless the proved gap beats that. Tell if it helped."""
    run, incumbent = state.run, state.incumbent
    best = best_guaranteed(run.instance, run.objective)
    if best is None or state.guarantee is not None or "start" in run.trace:
        return False
    method, factor = best
    if incumbent.served == run.agent_count and incumbent.log_gap <= math.log(factor):
        state.guarantee = factor
        return False
    return _offer(state, method.name, "start")


def start_from_baseline(name: str, state: SolveState) -> None:
    """The baselines promise nothing, but on large instances they often beat the methods that do."""
    if name not in state.run.trace and METHODS[name].refusal(state.run.instance, state.run.objective) is None:
        _offer(state, name, name)


def _offer(state: SolveState, name: str, phase: str) -> bool:
    run = state.run
    outcome = run_method(name, replace(run, trace={}))
    run.record(phase, outcome.bundles)
    state.guarantee = state.guarantee or outcome.guarantee
    values = own_values(run.instance, outcome.bundles, run.instance.valuations)
    better = state.incumbent.offer(values, lambda: outcome.bundles)
    if outcome.guarantee is not None:
        state.incumbent.tighten(run.objective.rank(values, run.weights)[1] + math.log(outcome.guarantee))
    return better
