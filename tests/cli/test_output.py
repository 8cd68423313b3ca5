"""Output is complete or the status says that it is not, and writing harms nothing."""

import json
import os
import resource
import stat
import subprocess
from pathlib import Path

import pytest

from sscbench import InputError
from sscbench.cli.shared import write_output
from support import COMMAND


@pytest.mark.parametrize(("unbuffered", "fault"), [("1", "full"), ("", "full"), ("", "closed")])
def test_stdout_that_does_not_take_all_gives_one_line_and_status_2(unbuffered, fault, tmp_path):
    row = {"method": "a", "seed": 0, "status": "ok", "accuracy": 0.5, "time_total": 1.0}
    (tmp_path / "rows.json").write_text(json.dumps([row | {"dataset": f"d{n}"} for n in range(50)]))
    faults = {
        "full": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024)),
        "closed": lambda: os.close(1),
    }
    with (tmp_path / "out").open("w") as out:
        done = subprocess.run(
            [*COMMAND, "report", tmp_path / "rows.json", "--format", "json"],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=faults[fault],
        )
    assert done.returncode == 2
    assert done.stderr.startswith("Error: Cannot write to stdout")
    assert done.stderr.count("\n") == 1


def test_links_and_permissions_outlast_a_new_output(tmp_path):
    (real := tmp_path / "real").write_text("an old and longer text")
    real.chmod(0o640)
    (tmp_path / "soft").symlink_to("real")
    write_output("new", tmp_path / "soft")
    assert (tmp_path / "soft").is_symlink()
    assert (real.read_text(), stat.S_IMODE(real.stat().st_mode)) == ("new", 0o640)
    (tmp_path / "hard").hardlink_to(real)
    for text in ("a longer text", "short"):
        write_output(text, tmp_path / "hard")
        assert real.read_text() == text
    assert sorted(path.name for path in tmp_path.iterdir()) == ["hard", "real", "soft"]


def test_a_read_only_file_is_kept(tmp_path):
    (kept := tmp_path / "kept").write_text("old")
    kept.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_output("new", kept)
    assert kept.read_text() == "old"


def test_a_log_that_the_shell_opened_is_appended_to(tmp_path):
    (log := tmp_path / "log").write_text("first\n")
    with log.open("a") as stream:
        write_output("second\n", Path(f"/dev/fd/{stream.fileno()}"))
    assert log.read_text() == "first\nsecond\n"


def test_the_longest_name_can_be_written(tmp_path):
    write_output("text", long := tmp_path / ("é" * 127))
    assert long.read_text() == "text"
