"""Limits and faults, with real processes."""

import json
import resource
import signal
import subprocess
import sys

import psutil
import pytest

from sscbench import SscbenchWarning, load_rows
from support import (
    COMMAND,
    FAULTY,
    SMALL,
    builds,
    is_alive,
    run_rows,
    sscbench,
    survivors,
    wait_until,
)

pytestmark = pytest.mark.slow
BASE = [*FAULTY, "-d", SMALL]


def start(folder, *arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, "run", *BASE, *arguments], cwd=folder, **pipes, **options)


def test_each_fault_is_a_row_and_leaves_no_process(tmp_path):
    expected = {"hang": "timeout", "hog": "memory", "hog-child": "memory", "crash": "error"}
    expected |= {"quit": "error", "signed": "error", "noisy": "ok", "counted": "ok"}
    limits = ["--time-limit", "5s", "--memory-limit", "600MB"]
    done = sscbench(
        "run",
        *BASE,
        *limits,
        *(f"-m{m}" for m in expected),
        "--format",
        "json",
        cwd=tmp_path,
        status=1,
    )
    rows = {row["method"]: row for row in json.loads(done.stdout)}
    assert {name: row["status"] for name, row in rows.items()} == expected
    assert not survivors(tmp_path)
    assert "Limits per run: 5 s and 600 MB" in done.stderr
    assert "Segmentation fault" in rows["crash"]["message"]
    assert "Method signed returned negative weights" in rows["signed"]["message"]
    assert rows["hang"]["accuracy"] is rows["hog"]["time_total"] is None
    assert rows["noisy"]["accuracy"] <= 1
    assert "last words" in rows["noisy"]["log"]
    assert len(rows["noisy"]["log"]) < 40_000
    table = sscbench("report", "--format", "markdown", cwd=tmp_path).stdout
    assert "| T | M | M | error | error | error |" in table
    assert "memory limit of 600 MB. T: reached the time limit of 5 s" in table


def test_the_limit_is_on_resident_memory_and_catches_a_spike(tmp_path):
    limits = ["--memory-limit", "400MB", "--threads", 2]
    small, spike = run_rows(*BASE, "-m", "counted[megabytes=[0,330]]", *limits, cwd=tmp_path)
    assert (small["status"], spike["status"]) == ("ok", "memory")
    assert "polling" in small["provenance"]["memory_mechanism"]


def test_failures_are_retried_when_that_can_help(tmp_path):
    slow, large = "-mcounted[tag=1,seconds=1.5]", "-mcounted[tag=2,megabytes=600]"

    def statuses(time_limit, memory_limit, status=0, methods=(slow, large)):
        limits = ["--time-limit", time_limit, "--memory-limit", memory_limit]
        rows = run_rows(*BASE, *methods, *limits, cwd=tmp_path, status=status)
        return [(row["status"], row["cached"]) for row in rows]

    (tmp_path / "raise").touch()
    for _ in range(2):
        assert statuses("1m", "2GB", status=1) == [("error", False)] * 2
    assert "RuntimeError: asked to fail" in load_rows(tmp_path / "results")[0]["log"]
    (tmp_path / "raise").unlink()
    # Apart, since filling the memory may take longer than the short limit.
    assert statuses("1m", "450MB", methods=[large]) == [("memory", False)]
    assert statuses("1.4s", "450MB", methods=[slow]) == [("timeout", False)]
    assert statuses("1s", "450MB") == [("timeout", True), ("memory", True)]
    assert statuses("1m", "450MB") == [("ok", False), ("memory", True)]
    assert statuses("1m", "2GB") == [("ok", True), ("ok", False)]
    # Under a lower limit the run fails again, but its finished result stays in the store.
    assert statuses("1s", "2GB")[0] == ("timeout", False)
    assert statuses("1m", "2GB")[0] == ("ok", True)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_killed_campaign_resumes_without_repeating_a_run(how, tmp_path):
    (tmp_path / "hold-2").touch()
    campaign = start(tmp_path, "-m", "counted[tag=[1,2,3]]")
    wait_until((tmp_path / "holding").exists)
    tree = [process.pid for process in psutil.Process(campaign.pid).children(recursive=True)]
    campaign.send_signal(how)
    assert "Traceback" not in campaign.communicate(timeout=30)[1]
    assert campaign.returncode in (128 + how, -how)
    wait_until(lambda: not survivors(tmp_path) and not any(map(is_alive, tree)), seconds=10)

    (tmp_path / "hold-2").unlink()
    rows = run_rows(*BASE, "-m", "counted[tag=[1,2,3]]", cwd=tmp_path)
    assert [row["cached"] for row in rows] == [True, False, False]
    assert builds(tmp_path) == ["1", "2", "2", "3"]


