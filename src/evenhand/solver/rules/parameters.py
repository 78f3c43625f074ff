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
    #: The LP solves between the first two dives. Each dive that finds nothing doubles them.
    rounds_between_dives = 50
