"""How the work on a gap is shared between branching, which proves, and the searches that find better allocations."""

from evenhand.solver.bounds.compact import use_compact_lp
from evenhand.solver.bounds.subgradient import Descent
from evenhand.solver.branching.neighbourhoods import Neighbourhoods
from evenhand.solver.branching.tree import Tree
from evenhand.solver.parameters import Effort, Gaps, Sizes
from evenhand.solver.state.goal_solver import GoalSolver


def break_ties(solver: GoalSolver) -> None:
    """The LPs are at their most degenerate among ties, while a few agents can often split their goods evenly."""
    neighbourhoods = Neighbourhoods(solver)
    while neighbourhoods.advance(Effort.tied_rounds):
        pass
    if not solver.done:
        use_compact_lp(solver)


def alternate_without_lp(solver: GoalSolver) -> None:
    breadth, rounds = 12, solver.rounds
    while not solver.done and rounds > 0:
        solver.search(solver.held, breadth=breadth, afresh=True)
        if not solver.goal.is_flat:
            Neighbourhoods(solver).advance(Effort.instead_rounds)
        solver.narrow(Gaps.margin)
        wishes = Descent(solver).advance(100)
        solver.certify()
        solver.search(wishes, afresh=True)
        rounds, breadth = rounds - Effort.instead_rounds, min(2 * breadth, 100)


def branch_and_price(solver: GoalSolver) -> None:
    solver.narrow(Gaps.margin)
    tree, rounds = Tree(solver, Descent(solver).sample(8)), solver.rounds
    tree.solve_root(rounds)
    solver.certify()
    # A narrow gap usually closes within a few branches. A wide one needs a better allocation first.
    if solver.room < Gaps.narrow * solver.problem.agent_count:
        tree.advance(min(Effort.first_branch_rounds, rounds))
    neighbourhoods, turn, next_search = None, 0, 0
    while not solver.done and tree.columns.rounds < rounds:
        if turn >= next_search:
            better = tree.dive()
            if not solver.done:
                kicks = min(Effort.kicks_a_pair * solver.problem.pair_count, Effort.most_kicks)
                better |= solver.search(solver.held, kicks=kicks)
            if turn and not solver.goal.is_flat and solver.problem.agent_count > Sizes.few_agents:
                neighbourhoods = neighbourhoods or Neighbourhoods(solver)
                better |= neighbourhoods.advance(Effort.beside_rounds)
            next_search = turn + (0 if better else 1 + turn // 2)
        else:
            tree.advance(min(Effort.branch_rounds, rounds))
            turn += 1
