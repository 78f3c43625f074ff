"""The tuning numbers of the search on amounts. None of them bears on whether a result is right."""


class Counts:
    """When an instance without money is solved by amounts."""

    #: Additive values are, if one agent can hold at least so many copies of some good,
    copies_each = 30
    #: and a pair for each copy would make more pairs than this, and this many times as many as there are amounts.
    pairs, factor = 500, 3
    #: Other values are solved in lots once an agent has use for so many copies. Their sums are solved to this gap.
    bundle_for_lots, gap_of_sums = 1000, 1e-6


class Grid:
    """The pieces that stand in for a mean. Spacings are those of the finest piece, as a share of an agent's value."""

    #: The pieces on each side of the centre, and how much wider each is than the last.
    pieces, growth = 14, 1.35
    widest, for_search, for_shares = 0.05, 1e-4, 1e-8
    #: The most times that the pieces are laid anew for one node, and for the root.
    node_rounds, root_rounds = 12, 40
    #: Below this power a mean is steered as the minimum is.
    steepest_power = -1e6


class Effort:
    #: The search begins again on a smaller program once only this share of the whole-number columns is in play.
    restart_share, restart_columns = 0.6, 30
    #: A large program is first searched on a core: so many columns for each agent, for so many nodes.
    core_columns, core_nodes = 8, 400
    #: About the seconds that it takes to set up a linear program, for each amount.
    seconds_an_amount = 2e-6
    #: A dive ends once its bound has fallen by this share of the way from the highest one to what is needed.
    dive_share = 0.25
    #: The relaxation is rounded at every so many nodes.
    round_every = 8
    #: The most nodes, and sets of agents to serve, for a choice among divisions that are equally good.
    tie_nodes, tie_nodes_with_gap, tie_sets = 2000, 200, 20
    #: Whom to serve is solved as an assignment up to so many agents times copies.
    contest_cells = 1_000_000
    #: The share of the time left for a stage that others follow.
    stage_share = 0.9
    #: Worthless copies are taken back one by one, and so only up to this many.
    returns = 2000
