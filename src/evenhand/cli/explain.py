"""`evenhand explain`."""

from typing import Any

import click

from evenhand.cli import options
from evenhand.cli.files import read_instance
from evenhand.cli.progress import Watch
from evenhand.cli.terminal import say, say_json


@click.command(
    short_help="Say what it would cost, and whom, to give a good to an agent.",
    epilog=options.examples("evenhand explain estate.csv --agent Cleo --good piano"),
)
@options.files
@click.option("--agent", metavar="A", required=True, help="Who wants the good.")
@click.option("--good", metavar="G", required=True, help="The good they want.")
@options.as_json
@options.quiet
@options.searching
@options.reading
def explain(files: tuple[str, ...], agent: str, good: str, as_json: bool, quiet: bool, **given: Any) -> None:
    """Say why agent A does not get good G.

    Solves FILE twice, once as it is and once with G given to A, and shows who gains, who loses and what it costs.
    Each search has the whole time limit.
    """
    from evenhand.analysis.explain import explain as explain_pair

    for_reading, for_solving = options.split_options(given)
    instance = read_instance(files, for_reading, quiet=quiet)
    with Watch("solving", quiet=quiet) as watch:
        explanation = explain_pair(instance, agent, good, progress=watch.update, **for_solving)
    if as_json:
        return say_json(explanation.to_dict())
    say(explanation.answer)
    if explanation.outcome == "possible" and explanation.changes is not None:
        for change in explanation.changes.agents:
            say(str(change), lead="  ")
        say(explanation.changes.summary)
    if explanation.caveat:
        say(explanation.caveat)
