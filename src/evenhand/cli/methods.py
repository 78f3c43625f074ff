"""`evenhand methods`."""

import click

from evenhand.cli import options
from evenhand.cli.terminal import say, say_json
from evenhand.methods.listing import labelled_facts, list_methods


@click.command(short_help="List the methods, with their guarantees and sources.")
@options.as_json
def methods(as_json: bool) -> None:
    """List the methods that --method accepts.

    Each comes with the widest class of valuations it takes, the queries it makes, the factor by which it can
    fall short of the best at worst, and its source.
    """
    described = list_methods()
    if as_json:
        return say_json(described)
    for at, method in enumerate(described):
        if at:
            say()
        say(method["name"])
        for label, text in labelled_facts(method):
            say(text, lead=f"  {label:12}")
