"""The leaderboard's rows are what its suite asks for, and a new method can be placed among them."""

import json
from collections import defaultdict
from dataclasses import replace

import pytest

from report.made_up import records, tuned
from sscbench import load_rows
from sscbench.bench.plan import make_plan
from sscbench.bench.suite import find_suite, read_suite
from sscbench.store.leaderboard import leaderboard_file, with_leaderboards
from support import sscbench

SUITE = read_suite(find_suite("standard"))


@pytest.fixture(scope="module")
def rows():
    return load_rows(leaderboard_file())


def test_each_method_has_all_its_settings_on_every_dataset(rows):
    found = defaultdict(list)
    for row in rows:
        found[row["dataset_label"]].append(row["method_label"])
    plan = make_plan(replace(SUITE, datasets=["digits"], tune=12))
    assert len(found) == len(SUITE.datasets)
    for labels in found.values():
        assert sorted(labels) == sorted(cell.label for cell in plan.cells)


def test_the_rows_are_clean_and_small(rows):
    assert leaderboard_file().stat().st_size < 10**7
    assert not [row for row in rows if row.get("shared_cores")]
    unfinished = [row for row in rows if row["status"] not in ("ok", "timeout", "memory")]
    assert {row["skipped_because"] for row in unfinished} <= {"default_timed_out"}
    digests = {(row["dataset_label"], row["provenance"]["data_digest"]) for row in rows}
    assert len(digests) == len(SUITE.datasets)


def test_a_method_tuned_again_replaces_its_rows_and_one_run_once_only_that_setting(rows):
    again = tuned("tsc", "orl", 0, 0.5)
    joined = with_leaderboards(
        records([again, again | {"dataset": "ar", "tuning": {"family": "tsc"}}]), ["leaderboard"]
    )
    assert [r for r in joined if (r.method, r.dataset) == ("tsc", "orl")] == records([again])
    assert len(joined) == len(rows) + 2 - 12 - 1


def test_a_new_method_is_placed_where_its_data_agree(rows, tmp_path):
    digests = {row["dataset_label"]: row["provenance"]["data_digest"] for row in rows}
    mine = [
        tuned("mine", name, 0, 1.0, provenance={"machine": "mine", "data_digest": digest})
        for name, digest in (digests | {"orl": "other"}).items()
    ]
    (tmp_path / "mine.json").write_text(json.dumps(mine))
    command = ["compare", "mine.json", "leaderboard", "--select", "transfer", "--format", "json"]
    found = json.loads(sscbench(*command, cwd=tmp_path).stdout)
    assert found["methods"][0]["method"] == "mine"
    assert {each["method"] for each in found["methods"][1:]} == {row["method"] for row in rows}
    assert set(digests) - set(found["datasets"]) == {"orl"}
    assert "orl is left out: the methods saw different data by that name." in found["warnings"]


def test_todays_data_and_code_give_the_same_figures(rows, real_data, tmp_path):
    real_data("orl")
    command = ["run", "--suite", "standard", "-m", "tsc", "-d", "orl", "--format", "json"]
    (fresh,) = json.loads(sscbench(*command, cwd=tmp_path).stdout)
    (listed,) = (r for r in rows if (r["method_label"], r["dataset"]) == ("tsc", "orl"))
    assert fresh["provenance"]["data_digest"] == listed["provenance"]["data_digest"]
    assert fresh["accuracy"] == pytest.approx(listed["accuracy"], abs=0.03)
