"""Containers, other platforms and odd streams. What cannot be had here is imitated."""

import json
import os
import subprocess

import pytest

from sscbench.host.resources import available_cores
from support import COMMAND, FAULTY, SMALL, needs_dask, needs_linux, run_rows, sscbench

pytestmark = pytest.mark.slow
GB = 2**30
CGROUPS = {
    "version 2, nested": (
        "0::/job/step",
        {
            "job/memory.max": 2 * GB,
            "job/cpu.max": "100000 100000",
            "job/step/memory.max": "max",
            "job/step/cpu.max": "max 100000",
        },
    ),
    "version 2, container": ("0::/", {"memory.max": 2 * GB, "cpu.max": "50000 100000"}),
    "version 1, nested": (
        "4:memory:/job/step\n2:cpu,cpuacct:/job\n0::/",
        {
            "memory/memory.limit_in_bytes": 2**63 - 4096,
            "memory/job/step/memory.limit_in_bytes": 2 * GB,
            "cpu/cpu.cfs_quota_us": -1,
            "cpu/cpu.cfs_period_us": 100000,
            "cpu/job/cpu.cfs_quota_us": 100000,
            "cpu/job/cpu.cfs_period_us": 100000,
        },
    ),
}


def at_start_up(folder, code):
    """The environment in which every interpreter runs `code` first."""
    (folder / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": os.pathsep.join([str(folder), *os.environ.get("PYTHONPATH", "").split()])}


def in_cgroup(folder, name=None):
    memberships, files = CGROUPS[name] if name else ("0::/", {"memory.max": 2 * GB})
    for file, text in {**files, "memberships": memberships}.items():
        (folder / "cgroup" / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / "cgroup" / file).write_text(f"{text}\n")
    code = """
import pathlib
read = pathlib.Path.read_text
def read_text(path, *more, **named):
    moved = str(path).replace("/sys/fs/", "").replace("/proc/self/cgroup", "cgroup/memberships")
    return read(pathlib.Path(moved), *more, **named)
pathlib.Path.read_text = read_text
"""
    return at_start_up(folder, code)


@pytest.mark.parametrize("name", CGROUPS)
def test_default_limits_follow_the_cgroup(name, tmp_path):
    (row,) = run_rows("-mlsr", "-d", SMALL, cwd=tmp_path, env=in_cgroup(tmp_path, name))
    facts = row["provenance"]
    assert (facts["threads"], facts["memory_limit"]) == (1, int(1.6 * GB))


@needs_dask
@needs_linux
@pytest.mark.skipif(available_cores() < 2, reason="needs two cores")
def test_local_workers_each_get_a_share_of_the_memory_and_of_the_cores(tmp_path):
    arguments = ["-menvironment[tag=[1,2]]", "-d", SMALL, "--scheduler", "local"]
    rows = run_rows(*FAULTY, *arguments, cwd=tmp_path, env=in_cgroup(tmp_path))
    for facts in (row["provenance"] for row in rows):
        assert facts["jobs"] > 1
        assert facts["memory_limit"] == int(1.6 * GB / facts["jobs"])
    one, other = (json.loads(row["info"]["cores"]) for row in rows)
    assert not set(one) & set(other)


@needs_dask
def test_a_workers_limit_does_not_follow_the_clients_memory(tmp_path):
    from distributed import LocalCluster

    where = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, memory_limit=3 * GB, **where) as cluster:
        arguments = ["-mlsr", "-d", SMALL, "--scheduler", cluster.scheduler_address]
        (row,) = run_rows(*arguments, cwd=tmp_path, env=in_cgroup(tmp_path))
    assert row["provenance"]["memory_limit"] == int(2.4 * GB)


def test_a_kill_at_the_cgroups_limit_is_m_under_that_limit(tmp_path):
    arguments = [*FAULTY, "-mkilled-for-memory", "-d", SMALL, "--memory-limit", "16GB"]
    env = in_cgroup(tmp_path, "version 2, nested")
    done = sscbench("run", *arguments, "--format", "json", cwd=tmp_path, env=env)
    (row,) = json.loads(done.stdout)
    assert (row["status"], row["provenance"]["memory_limit"]) == ("memory", 2 * GB)
    assert "Only 2 GB of memory" in done.stderr


def test_the_estimator_knows_the_cgroups_limit(tmp_path):
    code = """
import numpy as np, sscbench
sscbench.SubspaceClustering(method="lsr").fit(np.random.default_rng(0).normal(size=(12_000, 9)))
"""
    env = os.environ | in_cgroup(tmp_path, "version 1, nested")
    done = subprocess.run([COMMAND[0], "-c", code], cwd=tmp_path, env=env, capture_output=True)
    assert b"the limit is 2 GB" in done.stderr


@needs_linux
def test_pages_that_forks_share_are_counted_once_under_any_limit(tmp_path):
    for limit in ("16GB", "800MB"):
        arguments = ["-mforks", "-d", SMALL, "--memory-limit", limit, "--force"]
        (row,) = run_rows(*FAULTY, *arguments, cwd=tmp_path)
        assert row["status"] == "ok"
        assert 400 * 2**20 < row["peak_memory"] < 650 * 2**20


def test_where_shares_are_refused_the_tree_is_weighed_by_resident_size(tmp_path):
    code = """
import psutil
def refuse(process):
    raise psutil.AccessDenied(process.pid)
psutil.Process.memory_full_info = refuse
"""
    arguments = ["-mhog-child", "-d", SMALL, "--memory-limit", "780MB", "--time-limit", "10s"]
    (row,) = run_rows(*FAULTY, *arguments, cwd=tmp_path, env=at_start_up(tmp_path, code))
    assert row["status"] == "memory"


def test_windows_is_refused_before_any_data_is_read(tmp_path):
    code = """
import sys, sscbench.cli, sscbench.bench.campaign, sscbench.registry, sscbench.analysis.metrics
sscbench.registry.default_registry()
# Only sscbench is to see another platform, since libraries would look for its DLLs.
sscbench.bench.campaign.sys = type("sys", (), {"platform": "win32"})
sscbench.cli.main()
"""
    (tmp_path / "empty.csv").touch()
    command = [COMMAND[0], "-c", code, "run", "-mtsc", "-dempty.csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert "Use WSL; or, for one method, the estimator" in done.stderr


@pytest.mark.parametrize("closed", [0, 2])
def test_a_run_needs_neither_stdin_nor_stderr(closed, tmp_path):
    command = [*COMMAND, "run", "-mlsr", "-d", SMALL, "--format", "json"]
    printed = subprocess.check_output(command, cwd=tmp_path, preexec_fn=lambda: os.close(closed))
    assert json.loads(printed)[0]["status"] == "ok"


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_every_command_prints_in_a_narrow_encoding(encoding, tmp_path):
    def printed(*arguments):
        env = os.environ | {"PYTHONIOENCODING": encoding}
        return subprocess.check_output([*COMMAND, *arguments], cwd=tmp_path, env=env).decode(
            encoding
        )

    table = printed("run", "-mlsr", "-mkmeans", "-d", SMALL, "--seeds", "2")
    assert "\\xb1" in table or "±" in table
    assert "gamma" in printed("list", "ensc-orgen")
    assert "coil100" in printed("data")
    assert "lsr" in printed("report", "--format", "markdown")
    page = printed("report", "--format", "html")
    assert page.isascii()
    assert "&#177;" in page
