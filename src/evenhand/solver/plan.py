"""Which engine runs when. Each row is a condition on the instance's shape, and the step to take if it holds.

`SOLVE` is the course of a whole solve. Its last steps turn the objective into goals, and `GOAL` is the course of each.
"""

import math
from functools import partial

from evenhand.solver import flows
from evenhand.solver.bounds import compact, first_prices, link_lp, set_packing, subgradient, swaps
from evenhand.solver.branching import graded, schedule
from evenhand.solver.money import lots
from evenhand.solver.objectives import closing_in, minimum, p_mean
from evenhand.solver.oracles import schedule as oracles
from evenhand.solver.parameters import Gaps, Sizes
from evenhand.solver.rules import schedule as rules
from evenhand.solver.search import clauses, overlaps, step_targets
from evenhand.solver.start import first, published, totals
from evenhand.solver.state.goal_solver import GoalPlan, GoalSolver, Row
from evenhand.solver.state.solve_state import SolveState


def always(_: object) -> bool:
    return True


def pricing_is_dear(state: SolveState) -> bool:
    """Published methods take no limits, so only without them is there another way to begin."""
    problem = state.problem
    dear = problem.oracles.any() or (problem.valuations is not None and problem.pair_count > Sizes.search_pairs)
    return bool(dear) and not state.run.instance.limits.in_use and not set_packing.lists_bundles(problem)


def envy_cycles_are_quick(state: SolveState) -> bool:
    """On capped and stepped sums, the market's rounding does better in the same time."""
    problem = state.problem
    quick = not problem.oracles.any() and problem.pair_count <= Sizes.envy_cycle_pairs
    return quick and problem.shapes is not None and pricing_is_dear(state)


def seeks_minimum(state: SolveState) -> bool:
    return state.run.objective.p == -math.inf


#: The rows are taken in order, until a step marks the solve as settled.
SOLVE: tuple[Row[SolveState, object], ...] = (
    (lots.suits, lots.search),
    (flows.has_one_good_each, flows.assign_one_each),
    (flows.has_short_bundles, flows.reweight),
    (closing_in.suits, closing_in.close_in),
    (first.lacks_start, first.serve_first),
    (always, totals.bound_by_totals),
    (rules.apply, rules.use_own_plan),
    (pricing_is_dear, partial(published.start_from_baseline, "round-robin")),
    (pricing_is_dear, published.start_from_paper),
    (envy_cycles_are_quick, partial(published.start_from_baseline, "envy-cycle")),
    (totals.serves_nobody, totals.settle),
    (oracles.suits, oracles.refine),
    (lambda state: not closing_in.suits(state), p_mean.warm_up),
    (seeks_minimum, published.start_from_paper),
    (seeks_minimum, minimum.maximise_minimum),
    (always, p_mean.maximise_mean),
)


def margins_guide_better(solver: GoalSolver) -> bool:
    """On a large problem whose values are not sums, a published method's allocation says more than the market."""
    problem = solver.problem
    large = problem.searched.all() and problem.pair_count > Sizes.search_pairs
    return bool(large) and not problem.has_loads and len(solver.held) > problem.agent_count


def has_structured_values(solver: GoalSolver) -> bool:
    return not solver.goal.is_flat and solver.problem.shapes is not None


def agents_are_sated_sooner(solver: GoalSolver) -> bool:
    """The market sees sums without loads. Any other agent wants less than it assumes."""
    problem = solver.problem
    return not solver.goal.is_flat and (
        problem.valuations is not None or problem.categories is not None or problem.has_loads
    )


def steps_would_crawl(solver: GoalSolver) -> bool:
    """Loads and few distinct values both make ties, which the compact LP sees through."""
    problem = solver.whole
    if problem.pair_count <= Sizes.few_pairs or not compact.suits_compact_lp(solver):
        return False
    return problem.has_loads or problem.has_few_values


def steps_end_in_ties(solver: GoalSolver) -> bool:
    """Tell whether the gap is tiny and yet prices rule out few pairs, as with identical agents."""
    if steps_would_crawl(solver) or not compact.suits_compact_lp(solver):
        return False
    solver.narrow(Gaps.margin)
    few_dropped = solver.problem.pair_count > 0.8 * solver.whole.pair_count > Sizes.few_pairs
    return few_dropped and solver.room < Gaps.tiny * solver.problem.agent_count


def configuration_lp_fits(solver: GoalSolver) -> bool:
    return solver.problem.agent_count + solver.problem.good_count <= Sizes.most_rows


GOAL = GoalPlan(
    first_prices=(
        (set_packing.suits_set_packing, set_packing.from_set_packing),
        (link_lp.suits_link_lp, link_lp.from_link_lp),
        (margins_guide_better, first_prices.from_margins),
        (always, first_prices.from_market),
    ),
    opening=(
        (set_packing.suits_set_packing, set_packing.pack_bundles),
        (overlaps.suits_annealing, overlaps.anneal_overlaps),
        (clauses.suits_clause_search, clauses.choose_clauses),
        (has_structured_values, first_prices.try_margins),
        (agents_are_sated_sooner, first_prices.try_lower),
        (step_targets.suits_step_targets, step_targets.reach_step_targets),
    ),
    closing=(
        (swaps.suits_swaps, swaps.settle_by_swaps),
        (steps_would_crawl, compact.use_compact_lp),
        (graded.suits_graded_pricing, graded.price_by_grades),
        (always, subgradient.lower_prices),
        (steps_end_in_ties, schedule.break_ties),
        (configuration_lp_fits, schedule.branch_and_price),
        (lambda solver: not configuration_lp_fits(solver), schedule.alternate_without_lp),
    ),
)
