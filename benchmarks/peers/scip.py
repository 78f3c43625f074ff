"""Nash welfare in SCIP, with its native logarithm, for additive, capped, XOS and coverage values."""

import math
import time

import numpy as np

from benchmarks.attempts import from_logarithm, judged
from benchmarks.harness import Unavailable
from evenhand.model.instance import data_of
from evenhand.model.welfare import OPTIMAL_GAP
from evenhand.valuations.additive import AdditiveFunction
from evenhand.valuations.capped import CappedFunction
from evenhand.valuations.coverage import CoverageFunction
from evenhand.valuations.xos import XOSFunction


def run_scip(instance, time_limit, gap=OPTIMAL_GAP, traced=False):
    model, holds = _nash_model(instance)
    model.setParams({"limits/time": time_limit, "limits/gap": 0.0, "limits/absgap": math.log1p(gap)})
    trace = _trace_of(model) if traced else []
    began = time.perf_counter()
    model.optimize()
    elapsed = time.perf_counter() - began
    if model.getStatus() == "infeasible":
        raise Unavailable("the peers' models need every agent to get some value, which this instance rules out")
    bundles = None
    if model.getNSols():
        bundles = [
            np.array([g for g, held in own.items() if model.getVal(held) > 0.5], dtype=np.int64) for own in holds
        ]
    finished, bound = model.getStatus() in ("optimal", "gaplimit"), from_logarithm(model.getDualbound())
    return judged("SCIP", instance, bundles, seconds=elapsed, finished=finished, bound=bound, trace=trace)


def _scip():
    try:
        import pyscipopt
    except ImportError:
        raise Unavailable("SCIP is missing: pip install -e '.[benchmarks]'") from None
    return pyscipopt


def _nash_model(instance):
    if data_of(instance).limits.in_use:
        raise Unavailable("the SCIP model has no limits; use the command `limits`")
    scip = _scip()
    model, holds, terms = scip.Model(), [], []
    model.hideOutput()
    for valuation, weight in zip(data_of(instance).valuations, data_of(instance).weights, strict=True):
        singles = valuation.singles()
        if type(valuation) not in _VALUES or not singles.any():
            raise Unavailable("the SCIP model needs additive, capped, XOS or coverage values that are not all 0")
        own = {good: model.addVar(vtype="B") for good in np.flatnonzero(singles).tolist()}
        # The upper bound is all that a cap needs, and it tightens the logarithm for the other types.
        value = model.addVar(lb=singles[singles > 0].min(), ub=valuation.value(np.arange(valuation.size)))
        model.addCons(value <= _VALUES[type(valuation)](model, valuation, own))
        term = model.addVar(lb=None)
        model.addCons(term <= scip.log(value))
        holds.append(own)
        terms.append(weight * term)
    for good in range(len(instance.goods)):
        if takers := [own[good] for own in holds if good in own]:
            model.addCons(scip.quicksum(takers) == 1)
    model.setObjective(scip.quicksum(terms), "maximize")
    return model, holds


def _sum(model, valuation, own):
    return _scip().quicksum(valuation.values[good] * held for good, held in own.items())


def _best_clause(model, valuation, own):
    """Choose one clause, and count a good under it only if it is held."""
    quicksum, chosen = _scip().quicksum, [model.addVar(vtype="B") for _ in valuation.clauses]
    model.addCons(quicksum(chosen) == 1)
    parts = []
    for good, held in own.items():
        counted = {clause: model.addVar(ub=1) for clause in np.flatnonzero(valuation.clauses[:, good]).tolist()}
        model.addCons(quicksum(counted.values()) <= held)
        for clause, share in counted.items():
            model.addCons(share <= chosen[clause])
            parts.append(valuation.clauses[clause, good] * share)
    return quicksum(parts)


def _covered(model, valuation, own):
    quicksum, coverers, parts = _scip().quicksum, {}, []
    for good, held in own.items():
        for feature in valuation.features[valuation.starts[good] : valuation.starts[good + 1]].tolist():
            coverers.setdefault(feature, []).append(held)
    for feature, goods in coverers.items():
        covered = model.addVar(ub=1)
        model.addCons(covered <= quicksum(goods))
        parts.append(valuation.weights[feature] * covered)
    return quicksum(parts)


_VALUES = {AdditiveFunction: _sum, CappedFunction: _sum, XOSFunction: _best_clause, CoverageFunction: _covered}


def _trace_of(model):
    trace, events = [], _scip().SCIP_EVENTTYPE

    def note(model, event):
        if model.getNSols() and (distance := model.getDualbound() - model.getSolObjVal(model.getBestSol())) < 50:
            trace.append((model.getSolvingTime(), math.expm1(distance)))

    model.attachEventHandlerCallback(note, [events.BESTSOLFOUND, events.DUALBOUNDIMPROVED])
    return trace
