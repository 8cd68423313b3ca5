"""Published figures for methods that a suite does not run."""

import csv

from support import sscbench

SUITE = """
methods = ["tsc"]
datasets = ["synthetic"]
[published]
source = "First paper"
[published.synthetic]
tsc = { accuracy = 0.5 }
Deep-Net = { accuracy = 0.999, source = "Second paper", note = "a trained encoder" }
omp = { accuracy = 0.25 }
"""


def test_a_quoted_method_has_a_column_that_says_it_was_not_run(tmp_path):
    (tmp_path / "s.toml").write_text(SUITE)
    sscbench("run", "--suite", "s.toml", "--output", "rows.json", cwd=tmp_path)
    text = sscbench("report", "rows.json", "--format", "markdown", cwd=tmp_path).stdout
    assert "| not run | not run |" in text
    assert "| *50.00* | *99.90* | *25.00* |" in text
    assert "Second paper (Deep-Net on synthetic)" in text
    assert "Deep-Net on synthetic, published: a trained encoder" in text
    lines = sscbench("report", "--format", "csv", cwd=tmp_path).stdout.splitlines()
    quote = list(csv.DictReader(lines))[1]
    assert (quote["accuracy"], quote["accuracy_published"]) == ("", "0.999")


def test_transposed_a_quoted_method_has_a_line_only_where_it_has_a_figure(tmp_path):
    (tmp_path / "s.toml").write_text(SUITE)
    command = "run", "--suite", "s.toml", "--format", "markdown", "--transpose"
    lines = sscbench(*command, cwd=tmp_path).stdout.splitlines()
    assert [line for line in lines if line.startswith("| Deep-Net")] == [
        "| Deep-Net | not run | *99.90* |"
    ]
    assert sum(line.startswith("| tsc") for line in lines) == 3


def test_a_misspelt_name_is_not_taken_for_a_quote(tmp_path):
    (tmp_path / "s.toml").write_text(SUITE.replace("tsc =", "tcs ="))
    refusal = sscbench("run", "--suite", "s.toml", cwd=tmp_path, status=2).stderr
    assert "Did you mean 'tsc'" in refusal
