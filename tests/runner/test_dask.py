"""A real scheduler and two worker processes on loopback, sharing no folder with the client."""

import json
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from sscbench import load_affinity, load_labels
from support import (
    COMMAND,
    FAULTY,
    SMALL,
    builds,
    needs_dask,
    run_rows,
    sscbench,
    survivors,
    wait_until,
)

pytestmark = [needs_dask, pytest.mark.slow]


@pytest.fixture
def cluster(tmp_path):
    from distributed import Client

    folder = tmp_path / "cluster"
    folder.mkdir()
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "s.json",
    ]
    roles = [
        ["dask_scheduler", "--port", "0"],
        *[["dask_worker", "--nthreads", "1", "--no-nanny"]] * 2,
    ]
    env = os.environ | {"SSCBENCH_DATA": str(folder), "SSCBENCH_CACHE": str(folder)}
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.{role}", *own, *common],
            cwd=folder,
            env=env,
            stderr=subprocess.DEVNULL,
        )
        for role, *own in roles
    ]
    try:
        wait_until((folder / "s.json").exists)
        with Client(scheduler_file=str(folder / "s.json")) as client:
            client.wait_for_workers(2, timeout=60)
            scratch = client.run(lambda dask_worker: dask_worker.local_directory)
            option = ["--scheduler", client.scheduler.address]
        yield SimpleNamespace(option=option, folder=folder, workers=processes[1:], scratch=scratch)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_results_equal_local_ones_even_when_split_by_rows(cluster, tmp_path):
    arguments = [
        "-mensc-orgen",
        "-mlsr",
        "-d",
        "synthetic[noise=0.9]",
        "--seeds",
        2,
        "--keep-affinity",
    ]
    local = run_rows(*arguments, "--out", "local", cwd=tmp_path)
    remote = run_rows(*arguments, *cluster.option, "--split-rows", cwd=tmp_path)
    for here, there in zip(local, remote, strict=True):
        assert (here["key"], here["accuracy"]) == (there["key"], there["accuracy"])
        assert np.array_equal(
            load_labels(tmp_path / "local", here), load_labels(tmp_path / "results", there)
        )
    assert [row["distributed"] for row in remote] == [True, True, False, False]
    whole, split = (
        load_affinity(tmp_path / out, local[0]).coefficients for out in ("local", "results")
    )
    assert (whole != split).nnz == 0
    assert "‡ Distributed" in sscbench("report", cwd=tmp_path).stdout


def test_an_approximate_search_splits_by_rows_too(cluster, tmp_path):
    arguments = ["-mensc-orgen[search=approximate]", "-dsynthetic[per_subspace=900,noise=0.5]"]
    [local] = run_rows(*arguments, "--keep-affinity", "--out", "local", cwd=tmp_path)
    [remote] = run_rows(
        *arguments, "--keep-affinity", *cluster.option, "--split-rows", cwd=tmp_path
    )
    whole, split = (
        load_affinity(tmp_path / out, local).coefficients for out in ("local", "results")
    )
    assert remote["distributed"]
    assert (whole != split).nnz == 0
    assert remote["info"]["optimal_share"] == local["info"]["optimal_share"] < 1


def test_a_lost_workers_run_is_redone_and_a_lost_client_leaves_nothing(cluster, tmp_path):
    def start_and_hold(tag):
        (cluster.folder / "holding").unlink(missing_ok=True)
        (cluster.folder / f"hold-{tag}").touch()
        arguments = [
            *FAULTY,
            f"-mcounted[tag={tag}]",
            "-d",
            SMALL,
            *cluster.option,
            "--format",
            "json",
        ]
        campaign = subprocess.Popen(
            [*COMMAND, "run", *arguments], cwd=tmp_path, stdout=subprocess.PIPE
        )
        holding = cluster.folder / "holding"
        return campaign, psutil.Process(
            int(wait_until(lambda: holding.exists() and holding.read_text()))
        )

    campaign, job = start_and_hold(1)
    (worker,) = (w for w in cluster.workers if w.pid in [parent.pid for parent in job.parents()])
    job.suspend()
    (cluster.folder / "hold-1").unlink()
    worker.kill()
    assert [row["status"] for row in json.loads(campaign.communicate(timeout=120)[0])] == ["ok"]
    assert builds(cluster.folder) == ["1", "1"]

    campaign, _ = start_and_hold(2)
    campaign.kill()
    campaign.communicate()
    wait_until(lambda: not survivors(cluster.folder))


def test_a_local_cluster_keeps_limits_and_statuses(tmp_path):
    limits = ["--time-limit", "4s", "--memory-limit", "600MB", "--scheduler", "local"]
    rows = run_rows(
        *FAULTY,
        "-mhang",
        "-mhog",
        "-mcrash",
        "-mcounted",
        "-d",
        SMALL,
        *limits,
        cwd=tmp_path,
        status=1,
    )
    assert [row["status"] for row in rows] == ["timeout", "memory", "error", "ok"]
    assert not survivors(tmp_path)


def test_retries_leave_a_worker_that_fails(cluster, tmp_path):
    shutil.rmtree(next(iter(cluster.scratch.values())))
    arguments = [*FAULTY, "-mcounted[tag=[1,2,3,4]]", "-d", SMALL, *cluster.option]
    assert [row["status"] for row in run_rows(*arguments, cwd=tmp_path)] == ["ok"] * 4


def test_an_adaptive_cluster_gets_its_workers(tmp_path):
    (tmp_path / "adapt.py").write_text(f"""
from distributed import LocalCluster
from sscbench import run_campaign

if __name__ == "__main__":
    quiet = dict(dashboard_address=None, scheduler_kwargs=dict(dashboard_address="127.0.0.1:0"))
    with LocalCluster(n_workers=0, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster:
        adaptive = cluster.adapt(minimum=0, maximum=2, interval="200ms")
        methods, address = ["lsr[ridge=[1,2,3,4]]"], cluster.scheduler_address
        rows = run_campaign(methods, ["{SMALL}"], scheduler=address)
        asked = max(step.get("n", 0) for _, step in adaptive.log)
        print(asked, *(row["status"] for row in rows))
""")
    printed = subprocess.check_output([sys.executable, "adapt.py"], cwd=tmp_path, timeout=90)
    assert printed.split() == [b"2", *[b"ok"] * 4]
