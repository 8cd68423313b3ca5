"""Jobs start from one keeper, yet share nothing; `--jobs` runs several at once."""

import json
import signal
import subprocess

import psutil
import pytest

from sscbench.host import resources
from sscbench.host.resources import available_cores
from support import (
    COMMAND,
    FAULTY,
    SMALL,
    builds,
    needs_linux,
    run_rows,
    sscbench,
    survivors,
    wait_until,
)

BASE = [*FAULTY, "-d", SMALL]
needs_two_cores = pytest.mark.skipif(available_cores() < 2, reason="needs two cores")


def start(folder, *arguments):
    command = [*COMMAND, "run", *BASE, *arguments, "--format", "json"]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE)


def test_each_job_has_its_own_process_and_peak(tmp_path):
    methods = ["-menvironment[tag=[1,2]]", "-mcounted[megabytes=[0,400,1]]"]
    first, second, *weighed = run_rows(*BASE, *methods, cwd=tmp_path)
    assert first["info"]["pid"] != second["info"]["pid"]
    assert not second["info"]["was_used"]
    before, spike, after = (row["peak_memory"] / 2**20 for row in weighed)
    assert spike - before == pytest.approx(400, abs=30)
    assert after == pytest.approx(before, abs=15)


def test_a_keeper_that_is_killed_costs_one_job(tmp_path):
    (tmp_path / "hold-1").touch()
    campaign = start(tmp_path, "-mcounted[tag=[1,2]]")
    holding = tmp_path / "holding"
    psutil.Process(
        int(wait_until(lambda: holding.exists() and holding.read_text()))
    ).parent().kill()
    rows = json.loads(campaign.communicate(timeout=60)[0])
    for pid in survivors(tmp_path):
        psutil.Process(pid).kill()
    assert [row["status"] for row in rows] == ["error", "ok"]


@needs_linux
@needs_two_cores
def test_jobs_side_by_side_have_their_own_cores_and_the_same_results(tmp_path):
    arguments = [*BASE, "-menvironment[tag=[1,2,3,4,5,6]]", "-mtsc", "--force"]
    alone, beside = (run_rows(*arguments, "--jobs", n, cwd=tmp_path) for n in (1, 2))
    assert [(r["key"], r["nmi"]) for r in alone] == [(r["key"], r["nmi"]) for r in beside]
    assert [rows[0]["provenance"]["jobs"] for rows in (alone, beside)] == [1, 2]
    one, other = map(json.loads, {row["info"]["cores"] for row in beside[:6]})
    assert not set(one) & set(other)
    assert "2 jobs at a time" in sscbench("report", "--format", "markdown", cwd=tmp_path).stdout


@needs_two_cores
def test_jobs_do_overlap_and_ctrl_c_ends_them_all(tmp_path):
    for tag in (1, 2):
        (tmp_path / f"hold-{tag}").touch()
    campaign = start(tmp_path, "-mcounted[tag=[1,2,3]]", "--jobs", "2")
    wait_until(lambda: len(list(tmp_path.glob("pid-*"))) == 4)
    campaign.send_signal(signal.SIGINT)
    campaign.communicate(timeout=30)
    assert (campaign.returncode, sorted(builds(tmp_path))) == (130, ["1", "2"])
    assert not survivors(tmp_path)


def test_more_jobs_than_cores_are_refused(tmp_path):
    refused = sscbench("run", *BASE, "-mlsr", "--jobs", 9999, cwd=tmp_path, status=2)
    assert "Lower --jobs" in refused.stderr


@pytest.mark.parametrize(
    ("siblings", "n_jobs", "threads", "shares"),
    [
        (["0,4", "1,5", "2,6", "3,7"] * 2, 2, 4, [[0, 4, 1, 5], [2, 6, 3, 7]]),
        (["0-1", "0-1", "2-3", "2-3"], 2, 2, [[0, 1], [2, 3]]),
        (["0,3", "1,4", "2,5"] * 2, 2, 2, [[0, 3], [1, 4]]),
        (["0,3", "1,4", "2,5"] * 2, 2, 3, [[0, 3, 1], [4, 2, 5]]),
        (["0,2", "1,3"] * 2, 4, 1, [[0], [2], [1], [3]]),
        ([None] * 4, 2, 2, [[0, 1], [2, 3]]),
    ],
)
def test_jobs_get_whole_physical_cores(siblings, n_jobs, threads, shares, tmp_path, monkeypatch):
    for cpu, listed in enumerate(siblings):
        if listed:
            (tmp_path / f"cpu{cpu}/topology").mkdir(parents=True)
            (tmp_path / f"cpu{cpu}/topology/thread_siblings_list").write_text(f"{listed}\n")
    monkeypatch.setattr(resources, "_CPUS", tmp_path)
    monkeypatch.setattr(resources, "own_cpus", lambda: list(range(len(siblings))))
    assert resources.cpu_shares(n_jobs, threads) == shares
