"""`--settings-from` runs the default and the setting that was best on other data."""

import pytest

from report.made_up import records, tuned
from sscbench import InputError
from sscbench.api.spec import parse_spec
from sscbench.bench.earlier_settings import EarlierResults
from sscbench.bench.suite import find_suite, read_suite
from support import SMALL, run_rows, sscbench


def best(rows, apart_from=()):
    spec, carried = EarlierResults.apart_from(apart_from, records(rows), "x").best_setting("m")
    return str(spec), carried.n_settings


def scores(dataset, *accuracies, **more):
    return [tuned("m", dataset, step, each, **more) for step, each in enumerate(accuracies)]


def test_the_best_has_the_highest_mean_and_a_failure_scores_nothing():
    rows = scores("a", 0.5, 0.6, 0.9) + scores("b", 0.5, 0.6)
    assert best([*rows, tuned("m", "b", 2, None, status="timeout")]) == ("m[k=1]", 3)
    assert best(scores("a", 0.5, 0.5)) == ("m", 2)


def test_a_dataset_on_which_only_some_settings_ran_does_not_count():
    assert best(scores("a", 0.5, 0.6) + scores("b", 0.9)) == ("m[k=1]", 2)


def test_no_cut_of_a_scored_dataset_helps_to_choose():
    rows = scores("a", 0.5, 0.6) + scores("b-cut", 0.9, 0.1)
    assert (best(rows)[0], best(rows, ["b"])[0]) == ("m", "m[k=1]")
    with pytest.raises(InputError, match="no finished run of m on other datasets"):
        best(rows, ["a", "b"])


def test_one_store_serves_for_tuning_and_for_scoring(tmp_path):
    tuning = run_rows("-mlsr", "-ddigits[samples=200]", "--tune", 4, cwd=tmp_path)
    winner = max(tuning, key=lambda row: row["accuracy"])
    carried = {"n_settings": 4, "n_datasets": 1, "accuracy": winner["accuracy"], "n_failed": 0}
    for is_cached in (False, True):
        rows = run_rows("-mlsr", "-d", SMALL, "--settings-from", "results", cwd=tmp_path)
        assert [row["params"] for row in rows] == [tuning[0]["params"], winner["params"]]
        assert [row["tuning"]["carried"] for row in rows] == [None, carried]
        assert {row["cached"] for row in rows} == {is_cached}
    refused = sscbench(
        "run", "-momp", "-d", SMALL, "--settings-from=results", cwd=tmp_path, status=2
    )
    assert "no finished run of omp" in refused.stderr


@pytest.mark.parametrize("suite", ["unseen", "unseen-views"])
def test_the_suites_for_scoring_are_shuffled_and_have_three_seeds(suite, real_data, tmp_path):
    for spec in read_suite(find_suite(suite)).datasets:
        real_data(parse_spec(spec).name)
    plan = sscbench("run", "--suite", suite, "-mtsc", "--dry-run", cwd=tmp_path).stdout.splitlines()
    assert all("shuffle=true" in line for line in plan[:-1])
    assert "× 3 seeds), each limited to 5 min" in plan[-1]
