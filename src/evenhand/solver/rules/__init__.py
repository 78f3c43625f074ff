"""The limits that pricing and flows do not see: `cancellable`, `max_total`, `min_per_agent` and `together`.

The solver calls these four the rules. Leaving them out gives a relaxation, so every other bound still holds.
`linear.py` states them as rows, and `tree.py` puts a price on each row.
"""

from evenhand.model.limits import Limits

RULES = ("cancellable", "max_total", "min_per_agent", "together")


def has_rules(limits: Limits) -> bool:
    return any(name in limits.in_use for name in RULES)
