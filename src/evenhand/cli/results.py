"""A result as text: who gets what, then what is proved, then how fair it is."""

import sys
from statistics import median

from evenhand.analysis.welfare_ratio import shares_of_total
from evenhand.cli.tables import show_table
from evenhand.cli.terminal import say, width_of
from evenhand.errors import counted
from evenhand.model.instance import data_of
from evenhand.model.result import Result
from evenhand.model.welfare import Objective
from evenhand.valuations.names import Name
from evenhand.wording.figures import amount, factor_at_most, listed, percent, percent_at_most
from evenhand.wording.verdict import fairness_sentence, verdict

#: A terminal scrolls what it cannot hold out of reach, so it gets at most this much. A pipe gets everything.
MOST_AGENTS_ON_SCREEN = 200
MOST_GOODS_ON_SCREEN = 100
#: With more agents than this, the range of their shares is no longer seen at a glance.
FEW_AGENTS = 12

_PROPERTIES = {"ef": "EF", "ef1": "EF1", "efx": "EFX", "prop": "PROP", "prop1": "PROP1"}
_ANSWERS = {True: "yes", False: "no", None: "unknown"}


def show_result(result: Result) -> None:
    show_allocation(result)
    say()
    say(verdict(result))
    say(fairness_sentence(data_of(result.instance), result.fairness))
    say()
    show_figures(result)


def show_allocation(result: Result) -> None:
    """Print each agent's goods, and what is left over."""
    on_screen = width_of(sys.stdout) is not None
    shares = shares_of_total(result)
    agents = result.instance.agents[: MOST_AGENTS_ON_SCREEN if on_screen else None]
    most_goods = MOST_GOODS_ON_SCREEN if on_screen else len(result.instance.goods)
    columns = {
        "agent": list(map(str, agents)),
        "entitlement": list(map(amount, result.instance.entitlements[: len(agents)].tolist())),
        "share of own total": [_share(shares[agent]) for agent in agents],
        "value": [amount(result.values[agent]) for agent in agents],
        "goods": [listed(result.allocation[agent], most_goods) for agent in agents],
    }
    if data_of(result.instance).equal_entitlements:
        del columns["entitlement"]
    show_table(list(columns), zip(*columns.values(), strict=True), numbers=list(columns)[1:-1])
    if hidden := len(shares) - len(agents):
        say(f"... and {counted(hidden, 'more agent')}. To see all, add -o result.csv or pipe the output.")
    if remarks := _remarks(result, shares):
        say()
        for remark in remarks:
            say(remark)


def _share(share: float | None) -> str:
    return "-" if share is None else percent(share)


def _remarks(result: Result, shares: dict[Name, float | None]) -> list[str]:
    remarks = []
    known = sorted(share for share in shares.values() if share is not None)
    if len(known) > FEW_AGENTS:
        lowest, middle, highest = map(percent, (known[0], median(known), known[-1]))
        remarks.append(f"Shares of own total: lowest {lowest}, median {middle}, highest {highest}.")
    if result.unserved:
        remarks.append(f"Left with nothing of value: {listed(result.unserved)}.")
    if result.unallocated:
        remarks.append(f"Not handed out: {listed(result.unallocated)}.")
    return remarks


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
    for account in found.agents.values():
        say()
        for at, sentence in enumerate(account.sentences):
            say(sentence, lead="  " if at else "")
    say()
    say(str(found.pareto))
