import numpy as np
import pytest
from scipy.optimize import linprog

from evenhand.clock import Clock
from evenhand.optimize import min_cost_flow, shortest_paths
from evenhand.optimize.min_cost_flow import OUTSIDE, CostNetwork, cheapest_flow
from evenhand.optimize.runtime import Runner


def solved(arcs, seed=0, *start):
    return cheapest_flow(arcs, Runner(1, Clock()), Clock(), np.random.default_rng(seed), *start)


def random_arcs(rng):
    network, nodes, count = CostNetwork(), int(rng.integers(2, 9)), int(rng.integers(1, 40))
    network.add_nodes(nodes - 1)
    lower = rng.integers(0, 3, count) * (rng.random(count) < 0.2)
    cost = rng.integers(-2, 3, count) if rng.random() < 0.5 else rng.normal(size=count)
    network.add_arcs(*rng.integers(0, nodes, (2, count)), lower + rng.integers(0, 4, count), lower, cost)
    return network.arcs()


def balances(arcs):
    nodes = np.arange(1, arcs.node_count)[:, None]
    return (arcs.head == nodes).astype(float) - (arcs.tail == nodes)


def by_linear_program(arcs):
    rows = balances(arcs)
    return linprog(arcs.cost, A_eq=rows, b_eq=np.zeros(len(rows)), bounds=np.c_[arcs.lower, arcs.upper]).fun


@pytest.mark.parametrize("way", ["augment_singly", "augment_together"])
def test_cost_and_bound_are_those_of_a_linear_program_from_any_start(way, monkeypatch):
    monkeypatch.setattr(min_cost_flow, "augment_singly", getattr(shortest_paths, way))
    impossible = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        arcs = random_arcs(rng)
        start = (rng.integers(0, 4, len(arcs.cost)), rng.normal(size=arcs.node_count)) if seed % 2 else ()
        flow, least = solved(arcs, seed, *start), by_linear_program(arcs)
        assert (flow is None) == (least is None)
        if flow is None:
            impossible += 1
            continue
        assert ((arcs.lower <= flow.amounts) & (flow.amounts <= arcs.upper)).all()
        assert not (balances(arcs) @ flow.amounts).any()
        assert arcs.cost @ flow.amounts == pytest.approx(least, abs=1e-9)
        assert arcs.least_cost(flow.potentials) == pytest.approx(least, abs=1e-9)
    assert 10 < impossible < 100


def test_a_second_cost_breaks_only_ties():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        arcs = random_arcs(rng)
        first, second = rng.integers(-1, 2, (2, len(arcs.cost))).astype(float)
        if flow := solved(arcs._replace(cost=first)):
            amounts = solved(arcs.tied_with(flow)._replace(cost=second), 0, flow.amounts).amounts
            both = 1000 * first + second
            assert both @ amounts == pytest.approx(by_linear_program(arcs._replace(cost=both)))


def test_ties_follow_the_seed():
    network = CostNetwork()
    agents, seat = network.add_nodes(4), network.add_nodes(1)
    network.add_arcs(OUTSIDE, agents, 1)
    pairs = network.add_arcs(agents, seat, 1, cost=-1.0)
    network.add_arcs(seat, OUTSIDE, 1)
    winners = [int(solved(network.arcs(), seed).amounts[pairs].argmax()) for seed in (*range(30), 0)]
    assert set(winners) == {0, 1, 2, 3}
    assert winners[0] == winners[-1]
