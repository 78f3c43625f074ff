"""Divide indivisible goods fairly, with a proof of how good the division is.

The names below are the public interface. Every submodule is private.
"""

from evenhand._version import __version__
from evenhand.errors import InfeasibleError, InputError, TimeLimitError
from evenhand.formats.read import read
from evenhand.model.instance import Instance
from evenhand.model.result import Progress, Result
from evenhand.valuations.additive import Additive

__all__ = [
    "Additive",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Progress",
    "Result",
    "TimeLimitError",
    "__version__",
    "read",
]
