"""Use evenhand as one more algorithm of fairpyx, which this script needs."""

import fairpyx

import evenhand as eh

instance = fairpyx.Instance(
    valuations={"Ada": {"Algorithms": 50, "Biology": 30, "Drama": 20}, "Ben": {"Algorithms": 60, "Drama": 40}},
    agent_capacities={"Ada": 2, "Ben": 2},
    item_capacities={"Algorithms": 1, "Biology": 2, "Drama": 2},
    item_conflicts={"Algorithms": ["Biology"]},
)
print(fairpyx.divide(eh.fairpyx_algorithm, instance, time_limit=5))
