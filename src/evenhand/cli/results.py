"""A result as text: who gets what, then what is proved, then how fair it is. On a screen, unfairness leads."""

import shlex
import sys
from statistics import median

from evenhand.cli.tables import show_table
from evenhand.cli.terminal import say, width_of
from evenhand.errors import counted
from evenhand.model.result import Result
from evenhand.model.welfare import Objective
from evenhand.wording.figures import amount, cents, factor_at_most, listed, percent, percent_at_most
from evenhand.wording.overview import ALL, Overview
from evenhand.wording.remedies import Remedy

#: A terminal scrolls what it cannot hold out of reach, so it gets at most this much. A pipe gets everything.
MOST_ROWS_ON_SCREEN = 200
MOST_NAMES_ON_SCREEN = 100
#: With more agents than this, the range of their shares is no longer seen at a glance.
FEW_AGENTS = 12

_PROPERTIES = {"ef": "EF", "ef1": "EF1", "efx": "EFX", "prop": "PROP", "prop1": "PROP1"}
_ANSWERS = {True: "yes", False: "no", None: "unknown"}


def show_result(result: Result) -> None:
    overview = Overview(result)
    steps = [show_allocation, _show_verdict]
    # What reads a pipe expects the table first.
    for show in reversed(steps) if overview.is_unfair and width_of(sys.stdout) is not None else steps:
        show(overview)
    show_figures(result)


def _show_verdict(overview: Overview) -> None:
    _say_paragraph(overview.verdict())
    if overview.remedies:
        heading = f"What would help{'' if overview.takes_money else ', without --method and --require'}:"
        _say_list([heading, *(f"{each.text} Add {_flag(overview, each)}" for each in overview.remedies)])


def _flag(overview: Overview, remedy: Remedy) -> str:
    good = shlex.quote(str(remedy.good))
    flags = {"payments": "--payments", "sale": f"--sale-price {good}=PRICE", "share": f"--divisible {good}"}
    return flags.get(remedy.kind) or f"--max-per-agent {overview.instance.limits.copies.max()}"


def show_allocation(overview: Overview) -> None:
    """Print how people fare, each agent's goods, the list for each good, what is left over, who pays and who moves."""
    on_screen = width_of(sys.stdout) is not None
    most_rows, most_names = (MOST_ROWS_ON_SCREEN, MOST_NAMES_ON_SCREEN) if on_screen else (ALL, ALL)
    _say_paragraph([*overview.headline(most_names), *overview.cancellations(most_names)])
    tables = [] if on_screen and overview.rosters_suffice else [_show_agents]
    if overview.rosters:
        tables.insert(0 if overview.rosters_lead else 1, _show_rosters)
    for show in tables:
        if hidden := show(overview, most_rows, most_names):
            say(f"... and {hidden}. To see all, add -o result.csv or pipe the output.")
        say()
    _say_paragraph(_range_of_shares(overview))
    if overview.left_over:
        _say_list([f"Not handed out: {listed(overview.left_over)}.", *overview.leftovers.sentences])
    if overview.settlement:
        _say_paragraph(overview.settlement.sentences())
    _say_list(overview.moves(most_rows))


def _say_list(sentences: list[str]) -> None:
    """Print a paragraph whose later sentences are indented under the first."""
    for at, sentence in enumerate(sentences):
        say(sentence, lead="  " if at else "")
    if sentences:
        say()


def _say_paragraph(sentences: list[str]) -> None:
    for sentence in [*sentences, ""] if sentences else []:
        say(sentence)


def _show_agents(overview: Overview, most_rows: int, most_names: int) -> str | None:
    """Print a row for each agent, and return how many there was no room for."""
    instance, portions = overview.instance, overview.portions[:most_rows]
    columns = {"agent": [str(each.agent) for each in portions]}
    if not instance.equal_entitlements:
        columns["entitlement"] = list(map(amount, instance.entitlements[:most_rows].tolist()))
    if overview.has_shares:
        columns["share of own total"] = ["-" if each.share is None else percent(each.share) for each in portions]
    columns["value"] = [amount(each.value) for each in portions]
    if overview.settlement:
        columns["payment"] = [f"{'+' * (each.payment > 0)}{cents(each.payment)}" for each in portions]
    columns["goods"] = [overview.goods_of(each.agent, most_names) for each in portions]
    show_table(list(columns), zip(*columns.values(), strict=True), numbers=list(columns)[1:-1])
    return counted(len(instance.agents) - most_rows, "more agent") if len(instance.agents) > most_rows else None


def _show_rosters(overview: Overview, most_rows: int, most_names: int) -> str | None:
    """Print a row for each good that has a list, and return how many there was no room for."""
    rosters = overview.rosters
    rows = (
        (each.good, f"{each.taken:,}", f"{each.left:,}", "cancelled" if each.cancelled else each.names(most_names))
        for each in rosters[:most_rows]
    )
    show_table(("good", "taken", "left", "who"), rows, numbers=("taken", "left"))
    return counted(len(rosters) - most_rows, "more good") if len(rosters) > most_rows else None


def _range_of_shares(overview: Overview) -> list[str]:
    known = sorted(each.share for each in overview.portions if each.share is not None)
    if len(known) <= FEW_AGENTS:
        return []
    lowest, middle, highest = map(percent, (known[0], median(known), known[-1]))
    return [f"Shares of own total: lowest {lowest}, median {middle}, highest {highest}."]


def show_figures(result: Result) -> None:
    """Print the figures behind the sentences, for those who know the terms."""
    say(_welfare(result), lead="Welfare:  ")
    say(_fairness(result), lead="Fairness: ")
    if result.require is not None:
        say(_requirement(result), lead="Required: ")
    say(f"{_method(result)}, seed {result.seed}, {result.seconds:.2f} s: {result.status}", lead="Method:   ")


def _method(result: Result) -> str:
    if result.guarantee is None or result.method == "auto":  # the gap of auto says more than any factor
        return result.method
    return f"{result.method} (worst-case factor {factor_at_most(result.guarantee)})"


def _welfare(result: Result) -> str:
    objective = Objective.parse(result.objective)
    among = " of those who get something" if result.unserved and objective.serves_first else ""
    welfare = f"{objective.title}{among} {result.served_welfare:.9g}"
    if result.gap is None or result.status == "optimal":
        return welfare
    return f"{welfare}, upper bound {result.upper_bound:.9g}, gap {percent_at_most(result.gap)}"


def _fairness(result: Result) -> str:
    audit = result.fairness
    answers = {key: _ANSWERS[audit[key]] for key in _PROPERTIES}
    if audit["efx"] is False:
        answers["efx"] += f" (ratio {int(audit['efx_ratio'] * 1000) / 1000:g})"
    names = _PROPERTIES | {"ef1": audit.get("ef1_kind", "EF1")}
    return ", ".join(f"{names[key]} {answer}" for key, answer in answers.items())


def _requirement(result: Result) -> str:
    if result.requirement_cost is None:
        return str(result.require)
    cost = percent_at_most(result.requirement_cost) if result.requirement_cost > 0 else "nothing"
    return f"{result.require}, which cost {cost} against the best division found without it"


def show_accounts(result: Result) -> None:
    """Print each person's account, and whether everybody could do better at once."""
    from evenhand.analysis.accounts import accounts

    found = accounts(result)
    say()
    for account in found.agents.values():
        _say_list(list(account.sentences))
    say(str(found.pareto))
