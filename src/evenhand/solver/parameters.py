"""The tuning numbers that decide which step runs, and for how long. None of them bears on whether a result is right.

An engine keeps the numbers that only it uses in a class of its own, in its own file.
"""


class Sizes:
    """Where one way of working gives way to another. Pairs are those of an agent and a copy."""

    #: With more pairs than this, search works on a shortlist, and pricing a valuation that is no sum is dear.
    search_pairs = 2000
    #: With more than this, descent takes seconds, so the rounding is offered first.
    long_search_pairs = 20_000
    #: With more than this, a narrowed copy has to be much smaller to be worth its memory.
    copy_pairs = 1_000_000
    #: Envy cycles take a second or two at this many pairs.
    envy_cycle_pairs = 100_000
    #: A configuration LP with more rows than this is too slow to solve hundreds of times.
    most_rows = 1500
    #: Below this many pairs, or this many agents, branching closes a gap before anything more elaborate would.
    few_pairs, few_agents = 500, 15
    #: With so few distinct values, as in bids, ties make subgradient steps crawl.
    few_values = 10


class Gaps:
    """How wide a gap is, as a logarithm for each agent."""

    #: Pairs are dropped only if they lose this many times the gap, so that later prices mostly hold for all pairs too.
    margin = 2.0
    #: Below this, branching comes before diving.
    narrow = 1e-3
    #: Below this, prices that rule out few pairs are a sign of ties.
    tiny = 1e-4


class Effort:
    """How much work a step gets at a time. Rounds are subgradient steps or LP solves."""

    #: The most batches of subgradient steps, and the rounds of the first.
    batches, batch_rounds = 12, 30
    #: The rounds of the first look at branches, and of each turn after it.
    first_branch_rounds, branch_rounds = 40, 100
    #: The rounds for dividing a few agents' goods anew: among ties, beside branching, and in its place.
    tied_rounds, beside_rounds, instead_rounds = 150, 200, 300
    #: The steps of local search with kicks: for each pair, and at most.
    kicks_a_pair, most_kicks = 1000, 2_000_000
    #: Steps are steered with little effort in pricing; a certificate is worth up to about this much.
    certifying = 64_000
