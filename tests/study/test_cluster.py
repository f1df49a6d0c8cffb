"""A study on a real Dask scheduler with two workers, all on loopback and started here."""

import json
import socket
import subprocess
import sys
import time

import psutil
import pytest

import lpcompare as lc

distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.usefixtures("no_report")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers, each in a folder of its own."""
    processes = []

    def start(name, *arguments):
        (folder := tmp_path / f"node-{len(processes)}").mkdir()
        command = [sys.executable, "-m", f"distributed.cli.dask_{name}", *LOOPBACK, *arguments]
        processes.append(subprocess.Popen(command, cwd=folder))

    try:
        card = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", card)
        while not (card.exists() and card.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(card.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        with distributed.Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=300)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_study_outlives_a_worker_and_needs_no_shared_files(cluster, write, tmp_path):
    address, workers = cluster
    bound = write(
        "mine.py",
        """
        import time

        def slow(instance, opened, closed):
            time.sleep(0.3)
            return instance.fixed_cost.min()
        """,
    )
    source = write("one.txt", "FILE: one\n1 1 0\n1 7 2\n")
    study = write(
        "study.toml",
        "instances = ['one.txt']\nbounds = ['mine.py:slow']\nsolvers = []\nrepeats = 8\n",
    )

    def interfere(activity):
        bound.unlink(missing_ok=True)
        source.unlink(missing_ok=True)
        if activity.done >= 2 and len(activity.running) == 2:
            workers[0].kill()

    comparison = lc.run_study(study, tmp_path / "out", scheduler=address, progress=interfere)
    assert workers[0].poll() is not None
    assert comparison.table.value.tolist() == [7] * 8
    assert comparison.table.side_by_side.any()
    assert len(list((tmp_path / "out" / "store" / "runs").iterdir())) == 8
    assert not psutil.Process(workers[1].pid).children()


@pytest.mark.usefixtures("triangle_file")
def test_a_scheduler_that_does_not_answer_is_bad_input(write, tmp_path, monkeypatch):
    monkeypatch.setattr("lpcompare.study.cluster._CONNECT", 0.2)
    study = write("study.toml", "instances = ['triangle.txt']")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(lc.InputError, match="No Dask scheduler answers"):
            lc.run_study(study, tmp_path / "out", scheduler=address)
