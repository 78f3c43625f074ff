"""Batches on a real Dask cluster: worker processes on this machine, reached over loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from functools import partial

import pytest

import evenhand as eh
from evenhand.batch import cluster as clusters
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
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed, pytest.raises(eh.InputError, match="cannot reach a Dask scheduler"):
        closed.bind(("127.0.0.1", 0))
        eh.solve_many([[[1]]], scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


@pytest.mark.parametrize("version", ["0.0.1", None])
def test_a_worker_with_another_evenhand_or_none_is_refused(cluster, version):
    def pretend(dask_worker, version):
        import evenhand

        dask_worker.real = evenhand
        sys.modules["evenhand"] = version and type(sys)("evenhand")
        if version:
            vars(sys.modules["evenhand"]).update(__spec__=evenhand.__spec__, __version__=version)

    with distributed.Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        worker = min(client.nthreads())
        client.run(pretend, version=version, workers=[worker])
        try:
            with pytest.raises(eh.InputError, match=f"{worker} has {'evenhand 0.0.1' if version else 'no evenhand'}"):
                eh.solve_many([[[1]]], executor=client)
        finally:
            client.run(lambda dask_worker: sys.modules.update(evenhand=dask_worker.real), workers=[worker])


@pytest.fixture
def lone_scheduler(tmp_path):
    """A scheduler in a process of its own, with no workers."""
    file = tmp_path / "scheduler.json"
    where = ["--host", "127.0.0.1", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", *where, "--scheduler-file", file]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (file.exists() and file.read_text().rstrip().endswith("}")):
            time.sleep(0.05)
        yield process, json.loads(file.read_text())["address"]
        process.kill()


def test_no_workers_and_a_lost_scheduler_are_each_said_once(lone_scheduler, monkeypatch, capfd):
    process, address = lone_scheduler
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 2)
    with pytest.raises(eh.InputError, match=f"has no workers; start one with: dask worker {address}"):
        eh.solve_many([[[1]]], scheduler=address)

    def instances():
        yield from [[[1]]] * 20
        process.kill()
        yield from [[[1]]] * 20

    monkeypatch.setattr(clusters.Cluster, "_wait_for_a_worker", lambda _: None)
    outcomes = eh.solve_many(instances(), scheduler=address)
    assert list(map(str, outcomes)) == [f"the connection to the Dask scheduler at {address} was lost"] * 40
    assert capfd.readouterr().err == ""