def test_a_kill_during_a_write_leaves_no_result(tmp_path):
    code = """
import os, pathlib
from sscbench.host.atomic import atomic_path
with atomic_path(pathlib.Path("results/runs/abc.h5")) as partial:
    partial.write_bytes(b"half")
    os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == -9
    assert "no results" in sscbench("report", cwd=tmp_path, status=2).stderr


def test_a_full_disk_stops_the_campaign_and_loses_nothing(tmp_path):
    run_rows(*BASE, "-m", "counted[tag=1]", cwd=tmp_path)

    def fill_the_disk():  # There is room for the campaign's record, but not for a large result.
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    methods = ["-mcounted[tag=1]", "-mbulky", "-mcounted[tag=3]"]
    campaign = start(tmp_path, *methods, "--format", "json", preexec_fn=fill_the_disk)
    printed, errors = campaign.communicate(timeout=120)
    assert campaign.returncode == 2
    assert "Free some space" in errors
    assert "Traceback" not in errors
    assert [(row["status"], row["cached"]) for row in json.loads(printed)] == [
        ("ok", True),
        ("ok", False),
    ]
    assert (
        len(list((tmp_path / "results/runs").iterdir()))
        == len(load_rows(tmp_path / "results"))
        == 1
    )


def test_damaged_results_are_reported_and_redone(tmp_path):
    arguments = [*BASE, "-m", "counted", "--seeds", 4]
    before = run_rows(*arguments, cwd=tmp_path)
    files = [tmp_path / f"results/runs/{row['key']}.h5" for row in before]
    files[0].write_bytes(files[0].read_bytes()[:1000])
    files[1].write_bytes(files[1].read_bytes()[:-400] + b"\xff" * 400)
    files[2].write_bytes(files[3].read_bytes())
    with pytest.warns(SscbenchWarning, match="damaged") as caught:
        assert [row["seed"] for row in load_rows(tmp_path / "results")] == [3]
    assert len(caught) == 3
    after = run_rows(*arguments, cwd=tmp_path)
    assert [row["cached"] for row in after] == [False, False, False, True]
    assert [row["nmi"] for row in after] == [row["nmi"] for row in before]


def test_two_campaigns_share_a_store(tmp_path):
    both = [
        start(tmp_path, "-m", f"counted[tag={tags}]", "--seeds", "3") for tags in ("[1,2]", "[1,3]")
    ]
    for campaign in both:
        assert "Traceback" not in campaign.communicate(timeout=120)[1]
        assert campaign.returncode == 0
    stored = {
        (row["params"]["tag"], row["seed"], row["status"])
        for row in load_rows(tmp_path / "results")
    }
    assert stored == {(tag, seed, "ok") for tag in (1, 2, 3) for seed in range(3)}


def test_a_run_notices_other_programs_on_its_cores(tmp_path):
    busy = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(2)]
    try:
        limits = ["--threads", psutil.cpu_count(), "--time-limit", "3s"]
        done = sscbench("run", *BASE, "-m", "counted[seconds=[1,60]]", *limits, cwd=tmp_path)
    finally:
        for process in busy:
            process.kill()
            process.wait()
    printed = " ".join(done.stdout.split())
    assert "same cores, so the time of counted[seconds=1] on" in printed
    assert "same cores, so counted[seconds=60] on" in printed


def test_a_timeout_says_how_far_the_run_got(tmp_path):
    (row,) = run_rows(*BASE, "-m", "counted[seconds=60]", "--time-limit", "1s", cwd=tmp_path)
    assert row["message"].endswith("while building the affinity, at step 1 of 4,000.")


def test_a_full_disk_costs_only_the_kept_affinity(tmp_path):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**5, 10**5))

    campaign = start(
        tmp_path, "-mcounted", "-dsynthetic", "--keep-affinity", preexec_fn=fill_the_disk
    )
    errors = campaign.communicate(timeout=120)[1]
    assert campaign.returncode == 0
    assert "cannot keep the affinity" in errors
    assert "Traceback" not in errors
