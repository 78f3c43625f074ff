"""What a table can say about each agent or good, beside the values."""

from evenhand.model import limits

#: For each side, the labels whose cells hold a number, or a yes or no.
RESERVED = {
    "agent": (*limits.AGENT_SETTINGS, "max_payment"),
    "good": (
        *limits.GOOD_SETTINGS,
        *("quantity", "cancellable", "divisible", "sale_price", "max_total", "min_per_agent", "max_per_category"),
    ),
}
#: The roles whose cells hold names that several agents or goods share.
TAGS = {"group": "agent", "category": "good", "slot": "good"}
SETTINGS = {side: (*keys, *(tag for tag in TAGS if TAGS[tag] == side)) for side, keys in RESERVED.items()}
FLAGS = ("cancellable", "divisible")
#: The limits of a good's category, with their keys in the instance file.
OF_CATEGORY = {"max_total": "max_total", "min_per_agent": "min_per_agent", "max_per_category": "max_per_agent"}
#: The role of each setting's numbers, for `typed_numbers.why_not`, unless they are counts.
_NUMBERS = {"entitlement": "entitlement", "value_cap": "amount", "sale_price": "amount", "max_payment": "amount"}


def kind_of_number(key: str) -> str:
    return _NUMBERS.get(key, "count")
