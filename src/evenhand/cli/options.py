"""The options that several commands share. Each is named as the Python function that receives it names it."""

import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import click

from evenhand.errors import InputError, suggestion
from evenhand.formats.options import CHOICES, Options
from evenhand.formats.source import NamedBytes, load
from evenhand.model.welfare import Objective

Command = TypeVar("Command", bound=Callable[..., Any])


class Number(click.ParamType):
    """A number that is 0 or more, with messages in the user's words. Click's own ranges let NaN through."""

    name = "number"

    def __init__(self, parse: Callable[[str], float], expected: str, least: float = 0, most: float = math.inf) -> None:
        self._parse, self._expected, self._least, self._most = parse, expected, least, most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            number = self._parse(str(value))
        except ValueError:
            number = math.nan
        if not self._least <= number <= self._most:
            self.fail(f"expected {self._expected}, got {value!r}", param, ctx)
        return number


def _fraction(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


COUNT = Number(int, "a whole number, 0 or more")
POSITIVE_COUNT = Number(int, "a whole number, 1 or more", least=1)
SECONDS = Number(float, "a number of seconds, 0 or more")
FRACTION = Number(_fraction, "a fraction such as 0.01 or 1%")


def examples(*commands: str) -> str:
    """Return the closing lines of a help page. The backspace keeps Click from wrapping them."""
    return "\b\nExamples:\n" + "\n".join(f"  {command}" for command in commands)


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Return one decorator that adds all of `options`, in order."""

    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def _known_objective(_context: click.Context, _parameter: click.Parameter, given: str | None) -> str | float | None:
    return None if given is None else Objective.parse(given).label


def _known_method(_context: click.Context, _parameter: click.Parameter, given: str) -> str:
    if given != "auto":
        from evenhand.methods.catalog import METHODS

        if given not in METHODS:
            nearest = suggestion(given, ["auto", *METHODS]) or "."
            raise InputError(f"--method: unknown method {given!r}{nearest} 'evenhand methods' lists them all.")
    return given


def _by_label(_context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, object] | None:
    """Return what a repeated LABEL=WORD or LABEL=NUMBER says. A label may itself hold an equals sign."""
    found: dict[str, object] = {}
    for label, equals, said in (each.rpartition("=") for each in given):
        if not equals:
            raise click.BadParameter(f"expected {parameter.metavar}, got {said!r}")
        if parameter.name == "defaults":
            found[label.strip().replace("-", "_")] = Number(float, "a number, 0 or more").convert(said, parameter, None)
        elif parameter.name == "sale_price":
            found[label] = Number(float, "a plain number, such as 400000").convert(said, parameter, None)
        else:
            found[label] = said.strip().lower().replace("-", "_")
    return found or None


def _loaded(_context: click.Context, _parameter: click.Parameter, given: str | None) -> NamedBytes | None:
    """Read a further file once, so that it can go to other processes and be compared between runs."""
    return None if given is None else load(given)


def objective(default: str | None = "nash") -> Callable[[Command], Command]:
    return click.option(
        "--objective",
        metavar="NAME|P",
        default=default,
        callback=_known_objective,
        help="What to maximise: nash, utilitarian, egalitarian, leximin, or the p-mean for a number P <= 1.  "
        f"[default: {default or 'that of RESULT, or nash'}]",
    )


time_limit = click.option(
    "--time-limit", type=SECONDS, metavar="SECONDS", default=10, show_default=True, help="How long to search."
)
seed = click.option("--seed", type=COUNT, metavar="N", default=0, show_default=True, help="The seed that breaks ties.")
threads = click.option("--threads", type=POSITIVE_COUNT, metavar="N", help="The most threads that one solve may use.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Print no notes or progress, only warnings and errors.")

searching = together(objective(), time_limit, seed, threads)

solving = together(
    objective(),
    click.option(
        "--method",
        metavar="NAME",
        default="auto",
        show_default=True,
        callback=_known_method,
        help="auto proves how good its answer is; 'evenhand methods' lists the others.",
    ),
    click.option(
        "--require",
        type=click.Choice(["ef1", "half-efx"], case_sensitive=False),
        help="Accept only an allocation that is this fair.",
    ),
    time_limit,
    click.option(
        "--gap",
        type=FRACTION,
        metavar="FRACTION",
        default=0,
        show_default=True,
        help="Stop once proved this close to the best, as in 0.01 or 1%.",
    ),
    seed,
    threads,
    click.option("--eps", type=FRACTION, metavar="EPS", help="The accuracy of a published method that has one."),
    click.option(
        "--keep", metavar="RESULT", callback=_loaded, help="Move as few agents as possible from an earlier division."
    ),
    click.option(
        "--keep-within",
        type=Number(_fraction, "a fraction such as 0.01 or 1%, up to 100%", most=1),
        metavar="FRACTION",
        default=0,
        help="The share of welfare that --keep may give up to move fewer, as in 1%.",
    ),
)

files = click.argument("files", metavar="FILE...", nargs=-1, required=True)

reading = together(
    click.option("--min-goods", type=COUNT, metavar="N", help="Each agent gets at least N goods."),
    click.option("--max-goods", type=COUNT, metavar="N", help="Each agent gets at most N goods."),
    click.option("--copies", type=COUNT, metavar="N", help="Each good has N copies."),
    click.option("--min-copies", type=COUNT, metavar="N", help="At least N copies of each good are given out."),
    click.option("--max-per-agent", type=COUNT, metavar="N", help="One agent may hold N copies of each good."),
    click.option("--cancellable", is_flag=True, default=None, help="A good may be cancelled, to escape its minimum."),
    click.option("--payments", is_flag=True, default=None, help="Agents may pay each other; values are money."),
    click.option("--divisible", metavar="GOOD", multiple=True, help="A good that can be split. Repeatable."),
    click.option(
        "--sale-price",
        metavar="GOOD=PRICE",
        multiple=True,
        callback=_by_label,
        help="A good that may be sold. Repeatable.",
    ),
    click.option("--scores", metavar="LIST", help="Values for ranks or categories (5,3,1) or words (yes=5,maybe=3)."),
    click.option(
        "--values", type=click.Choice(CHOICES["values"]), help="The numbers are worth, or places with 1 the best."
    ),
    click.option("--goods-file", metavar="FILE", callback=_loaded, help="A table of the goods and their limits."),
    click.option("--agents-file", metavar="FILE", callback=_loaded, help="A table of the agents and their limits."),
    click.option(
        "--default",
        "defaults",
        metavar="LIMIT=N",
        multiple=True,
        callback=_by_label,
        help="A limit for those whom the file gives none, as in max_goods=3. Repeatable.",
    ),
    click.option(
        "--column",
        "columns",
        metavar="LABEL=ROLE",
        multiple=True,
        callback=_by_label,
        help="What a column holds: name, good, value, choice, conflict, ignore, or a limit. Repeatable.",
    ),
    click.option("--conflict", metavar="MARK", help="A number or word that marks a forbidden pair, as in -1."),
    click.option("--clip-negative", is_flag=True, help="Read negative values as 0."),
    click.option("--agents-in", type=click.Choice(CHOICES["agents_in"]), help="Where the table has its agents."),
    click.option("--sheet", metavar="NAME", help="The sheet to read from a workbook."),
    click.option(
        "--layout",
        type=click.Choice(CHOICES["layout"]),
        metavar="SHAPE",
        help=f"The shape of a table that could be read two ways: {', '.join(CHOICES['layout'])}.",
    ),
    click.option("--decimal", type=click.Choice(CHOICES["decimal"]), help="The decimal mark: 1.5 or 1,5."),
    click.option("--totals", type=click.Choice(CHOICES["totals"]), help="Keep or drop lines called Total, unchecked."),
    click.option("--encoding", metavar="NAME", help="The encoding of a text file, as in cp1252."),
)


def split_options(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the options for `read`, and the rest."""
    if options.get("keep_within") and options["keep"] is None:
        raise click.UsageError("--keep-within needs --keep: the earlier division from which few agents should move")
    for_reading = {field.name for field in fields(Options)}
    return (
        {name: value for name, value in options.items() if name in for_reading},
        {name: value for name, value in options.items() if name not in for_reading},
    )
