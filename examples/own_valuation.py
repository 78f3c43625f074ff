"""Give evenhand a valuation as a Python function."""

import math

import evenhand as eh

HECTARES = {"orchard": 9, "meadow": 16, "marsh": 4, "wood": 20}


def grazing(fields):
    """More land helps, but each further hectare helps less."""
    return math.sqrt(sum(HECTARES[field] for field in fields))


instance = eh.Instance(
    {
        "shepherd": eh.Oracle(grazing, kind="submodular"),
        "forester": eh.Additive({"wood": 10, "orchard": 3, "marsh": 1}),
    },
    goods=list(HECTARES),
)
result = eh.solve(instance)
print(result.allocation, result.status)
