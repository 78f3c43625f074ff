"""A result in a few lines of plain text, for `print`."""

from collections.abc import Iterator

from evenhand.errors import counted
from evenhand.model.result import Result
from evenhand.wording.figures import amount, listed
from evenhand.wording.overview import Overview
from evenhand.wording.verdict import fairness_sentence, verdict

#: The most agents, goods, or names in one list, that are shown.
MOST_SHOWN = 40


def result_text(result: Result) -> str:
    overview = Overview(result)
    parts = [_agents(overview), _rosters(overview)]
    lines = overview.headline(MOST_SHOWN) if overview.choices or overview.rosters_suffice else []
    lines += [line for part in (parts[::-1] if overview.rosters_lead else parts) for line in part]
    if overview.left_over:
        lines.append(f"Not handed out: {listed(overview.left_over)}.")
    return "\n".join([*lines, verdict(result), fairness_sentence(overview.instance, result.fairness)])


def _agents(overview: Overview) -> Iterator[str]:
    agents = () if overview.rosters_suffice else overview.instance.agents
    for agent in agents[:MOST_SHOWN]:
        worth = "" if overview.choices else f" (worth {amount(overview.result.values[agent])})"
        yield f"{agent}: {overview.goods_of(agent)}{worth}"
    if len(agents) > MOST_SHOWN:
        yield f"And {counted(len(agents) - MOST_SHOWN, 'more agent')}."


def _rosters(overview: Overview) -> Iterator[str]:
    for roster in overview.rosters[:MOST_SHOWN]:
        yield f"{roster.good} ({roster.filling}): {roster.names(MOST_SHOWN)}"
    if len(overview.rosters) > MOST_SHOWN:
        yield f"And {counted(len(overview.rosters) - MOST_SHOWN, 'more good')}."
