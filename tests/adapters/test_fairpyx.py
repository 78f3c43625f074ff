"""Against the real fairpyx, which `make test-fairpyx` installs."""

import itertools
import json
import math
import random

import pytest

import evenhand as eh
from tests.command_line import EXAMPLES, run_python
from tests.shared_data import data_file

fairpyx = pytest.importorskip("fairpyx", reason="fairpyx is not installed; run make test-fairpyx")

VALUES = {"Ada": {"art": 6, "law": 3, "math": 1}, "Ben": {"art": 5, "law": 4, "math": 2}}


def divide(valuations=VALUES, options=None, **settings):
    return fairpyx.divide(eh.fairpyx_algorithm, fairpyx.Instance(valuations, **settings), **options or {})


def random_instance(rng):
    agents, items = ["Ada", "Ben", "Cleo"], ["art", "law", "math", "zoo"]
    clash = rng.sample(items, 2)
    return fairpyx.Instance(
        valuations={agent: {item: rng.choice([0, 1, 2, 5, 9]) for item in items} for agent in agents},
        agent_capacities={agent: rng.randint(0, 3) for agent in agents},
        agent_entitlements={agent: rng.randint(1, 3) for agent in agents},
        item_capacities={item: rng.randint(0, 2) for item in items},
        agent_conflicts={rng.choice(agents): [rng.choice(items)]},
        item_conflicts={clash[0]: [clash[1]], clash[1]: [clash[0]]},
    )


def rank(instance, allocation):
    values = {agent: instance.agent_bundle_value(agent, bundle) for agent, bundle in allocation.items()}
    terms = [instance.agent_entitlement(agent) * math.log(value) for agent, value in values.items() if value]
    return len(terms), sum(terms)


def all_that_fairpyx_accepts(instance):
    subsets = [subset for size in range(4) for subset in itertools.combinations(instance.items, size)]
    menus = [[each for each in subsets if len(each) <= instance.agent_capacity(agent)] for agent in instance.agents]
    for bundles in itertools.product(*menus):
        builder = fairpyx.AllocationBuilder(instance)
        try:
            for agent, bundle in zip(instance.agents, bundles, strict=True):
                builder.give_bundle(agent, bundle)
        except ValueError:
            continue
        yield builder.sorted()


@pytest.mark.parametrize("seed", range(25))
def test_the_division_is_the_best_that_fairpyx_itself_would_accept(seed):
    instance = random_instance(random.Random(seed))
    best = max(rank(instance, allocation) for allocation in all_that_fairpyx_accepts(instance))
    assert rank(instance, fairpyx.divide(eh.fairpyx_algorithm, instance)) == pytest.approx(best)


def test_lists_and_options_work_as_with_any_other_algorithm():
    values = [[10, 10], [1, 2]]
    assert fairpyx.divide(eh.fairpyx_algorithm, valuations=values) == {0: [0], 1: [1]}
    assert fairpyx.divide(eh.fairpyx_algorithm, valuations=values, objective="utilitarian") == {0: [0, 1], 1: []}


def test_goods_already_held_stay_and_count_towards_value_and_capacity():
    instance = fairpyx.Instance({"Ada": {"art": 100, "law": 9}, "Ben": {"art": 1, "law": 1}})
    builder = fairpyx.AllocationBuilder(instance)
    builder.give("Ada", "art")
    eh.fairpyx_algorithm(builder)
    assert builder.sorted() == {"Ada": ["art"], "Ben": ["law"]}

    builder = fairpyx.AllocationBuilder(fairpyx.Instance(VALUES, agent_capacities=2, item_capacities=2))
    builder.give("Ada", "math")
    eh.fairpyx_algorithm(builder)
    assert builder.sorted() == {"Ada": ["art", "math"], "Ben": ["art", "law"]}


def test_priority_classes_are_served_in_turn():
    instance = fairpyx.Instance(VALUES, agent_capacities=2)
    allocation = fairpyx.adaptors.divide_with_priorities(eh.fairpyx_algorithm, [["Ben"], ["Ada"]], instance)
    assert allocation == {"Ada": ["math"], "Ben": ["art", "law"]}


def test_a_clash_listed_one_way_holds_both_ways():
    allocation = divide(item_capacities=2, item_conflicts={"law": ["art"]})
    assert allocation == {"Ada": ["art", "math"], "Ben": ["art", "math"]}


def test_category_capacities_hold():
    categories = {"art": "day", "law": "day", "math": "night"}
    allocation = divide(item_capacities=2, item_categories=categories, category_capacities={"day": 1, "night": 0})
    assert allocation == {"Ada": ["art"], "Ben": ["art"]}


def test_several_copies_go_to_one_agent_where_the_builder_allows_it():
    builder = fairpyx.AllocationBuilder(fairpyx.Instance({"Ada": {"art": 1}, "Ben": {"art": 5}}, 3, item_capacities=4))
    builder.set_allow_multiple_copies(True)
    eh.fairpyx_algorithm(builder)
    assert builder.sorted() == {"Ada": ["art", "art"], "Ben": ["art", "art"]}


def test_an_unwanted_seat_is_not_given():
    assert divide({"Ada": {"art": 1, "law": 0}}) == {"Ada": ["art"]}


def test_equal_weights_are_a_limit_on_the_number_of_goods():
    allocation = divide(item_capacities=2, item_weights=3, agent_target_weights={"Ada": 6, "Ben": 3})
    assert allocation == {"Ada": ["art", "law"], "Ben": ["art"]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"item_weights": {"art": 4, "law": 1, "math": 1}, "agent_target_weights": 4}, "unequal item_weights"),
        ({"options": {"agent_order": ["Ben", "Ada"]}}, "'agent_order' has no equivalent"),
        ({"agent_conflicts": {"Ada": ["maths"]}}, "did you mean 'math'"),
        ({"item_conflicts": {"art": ["maths"]}}, "did you mean 'math'"),
        ({"valuations": {"Ada": {"art": -1}}}, "negative"),
    ],
)
def test_what_has_no_equivalent_is_refused(settings, message):
    with pytest.raises(eh.InputError, match=message):
        divide(**settings)


def test_the_explanation_logger_is_told_what_is_proved():
    logger = fairpyx.StringsExplanationLogger(list(VALUES))
    divide(options={"explanation_logger": logger})
    assert "proved to be the best" in logger.agent_string("Ada")


def test_real_course_bids_do_at_least_as_well_as_under_round_robin():
    content = json.loads(data_file("ariel-courses.json").read_text(encoding="utf-8"))
    instance = fairpyx.Instance(**content)
    ours = fairpyx.divide(eh.fairpyx_algorithm, instance, gap=0.01)
    assert rank(instance, ours) >= rank(instance, fairpyx.divide(fairpyx.algorithms.round_robin, instance))


def test_the_example_runs():
    ran = run_python(EXAMPLES / "with_fairpyx.py")
    assert ran.out == "{'Ada': ['Biology', 'Drama'], 'Ben': ['Algorithms', 'Drama']}\n", ran.err


def test_a_remaining_instance_may_have_conflicts_with_items_that_are_gone():
    conflicts = {"agent_conflicts": {"Ben": ["art"]}, "item_conflicts": {"law": ["art"]}}
    builder = fairpyx.AllocationBuilder(fairpyx.Instance(VALUES, agent_capacities=1, **conflicts))
    builder.give("Ada", "art")
    assert fairpyx.divide(eh.fairpyx_algorithm, builder.remaining_instance()) == {"Ben": ["law"]}
