"""A kernel's code taken as a whole: with the kernels, constants and tuple types that it reaches."""

import math
from collections.abc import Callable
from inspect import get_annotations
from types import FunctionType, ModuleType
from typing import Any, TypeAlias, get_args

import numpy as np

Kernel: TypeAlias = Callable[..., Any]


def copied(function: Kernel, wrap: Callable[[Kernel, Kernel], Kernel], copies: dict[Kernel, Kernel]) -> Kernel:
    """Return ``wrap(function, copy)``, where the copy calls such copies in turn. `copies` holds those made so far."""
    if function not in copies:
        scope = dict(function.__globals__)
        copies[function] = wrap(function, FunctionType(function.__code__, scope, None, function.__defaults__))
        for name in function.__code__.co_names:
            if isinstance(scope.get(name), FunctionType):
                scope[name] = copied(scope[name], wrap, copies)
    return copies[function]


def described(used: object, seen: set[object]) -> str:
    """Spell out all that a kernel's machine code depends on. Numba itself notices changes only in one file."""
    if isinstance(used, FunctionType) and used not in seen:
        seen.add(used)
        code, scope = used.__code__, used.__globals__
        reached = [scope[name] for name in code.co_names if name in scope] + list(used.__annotations__.values())
        own = repr((code.co_code, code.co_consts, code.co_names, used.__defaults__))
        return own + " ".join(described(each, seen) for each in reached)
    if parts := get_args(used) or (isinstance(used, type) and get_annotations(used).values()):
        return repr(getattr(used, "_fields", ())) + " ".join(described(part, seen) for part in parts)
    return getattr(used, "__name__", None) or repr(used)


def _without_errors(exact: Callable[[float], float], ieee: np.ufunc) -> Callable[[float], float]:
    def function(number: float) -> float:
        try:
            return exact(number)
        except (ValueError, OverflowError):
            with np.errstate(all="ignore"):
                return float(ieee(float(number)))

    return function


#: `math` as it behaves when compiled: the logarithm of 0 is -inf, and what overflows is inf.
COMPILED_MATH = ModuleType("math")
vars(COMPILED_MATH).update(
    vars(math),
    **{
        name: _without_errors(getattr(math, name), getattr(np, name))
        for name in ("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt")
    },
)
