"""The table of methods as plain data, for choosing one."""

import textwrap
from typing import TypedDict

from evenhand.methods.catalog import METHODS
from evenhand.methods.method import Method, Objectives
from evenhand.valuations.base import Kind


class MethodSummary(TypedDict):
    name: str
    valuation_class: str
    oracles: list[str]
    objectives: str
    entitlements: bool
    guarantee: str
    source: str
    options: dict[str, str]


class _Summaries(list[MethodSummary]):
    """A list that shows itself as a paragraph for each method."""

    def __repr__(self) -> str:
        return "\n\n".join(map(_paragraph, self))


def list_methods() -> list[MethodSummary]:
    """Return a dict for each method that `solve` takes, with `auto` first. Print the list to read it.

    The keys are `name`, `valuation_class` (the widest that it takes), `oracles` (the queries that it makes),
    `objectives`, `entitlements` (whether they may differ), `guarantee` (the most that the best welfare can be, as a
    multiple of the method's, with n agents and m goods), `source` (the paper), and `options` (what each key of
    `method_options` means).
    """
    auto = MethodSummary(
        name="auto",
        valuation_class=Kind.MONOTONE.label,
        oracles=["value"],
        objectives=Objectives.ALL.value,
        entitlements=True,
        guarantee="a proved gap on the instance at hand",
        source="evenhand: local search, column generation and branching",
        options={},
    )
    return _Summaries([auto, *map(_summary, METHODS.values())])


def _summary(method: Method) -> MethodSummary:
    return MethodSummary(
        name=method.name,
        valuation_class=method.kind.label,
        oracles=list(method.oracles),
        objectives=method.objectives.value,
        entitlements=method.entitlements is not Objectives.NONE,
        guarantee=method.guarantee,
        source=method.source,
        options=dict(method.options),
    )


def labelled_facts(method: MethodSummary) -> list[tuple[str, str]]:
    """Return what a reader is told about a method, as pairs of a label and a text."""
    return [
        ("valuations", method["valuation_class"]),
        ("oracles", ", ".join(method["oracles"])),
        ("objectives", method["objectives"] + (", with entitlements" if method["entitlements"] else "")),
        ("guarantee", method["guarantee"]),
        ("source", method["source"]),
        *(("option", f"{name}: {meaning}") for name, meaning in method["options"].items()),
    ]


def _paragraph(method: MethodSummary) -> str:
    lines = (
        textwrap.fill(text, 100, initial_indent=f"  {label:12}", subsequent_indent=" " * 14)
        for label, text in labelled_facts(method)
    )
    return "\n".join([method["name"], *lines])
