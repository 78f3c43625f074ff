"""`evenhand compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evenhand.cli import options
from evenhand.cli.files import announce_written, check_output, read_instance
from evenhand.cli.progress import Watch
from evenhand.cli.terminal import as_json_text, say, say_json
from evenhand.formats.write import write_atomically
from evenhand.model.welfare import Objective

if TYPE_CHECKING:
    from evenhand.analysis.compare import Comparison


@click.command(
    short_help="Run every method that applies, side by side.",
    epilog=options.examples("evenhand compare estate.csv", "evenhand compare estate.csv -o methods.html"),
)
@options.files
@click.option("-o", "--output", metavar="OUT", help="Also write the comparison as .json, or as .html with a chart.")
@options.as_json
@options.quiet
@options.searching
@options.reading
def compare(files: tuple[str, ...], output: str | None, as_json: bool, quiet: bool, **given: Any) -> None:
    """Run every method that applies to FILE, and set the results side by side.

    Each method has the whole time limit. Ctrl-C ends the comparison with the runs made so far.
    """
    from evenhand.analysis.compare import compare as compare_methods

    for_reading, for_solving = options.split_options(given)
    check_output(output, files, (".json", ".html"))
    instance = read_instance(files, for_reading, quiet=quiet)
    with Watch("solving", quiet=quiet) as watch:
        comparison = compare_methods(instance, progress=watch.update, **for_solving)
    if as_json:
        say_json(comparison.to_dict())
    else:
        _show(comparison)
    if output is not None:
        write_atomically(output, _rendered(comparison, Path(output).suffix.lower()).encode(errors="backslashreplace"))
        announce_written(output, quiet=quiet)


def _rendered(comparison: "Comparison", suffix: str) -> str:
    if suffix == ".json":
        return as_json_text(comparison.to_dict()) + "\n"
    from evenhand.report.html import comparison_html

    return comparison_html(comparison)


def _show(comparison: "Comparison") -> None:
    from evenhand.analysis.compare import HEADINGS, cells, remarks
    from evenhand.cli.tables import show_in_halves

    numbers = set(HEADINGS) - {"method", "fairness", "status"}
    show_in_halves(HEADINGS, list(map(cells, comparison.entries)), numbers, HEADINGS.index("queries"))
    say()
    if comparison.upper_bound is not None:
        title = Objective.parse(comparison.objective).title
        say(f"The best proved bound on the {title} is {comparison.upper_bound:.7g}.")
    for sentence in remarks(comparison):
        say(sentence)
