"""The shapes that schools and conferences have: additive values, with seats and loads."""

import math

import numpy as np
from numpy.random import Generator

from evenhand.arrays import Floats
from evenhand.generate.nonadditive import numbered
from evenhand.model.settings import Settings

TIME_SLOTS, TOPICS, REVIEWS = 14, 30, 3


def _ranked(agents: int, goods: int, length: int, rng: Generator) -> Floats:
    """Each agent scores their favourite goods from `length` down. Some goods are popular with everybody."""
    liking = rng.normal(size=goods) + rng.gumbel(size=(agents, goods))
    favourites, values = np.argsort(-liking, axis=1)[:, :length], np.zeros((agents, goods))
    values[np.arange(agents)[:, None], favourites] = length - np.arange(favourites.shape[1])
    return values


def five_choices(agents: int, goods: int, rng: Generator) -> Floats:
    return _ranked(agents, goods, 5, rng)


def workshop_limits(agents: int, goods: int, rng: Generator) -> Settings:
    """There are a tenth more seats than agents."""
    return {"min_goods": 1, "max_goods": 1, "copies": math.ceil(1.1 * agents / goods)}


def twelve_choices(agents: int, goods: int, rng: Generator) -> Floats:
    """Choices are scored from 7 down to 1."""
    return np.ceil(_ranked(agents, goods, 12, rng) * 7 / 12)


def course_limits(agents: int, goods: int, rng: Generator) -> Settings:
    """Courses in one time slot clash, and the first half are pairs of sections of which one is enough."""
    names, slots = numbered("g", goods), rng.integers(0, TIME_SLOTS, goods)
    clashes = [np.flatnonzero(slots == slot).tolist() for slot in np.unique(slots)]
    clashes += [[good, good + 1] for good in range(0, goods // 2, 2)]
    return {
        "copies": np.maximum(5, rng.poisson(3.5 * agents / goods, goods)).tolist(),
        "max_goods": rng.integers(3, 6, agents).tolist(),
        "categories": [{"goods": [names[good] for good in clash], "max_per_agent": 1} for clash in clashes],
    }


def affinities(papers: int, reviewers: int, rng: Generator) -> Floats:
    """Affinity follows shared topics, and some reviewers score higher on everything."""
    popularity = 3 * rng.dirichlet(np.full(TOPICS, 2))
    mixes = [rng.dirichlet(popularity, count) for count in (papers, reviewers)]
    of_papers, of_reviewers = (mix / np.linalg.norm(mix, axis=1, keepdims=True) for mix in mixes)
    values: Floats = of_papers @ of_reviewers.T
    generosity = rng.uniform(0.6, 1, reviewers)
    for row in values:
        row[:] = (row * generosity + rng.normal(0, 0.03, reviewers)).clip(0, 1).round(4)
    return values


def review_limits(papers: int, reviewers: int, rng: Generator) -> Settings:
    """Reviewers have room for a quarter more reviews than are needed."""
    needed = min(REVIEWS, reviewers)
    return {"min_goods": needed, "max_goods": needed, "copies": math.ceil(1.25 * needed * papers / reviewers)}
