"""What is known before any pricing: nobody gets more than all the goods together are worth to them."""

from evenhand.solver.state.solve_state import SolveState


def bound_by_totals(state: SolveState) -> None:
    state.incumbent.bound_by_totals(state.problem.highest_values, state.problem.good_count)


def serves_nobody(state: SolveState) -> bool:
    hopeless = state.most_served or state.run.objective.serves_first or not state.problem.tops.any()
    return not state.incumbent.served and hopeless


def settle(state: SolveState) -> None:
    state.incumbent.tighten(state.incumbent.rank)
    state.settled = True
