import json
import os
import time
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import voqc_rewrite as vr
from oracle import ROOT, quick_default

EXAMPLE = ROOT / "examples" / "toffoli_chain.qasm"


@pytest.fixture
def cluster():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
    ) as started:
        yield started


def test_a_cluster_gives_the_same_bytes_as_one_machine(command, cluster):
    local = command("--schedule", quick_default(), EXAMPLE)
    remote = command(
        "--schedule", quick_default(), "--scheduler", cluster.scheduler_address, EXAMPLE
    )
    assert remote[:2] == local[:2]
    assert cluster.scheduler.n_tasks > 0


def test_a_worker_that_dies_mid_run_loses_nothing(process, cluster):
    running = process(
        "--time",
        "6",
        "--scheduler",
        cluster.scheduler_address,
        EXAMPLE,
        "-o",
        "out.qasm",
        "--report",
        "r.json",
    )
    with Client(cluster) as client:
        pids, busy = client.run(os.getpid), []
        while not busy and running.poll() is None:
            time.sleep(0.01)
            busy = [worker for worker, tasks in client.processing().items() if tasks]
        os.kill(pids[busy[0]], 9)
        running.communicate(timeout=100)
    report = json.loads(Path("r.json").read_text())
    assert running.returncode == 0 and vr.verify(EXAMPLE, "out.qasm")
    assert (
        report["after"]["total"]
        < vr.optimize(EXAMPLE, schedule="nam.yaml").report["after"]["total"]
    )


def test_a_malformed_address_is_bad_input(command):
    code, _, errors = command("--scheduler", "nonsense://", EXAMPLE)
    assert code == 2 and "cannot reach the Dask scheduler" in errors


def test_workers_with_another_release_are_reported_and_not_used(command, cluster):
    def older():
        import voqc_engine.engines.search.workers as theirs

        theirs.VERSION = "0.0.1"

    with Client(cluster) as client:
        client.run(older)
    address = cluster.scheduler_address
    code, output, errors = command("--schedule", quick_default(), "--scheduler", address, EXAMPLE)
    assert (code, output) == command("--schedule", quick_default(), EXAMPLE)[:2]
    assert "is missing on tcp://" in errors and cluster.scheduler.n_tasks == 0
