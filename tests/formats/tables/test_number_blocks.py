"""The fast path must give what the cell-by-cell path gives."""

import random

import pytest

from evenhand import InputError
from evenhand.formats.tables import delimited
from tests.formats.reading import load, settings_of, values_of


def random_table(rng):
    separator = rng.choice(",;\t ")
    mark = "." if separator == "," else rng.choice(".,")
    usual = rng.choice([["7", "12", "0"], [f"1{mark}5", "3", f"2{mark}250"], [f"1{mark}250", "300"], ["1e3", "+4"]])
    rare = ["", "conflict", "forbidden", "-", "-2", "1e999", "inf", "nan", "x", "1 2", "1,5", "1.5", "--", "e", '"3"']
    name = rng.choice(["n{}", "00{}", '"n, {}"', "{}.0"])
    lead = rng.choice([[], ["1/2/2031"]])
    rows = [[*["Timestamp"] * len(lead), "agent", *"abcdef"]]
    for at in range(60):
        cells = [rng.choice(rare) if rng.random() < 0.003 else rng.choice(usual) for _ in range(6)]
        rows.append([*lead, name.format(at), *cells])
    return "\n".join(separator.join(row) for row in rows) + rng.choice(["", "\n"])


def outcome(text):
    try:
        instance = load(text)
    except InputError:
        return None
    return values_of(instance), settings_of(instance)


@pytest.mark.parametrize("seed", range(4))
def test_both_paths_agree(seed, monkeypatch):
    rng = random.Random(seed)
    tables = [random_table(rng) for _ in range(50)]
    parse_block, taken = delimited.parse_block, []
    monkeypatch.setattr(delimited, "_FIRST_BLOCK", 16)
    monkeypatch.setattr(delimited, "parse_block", lambda *given: taken.append(parse_block(*given)) or taken[-1])
    fast = [outcome(table) for table in tables]
    monkeypatch.setattr(delimited, "parse_block", lambda *_: None)
    assert fast == [outcome(table) for table in tables]
    assert sum(block is not None for block in taken) > 50 and sum(each is not None for each in fast) > 10
