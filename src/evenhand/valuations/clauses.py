"""XOS clauses for valuations that do not list their own."""

import numpy as np

from evenhand.arrays import Floats
from evenhand.valuations.base import Bundle, SetFunction
from evenhand.valuations.programs import maximise
from evenhand.valuations.subsets import exceeds, membership

#: How far a clause found by linear programming may fall short of the bundle's value, as a share of it.
CLAUSE_TOLERANCE = 1e-9


def spread(shares: Floats, bundle: Bundle, size: int) -> Floats:
    """Turn a share for each entry of `bundle` into a value for each good. Copies of a good get their mean."""
    return np.bincount(bundle, shares, size) / np.maximum(np.bincount(bundle, minlength=size), 1)


def greedy_clause(function: SetFunction, bundle: Bundle) -> Floats:
    """Give each good what it adds to those before it, which is a clause if `function` is submodular."""
    growing = [function.value(bundle[:count]) for count in range(len(bundle) + 1)]
    return spread(np.maximum(np.diff(growing), 0), bundle, function.size)


def supporting_shares(worth: Floats) -> Floats | None:
    """Share out the value of a bundle so that no subset gets more than it is worth, or return None if no way is found.

    `worth` holds the value of each subset of the bundle, indexed by bit mask.
    """
    members = membership(len(worth).bit_length() - 1)
    count, whole = members.shape[1], worth[-1]
    if whole == 0:
        return np.zeros(count)
    singles = worth[1 << np.arange(count)]
    if (shares := _scaled_to_fit(singles, members, worth)) is not None:
        return shares
    rows, columns = np.nonzero(members)
    solution = maximise(np.ones(count), (rows, columns, np.ones(len(rows))), worth / whole, integers=0)
    return _scaled_to_fit(np.clip(solution * whole, 0, singles), members, worth)


def has_cheaper_cover(worth: Floats) -> bool:
    """Tell whether parts of subsets are found that cover each good once, and are worth less than the bundle.

    No clause could then reach the bundle's value. HiGHS suggests the parts, and they are verified here.
    """
    members = membership(len(worth).bit_length() - 1)
    subsets, goods = np.nonzero(members)
    entries = goods, subsets, -np.ones(len(goods))
    parts = np.maximum(maximise(-worth, entries, -np.ones(members.shape[1]), integers=0), 0.0)
    return bool(exceeds(worth[-1] * (parts @ members).min(), parts @ worth))


def _scaled_to_fit(shares: Floats, members: Floats, worth: Floats) -> Floats | None:
    """Scale shares to the bundle's value, and verify them against every subset."""
    if not shares.any():
        return None
    shares = shares * (worth[-1] / shares.sum())
    return shares if np.all(members @ shares <= worth * (1 + CLAUSE_TOLERANCE)) else None
