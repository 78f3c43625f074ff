"""What follows from a branch's decisions. A state has one for each pair, and then one for each cancellable good."""

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.solver.kernels.arrays import FORBIDDEN, FREE, REQUIRED, States
from evenhand.solver.problem import Problem


class Decisions:
    """Pairs that are held by all or by none form a class: the same copy of a good, for each member of a group."""

    def __init__(self, problem: Problem) -> None:
        assert problem.rules is not None
        self._problem, self._cancellable, limits = problem, problem.rules.cancellable, problem.rules.limits
        self._quorum, count = limits.quorum[self._cancellable], problem.pair_count
        leader = problem.rules.leaders
        self._keys = problem.agent.astype(np.int64) * problem.good_count + problem.pairs.good
        copy = np.arange(count) - self._keys.searchsorted(self._keys)
        self._class = np.arange(count)
        if limits.together:
            keys = (leader[problem.agent] * problem.good_count + problem.pairs.good) * (copy.max(initial=0) + 1) + copy
            self._class = np.unique(keys, return_inverse=True)[1]
        self._group_size = np.bincount(leader)[leader[problem.agent]]

    def first(self) -> States | None:
        """Return the state in which only the instance has decided. None stands for one that no allocation fits."""
        state = np.append(self._problem.state, np.full(len(self._cancellable), FREE, np.int8))
        lonely = np.flatnonzero(np.bincount(self._class)[self._class] < self._group_size)
        return self.extended(state, forbidden=lonely)

    def extended(self, state: States, required: Ints | None = None, forbidden: Ints | None = None) -> States | None:
        """Return `state` with more decisions, and with some that follow from them; None if they contradict."""
        problem, count, goods = self._problem, self._problem.pair_count, self._problem.pairs.good
        must, barred = state == REQUIRED, state == FORBIDDEN
        for marks, entries in ((must, required), (barred, forbidden)):
            if entries is not None:
                marks[entries] = True
            marks[:count] = self._with_partners(marks[:count])
        taken = np.bincount(goods[must[:count]], minlength=problem.good_count)
        possible = np.bincount(goods[~barred[:count]], minlength=problem.good_count)
        must[count:] |= taken[self._cancellable] > 0
        barred[count:] |= np.minimum(possible, problem.copies)[self._cancellable] < self._quorum
        left = problem.copies - taken
        left[self._cancellable[barred[count:]]] = 0
        barred[:count] |= ~must[:count] & (left[goods] < self._group_size)
        if (must & barred).any() or (taken > problem.copies).any():
            return None
        return must.astype(np.int8) * REQUIRED + barred.astype(np.int8) * FORBIDDEN

    def _with_partners(self, marks: Bools) -> Bools:
        of_class = np.zeros(len(marks), bool)
        of_class[self._class[marks]] = True
        return of_class[self._class]

    def split(self, state: States, usage: Floats) -> list[States | None]:
        """Return states that cover `state`, the likelier first. It must have a free pair.

        Whether a good runs decides the most, so that comes before who holds what.
        """
        count, doubt = self._problem.pair_count, np.where(state == FREE, np.minimum(usage, 1 - usage), -1.0)
        if doubt[count:].max(initial=0.0) > 1e-6:
            entry = count + int(doubt[count:].argmax())
            earlier = later = np.array([entry])
        else:
            entry = int((doubt[:count] * self._group_size + 1e-9 * usage[:count]).argmax())
            copies = np.flatnonzero(self._keys == self._keys[entry])
            earlier, later = copies[copies <= entry], copies[copies >= entry]
        halves = [self.extended(state, required=earlier), self.extended(state, forbidden=later)]
        return halves if usage[entry] >= 0.4 else halves[::-1]
