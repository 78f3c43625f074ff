import numpy as np
import pytest

from evenhand import InputError, Instance, Oracle, Stepped, generate, solve
from evenhand.methods.configuration_rounding.lottery import Lottery
from evenhand.methods.configuration_rounding.phases import proved_factor, set_splitting
from tests import brute_force
from tests.methods.running import SLACK, SUBADDITIVE, instances, is_complete, new_run, phase, ran

METHOD = "configuration-rounding"


def test_the_factor_proved_on_each_run_holds_against_brute_force():
    proofs = 0
    for seed, instance in enumerate(instances(SUBADDITIVE, 135)):
        outcome, run = ran(METHOD, instance, seed=seed)
        best, values = brute_force.best(instance), brute_force.values_of(instance, phase(run, "rematching"))
        assert is_complete(instance, outcome.bundles)
        assert (values > 0).sum() == best.served
        if best.welfare:
            assert outcome.guarantee == 1_125_000 >= run.trace["proved_factor"]
            assert best.welfare <= run.trace["proved_factor"] * brute_force.served_welfare(instance, values)
            proofs += 1
        else:
            assert outcome.guarantee is None
    assert 40 < proofs < 135


def test_the_proved_factor_holds_where_rounding_loses_most_of_the_goods():
    instance = Instance(np.ones((3, 3000)))
    _, run = ran(METHOD, instance)
    lost = 1000 / brute_force.served_welfare(instance, brute_force.values_of(instance, phase(run, "rematching")))
    assert 20 < lost <= run.trace["proved_factor"]


def test_the_proved_factor_is_the_formula_of_the_docs():
    # The agents fall short by 8, not at all, and not at all, which is 2 in the geometric mean.
    assert proved_factor(1.5, np.array([16.0, 3, 0]), np.array([2.0, 9, 0])) == pytest.approx(3 * 2.5 * 2)
    instance = Instance([[9, 0, 2, *[1] * 400, *[0] * 400], [0, 9, 0, *[0] * 400, *[1] * 400]])
    _, run = ran(METHOD, instance)
    relaxed, kept = run.trace["relaxation"], brute_force.values_of(instance, phase(run, "iterated_rounding"))
    shortfalls = np.array(list(relaxed["targets"].values())) / (kept + np.array([2, 1]))
    assert run.trace["proved_factor"] == pytest.approx(3 * (relaxed["condition"] + 1) * shortfalls.prod() ** 0.5)


def test_the_bound_rests_on_the_proved_factor_and_the_guarantee_on_the_theorem():
    result = solve(generate("uniform", 4, 12), method=METHOD)
    assert result.guarantee == 1_125_000
    assert result.upper_bound == pytest.approx(result.trace["proved_factor"] * result.welfare)
    assert result.upper_bound < 20 * result.welfare


def test_the_relaxation_reaches_the_c_that_is_asked_for():
    """Corollary 15."""
    outcome, run = ran(METHOD, generate("xos", 4, 30), relaxation_factor=1.05)
    assert 1 <= run.trace["relaxation"]["condition"] <= 1.05
    assert outcome.guarantee == pytest.approx(3 * 20_000 * 2.05 * 2.5**2)


@pytest.mark.parametrize(
    "options", [{"relaxation_factor": 1}, {"relaxation_factor": "low"}, {"relaxation_factor": 2, "relaxation": print}]
)
def test_a_c_that_cannot_be_honoured_is_refused(options):
    with pytest.raises(InputError, match="relaxation_factor: "):
        ran(METHOD, generate("uniform", 2, 4), **options)


def test_only_a_target_of_six_best_goods_is_split():
    lotteries = {0: Lottery([(np.arange(6), 1.0)]), 1: Lottery([(np.arange(6, 11), 1.0)])}
    assert list(set_splitting(new_run(Instance(np.ones((2, 11)))), lotteries, np.array([6.0, 5]), np.ones(2))) == [0]


def stepped():
    return Instance([Stepped(values, 4) for values in np.random.default_rng(0).integers(1, 4, (3, 1200))])


@pytest.mark.parametrize(
    ("build", "rounding"),
    [
        (lambda: generate("uniform", 6, 1500), None),
        (lambda: generate("xos", 6, 1500), "tree"),
        (lambda: generate("groups", 6, 1500), "contention"),
        (stepped, None),
    ],
)
def test_every_phase_does_work_on_a_large_instance(build, rounding):
    instance = build()
    _, run = ran(METHOD, instance, rounding=rounding)
    trace, agents = run.trace, instance.agents
    matched = {good for goods in trace["initial_matching"].values() for good in goods}
    offers = {agent: set(goods) for offered in trace["rounds"] for agent, goods in offered.items()}

    assert len(matched) == len(agents)
    assert trace["relaxation"]["condition"] <= 2
    assert run.queries["demand"] > len(agents)
    assert set(trace["set_splitting"]) == set(offers) == set(agents)
    for agent in agents:
        lottery, split = trace["relaxation"]["lotteries"][agent], trace["set_splitting"][agent]
        target, kept = trace["relaxation"]["targets"][agent], set(trace["iterated_rounding"][agent])
        assert sum(chance * instance.value(agent, goods) for goods, chance in lottery) == pytest.approx(target)
        assert len(lottery) > 1 and not any(goods & matched for goods, _ in lottery)
        assert all(any(part < whole for whole, _ in lottery) or part in dict(lottery) for part, _ in split)
        assert dict(split).keys() != dict(lottery).keys()
        assert all(target / 6 <= instance.value(agent, part) <= target * SLACK for part, _ in split)
        assert any(offers[agent] <= part for part, _ in split)
        assert kept < offers[agent]
        assert len(set(trace["rematching"][agent]) - kept) <= 1
        assert kept <= set(trace["rematching"][agent]) <= kept | matched
    assert sum(map(bool, trace["iterated_rounding"].values())) >= len(agents) / 2
    assert trace["rematching"] != trace["iterated_rounding"]


def test_the_rematching_passes_a_good_to_the_agent_who_got_nothing_else():
    # The first matching gives good 0 to the first agent. With many small goods in hand, they need it less.
    values = np.zeros((2, 6002))
    values[0], values[:, :2] = 1, [[10, 1], [3, 1]]
    values[0, 1] = 2
    _, run = ran(METHOD, Instance(values))
    assert phase(run, "initial_matching") == [[0], [1]]
    assert phase(run, "rematching")[1] == [0]


def test_the_seed_decides_the_run_and_units_do_not():
    values = np.random.default_rng(0).uniform(1, 2, (3, 400))
    units = 2.0 ** np.array([[-400], [0], [400]])
    first, scaled, other = (
        phase(ran(METHOD, Instance(table), seed=seed)[1], "rematching")
        for table, seed in ((values, 1), (values * units, 1), (values, 2))
    )
    assert first == scaled != other


def test_an_oracle_with_complements_is_named():
    def value(goods):
        return 100.0 if len(goods) >= 30 else float(0 in goods or 1 in goods)

    def demand(prices):
        cheapest = sorted(prices, key=prices.get)[:30]
        return cheapest if sum(prices[good] for good in cheapest) < 100 else []

    with pytest.raises(InputError, match=r"agent 'north'.*not subadditive"):
        ran(METHOD, Instance({"north": Oracle(value, "subadditive", demand=demand)}, range(32)))
