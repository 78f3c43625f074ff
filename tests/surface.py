"""Everything that a user's program can name: functions, classes, their parameters, and the commands' flags."""

import dataclasses
import inspect

import evenhand as eh
from evenhand.cli.app import evenhand as commands


def parameters(function):
    """A parameter that can be given by position is listed with its position."""
    found = []
    for at, each in enumerate(inspect.signature(function).parameters.values()):
        place = at if each.kind is each.POSITIONAL_OR_KEYWORD else "keyword"
        default = "" if each.default is each.empty else f"={each.default!r}"
        found.append("**" if each.kind is each.VAR_KEYWORD else f"{place}: {each.name}{default}")
    return found


def members(kind):
    fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted(name for name in {*dir(kind), *fields} if not name.startswith("_"))


def surface():
    found = {"evenhand": list(eh.__all__)}
    for name in eh.__all__:
        thing = getattr(eh, name)
        if inspect.isclass(thing) and issubclass(thing, Exception):
            found[name] = [base.__name__ for base in thing.__mro__]
        elif callable(thing):
            found[name] = parameters(thing) + (members(thing) if inspect.isclass(thing) else [])
    instance = eh.Instance([[2, 1], [1, 2]])
    result = eh.solve(instance)
    answers = [eh.check(instance, result), eh.accounts(result), eh.explain(instance, 0, 1), eh.compare(instance)]
    for answer in (result, *answers):
        found[f"{type(answer).__name__} members"] = members(type(answer))
        found[f"{type(answer).__name__} keys"] = list(answer.to_dict())
    for name, command in commands.commands.items():
        found[f"evenhand {name}"] = [flag for each in command.params for flag in each.opts if flag.startswith("-")]
    return found
