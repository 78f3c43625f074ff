import io
import json
import random
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import evenhand as eh
from evenhand.formats.read import read_bytes, read_result
from evenhand.model import size_limits
from evenhand.model.instance import data_of
from tests.formats.reading import CLEAN, VALUES, load, notes_of, refusal, settings_of, values_of
from tests.shared_data import data_file

KEPT = Path(__file__).parent / "kept"


def test_paths_open_files_and_standard_input(tmp_path, monkeypatch):
    path = tmp_path / "table.xlsx"  # the content tells the format
    path.write_text(CLEAN)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    for source in (path, str(path), io.BytesIO(CLEAN.encode()), io.StringIO(CLEAN), "-"):
        assert values_of(eh.read(source)) == VALUES


@pytest.mark.parametrize("name", ["absent.csv", ".", "a\0b"])
def test_an_unreadable_path_is_an_input_error(name):
    with pytest.raises(eh.InputError, match="cannot read the file"):
        eh.read(name)


def test_options_set_limits_and_0_is_not_unset():
    instance = load("agent,a\nn,1\ncopies,3\n", copies=0, min_copies=0, min_goods=1, max_goods=0)
    assert [settings_of(instance)[key] for key in ("copies", "min_goods", "max_goods")] == [[0], [1], [0]]
    assert "--copies replaces the file's own" in notes_of(instance)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"agents_in": "cols"}, "did you mean 'columns'"), ({"copies": -1}, "--copies"), ({"sheet": "x"}, "--sheet")],
)
def test_bad_options(options, cause):
    assert cause in refusal(CLEAN, **options)


@pytest.mark.parametrize(
    ("content", "cause"), [(b"%PDF-1.7", "PDF"), (b"<html>", "HTML"), (bytes(99) + b"1", "not a text")]
)
def test_other_kinds_of_file(content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    ("limit", "content"), [("FILE_BYTES", CLEAN), ("CELLS", CLEAN), ("CELLS", "a b c\n" * 3), ("LINES", "1\n" * 9)]
)
def test_each_limit_refuses(limit, content, monkeypatch):
    monkeypatch.setattr(size_limits, limit, 8)
    assert "too large" in refusal(content)


def test_one_long_row_cannot_blow_up_many_short_ones():
    assert "too large" in refusal("," * 20_000 + "1\n" + "1,2\n" * 20_000)


@pytest.mark.parametrize(
    ("name", "options", "shape"),
    [
        ("household-items.csv", {}, (2876, 50)),
        ("midl-affinity.csv", {"clip_negative": True}, (118, 177)),
        ("ariel-courses.json", {}, (26, 23)),
        ("preflib/00009-00000001.soc", {}, (146, 9)),
        ("preflib/00038-00000001.toc", {}, (35, 61)),
        ("preflib/00039-00000001.cat", {"scores": "5,3,1"}, (31, 54)),
        ("preflib/00037-00000003.csv", {"scores": "yes=5,maybe=3"}, (667, 526)),
    ],
)
def test_public_data_loads(name, options, shape):
    assert data_of(eh.read(data_file(name), **options)).matrix.shape == shape


def test_public_data_has_the_values_that_other_readers_find():
    path = data_file("household-items.csv")
    assert np.array_equal(data_of(eh.read(path)).matrix, np.loadtxt(path, delimiter=",", skiprows=1))
    incomplete, completed = (eh.read(data_file(f"preflib/00038-00000001.{kind}")) for kind in ("soi", "toc"))
    assert sorted(data_of(incomplete).matrix.tolist()) == sorted(data_of(completed).matrix.tolist())


PIECES = [
    *b',;\t \n\r"-.%0179e{}[]:#=\0\xff\xe9',
    b"total",
    b"copies",
    b"entitlement",
    b"conflict",
    b"agent",
    b"good",
    b"value",
    b"\n\n",
    b",,",
]
SAMPLES = [
    b"title\nagent,entitlement,a,b,Total\nn,1/3,1,2,3\ns,2/3,3,,3\ncopies,,2,1,\n",
    b"agent,good,value\nn,a,1\nn,b,conflict\ns,a,2\ns,max_goods,1\nTotal,,3\n",
    b"student,course,rank\nn,1,1\nn,2,2\n",
    b"1,2\n3,4\n",
    b"agent,good\nnorth,piano\n",
    b"# NUMBER ALTERNATIVES: 3\n# NUMBER CATEGORIES: 2\n# ALTERNATIVE NAME 3: c\n2: {1,2},3\n",
    b'{"valuations": {"s": {"a": 1}}, "item_conflicts": {"a": ["a"]}, "agent_capacities": [1]}',
    (KEPT / "instance-1.json").read_bytes(),
]
OPTIONS = [{}] * 6 + [{"layout": each} for each in ("wide", "long", "bare", "no-names", "no-header")]
OPTIONS += [{"scores": "3,1"}, {"scores": "a=1"}, {"agents_in": "columns"}, {"totals": "drop"}, {"clip_negative": True}]


def damaged(rng):
    if rng.random() < 0.1:
        return rng.randbytes(rng.randrange(40))
    data = bytearray(rng.choice(SAMPLES))
    for _ in range(rng.randint(1, 4)):
        at, piece = rng.randrange(len(data) + 1), rng.choice([*PIECES, b"", b"", b""])
        data[at : at + rng.choice([0, 1, 1, 5, 20])] = bytes([piece]) if isinstance(piece, int) else piece
    return bytes(data)


def with_another_field(rng, node):
    if isinstance(node, dict | list) and node and rng.random() < 0.85:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        node[key] = with_another_field(rng, node[key])
        return node
    return rng.choice([None, True, -1, 0, 1.5, 10**400, "", "desk", "2", [], [[]], [None], ["rug"], {}, {"desk": {}}])


@pytest.mark.parametrize("seed", range(3))
def test_arbitrary_bytes_give_an_instance_or_an_input_error(seed):
    rng, division_of, opened = random.Random(seed), load(CLEAN), 0
    documents = [*SAMPLES[-2:], (KEPT / "result-1.json").read_bytes()]
    for attempt in range(500):
        data = (
            damaged(rng)
            if attempt % 3
            else json.dumps(with_another_field(rng, json.loads(rng.choice(documents)))).encode()
        )
        with suppress(eh.InputError):
            opened += bool(read_bytes(data, "file", **rng.choice(OPTIONS)).agents)
        with suppress(eh.InputError):
            assert "allocation" in read_result(io.BytesIO(data), data_of(division_of))
    assert 20 < opened < 400
