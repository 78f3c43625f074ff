"""The tuning numbers for oracles. None of them bears on whether a result is right."""

#: Above this gap, a result that was cut short says what would narrow it.
WIDE_GAP = 0.02


class Pricing:
    """One agent's branch and bound. Work is counted in queries, remembered or not, so that runs are repeatable."""

    #: The most cuts in a pool, and the most regions times goods. A cell takes 24 bytes, and arrays double as they grow.
    most_cuts, most_cells = 400, 1_000_000
    #: Up to this many goods, it is asked what each adds to all the others.
    few_goods = 200
    #: A batch takes one region in `part`, and `batch` at most. Its arithmetic counts as `batch_cost` queries.
    part, batch, batch_cost = 3, 128, 100
    #: How far past its queries a quote may go on lowering old regions' bounds, which asks nothing.
    overrun = 600
    #: No region is split until the pool has been consulted so often. Then cuts get this share of the queries.
    first_turns, cut_share = 200, 0.15
    #: The Frank-Wolfe steps for a batch, and how far they blur a good's gain, as a share of its price.
    steps, blur = 4, 0.06
    #: The Newton steps that fit a blurred bundle to the agent's loads.
    toll_steps = 2
    #: Added to each good's curvature, which keeps those steps from overshooting.
    damping = 0.01
    #: Regions count toward the demand if their bounds are within about this share of a price of the highest.
    nearness = 0.05
    #: A good is asked about once a region's bound would buy this share of it.
    least_share = 0.05


class Rounds:
    """The walk of the prices."""

    #: The first rounds take so many queries for each good. Later ones take `growth` times more each, up to the most.
    first, first_queries, growth, most_queries = 25, 2.0, 1.06, 5000
    #: A price moves by this share of itself at first, by half that after `decay` rounds, and by the least in the end.
    step, decay, least_step = 0.12, 60, 0.02
    #: While most goods are left over, or most are short, each step is `haste` times longer, up to the longest.
    haste, longest_step = 1.3, 0.5
    #: A threshold is aimed this share of the gap above where the prices would just refute it.
    threshold_margin = 0.01
    #: The walk ends once over-estimates are only this share of the gap. Each quote after it takes so many queries.
    nearly_exact, closing_queries = 0.1, 500


class Heat:
    """Simulated annealing."""

    #: The steps for each query that pricing takes.
    search_share = 0.3
    #: The first run takes so many steps for each pair. Each is `longer` than the last, up to the most.
    first_steps, longer, most_steps = 4, 1.5, 200_000
    #: Where no bound is possible, one last run is this many times as long as the first.
    last_run = 10
    #: The first and the last temperature, as shares of what a good adds to its holder's term.
    first, last = 0.15, 0.015
    #: Runs take these factors on the temperatures in turn: substitutes need heat, and near-sums need cold.
    warmths = (0.3, 1.0)
    #: A pair is tried in proportion to its bid over the good's best, to this power, plus the least keenness.
    focus, least_keenness = 3, 0.003
    #: The shares of steps that move one good, and that involve a third agent. The rest are swaps.
    plain_moves, long_moves = 0.25, 0.25
    #: A good to pass on is drawn from among so many.
    most_drawn = 6
    #: The power that stands in for any steeper one, and for the minimum.
    steepest_power = -20.0
