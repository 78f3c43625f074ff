"""Fill the templates. Every value is escaped on its way in, so a name is always text."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from evenhand._version import __version__
from evenhand.analysis.accounts import Accounts, accounts
from evenhand.analysis.changes import changes
from evenhand.analysis.compare import HEADINGS, cells, remarks
from evenhand.audit.fairness import FIGURES, fairness
from evenhand.audit.money import SHARE_TOLERANCE, fairness_with_money, settlement_of
from evenhand.errors import counted
from evenhand.model.instance import data_of
from evenhand.model.result import Result, bundles_of
from evenhand.model.welfare import Objective
from evenhand.report import envy_map, share_chart
from evenhand.report.entered import entered
from evenhand.report.paper import Paper
from evenhand.valuations.names import Name
from evenhand.wording import figures
from evenhand.wording.choices import ordinal
from evenhand.wording.money import Part
from evenhand.wording.overview import Overview
from evenhand.wording.portions import with_copies
from evenhand.wording.privacy import what_shows
from evenhand.wording.verdict import caveat, verdict

if TYPE_CHECKING:
    from evenhand.analysis.compare import Comparison
    from evenhand.analysis.explain import Explanation

# Control codes, half characters that UTF-8 cannot hold, and overrides that would reverse the sentence around a name.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202d\u202e\ud800-\udfff]")
_PARTS = ("division", "changes", "reasons")


class Report:
    """The parts of one result's report. The local page shows them, and offers the whole for download.

    `best` is the division without the user's pins, if there are any, and `pins` says them in words.
    """

    def __init__(self, result: Result, best: Result | None = None, pins: tuple[str, ...] = ()) -> None:
        judged = result if best is None else _without_pins(result, best)
        told = accounts(judged)
        people = list(told.agents.values())
        overview = Overview(judged)
        self._instance, self._accounts = overview.instance, told.agents
        unpinned = None if best is None else Overview(best)
        #: What would make the division fairer. A pin may rule out selling or sharing its good.
        self.remedies = overview.remedies
        if pins:
            with_pins = Overview(result).remedies
            self.remedies = [each for each in self.remedies if each.good is None or each in with_pins]
        self._context = _overview(overview) | {
            "result": replace(result, fairness=judged.fairness),
            "proof": verdict(result, unfair=overview.is_unfair),
            "pareto": str(told.pareto),
            "remedies": self.remedies,
            "accounts": people,
            "envy": envy_map.envy_map(people, overview.instance),
            "changes": None if best is None else changes(best, result),
            "choices_before": unpinned and unpinned.choices,
            "unpinned": unpinned,
            "pins": pins,
            "caveat": None if best is None else caveat(best, result),
        }

    def parts(self, *, private: bool = False) -> dict[str, str]:
        """The `private` parts show no figure that comes from anybody's values, but for shares of goods and payments."""
        templates = ("terms", "changes", "privacy") if private else _PARTS
        context = self._context | {"private": private}
        return {part: _render(template, context) for part, template in zip(_PARTS, templates, strict=True)}

    def document(self, paper: Paper | None = None) -> str:
        paper, agents = paper or Paper(), self._instance.agents
        own = [] if paper.for_agent is None else [agents[agents.position(paper.for_agent, "for_agent")]]
        return _render(
            paper.template,
            self._context
            | {
                "paper": paper,
                "private": paper.template != "report",
                "account": self._accounts[own[0]] if own else None,
                "entered": entered(self._instance, own or (agents if paper.show_values else ())),
            },
        )


def result_html(result: Result) -> str:
    """Return the report: one file that needs no network and runs no script."""
    return Report(result).document()


def result_fragment(result: Result) -> str:
    overview = Overview(result)
    return _fragment("result_brief", _overview(overview) | {"proof": overview.proof, "remedies": overview.remedies})


def comparison_html(comparison: "Comparison") -> str:
    """Return a chart and a table of the methods, as one file."""
    return _render("comparison", _methods(comparison))


def comparison_fragment(comparison: "Comparison") -> str:
    return _fragment("methods", _methods(comparison))


def explanation_fragment(explanation: "Explanation") -> str:
    before, after = (result and Overview(result).choices for result in (explanation.before, explanation.after))
    return _fragment("explanation", {"explanation": explanation, "before": before, "after": after})


def accounts_fragment(told: Accounts) -> str:
    return _fragment("accounts_brief", {"accounts": list(told.agents.values()), "summary": told.summary})


def _methods(comparison: "Comparison") -> dict[str, object]:
    return {
        "comparison": comparison,
        "paper": Paper(),
        "instance": comparison.instance,
        "measure": Objective.parse(comparison.objective).title,
        "headings": HEADINGS,
        "rows": [cells(entry) for entry in comparison.entries],
        "remarks": remarks(comparison),
    }


def stylesheet() -> str:
    return files("evenhand.report").joinpath("templates/report.css").read_text(encoding="utf-8")


def _without_pins(result: Result, best: Result) -> Result:
    """Judge shares and envy on the instance as it was, or forbidding a good would hide the envy that this causes."""
    instance, bundles = data_of(best.instance), bundles_of(result)
    if instance.money.in_use:
        found = fairness_with_money(instance, bundles, settlement_of(result))
        audit = best.fairness | dict(zip(FIGURES, found, strict=True))
    else:
        audit = fairness(instance, bundles)
    return replace(result, instance=best.instance, fairness=audit, status="finished", upper_bound=None, gap=None)


def _overview(overview: Overview) -> dict[str, object]:
    result = overview.result
    return {
        "result": result,
        "overview": overview,
        "instance": overview.instance,
        "measure": Objective.parse(result.objective).title,
        "portions": overview.portions,
        "weighted": not overview.instance.equal_entitlements,
        "pins": (),
        "pareto": None,
        "private": False,
        "account": None,
    }


def _beyond(shares: Mapping[Name, float], others: Mapping[Name, float]) -> list[Part]:
    """Return by how much each of `shares` is the larger."""
    more = {good: share - others.get(good, 0.0) for good, share in shares.items()}
    return [Part(good, share) for good, share in more.items() if share > SHARE_TOLERANCE]


def _fragment(part: str, context: Mapping[str, object]) -> str:
    """Return a short view for a notebook, with styles that reach nothing outside it."""
    return _render("notebook", {**context, "part": f"{part}.html"})


def _render(template: str, context: Mapping[str, object]) -> str:
    return _UNPRINTABLE.sub("\ufffd", _environment().get_template(f"{template}.html").render(context))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("evenhand.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        amount=figures.amount,
        beyond=_beyond,
        cents=figures.cents,
        percent=figures.percent,
        percent_at_least=figures.percent_at_least,
        percent_at_most=figures.percent_at_most,
        counted=counted,
        ordinal=ordinal,
        with_copies=with_copies,
    )
    environment.globals.update(
        version=__version__,
        what_shows=what_shows,
        bar_scale=share_chart.bar_scale,
        profile=share_chart.profile,
        LEVELS=envy_map.LEVELS,
        FIRST_ENVY=envy_map.FIRST_ENVY,
        # Up to so many agents get a card and a row of figures each, and a bar and a label each.
        FEW=10,
        SOME=40,
    )
    return environment
