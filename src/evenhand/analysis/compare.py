"""Run every method that applies to an instance, and set the results side by side."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import Any, Unpack, cast, get_args

from evenhand.analysis.welfare_ratio import values_of, welfare_ratio
from evenhand.errors import InputError, TimeLimitError, suggestion
from evenhand.methods.catalog import METHODS
from evenhand.model.display import Displayed
from evenhand.model.instance import GivenInstance, Instance, data_of, public
from evenhand.model.options import GivenProgress, MethodName
from evenhand.model.result import Result
from evenhand.model.settings import Settings
from evenhand.model.welfare import OPTIMAL_GAP, GivenObjective, Objective
from evenhand.solve import solve
from evenhand.valuations.names import Name
from evenhand.wording.figures import amount, factor_at_most, listed, percent_at_least

_RESULT_KEYS = ("welfare", "served_welfare", "unserved", "guarantee", "fairness", "queries", "seconds", "allocation")
_PROPERTIES = ("ef", "efx", "ef1", "prop", "prop1")
#: Loaded before any clock starts, or the first method to need one would be charged for the import.
_LIBRARIES = ("scipy.optimize", "scipy.sparse.csgraph", "highspy")


@dataclass(frozen=True)
class Entry:
    """One method's run. `result` is None if it found no allocation, and `note` then says why."""

    method: str
    status: str
    #: The welfare as a share of the best bound; 0 if it serves fewer agents than another method does.
    share: float | None
    result: Result | None = field(repr=False)
    note: str | None = None

    def to_dict(self) -> dict[str, Any]:
        found = {} if self.result is None else self.result.to_dict()
        own = {"method": self.method, "status": self.status, "share": self.share, "note": self.note}
        return own | {key: found.get(key) for key in _RESULT_KEYS}


@dataclass(frozen=True)
class Comparison(Displayed):
    """Every method that applies, `auto` first, and the reason why each of the others does not."""

    objective: str | float
    #: The best bound that any of the runs proves.
    upper_bound: float | None
    entries: tuple[Entry, ...]
    #: For each method that does not fit, the rest of a sentence that starts with its name.
    refused: dict[str, str]
    instance: Instance = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "objective": self.objective,
            "upper_bound": self.upper_bound,
            "methods": [entry.to_dict() for entry in self.entries],
            "refused": dict(self.refused),
        }

    def __str__(self) -> str:
        rows = [HEADINGS, *map(cells, self.entries)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([*lines, *remarks(self)])


HEADINGS = ("method", "welfare", "of the bound", "guarantee", "fairness", "queries", "seconds", "status")


def cells(entry: Entry) -> tuple[str, ...]:
    """Return an entry as text, one cell for each of `HEADINGS`."""
    result = entry.result
    if result is None:
        return (entry.method, *["-"] * (len(HEADINGS) - 2), entry.status)
    return (
        entry.method,
        amount(result.served_welfare) + (f" ({len(result.unserved)} unserved)" if result.unserved else ""),
        "-" if entry.share is None else percent_at_least(entry.share),
        "-" if result.guarantee is None else factor_at_most(result.guarantee),
        " ".join(name.upper() for name in _PROPERTIES if result.fairness[name]) or "-",
        f"{sum(result.queries.values()):,}",
        f"{result.seconds:.3f}",
        entry.status,
    )


def remarks(comparison: Comparison) -> list[str]:
    """Return sentences on the methods that gave no allocation, with those left out for the same reason together."""
    sentences = [f"{entry.method} found no allocation: {entry.note}." for entry in comparison.entries if entry.note]
    for reason in dict.fromkeys(comparison.refused.values()):
        names = [name for name, own in comparison.refused.items() if own == reason]
        others = f" The same goes for {listed(names[1:])}." if names[1:] else ""
        sentences.append(f"{names[0]} is left out, as it {reason}.{others}")
    return sentences


def compare(
    instance: GivenInstance,
    *,
    methods: Iterable[MethodName] | None = None,
    objective: GivenObjective = "nash",
    time_limit: float = 10.0,
    seed: int = 0,
    threads: int | None = None,
    progress: GivenProgress = False,
    goods: Iterable[Name] | None = None,
    agents: Iterable[Name] | None = None,
    **settings: Unpack[Settings],
) -> Comparison:
    """Run `auto` and each published method that fits, each with its own `time_limit`.

    `methods` names the only ones to run. `instance`, with its names and limits, is given as to `solve`.
    Ctrl-C ends the comparison with the runs made so far.
    """
    instance, goal = data_of(instance, goods, agents, **settings), Objective.parse(objective)
    chosen = _chosen(methods)
    published = [name for name in chosen if name != "auto"]
    refused: dict[str, str] = {name: reason for name in published if (reason := METHODS[name].refusal(instance, goal))}
    search = partial(solve, objective=objective, time_limit=time_limit, seed=seed, threads=threads, progress=progress)
    fitting = [name for name in chosen if name not in refused]
    for library in _LIBRARIES if len(published) > len(refused) else ():
        import_module(library)
    runs: list[Entry] = []
    for name in fitting:
        try:
            result = search(instance, method=name)
        except TimeLimitError as error:
            runs.append(Entry(name, "time-limit", None, None, str(error)))
            continue
        runs.append(Entry(name, result.status, None, result))
        if result.status == "interrupted":
            break
    anchor = _best_bounded([run.result for run in runs if run.result is not None], goal)
    entries = tuple(replace(run, share=_share(run.result, anchor, goal)) for run in runs)
    return Comparison(goal.label, None if anchor is None else anchor.upper_bound, entries, refused, public(instance))


def _chosen(methods: Iterable[MethodName] | None) -> list[MethodName]:
    known = get_args(MethodName)
    chosen: list[MethodName] = list(
        dict.fromkeys(
            known if methods is None else [cast(MethodName, methods)] if isinstance(methods, str) else methods
        )
    )
    for name in chosen:
        if name not in known:
            raise InputError(f"methods: unknown method {name!r}{suggestion(name, known)}")
    if not chosen:
        raise InputError("methods: name at least one method, or leave it out to compare all")
    return chosen


def _best_bounded(results: list[Result], objective: Objective) -> Result | None:
    """Return the result with the best bound. A bound speaks only of allocations that serve as many agents."""
    if objective.serves_first and results:
        fewest = min(len(result.unserved) for result in results)
        results = [result for result in results if len(result.unserved) == fewest]
    bounded = [result for result in results if result.gap is not None]
    return min(bounded, key=lambda result: result.upper_bound or 0.0, default=None)


def _share(result: Result | None, anchor: Result | None, objective: Objective) -> float | None:
    if result is None or anchor is None or anchor.gap is None:
        return None
    ratio = welfare_ratio(objective, data_of(anchor.instance).weights, values_of(result), values_of(anchor))
    share = ratio / (1 + anchor.gap) if anchor.gap > OPTIMAL_GAP else ratio
    return 1.0 if share * (1 + OPTIMAL_GAP) >= 1 else share
