"""`evenhand warm`."""

import os
import time
from collections.abc import Iterator

import click

from evenhand.cli.terminal import note, say
from evenhand.errors import InputError
from evenhand.generate import generate
from evenhand.model.instance import Instance
from evenhand.model.welfare import GivenObjective

#: Between them these reach every kernel with every kind of argument: family, agents, goods, objective, limits.
SHAPES: tuple[tuple[str, int, int, GivenObjective, str], ...] = (
    ("estate", 30, 90, "nash", ""),
    ("estate", 30, 90, "nash", "categories"),
    ("xos", 30, 90, "nash", ""),
    ("xos", 30, 90, "nash", "categories"),
    ("coverage", 15, 100, "nash", ""),
    ("points", 20, 60, "leximin", ""),
    ("points", 20, 60, "leximin", "categories"),
    ("identical", 600, 30, "utilitarian", "one each"),
    ("points", 120, 120, "nash", "loads"),
    ("reviews", 200, 120, "nash", ""),
)
#: A solve has called its kernels long before this many seconds, which leave out compiling.
SECONDS = 0.5


@click.command(short_help="Compile the solver ahead of time.")
def warm() -> None:
    """Compile all of the solver now, and keep it on disk, so that no later run has to.

    Use it when you build an image, or on each machine of a cluster. It takes about a minute, once.
    """
    from evenhand.optimize.compiler import NOT_KEPT, obstacle
    from evenhand.solve import solve

    if reason := obstacle():
        raise InputError(f"nothing can be compiled: {reason}")
    began, mode = time.perf_counter(), os.environ.get("EVENHAND_COMPILE", "")
    os.environ["EVENHAND_COMPILE"] = "always"
    try:
        for at, (instance, objective) in enumerate(instances(), 1):
            note(f"Compiling, step {at} of {len(SHAPES)}.")
            if NOT_KEPT in solve(instance, objective=objective, time_limit=SECONDS, threads=1).notes:
                raise InputError(NOT_KEPT)
    finally:
        os.environ["EVENHAND_COMPILE"] = mode
    say(f"The solver is compiled and kept on disk ({time.perf_counter() - began:.0f} s).")


def instances() -> Iterator[tuple[Instance, GivenObjective]]:
    for family, agents, goods, objective, limits in SHAPES:
        instance = generate(family, agents, goods)
        if limits == "categories":
            half = list(instance.goods)[: goods // 2]
            instance = instance.replace(categories=[{"name": "half", "goods": half, "max_per_agent": 1}])
        elif limits == "loads":
            instance = instance.replace(copies=3, max_goods=-(-2 * goods // agents))
        elif limits == "one each":
            instance = instance.replace(copies=-(-agents // goods), max_goods=1)
        yield instance, objective
