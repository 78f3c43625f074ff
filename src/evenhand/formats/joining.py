"""Several files of values, one for each agent or group of agents, joined by the goods' names."""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats, Ints, Matrix
from evenhand.errors import InputError, suggestion
from evenhand.formats.draft import Draft, Pairs
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.scores import score_places
from evenhand.formats.settings import SETTINGS
from evenhand.formats.slips import as_spoken
from evenhand.formats.source import naming
from evenhand.formats.value_rows import matrix_of_pairs


def joined(drafts: Sequence[Draft], names: Sequence[str], are_scores_given: bool, notes: Notes) -> Draft:
    """Return the draft of all the agents. A table that lists every good must list the same ones as the others."""
    whole = Draft([], [], np.zeros((0, 0)), is_choice_list=all(draft.is_choice_list for draft in drafts))
    lists = [at for at, draft in enumerate(drafts) if draft.lists_every_good]
    whole.goods = list(drafts[lists[0]].goods) if lists else []
    file_of: dict[str, str] = {}
    positions = []
    for draft, name in zip(drafts, names, strict=True):
        with naming(name):
            if (draft.ranks is None) != (drafts[0].ranks is None):
                raise InputError(f"only one of this file and {names[0]} holds ranks; say which is meant with --values")
            for agent in draft.agents:
                if as_spoken(agent) in file_of:
                    cause = f"duplicate agent: {quoted(agent)} is in {file_of[as_spoken(agent)]} too"
                    raise InputError(f"{cause}; give each agent one file, with their own name in it")
            file_of |= dict.fromkeys(map(as_spoken, draft.agents), name)
            goods = _goods_in(whole, draft, names[lists[0]] if lists else None)
            positions.append((len(whole.agents) + np.arange(len(draft.agents)), goods))
            whole.agents += draft.agents
            _add_settings(whole, draft, *positions[-1])
    if 0 < len(given := whole.settings.get("entitlement", {})) < len(whole.agents):
        lacking = [agent for at, agent in enumerate(whole.agents) if at not in given]
        notes.warn(f"only some files give an entitlement, so that of {listed(lacking)} is 1.")
    shape = len(whole.agents), len(whole.goods)
    whole.forbidden = _stacked([draft.forbidden for draft in drafts], positions)
    whole.required = _stacked([draft.required for draft in drafts], positions)
    pairs, values = _entries([draft.values for draft in drafts], positions)
    if ranks := [draft.ranks for draft in drafts if draft.ranks is not None]:
        ranked, places = _entries(ranks, positions)
        whole.ranks = matrix_of_pairs(*ranked, places, shape)
        # The last place that anybody uses sets the scores, and only all the files together show it.
        if not are_scores_given and all(map(_counts_down, drafts)):
            pairs, values = ranked, score_places(places, None, notes)
    whole.values = matrix_of_pairs(*pairs, values, shape)
    return whole


def _goods_in(whole: Draft, draft: Draft, lister: str | None) -> Ints:
    """Return where the draft's goods are among all. New ones are added, unless the file `lister` lists them all."""
    exact, loose = ({key(good): at for at, good in enumerate(whole.goods)} for key in (str, as_spoken))
    found = [exact.get(good, loose.get(as_spoken(good), -1)) for good in draft.goods]
    missing = [whole.goods[at] for at in np.setdiff1d(np.arange(len(whole.goods)), found)]
    for at, good in enumerate(draft.goods):
        if found[at] < 0 and lister:
            hint, advice = suggestion(good, missing) or ".", "List the same goods in every file"
            advice += ", or give a table of limits as --goods-file" * (max(found) < 0)
            raise InputError(f"the good {quoted(good)} is not in {lister}{hint} {advice}")
        if found[at] < 0:
            found[at] = len(whole.goods)
            whole.goods.append(good)
    if len(set(found)) < len(found):
        twice = [good for good, at in zip(draft.goods, found, strict=True) if found.count(at) > 1]
        raise InputError(f"duplicate good: {listed(twice)} are one good in the other files; keep one")
    if missing and draft.lists_every_good:
        raise InputError(f"it lacks {listed(missing)}, which {lister} has; list every good, with 0 if it is not wanted")
    return np.array(found, dtype=np.int64)


def _add_settings(whole: Draft, draft: Draft, agents: Ints, goods: Ints) -> None:
    for key, stated in draft.settings.items():
        own, owners = whole.settings.setdefault(key, {}), agents if key in SETTINGS["agent"] else goods
        for at, number in stated.items():
            if (earlier := own.setdefault(int(owners[at]), number)) != number:
                cause = f"the {key} of {quoted(draft.goods[at])} is {number:g} here, and {earlier:g} in an earlier file"
                raise InputError(f"{cause}; make them agree")
    for tag, named in draft.tags.items():
        owners = agents if tag in SETTINGS["agent"] else goods
        whole.tags.setdefault(tag, {}).update({int(owners[at]): names for at, names in named.items()})
    whole.categories += [category for category in draft.categories if category not in whole.categories]
    whole.together += draft.together
    whole.payments |= draft.payments


def _stacked(pairs: Sequence[Pairs], positions: Sequence[Pairs]) -> Pairs:
    agents, goods = (
        np.concatenate([places[axis][own[axis]] for own, places in zip(pairs, positions, strict=True)])
        for axis in (0, 1)
    )
    return agents, goods


def _entries(matrices: Sequence[Matrix], positions: Sequence[Pairs]) -> tuple[Pairs, Floats]:
    pairs = [(found[0], found[1]) for found in (matrix.nonzero() for matrix in matrices)]
    numbers = [np.ravel(matrix[own]) for matrix, own in zip(matrices, pairs, strict=True) if len(own[0])]
    return _stacked(pairs, positions), np.concatenate([np.zeros(0), *numbers])


def _counts_down(draft: Draft) -> bool:
    """Tell whether the k places in use score from k down to 1."""
    assert draft.ranks is not None
    return bool((draft.values + draft.ranks != (draft.ranks > 0) * (draft.ranks.max() + 1)).sum() == 0)
