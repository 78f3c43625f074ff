"""The tuning numbers of the search under rules. None of them bears on whether a result is right."""


class Tuning:
    #: The half-width of the box around the multipliers, relative to the prices, and how it grows when it binds.
    width, growth = 0.2, 4.0
    #: An LP that has nearly all its columns from the start needs no box to steady it.
    wide = 10.0
    #: Where each agent takes one good, the LP starts with about so many pairs, and at least so many an agent.
    seeds, seeds_an_agent = 10_000, 6
    #: A branch is split once its bound could fall by no more than this share of its distance to the cutoff.
    patience = 0.1
    #: The LP solves for each step of a dive, and the share of the split bundles that a step fixes.
    dive_rounds, dive_share = 3, 0.15
    #: The LP solves between the first two dives, and by what factor they grow each time.
    rounds_between_dives, pause_growth = 50, 4
    #: The LP forgets its worst bundles once it has so many for each agent and good, and so many more.
    bundles_a_row, fewest_bundles = 12, 2000
    #: With no more rows than this, all enter the LP as soon as one is broken.
    few_rows = 2000
    #: The tree starts anew on the pairs still in play once those are less than this share.
    restart_share = 0.5
    #: Leximin counts the agents above each level up to so many levels and valued pairs, in this share of the time.
    most_levels, level_pairs, levels_share = 60, 100_000, 0.7
    #: A steep objective is approached through these powers, each to this gap or for this many LP solves.
    milder_powers, milder_gap, milder_rounds = (0.0, -4.0, -16.0), 0.01, 60
    #: The share of the time that they get together.
    milder_share = 0.5
    #: HiGHS chooses among the bundles if there are at most so many, with this many branches for each LP of a turn.
    recombined_bundles, recombining_nodes = 20_000, 2
