"""Small ranked instances whose best divisions can be seen by eye."""

from dataclasses import replace

import numpy as np

import evenhand as eh
from evenhand.model.instance import data_of, public


def ranked(ranks, goods, **limits):
    """Return an instance from each agent's place for each good, with 0 for unranked."""
    places = np.array(list(ranks.values()))
    values = np.where(places > 0, places.max() + 1 - places, 0)
    return public(replace(data_of(eh.Instance(values, goods, agents=list(ranks), **limits)), ranks=places))


def workshops():
    """Pottery's two seats go to Ines and Omar, who must have them. So Tuva gets Chess, and Vik nothing."""
    ranks = {"Ines": [1, 0, 0], "Omar": [1, 0, 0], "Tuva": [1, 2, 0], "Vik": [1, 0, 0], "Wen": [0, 0, 0]}
    required = {"Ines": ["Pottery"], "Omar": ["Pottery"]}
    return ranked(ranks, ["Pottery", "Chess", "Drama"], copies=[2, 3, 1], max_goods=1, required=required)
