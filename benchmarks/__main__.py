"""Time evenhand beside its peers and print Markdown tables. benchmarks/README.md has the protocol."""

import argparse
import json
import runpy
import sys
from pathlib import Path

import evenhand as eh
from benchmarks import (
    flows,
    growth,
    heuristics,
    latency,
    limits,
    minimum,
    money,
    nonadditive,
    optimum,
    oracles,
    plot,
    rules,
    scale,
    startup,
)
from benchmarks.harness import Unavailable, machine

COMMANDS = {
    module.__name__.rpartition(".")[2]: module
    for module in (
        optimum,
        flows,
        nonadditive,
        oracles,
        limits,
        minimum,
        money,
        rules,
        scale,
        growth,
        latency,
        startup,
        heuristics,
        plot,
    )
}
#: These have command lines of their own.
SCRIPTS = {"methods": "The published methods, by valuation class.", "reading": "Reading a table, beside numpy.loadtxt."}


def build_parser(quick):
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", help="by default, optimum")
    for name, module in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=module.__doc__.splitlines()[0],
            description=module.__doc__,
            formatter_class=argparse.ArgumentDefaultsHelpFormatter,
        )
        command.add_argument("--quick", action="store_true", help="default to tiny sizes, to see that it works")
        command.add_argument("--json", type=Path, metavar="FILE", help="also write every measurement here")
        command.add_argument("--threads", type=int, help="for evenhand, instead of its default")
        module.configure(command)
        if quick:
            command.set_defaults(**module.QUICK)
    for name, summary in SCRIPTS.items():
        commands.add_parser(name, help=summary)
    return parser


def main(arguments):
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in ("-h", "--help")):
        arguments = ["optimum", *arguments]
    if arguments[0] in SCRIPTS:
        sys.argv = arguments
        runpy.run_module(f"benchmarks.{arguments[0]}", run_name="__main__", alter_sys=True)
        return 0
    options = build_parser("--quick" in arguments).parse_args(arguments)
    print(f"{machine()}\n", flush=True)
    records = []
    try:
        for record in COMMANDS[options.command].run(options):
            records.append(record)
    except (Unavailable, OSError, eh.InputError, eh.InfeasibleError, eh.TimeLimitError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        if options.json:
            content = {"arguments": arguments, "machine": machine(), "records": records}
            options.json.write_text(json.dumps(content, indent=1))
    problems = [f"{record['instance']}: {problem}" for record in records for problem in record.get("problems", ())]
    for problem in problems:
        print(f"\n**Disagreement** on {problem}")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
