"""Let HiGHS choose among the bundles found so far. It fits groups into seats far better than dives do."""

import numpy as np

from evenhand.optimize.highs import Program
from evenhand.solver.kernels.arrays import FORBIDDEN, States
from evenhand.solver.rules.columns import RuleColumns
from evenhand.solver.rules.parameters import Tuning
from evenhand.solver.state.goal_solver import GoalSolver


def recombine(solver: GoalSolver, columns: RuleColumns, state: States, nodes: int) -> None:
    """Offer the best allocation that up to `nodes` branches find, of bundles that `state` does not forbid."""
    master, pricer, problem = columns.master, columns.pricer, columns.pricer.problem
    usable = np.flatnonzero(master.bundles @ (state == FORBIDDEN) == 0)
    if not 0 < len(usable) <= Tuning.recombined_bundles:
        return
    program, bundles = Program(), master.bundles[usable]
    takes = program.add_columns(len(usable), gain=master.gains[usable], integer=True)
    runs = program.add_columns(len(state) - problem.pair_count, integer=True)
    program.add_entries(program.add_rows(problem.agent_count, lower=1, upper=1)[master.agents[usable]], takes)
    quotas = solver.goal.quotas
    program.add_entries(program.add_rows(len(quotas), lower=quotas, upper=quotas)[master.tiers[usable]], takes)
    rows = program.add_rows(pricer.links, lower=pricer.lower[: pricer.links], upper=pricer.upper[: pricer.links])
    matrix = pricer.matrix[: pricer.links]
    for own, block in ((takes, matrix @ bundles.T), (runs, matrix[:, problem.pair_count :])):
        entries = block.tocoo()
        program.add_entries(rows[entries.row], own[entries.col], entries.data)
    solver.resources.checkpoint("branching")
    values = program.solve(solver.resources.clock, mip_max_nodes=nodes, mip_abs_gap=solver.watcher.tolerance).values
    if values is not None:
        columns.offer_if_whole((np.rint(values[takes]) @ bundles)[: problem.pair_count])
