"""`evenhand batch`."""

from pathlib import Path
from typing import Any

import click

from evenhand.cli import options
from evenhand.cli.terminal import say


@click.command(
    short_help="Solve many files, on all cores or on a Dask cluster.",
    epilog=options.examples(
        "evenhand batch study/*.csv -o results",
        "evenhand batch study/*.json --objective egalitarian --jobs 8 -o results",
        "evenhand batch study/*.csv --scheduler tcp://127.0.0.1:8786 -o results",
    ),
)
@options.files
@click.option("-o", "--output", metavar="DIR", required=True, help="The folder for the results; made if missing.")
@click.option("--jobs", type=options.POSITIVE_COUNT, metavar="N", help="Local processes.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Work on the Dask cluster with this scheduler instead.")
@options.quiet
@options.solving
@options.reading
def batch(
    files: tuple[str, ...], output: str, jobs: int | None, scheduler: str | None, quiet: bool, **given: Any
) -> int:
    """Solve each FILE, and write its result file and a summary.csv to DIR.

    A file that fails does not stop the rest, and the exit status is then that of the first such file. Run the
    same command again to go on after an interruption: a file is skipped if its content and the options are the
    same as for the result in DIR.
    """
    from evenhand.cli.batch_run import BatchRun

    if jobs is not None and scheduler is not None:
        raise click.UsageError("give --jobs or --scheduler, not both")
    run = BatchRun(files, Path(output), *options.split_options(given), quiet=quiet)
    try:
        run.solve(jobs, scheduler)
    finally:
        run.write_summary()
        say(run.outcome())
    return run.exit_status()
