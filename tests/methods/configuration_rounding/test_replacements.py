import numpy as np
import pytest

from evenhand import InputError, Instance, Stepped
from tests.methods.running import is_complete, ran

METHOD = "configuration-rounding"
GOODS = [f"g{at}" for at in range(200)]
INSTANCE = Instance([[9, 1] + [1] * 198, [1, 9] + [1] * 198], GOODS, agents=["north", "south"])


def in_turn(instance, agents, goods):
    return {agent: [(goods, 1 / len(agents))] for agent in agents}


def first_come(instance, lotteries, rng):
    taken, bundles = set(), {}
    for agent, lottery in lotteries.items():
        bundles[agent] = lottery[rng.integers(len(lottery))][0] - taken
        taken |= bundles[agent]
    return bundles


def test_an_own_relaxation_is_used_and_its_condition_is_bounded():
    outcome, run = ran(METHOD, INSTANCE, relaxation=in_turn)
    assert run.trace["relaxation"]["lotteries"]["north"] == [(frozenset(GOODS[2:]), 0.5)]
    assert run.trace["relaxation"]["targets"] == {"north": 99, "south": 99}
    assert run.trace["relaxation"]["condition"] == 2
    assert run.queries["demand"] == 0
    assert outcome.guarantee == 1_125_000


def test_a_relaxation_too_poor_to_prove_the_factor_gets_no_guarantee():
    outcome, _ = ran(METHOD, INSTANCE, relaxation=lambda _, agents, goods: {each: [(goods, 1e-7)] for each in agents})
    assert outcome.guarantee is None
    assert is_complete(INSTANCE, outcome.bundles)


def test_an_own_rounding_is_used_with_the_seed():
    answers = []

    def recorded(*arguments):
        answers.append(first_come(*arguments))
        return answers[-1]

    _, run = ran(METHOD, INSTANCE, rounding=recorded, seed=4)
    offers = [(agent, set(goods)) for offered in run.trace["rounds"] for agent, goods in offered.items()]
    assert len(offers) == 2
    assert all(any(answer.get(agent) == goods for answer in answers) for agent, goods in offers)
    assert run.trace == ran(METHOD, INSTANCE, rounding=first_come, seed=4)[1].trace


def test_a_weak_rounding_needs_its_own_factor():
    def one_good(instance, lotteries, rng):
        agent = next(iter(lotteries))
        return {agent: [min(lotteries[agent][0][0])]}

    with pytest.raises(InputError, match="give a larger rounding_factor"):
        ran(METHOD, INSTANCE, relaxation=in_turn, rounding=one_good)
    _, run = ran(METHOD, INSTANCE, relaxation=in_turn, rounding=one_good, rounding_factor=100)
    assert len(run.trace["rounds"]) == 2


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "expected a dict by agent, got NoneType"),
        ({"nort": []}, "unknown agent 'nort'; did you mean 'north'"),
        ({"north": 3}, r"agent 'north': expected a list of \(goods, chance\) pairs"),
        ({"north": [(["g5"], 1)]}, "agent 'south': the lottery is worth 0"),
        ({"north": [(["g0"], 1)]}, "'g0' is not among the goods passed in"),
        ({"north": [(["g5"], -1)]}, "-1 is negative"),
        ({"north": [(["g5"], 0.7), (["g6"], 0.7)]}, "agent 'north': the chances add up to 1.4"),
        ({"north": [(["g5"], 0.7)], "south": [(["g5"], 0.7)]}, "the good 'g5' add up to 1.4"),
    ],
)
def test_a_faulty_relaxation_is_refused(answer, message):
    with pytest.raises(InputError, match=message):
        ran(METHOD, INSTANCE, relaxation=lambda *_: answer)


def shared_good(instance, lotteries, rng):
    return dict.fromkeys(lotteries, ("g5",))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rounding": lambda *_: [[], []]}, "expected a dict by agent, got list"),
        ({"rounding": lambda *_: {"north": GOODS[2:]}}, "from one bundle of this agent's lottery"),
        ({"rounding": shared_good, "relaxation": in_turn}, "'g5' is given more than once"),
        ({"rounding": "tre"}, "did you mean 'tree'"),
        ({"rounding": ["tree"]}, "expected a function, 'tree' or 'contention'"),
        ({"relaxation": "mine"}, "relaxation: expected a function"),
        ({"rounding_factor": 0.5}, "must be 1 or more"),
        ({"rounding_factor": "two"}, "is not a number"),
    ],
)
def test_a_faulty_rounding_or_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        ran(METHOD, INSTANCE, **options)


def test_contention_resolution_is_refused_beyond_xos():
    with pytest.raises(InputError, match="'contention' needs XOS"):
        ran(METHOD, Instance([Stepped(np.ones(4), 2)] * 2), rounding="contention")
