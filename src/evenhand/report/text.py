"""A result in a few lines of plain text, for `print`."""

from collections.abc import Iterable, Iterator

from evenhand.errors import counted
from evenhand.model.result import Result
from evenhand.wording.figures import amount, listed
from evenhand.wording.money import paying
from evenhand.wording.overview import Overview
from evenhand.wording.remedies import Remedy

#: The most agents, goods, or names in one list, that are shown.
MOST_SHOWN = 40


def result_text(result: Result) -> str:
    overview = Overview(result)
    parts = [_agents(overview), _rosters(overview)]
    lines = overview.headline(MOST_SHOWN) if overview.choices or overview.rosters_suffice else []
    lines += overview.cancellations(MOST_SHOWN)
    lines += [line for part in (parts[::-1] if overview.rosters_lead else parts) for line in part]
    if overview.left_over:
        lines += [f"Not handed out: {listed(overview.left_over)}.", *_indented(overview.leftovers.sentences)]
    if overview.settlement:
        sentences = overview.settlement.sentences()
        lines += sentences[:MOST_SHOWN]
        if len(sentences) > MOST_SHOWN:
            lines.append("And more: see result.sold and result.payments.")
    moves = overview.moves(MOST_SHOWN)
    lines += [*moves[:1], *_indented(moves[1:]), *overview.verdict()]
    if overview.remedies:
        lines += [f"What would help{'' if overview.takes_money else ', with the method auto and without require'}:"]
        lines += _indented(f"{each.text} Set {_keyword(overview, each)}." for each in overview.remedies)
    return "\n".join(lines)


def _indented(sentences: Iterable[str]) -> list[str]:
    return [f"  {sentence}" for sentence in sentences]


def _keyword(overview: Overview, remedy: Remedy) -> str:
    """Return the keyword of `solve` that applies a remedy, with what the instance sets already."""
    instance, good = overview.instance, remedy.good
    if remedy.kind == "payments":
        return "payments=True"
    if remedy.kind == "share":
        return f"divisible={[*instance.good_names(instance.money.divisible.nonzero()[0]), good]!r}"
    if remedy.kind == "sale":
        others = ", ..." if instance.money.for_sale.any() else ""
        return f"sale_price={{{good!r}: PRICE{others}}}"
    others = ", ..." if (instance.limits.max_per_agent != 1).any() else ""
    return f"max_per_agent={{{good!r}: {instance.limits.copies[instance.goods.position(good)]}{others}}}"


def _agents(overview: Overview) -> Iterator[str]:
    agents = () if overview.rosters_suffice else overview.instance.agents
    for agent in agents[:MOST_SHOWN]:
        payment = (overview.result.payments or {}).get(agent, 0.0)
        money, in_all = (f"; {paying(payment)}", " in all") if payment else ("", "")
        worth = "" if overview.choices else f" (worth {amount(overview.result.values[agent])}{in_all})"
        yield f"{agent}: {overview.goods_of(agent)}{money}{worth}"
    if len(agents) > MOST_SHOWN:
        yield f"And {counted(len(agents) - MOST_SHOWN, 'more agent')}."


def _rosters(overview: Overview) -> Iterator[str]:
    for roster in overview.rosters[:MOST_SHOWN]:
        yield f"{roster.good} ({roster.filling}): {roster.names(MOST_SHOWN)}"
    if len(overview.rosters) > MOST_SHOWN:
        yield f"And {counted(len(overview.rosters) - MOST_SHOWN, 'more good')}."
