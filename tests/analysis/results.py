"""Results for a given allocation, which claim no bound unless told to."""

import evenhand as eh
from evenhand.audit.figures import figures
from evenhand.clock import Clock
from evenhand.model.instance import data_of
from evenhand.model.welfare import Objective

ESTATE = {
    "north": {"piano": 500, "car": 300, "clock": 150, "rug": 50},
    "south": {"piano": 600, "car": 100, "clock": 200, "rug": 100},
    "west": {"piano": 400, "car": 250, "clock": 100, "rug": 250},
}


def result_for(instance, bundles, objective="nash", **fields):
    """`bundles` holds positions, or is a dict of names."""
    if isinstance(bundles, dict):
        bundles = [instance.goods.positions(bundles.get(agent, [])) for agent in instance.agents]
    blank = dict.fromkeys(["upper_bound", "gap", "price_bound", "prices", "guarantee"])
    plain = {"method": "typed", "objective": objective, "seed": 0, "status": "finished", "queries": {}, "seconds": 0}
    found = figures(data_of(instance), Objective.parse(objective), bundles, Clock())
    return eh.Result(instance=instance, **(blank | plain | found | fields))
