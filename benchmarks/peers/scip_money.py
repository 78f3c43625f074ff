"""Divisible goods, sales, payments and many copies in SCIP, under every limit, straight from their definitions."""

import math
import time

import numpy as np

from benchmarks.attempts import Attempt
from benchmarks.peers.scip import _scip
from evenhand.model.instance import data_of
from evenhand.model.welfare import OPTIMAL_GAP, Objective

#: Without this factor on the objective, what one of 50,000 units adds is within SCIP's tolerance, and its bound fails.
GAIN = 1000


def run_scip_money(instance, objective="nash", time_limit=10.0, gap=OPTIMAL_GAP):
    """Return None if SCIP finds no division. For p <= 0 everybody must get some value."""
    data, goal, scip = data_of(instance), Objective.parse(objective), _scip()
    model = scip.Model()
    model.hideOutput()
    unit = float((data.matrix @ data.limits.most_per_agent).mean()) / len(data.agents) or 1.0
    values = _values(model, data, unit, 1e-6 if goal.serves_first else 0.0)
    heads, score = len(values) * data.weights, model.addVar(lb=None)
    if goal.p == -math.inf:
        for value, head in zip(values, heads, strict=True):
            model.addCons(score * head <= value)
    elif goal.p == 0:
        terms = [model.addVar(lb=None) for _ in values]
        for term, value in zip(terms, values, strict=True):
            model.addCons(term <= scip.log(value))
        model.addCons(score <= scip.quicksum(weight * term for weight, term in zip(data.weights, terms, strict=True)))
    else:
        factors = data.weights * heads**-goal.p * np.sign(goal.p)
        model.addCons(score <= scip.quicksum(k * value**goal.p for k, value in zip(factors, values, strict=True)))
    model.setObjective(GAIN * score, "maximize")
    model.setParams(
        {"limits/time": time_limit, "limits/absgap": GAIN * gap * (goal.p == 0), "limits/gap": gap * (goal.p != 0)}
    )
    began = time.perf_counter()
    model.optimize()
    elapsed = time.perf_counter() - began
    if not model.getNSols():
        return None
    welfare = goal.welfare(np.maximum([unit * model.getVal(value) for value in values], 0), data.weights)
    bound = model.getDualbound() / GAIN
    bound = math.exp(min(bound, 600)) if goal.p == 0 else bound if goal.p == -math.inf else abs(bound) ** (1 / goal.p)
    return Attempt("SCIP", elapsed, model.getStatus() in ("optimal", "gaplimit"), welfare, unit * bound, [])


def _values(model, data, unit, least):
    """Return a variable for each agent's value, as a multiple of `unit`."""
    money, quicksum = data.money, _scip().quicksum
    holds = _holds(model, data)
    sold = [model.addVar(vtype="I", ub=int(most)) for most in data.limits.copies * money.for_sale]
    for good, copies in enumerate(data.limits.copies.tolist()):
        model.addCons(quicksum(holds[:, good]) + sold[good] <= copies)
    caps = money.max_payment if money.payments else np.zeros(len(holds))
    payments = [model.addVar(lb=None if cap == math.inf else -cap / unit) for cap in caps]
    prices = np.nan_to_num(money.sale_price) / unit
    model.addCons(quicksum(payments) == quicksum(price * count for price, count in zip(prices, sold, strict=True)))
    values = [model.addVar(lb=least) for _ in holds]
    for value, row, own, payment in zip(values, data.matrix / unit, holds, payments, strict=True):
        model.addCons(value == quicksum(worth * held for worth, held in zip(row, own, strict=True)) + payment)
    return values


def _holds(model, data):
    limits, whole, quicksum = data.limits, ~data.money.divisible, _scip().quicksum
    holds = np.empty(data.matrix.shape, object)
    for agent, good in np.ndindex(holds.shape):
        holds[agent, good] = held = model.addVar(vtype="I" if whole[good] else "C", ub=int(limits.most_per_agent[good]))
        if good in limits.forbidden[agent]:
            model.addCons(held <= 0)
        if good in limits.required[agent]:
            model.addCons(held >= int((limits.required[agent] == good).sum()))
    zero = model.addVar(ub=0)  # It keeps an empty sum from being a plain number.

    def between(least, cells, most):
        model.addCons(quicksum(cells.ravel()) + zero >= int(least))
        model.addCons(quicksum(cells.ravel()) + zero <= int(min(most, limits.copies.sum())))

    for agent, own in enumerate(holds):
        between(limits.min_goods[agent], own[whole], limits.max_goods[agent])
    for good, column in enumerate(holds.T):
        between(limits.min_copies[good], column, limits.copies[good])
        if limits.quorum[good] > 1:
            runs = model.addVar(vtype="B")
            model.addCons(quicksum(column) >= int(limits.quorum[good]) * runs)
            model.addCons(quicksum(column) <= int(limits.copies[good]) * runs)
    for category in limits.categories:
        cells = holds[:, category.goods[whole[category.goods]]]
        between(0, cells, category.max_total)
        for own in cells:
            between(category.min_per_agent, own, category.max_per_agent)
    for first, *others in limits.together:
        for other in others:
            for one, another in zip(holds[first], holds[other], strict=True):
                model.addCons(one == another)
    return holds
