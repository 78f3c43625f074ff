"""The command group, and the one place where errors become messages and exit statuses."""

import os
import shlex
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from evenhand._version import __version__
from evenhand.cli import status
from evenhand.cli.batch import batch
from evenhand.cli.check import check
from evenhand.cli.compare import compare
from evenhand.cli.explain import explain
from evenhand.cli.instances import convert, generate
from evenhand.cli.methods import methods
from evenhand.cli.options import examples
from evenhand.cli.serve import serve
from evenhand.cli.solve import solve
from evenhand.cli.terminal import note, prepare_streams, write
from evenhand.cli.warm import warm


class Commands(click.Group):
    """Lists the commands as they were given, the main one first, and points to it where a file comes without one."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.commands and os.path.isfile(cmd_name):
            ctx.fail(f"a command comes before the file, as in: evenhand solve {shlex.quote(cmd_name)}")
        return super().get_command(ctx, cmd_name)


@click.group(
    cls=Commands,
    commands=[solve, check, explain, compare, serve, batch, convert, generate, methods, warm],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples(
        "evenhand solve estate.csv",
        "evenhand solve estate.xlsx -o report.html",
        "evenhand solve --help",
    )
    + "\n\nExit status: 0 done; 1 the check failed; 2 bad input or usage; 3 the limits cannot all be met; "
    "4 time ran out before any allocation met the limits.",
)
@click.version_option(__version__, message="evenhand %(version)s")
def evenhand() -> None:
    """Divide indivisible goods fairly, with a proof of how good the division is.

    Start from a table of what each good is worth to each agent:

    \b
      agent,piano,car,clock
      north,500,300,200
      south,400,0,600
    """


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command and exit with its status."""
    prepare_streams()
    sys.exit(_run(arguments))


def _run(arguments: Sequence[str] | None) -> int:
    try:
        return evenhand.main(arguments, prog_name="evenhand", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        write(sys.stderr, error.format_message())
        return status.BAD_INPUT
    except click.UsageError as error:
        note(error.format_message(), lead="Error: ")
        note(f"Try '{error.ctx.command_path if error.ctx else 'evenhand'} --help'.")
        return status.BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        note("Interrupted.")
        return status.INTERRUPTED
    except Exception as error:
        if os.environ.get("EVENHAND_TRACEBACK"):
            raise
        code, message = status.failure(error)
        note(message, lead="Error: ")
        if code == status.CRASHED:
            note("Set EVENHAND_TRACEBACK=1 to see where this happened.")
        return code
