"""Submodular functions as users write them, whose optima are known from the same values written out."""

import numpy as np

import evenhand as eh


def position(name):
    """An oracle sees a second copy of good 3 as "3#2"."""
    return int(str(name).partition("#")[0])


def facility(needs):
    return lambda held: float(needs[:, [position(good) for good in held]].max(axis=1, initial=0).sum())


def root(values):
    return lambda held: float(values[sorted(map(position, held))].sum()) ** 0.5


def random_needs(seed, agents, goods, needs=6):
    return np.random.default_rng(seed).random((agents, needs, goods)) ** 3


def submodular(functions, goods, **limits):
    return eh.Instance([eh.Oracle(each, "submodular") for each in functions], range(goods), **limits)
