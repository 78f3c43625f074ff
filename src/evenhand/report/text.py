"""A result in a few lines of plain text, for `print`."""

from evenhand.errors import counted
from evenhand.model.instance import data_of
from evenhand.model.result import Result
from evenhand.wording.figures import amount, listed
from evenhand.wording.verdict import fairness_sentence, verdict

MOST_AGENTS_SHOWN = 40


def result_text(result: Result) -> str:
    agents = result.instance.agents
    lines = [
        f"{agent}: {listed(result.allocation[agent])} (worth {amount(result.values[agent])})"
        for agent in agents[:MOST_AGENTS_SHOWN]
    ]
    if len(agents) > len(lines):
        lines.append(f"And {counted(len(agents) - len(lines), 'more agent')}.")
    if result.unallocated:
        lines.append(f"Not handed out: {listed(result.unallocated)}.")
    return "\n".join([*lines, verdict(result), fairness_sentence(data_of(result.instance), result.fairness)])
