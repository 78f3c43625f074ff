"""`evenhand generate` and `evenhand convert`: the commands that write an instance."""

import json
import re
import sys
from typing import Any

import click

from evenhand.cli import options
from evenhand.cli.files import announce_written, check_output, read_instance
from evenhand.cli.terminal import write
from evenhand.formats.write import SUFFIXES, check_destination, instance_json, write_instance
from evenhand.generate import generate as generate_instance
from evenhand.generate.families import FAMILIES
from evenhand.model.data import InstanceData
from evenhand.model.instance import data_of

_output = click.option(
    "-o",
    "--output",
    metavar="OUT",
    required=True,
    help="A .json, .csv or .xlsx file, or - for JSON on standard output.",
)


class ListingFamilies(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Families"):
            formatter.write_dl([(name, family.summary) for name, family in FAMILIES.items()])
        super().format_epilog(ctx, formatter)


@click.command(
    cls=ListingFamilies,
    short_help="Write a random instance.",
    epilog=options.examples(
        "evenhand generate points --agents 20 --goods 60 -o points.csv",
        "evenhand generate coverage --agents 5 --goods 20 -o - | evenhand solve -",
    ),
)
@click.argument("family")
@click.option("--agents", type=options.POSITIVE_COUNT, metavar="N", required=True, help="The number of agents.")
@click.option("--goods", type=options.POSITIVE_COUNT, metavar="M", required=True, help="The number of goods.")
@click.option("--seed", type=options.COUNT, metavar="N", default=0, show_default=True, help="The random seed.")
@_output
@options.quiet
def generate(family: str, agents: int, goods: int, seed: int, output: str, quiet: bool) -> None:
    """Write a random instance of FAMILY. The same arguments give the same instance."""
    if output != "-":
        check_destination(output)
    _write(data_of(generate_instance(family, agents, goods, seed)), output, quiet=quiet)


@click.command(
    short_help="Turn any input into an instance file or a clean table.",
    epilog=options.examples(
        "evenhand convert estate.xlsx -o estate.json",
        "evenhand convert bids.cat --scores 5,3,1 --copies 3 -o bids.json",
    ),
)
@options.files
@_output
@options.quiet
@options.reading
def convert(files: tuple[str, ...], output: str, quiet: bool, **for_reading: Any) -> None:
    """Write FILE, as read with the options below, as an instance file or a clean table.

    Use it to see exactly how a file is understood, or as a start for limits that a table cannot hold.
    """
    if output != "-":
        check_output(output, files, SUFFIXES)
    _write(read_instance(files, for_reading, quiet=quiet), output, quiet=quiet)


def _write(instance: InstanceData, output: str, *, quiet: bool) -> None:
    if output == "-":
        # Escapes keep the JSON valid whatever the code page of standard output.
        text = re.sub(r"[^\0-\x7f]+", lambda run: json.dumps(run[0])[1:-1], instance_json(instance).decode())
        write(sys.stdout, text.rstrip())
    else:
        write_instance(instance, output)
        announce_written(output, quiet=quiet)
