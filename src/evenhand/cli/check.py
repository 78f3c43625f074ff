"""`evenhand check`."""

from typing import TYPE_CHECKING, Any

import click

from evenhand.cli import options
from evenhand.cli.files import read_instance
from evenhand.cli.progress import Watch
from evenhand.cli.status import CHECK_FAILED
from evenhand.cli.terminal import say, say_json
from evenhand.formats.read import read_result

if TYPE_CHECKING:
    from evenhand.analysis.check import Check


@click.command(
    short_help="Verify a result, or judge a division that somebody typed.",
    epilog=options.examples("evenhand check estate.csv result.json", "evenhand check estate.csv proposal.csv"),
)
@options.files
@click.argument("result")
@options.as_json
@options.quiet
@options.together(options.objective(None), options.time_limit, options.threads)
@options.reading
def check(files: tuple[str, ...], result: str, as_json: bool, quiet: bool, **given: Any) -> int:
    """Check RESULT against the values and limits in FILE.

    RESULT is a result file, of which only the allocation and the prices are trusted, or a table with the columns
    agent,good, which is compared with the best division. Read FILE with the same options as when it was solved.
    The exit status is 1 if a limit is broken or a claim is false.
    """
    from evenhand.analysis.check import check as check_result

    if result == "-" and "-" in files:
        raise click.UsageError("only one of FILE and RESULT can be standard input")
    for_reading, for_checking = options.split_options(given)
    instance = read_instance(files, for_reading, quiet=quiet)
    claimed = read_result(result, instance, encoding=for_reading["encoding"])
    with Watch("checking", quiet=quiet) as watch:
        outcome = check_result(instance, claimed, progress=watch.update, **for_checking)
    if as_json:
        say_json(outcome.to_dict())
    else:
        _show(outcome)
    return 0 if outcome.ok else CHECK_FAILED


def _show(outcome: "Check") -> None:
    from evenhand.analysis.check import MOST_PROBLEMS_SHOWN

    say("The check passed." if outcome.ok else "The check failed:")
    for problem in outcome.problems[:MOST_PROBLEMS_SHOWN]:
        say(problem, lead="  - ")
    if hidden := outcome.problems[MOST_PROBLEMS_SHOWN:]:
        say(f"and {len(hidden):,} more; --json lists them all", lead="  - ")
    for finding in outcome.findings:
        say(finding)
