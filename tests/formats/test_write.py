import csv
import io
import os
import random
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import evenhand as eh
from evenhand.formats.read import read_result
from evenhand.formats.write import check_destination, instance_json, write_atomically, write_instance, write_result
from evenhand.generate.families import FAMILIES
from evenhand.model.instance import data_of
from tests.formats.reading import CLEAN, load, settings_of, small_instance, values_of

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@home", "{=1}", "'=quoted", "x;=1"]
AWKWARD = [
    "007",
    "7",
    "1.0",
    "1/3",
    "a, b",
    'say "hi"',
    "two\nlines",
    "a|b",
    "Zoë",
    "钢琴",
    "<b>",
    "\x1b[31m",
    "TRUE",
    "http://x.example",
]
#: Names that a table of values cannot hold, though a result can.
UNFIT = ["Total", "entitlement", " a", "a", "a ", "nobody", "-", "agent", "good", "Zoe\u0308", "\t=1", "_x0041_"]


def random_instance(rng, names):
    agents, goods = rng.sample(names, rng.randint(1, 4)), rng.sample(names, rng.randint(1, 6))
    choices = rng.choice([[0, 1, 7, 300], [1.125, 300, 2.375], [1e-9, 1e12, 1 / 3, 0]])

    def sometimes(of, settings):
        return [rng.choice(settings) for _ in of] if rng.random() < 0.4 else None

    barred = [(agent, good) for agent in agents for good in goods if rng.random() < 0.1]
    return eh.Instance(
        [[0 if (agent, good) in barred else rng.choice(choices) for good in goods] for agent in agents],
        goods,
        agents=agents,
        entitlements=sometimes(agents, [1, 2, 1 / 3]),
        max_goods=sometimes(agents, [None, 0, 2]),
        min_goods=sometimes(agents, [0, 1]),
        copies=sometimes(goods, [0, 1, 3]),
        max_per_agent=sometimes(goods, [1, 2]),
        forbidden=barred,
    )


@pytest.mark.parametrize(("suffix", "rounds"), [(".json", 100), (".csv", 200), (".xlsx", 30)])
def test_an_instance_is_read_as_it_was_written(suffix, rounds, tmp_path):
    rng, path = random.Random(suffix), tmp_path / f"instance{suffix}"
    for _ in range(rounds):
        instance = random_instance(rng, FORMULAS + AWKWARD + UNFIT * (suffix == ".json"))
        write_instance(data_of(instance), path)
        copy = eh.read(path)
        assert (values_of(copy), settings_of(copy)) == (values_of(instance), settings_of(instance))


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_keeps_its_values_in_an_instance_file(family):
    instance, rng = small_instance(family), np.random.default_rng(0)
    copy = load(instance_json(data_of(instance)))
    for agent in instance.agents:
        goods = [good for good in instance.goods if rng.random() < 0.5]
        assert copy.value(agent, goods) == pytest.approx(instance.value(agent, goods), rel=1e-12)


@pytest.mark.parametrize(
    "instance",
    [
        eh.Instance({"n": {"a": 1, "entitlement": 2}}),
        eh.Instance({"n": {"a": 1}, "Total": {"a": 2}}),
        eh.Instance({"n": {"a": 1}}, required={"n": ["a"]}),
        eh.Instance({"n": eh.XOS([{"a": 1}])}),
    ],
)
def test_what_a_table_cannot_hold_is_refused(instance, tmp_path):
    with pytest.raises(eh.InputError, match=r"\.json"):
        write_instance(data_of(instance), tmp_path / "instance.csv")
    assert not list(tmp_path.iterdir())


def result_for(rng, names):
    agents, goods = rng.sample(names, rng.randint(1, 4)), rng.sample(names, rng.randint(1, 6))
    result = eh.solve(eh.Instance(np.ones((len(agents), len(goods))), goods, agents=agents), method="round-robin")
    return replace(result, allocation={agent: rng.choices(goods, k=rng.randint(0, 3)) for agent in agents})


@pytest.mark.parametrize(("suffix", "rounds"), [(".json", 30), (".csv", 200), (".xlsx", 40)])
def test_a_result_is_read_back_with_its_names_intact(suffix, rounds, tmp_path):
    rng, path = random.Random(suffix), tmp_path / f"result{suffix}"
    for _ in range(rounds):
        result = result_for(rng, FORMULAS + AWKWARD + UNFIT)
        write_result(result, path)
        assert read_result(path, data_of(result.instance))["allocation"] == result.allocation


def test_no_name_becomes_a_formula(tmp_path):
    result = eh.solve(eh.Instance(np.eye(len(FORMULAS)), FORMULAS, agents=FORMULAS), method="round-robin")
    for suffix in (".csv", ".xlsx"):
        write_result(result, tmp_path / f"result{suffix}")
    cells = [cell for row in csv.reader(io.StringIO((tmp_path / "result.csv").read_text())) for cell in row]
    assert len(cells) == 3 + 3 * len(FORMULAS) and not any(cell.startswith(tuple("=+-@")) for cell in cells)
    with zipfile.ZipFile(tmp_path / "result.xlsx") as archive:
        assert not any(b"<f" in archive.read(part) for part in archive.namelist() if "worksheets/" in part)


def test_a_destination_is_checked_without_a_trace(tmp_path):
    source = tmp_path / "values.csv"
    source.write_text(CLEAN)
    (tmp_path / "link.csv").symlink_to(source)
    os.link(source, tmp_path / "same.csv")
    (tmp_path / "folder.csv").mkdir()
    before = sorted(tmp_path.iterdir())
    causes = {"values.csv": "overwrite the input", "link.csv": "overwrite", "same.csv": "overwrite"}
    causes |= {"folder.csv": "a folder", "absent/out.csv": "no folder", "out.pdf": ".json, .csv, .xlsx"}
    for name, cause in causes.items():
        with pytest.raises(eh.InputError, match=cause):
            check_destination(tmp_path / name, [source, "-"])
    check_destination(tmp_path / "OUT.CSV", [source])
    assert sorted(tmp_path.iterdir()) == before


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "result.json"
    write_atomically(path, b"old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(eh.InputError, match="No space"):
        write_atomically(path, b"new")
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("result.json", b"old")]
