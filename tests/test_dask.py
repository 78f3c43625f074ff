"""Batches on a real Dask cluster: worker processes on this machine, reached over loopback."""

import json
import os
import signal
import socket
from functools import partial

import pytest

import evenhand as eh
from evenhand.batch import workers
from tests.command_line import ESTATE, run, saved, solved

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as started:
        yield started


def test_results_equal_the_serial_ones_by_address_client_and_executor(cluster):
    instances = [eh.generate("estate", 3, 7, seed) for seed in range(3)]
    serial = [eh.solve(instance, seed=5).to_dict() | {"seconds": 0} for instance in instances]
    with distributed.Client(cluster, set_as_default=False) as client:
        ways = [{"scheduler": cluster.scheduler_address}, {"executor": client}, {"executor": client.get_executor()}]
        for way in ways:
            bad, *results = eh.solve_many([{"north": {"car": -1}}, *instances], seed=5, **way)
            assert isinstance(bad, eh.InputError)
            assert [result.to_dict() | {"seconds": 0} for result in results] == serial


def test_the_batch_command_works_by_address(cluster, tmp_path):
    bad = saved(tmp_path, "bad.csv", "agent,car,boat\nnorth,-5,2\nsouth,1,1\n")
    ran = run("batch", bad, ESTATE, "--scheduler", cluster.scheduler_address, "-o", tmp_path / "out")
    assert ran.status == 2
    assert "1 solved, 1 failed" in ran.out
    result = json.loads((tmp_path / "out" / "estate.json").read_text())
    assert result["allocation"] == solved(ESTATE)["allocation"]


def test_a_killed_worker_loses_no_result(cluster, tmp_path):
    def square(number):
        if number == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number * number

    tasks = [partial(square, number) for number in range(6)]
    assert dict(workers.run_tasks(tasks, scheduler=cluster.scheduler_address)) == {n: n * n for n in range(6)}
    assert (tmp_path / "died").exists()


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed, pytest.raises(eh.InputError, match="cannot reach a Dask scheduler"):
        closed.bind(("127.0.0.1", 0))
        eh.solve_many([[[1]]], scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
