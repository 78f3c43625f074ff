"""A result as the sheets of a workbook. The first is also the CSV file, which `check` and `--keep` read back."""

from collections import Counter

import numpy as np

from evenhand.formats.spreadsheet import Row, plain_number
from evenhand.model.instance import data_of
from evenhand.model.result import Result, bundles_of
from evenhand.wording.choices import ordinal
from evenhand.wording.overview import Overview

#: The most names in one cell.
MOST_NAMES = 100


def allocation_rows(result: Result) -> list[Row]:
    """Return a row for each copy held, and one without a good for an agent who holds none."""
    instance = data_of(result.instance)
    if instance.money.in_use:
        return _rows_with_money(result)
    rows: list[Row] = [["agent", "good", "value alone" if instance.matrix is None else "value"]]
    for name, bundle, function in zip(instance.agents, bundles_of(result), instance.valuations, strict=True):
        alone = {good: plain_number(function.value(np.array([good]))) for good in set(bundle.tolist())}
        rows += [[str(name), str(instance.goods[good]), alone[good]] for good in bundle.tolist()]
        if not alone:
            rows.append([str(name), "", ""])
    return rows


def _rows_with_money(result: Result) -> list[Row]:
    """Copies are counted, and shares, payments and sales have rows too. An agent's values add up to their own."""
    instance = data_of(result.instance)
    rows: list[Row] = [["agent", "good", "value", "copies", "share", "payment"]]
    for name in instance.agents:
        for good, copies in Counter(result.allocation[name]).items():
            rows.append([str(name), str(good), plain_number(copies * instance.value(name, [good])), copies, "", ""])
        for good, share in (result.shares or {}).get(name, {}).items():
            value = plain_number(share * instance.value(name, [good]))
            rows.append([str(name), str(good), value, "", plain_number(share), ""])
        payment = plain_number((result.payments or {}).get(name, 0.0))
        rows.append([str(name), "", payment, "", "", payment])
    for good, copies in Counter(result.sold or ()).items():
        price = instance.money.sale_price[instance.goods.position(good)]
        rows.append(["(sold)", str(good), plain_number(copies * price), copies, "", ""])
    return rows


def result_sheets(result: Result) -> dict[str, list[Row]]:
    """Return the allocation, and the sheets that sum it up."""
    overview, figures = Overview(result), result.to_dict()
    summary: list[Row] = [["figure", "value"]]
    summary += [[key, figure] for key, figure in (figures | figures["fairness"]).items() if _is_single(figure)]
    sheets = {"allocation": allocation_rows(result), **_overview_sheets(overview), "agents": _agents(overview)}
    sheets["summary"] = summary
    if result.unallocated:
        sheets["unallocated"] = [["good", "copies left"], *Counter(map(str, result.unallocated)).items()]
    if overview.settlement:
        sheets["payments"] = [["from", "to", "amount"]]
        for payer, payee, amount in overview.settlement.transfers:
            sheets["payments"].append(["the sale" if payer is None else str(payer), str(payee), amount])
    if result.moved:
        sheets["moved"] = [["who", "why"], *([str(agent), why] for agent, why in (result.move_reasons or {}).items())]
    return sheets | {"verdict": [[sentence] for sentence in _sentences(overview)]}


def _agents(overview: Overview) -> list[Row]:
    result, instance = overview.result, overview.instance
    rows: list[Row] = [["agent", "entitlement", "goods received", "value of bundle"]]
    for name, entitlement in zip(instance.agents, instance.entitlements, strict=True):
        rows.append([str(name), entitlement, len(result.allocation[name]), result.values[name]])
    if instance.money.in_use:
        more: list[Row] = [["payment", "gets"]]
        more += [[each.payment, overview.goods_of(each.agent, MOST_NAMES)] for each in overview.portions]
        rows = [[*row, *rest] for row, rest in zip(rows, more, strict=True)]
    return rows


def _sentences(overview: Overview) -> list[str]:
    sales = overview.settlement.sales if overview.settlement else []
    return [
        *dict.fromkeys([overview.standing.headline, *overview.verdict()]),
        *overview.cancellations(MOST_NAMES),
        *overview.moves()[:1],
        *map(str, sales),
        *(f"Left over. {sentence}" for sentence in overview.leftovers.sentences),
        *(f"What would help: {remedy.text}" for remedy in overview.remedies),
    ]


def _overview_sheets(overview: Overview) -> dict[str, list[Row]]:
    """Return the list for each good, how full each is, and how people fare by their choices, where there are any."""
    sheets: dict[str, list[Row]] = {}
    if rosters := overview.rosters:
        sheets["lists"] = [["good", "agent", "copies", "choice"][: 4 if overview.choices else 3]]
        for roster in rosters:
            for agent, copies, place in roster.members:
                choice = [] if place is None else [ordinal(place)]
                sheets["lists"].append([str(roster.good), str(agent), copies, *choice])
        sheets["goods"] = [["good", "copies", "taken", "left", *["cancelled"] * bool(overview.result.cancelled)]]
        for each in rosters:
            sheets["goods"].append([str(each.good), each.copies, each.taken, each.left, *["yes"] * each.cancelled])
    if choices := overview.choices:
        sheets["choices"] = [["choice", "count", "agent"], *([ordinal(at), count] for at, count in choices.tally())]
        for label, agents in (("none of their choices", choices.missed), ("made no choice", choices.silent)):
            sheets["choices"] += [[label, 1, str(agent)] for agent in agents]
    return sheets


def _is_single(figure: object) -> bool:
    return isinstance(figure, str | int | float)
