"""`evenhand solve`."""

from dataclasses import fields
from typing import Any

import click

from evenhand.cli import options
from evenhand.cli.files import announce_written, check_output, read_instance, show_notes
from evenhand.cli.progress import Watch
from evenhand.cli.terminal import say_json
from evenhand.errors import counted
from evenhand.formats.options import flag
from evenhand.formats.read import read_earlier
from evenhand.model.result import Result
from evenhand.output import RESULT_SUFFIXES, check_paper, write, write_each
from evenhand.report.paper import Paper


@click.command(
    short_help="Divide the goods, and prove how good the division is.",
    epilog=options.examples(
        "evenhand solve estate.csv",
        "evenhand solve estate.xlsx --accounts -o report.html",
        "evenhand solve estate.csv --objective leximin --require ef1",
        "evenhand solve north.csv south.csv --payments --sign -o agreement.html",
        "evenhand solve choices.csv --goods-file seats.csv --keep result.json -o result.json",
        "evenhand solve bids.cat --scores 5,3,1 --max-goods 6 --copies 3 --min-copies 3",
        "evenhand solve large.csv --gap 0.1% --time-limit 60 --json > result.json",
    ),
)
@options.files
@click.option("-o", "--output", metavar="OUT", help="Also write the result as .json, .csv, .xlsx or an .html report.")
@options.as_json
@click.option("--accounts", "with_accounts", is_flag=True, help="Add each person's account, in their own values.")
@options.quiet
@options.solving
@click.option("--title", metavar="TEXT", help="The title of a report.")
@click.option("--date", metavar="TEXT", help="The date on a report.")
@click.option("--sign", is_flag=True, help="Make the report one to sign, without anybody's values.")
@click.option("--show-values", is_flag=True, help="Add the values as entered to the report.")
@click.option("--for-agent", metavar="NAME", help="Make the report for one person, with only their own values.")
@click.option("--report-each", metavar="DIR", help="Also write such a report for each person into this folder.")
@options.reading
def solve(
    files: tuple[str, ...], output: str | None, as_json: bool, with_accounts: bool, quiet: bool, **given: Any
) -> None:
    """Divide the goods in FILE, and prove how good the division is.

    FILE is a table (CSV, TSV, xlsx, xls, ods), an instance file (JSON), a PrefLib file, or - for standard input.
    Several files, one for each agent or group of agents, are joined by the goods' names.
    Ctrl-C ends the search and gives the best division so far.
    """
    from evenhand.solve import solve as solve_instance

    folder, asked = given.pop("report_each"), {field.name: given.pop(field.name) for field in fields(Paper)}
    for_output = _for_output(asked, output, folder)
    for_reading, for_solving = options.split_options(given)
    check_output(output, files, RESULT_SUFFIXES)
    instance = read_instance(files, for_reading, quiet=quiet)
    if output is not None:
        check_paper(output, instance, Paper(**for_output))
    if for_solving["keep"] is not None:
        for_solving["keep"], notes = read_earlier(for_solving["keep"], instance)
        show_notes(notes, quiet=quiet)
    with Watch("solving", quiet=quiet, hint="Ctrl-C stops, and keeps the best division so far.") as watch:
        result = solve_instance(instance, progress=watch.update, **for_solving)
    show_notes(result.notes, quiet=quiet)
    try:
        if output is not None:
            write(result, output, **for_output)
            announce_written(output, quiet=quiet)
        if folder is not None:
            paths = write_each(result, folder, title=asked["title"], date=asked["date"])
            announce_written(f"{counted(len(paths), 'report')} to {folder}", quiet=quiet)
    finally:  # a full disk must not cost the result of a long search
        _show(result, as_json=as_json, with_accounts=with_accounts)


def _for_output(asked: dict[str, Any], output: str | None, folder: str | None) -> dict[str, Any]:
    """Return the options of a report that are for OUT. One that would change nothing is refused."""
    is_report = output is not None and output.lower().endswith(".html")
    for key in asked:
        if asked[key] and not is_report and not (folder and key in ("title", "date")):
            raise click.UsageError(f"{flag(key)} is for a report; add -o report.html")
    return asked if is_report else {}


def _show(result: Result, *, as_json: bool, with_accounts: bool) -> None:
    if as_json and with_accounts:
        from evenhand.analysis.accounts import accounts

        say_json(result.to_dict() | {"accounts": accounts(result).to_dict()})
    elif as_json:
        say_json(result.to_dict())
    else:
        from evenhand.cli.results import show_accounts, show_result

        show_result(result)
        if with_accounts:
            show_accounts(result)
