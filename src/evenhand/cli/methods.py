"""`evenhand methods`."""

import click

from evenhand.cli import options
from evenhand.cli.terminal import say, say_json


@click.command(short_help="List the methods, with their guarantees and sources.")
@options.as_json
def methods(as_json: bool) -> None:
    """List the methods that --method accepts.

    Each comes with the widest class of valuations it takes, the queries it makes, the factor by which it can
    fall short of the best at worst, and its source.
    """
    from evenhand.methods.catalog import describe_methods

    described = describe_methods()
    if as_json:
        return say_json(described)
    for at, method in enumerate(described):
        if at:
            say()
        say(method["name"])
        say(method["valuation_class"], lead="  valuations  ")
        say(", ".join(method["oracles"]), lead="  oracles     ")
        say(method["objectives"] + (", with entitlements" if method["entitlements"] else ""), lead="  objectives  ")
        say(method["guarantee"], lead="  guarantee   ")
        say(method["source"], lead="  source      ")
