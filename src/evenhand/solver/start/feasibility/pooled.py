"""The limits as a program that lists only some pairs, and still rules out no allocation."""

import numpy as np

from evenhand.solver.rules.cuts import Seats
from evenhand.solver.rules.linear import Rules
from evenhand.solver.start.feasibility.program import AllocationProgram
from evenhand.solver.start.feasibility.room import Room


class PooledProgram(AllocationProgram):
    """A relaxation for limits with rules. All pairs that are not listed pass through one pool.

    Goods put copies into it, and agents take them out in the columns `pooled`. So a solution says how many further
    goods each agent gets, but not which, and it may be that no choice of them keeps all limits.
    """

    def _state_rules(self, rules: Rules, room: Room) -> None:
        spare = np.minimum(room.good_room, room.most_per_agent * room.agent_count)
        self.pooled = self.add_columns(room.agent_count, upper=np.minimum(room.agent_room, spare.sum()), integer=True)
        given = self.add_columns(room.good_count, upper=spare, integer=True)
        self.add_entries(self.loads, self.pooled)
        self.add_entries(self.supplies, given)
        balance = self.add_rows(1, lower=0, upper=0)
        self.add_entries(balance, self.pooled)
        self.add_entries(balance, given, -1)
        columns, goods = np.append(self.holds, given), np.append(self.goods, range(len(given)))
        self.runs = rules.state_totals(self, columns, goods)
        sizes = np.append(rules.heads[self.agents], np.ones_like(given))
        self._seats = Seats(rules, columns, goods, sizes, np.append(self.most, spare) == 1, self.runs)
        minima = rules.state_bundles(self, self.holds, self.agents, self.goods, self.runs)
        self.add_entries(minima, self.pooled[:, None])
