"""Among the allocations that meet a standard, find the one that moves the fewest agents from an earlier one."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.audit.holdable import matrix_row
from evenhand.clock import OutOfTime
from evenhand.methods.run import Run
from evenhand.model.earlier import Earlier, without
from evenhand.optimize.highs import Status
from evenhand.optimize.proof import solve_proved
from evenhand.solver.bounds.in_play import pairs_in_play
from evenhand.solver.start.feasibility.room import as_pairs, distinct
from evenhand.solver.state.solve_state import SolveState
from evenhand.solver.ties.moves_program import Candidates, MovesProgram
from evenhand.solver.ties.standard import Standard
from evenhand.valuations.base import Bundle


class Keeping:
    """How far the search for few moves goes."""

    #: The prices sort out the pairs of instances up to this many, and a program takes up to this many of them.
    priced_pairs, program_pairs = 20_000_000, 60_000
    #: Beyond that, an agent who has to be placed is offered this many of their best goods.
    best_goods = 40
    #: HiGHS's nodes, for finding few moves.
    nodes = 300
    #: Proving that none are fewer changes only a note, and gets at most this long.
    proof_seconds = 1.0
    #: Undoing a group's trades takes a look at the whole allocation, so only the first so many are tried.
    groups = 200


def fewest_moves(state: SolveState, run: Run, earlier: Earlier, standard: Standard, best: list[Bundle]) -> "Fewest":
    fewest = Fewest(run, earlier, standard, best)
    fewest.offer(earlier.bundles)
    with suppress(OutOfTime):
        for group in list(_trading_groups(earlier.bundles, best))[: Keeping.groups]:
            if fewest.is_least:
                break
            run.clock.check()
            fewest.offer([earlier.bundles[at] if at in group else own for at, own in enumerate(fewest.bundles)])
        if not fewest.is_least or fewest.can_be_refined:
            for candidates in _candidates(state, run, earlier, standard, best):
                fewest.search(MovesProgram(run, earlier, best, standard, candidates))
                if fewest.is_least:
                    break
    return fewest


class Fewest:
    """The allocation with the fewest moves so far; of those the best, and then the one in which movers keep most."""

    def __init__(self, run: Run, earlier: Earlier, standard: Standard, best: list[Bundle]) -> None:
        self._run, self._earlier, self._standard = run, earlier, standard
        self._old = as_pairs(earlier.bundles, run.good_count)
        self.bundles, self._key = best, self._key_of(best, standard.best)
        limits = run.instance.limits
        able = earlier.can_stay
        for agent, (old, required) in enumerate(zip(earlier.bundles, limits.required, strict=True)):
            forbidden = len(limits.forbidden[agent]) and np.isin(old, limits.forbidden[agent]).any()
            able[agent] &= not forbidden and not (len(required) and without(required, old))
        #: No allocation that meets the standard has more agents who stay.
        self._most = int(able.sum())

    @property
    def is_least(self) -> bool:
        """Whether it is proved that no allocation that meets the standard moves fewer."""
        return self._key[0] >= self._most

    @property
    def can_be_refined(self) -> bool:
        """Whether allocations with as few moves may differ in welfare, or in how much the movers keep."""
        unsettled = np.flatnonzero(~self._earlier.stayed(self.bundles)).tolist()
        if self._standard.gives_way:
            return bool(unsettled)
        sizes = [(len(self._earlier.bundles[agent]), len(self.bundles[agent])) for agent in unsettled]
        return any(old > 0 and old + new > 2 for old, new in sizes)

    def _key_of(self, bundles: list[Bundle], values: Floats) -> tuple[float, ...]:
        rank = self._run.objective.rank(values, self._run.weights) if self._standard.gives_way else ()
        kept = np.isin(self._old, as_pairs(bundles, self._run.good_count)).sum()
        return (int(self._earlier.stayed(bundles).sum()), *rank, int(kept))

    def offer(self, bundles: list[Bundle]) -> float:
        """Return how many agents stay in an allocation, or minus infinity if it misses the standard."""
        values = self._standard.values_if_met(bundles)
        if values is None:
            return -math.inf
        if (key := self._key_of(bundles, values)) > self._key:
            self.bundles, self._key = bundles, key
        return key[0]

    def search(self, program: MovesProgram) -> None:
        clock = self._run.clock

        def judge(point: Floats) -> float:
            return self.offer(program.bundles(point))

        def ask_highs(gap: float) -> bool:
            solution = program.solve(
                clock, mip_max_nodes=Keeping.nodes, mip_abs_gap=gap, mip_feasibility_tolerance=1e-9
            )
            return solution.values is not None and judge(solution.values) > -math.inf

        found = self.is_least or ask_highs(0.9)
        if not self.is_least:
            # Where HiGHS's answer missed the standard, the proof is also the search.
            seconds = Keeping.proof_seconds if found else max(Keeping.proof_seconds, min(clock.remaining / 4, 5.0))
            if program.complete or not found:
                proof = solve_proved(program, clock.within(seconds), judge, above=self._key[0] + 0.5)
                if proof.status is not Status.STOPPED and program.complete:
                    self._most = int(self._key[0])
        if self.can_be_refined:
            program.prefer(int(self._key[0]))
            ask_highs(0.0)


def _candidates(
    state: SolveState, run: Run, earlier: Earlier, standard: Standard, best: list[Bundle]
) -> Iterator[Candidates]:
    """Yield all the pairs in play, if one program can take them. Else yield likely parts, the smallest first."""
    limits, width = run.instance.limits, run.good_count
    if run.agent_count * int(limits.most_per_agent.sum()) <= Keeping.priced_pairs:
        pairs, valued, cheap = pairs_in_play(state, standard.floors, run.clock)
        # Without limits every good needs an owner, who may have no use for it.
        spare = np.flatnonzero(cheap & (not limits.in_use))
        if len(pairs) + len(spare) * run.agent_count <= Keeping.program_pairs:
            anybody = np.add.outer(np.arange(run.agent_count) * width, spare).ravel()
            yield Candidates(distinct(pairs, anybody), pairs[valued], True)
            return
        if (room := Keeping.program_pairs - int(valued.sum())) > 0 and limits.in_use:
            # Pairs without value only fill minima, so one is about as good as another.
            fillers = run.rng.choice(pairs[~valued], room // 3)
            yield Candidates(distinct(pairs[valued], fillers), pairs[valued], False)
            return
    old = as_pairs(earlier.bundles, width)
    for offered in (_for_the_unplaced(run, earlier), as_pairs(best, width)):
        pairs = np.sort(np.concatenate([old, offered[~np.isin(offered, old)]]))
        yield Candidates(distinct(pairs), pairs, False)


def _for_the_unplaced(run: Run, earlier: Earlier) -> Ints:
    """Offer their best goods, and their best of those that have room, to agents who are new or may have to move."""
    instance, width, limits = run.instance, run.good_count, run.instance.limits
    held = np.bincount(np.concatenate(earlier.bundles), minlength=width)
    contested = held > limits.copies
    for old, required in zip(earlier.bundles, limits.required, strict=True):
        contested[without(required, old)] = True
    offers = [as_pairs(limits.required, width)]
    for agent, (old, able) in enumerate(zip(earlier.bundles, earlier.can_stay.tolist(), strict=True)):
        if not able or len(old) < limits.min_goods[agent] or contested[old].any() or len(limits.required[agent]):
            singles = run.valuations[agent].singles()[None] if instance.matrix is None else instance.matrix
            goods, values = matrix_row(singles, 0 if instance.matrix is None else agent)
            goods = goods[np.argsort(-values, kind="stable")]
            with_room = goods[(held < limits.copies)[goods]]
            offers.append(agent * width + np.union1d(goods[: Keeping.best_goods], with_room[: Keeping.best_goods]))
    return distinct(*offers)


def _trading_groups(old: list[Bundle], new: list[Bundle]) -> Iterator[set[int]]:
    """Yield the groups of agents whose changes involve nobody else, so that each can be undone on its own."""
    traded = {agent: without(had, new[agent]) + without(new[agent], had) for agent, had in enumerate(old)}
    traders: dict[int, list[int]] = {}
    for agent, goods in traded.items():
        for good in goods:
            traders.setdefault(good, []).append(agent)
    for first in range(len(old)):
        group, waiting = set(), [first]
        while waiting:
            agent = waiting.pop()
            for good in traded.pop(agent, ()):
                group.add(agent)
                waiting += traders.pop(good, ())
        if group:
            yield group
