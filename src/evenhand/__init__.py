"""Divide indivisible goods fairly, with a proof of how good the division is.

The names below are the public interface. Every submodule is private.
"""

from evenhand._version import __version__
from evenhand.adapters.fairpyx import fairpyx_algorithm
from evenhand.analysis.accounts import accounts
from evenhand.analysis.check import check
from evenhand.analysis.compare import compare
from evenhand.analysis.explain import explain
from evenhand.batch.many import solve_many
from evenhand.errors import InfeasibleError, InputError, TimeLimitError
from evenhand.formats import division_paths as _division_paths  # noqa: F401
from evenhand.formats.read import read
from evenhand.generate import generate
from evenhand.methods.half_efx import half_efx
from evenhand.methods.listing import list_methods
from evenhand.model.instance import Instance
from evenhand.model.result import Progress, Result
from evenhand.output import write
from evenhand.report import display as _display  # noqa: F401
from evenhand.solve import solve
from evenhand.valuations.additive import Additive
from evenhand.valuations.assignment import Assignment
from evenhand.valuations.capped import Capped
from evenhand.valuations.checker import check_valuation
from evenhand.valuations.coverage import Coverage
from evenhand.valuations.facility import Facility
from evenhand.valuations.groups import Groups
from evenhand.valuations.oracle import Oracle
from evenhand.valuations.stepped import Stepped
from evenhand.valuations.table import Table
from evenhand.valuations.xos import XOS

__all__ = [
    "XOS",
    "Additive",
    "Assignment",
    "Capped",
    "Coverage",
    "Facility",
    "Groups",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Oracle",
    "Progress",
    "Result",
    "Stepped",
    "Table",
    "TimeLimitError",
    "__version__",
    "accounts",
    "check",
    "check_valuation",
    "compare",
    "explain",
    "fairpyx_algorithm",
    "generate",
    "half_efx",
    "list_methods",
    "read",
    "solve",
    "solve_many",
    "write",
]
