"""`sscbench build`."""

import json
import re

import pytest

from sscbench import InputError, load_rows
from sscbench.bench.options import CampaignOptions
from sscbench.paper.experiments import Experiments
from sscbench.paper.paper_file import read_paper
from sscbench.registry import KINDS, default_registry
from sscbench.report.bibliography import cited_keys, entries_beside
from support import SMALL, sscbench

pytestmark = pytest.mark.slow
PLUGIN = """
from sscbench import Affinity, AffinityBuilder, hookimpl

class Mine(AffinityBuilder):
    name = "mine"

    def build(self, X, context):
        return Affinity(abs(X @ X.T) ** 8)

@hookimpl
def sscbench_affinity_builders():
    return [Mine]
"""
TOP = f'plugins = ["mine.py"]\nmethods = ["mine", "tsc"]\ndatasets = ["{SMALL}"]\n'
TABLE = '[[table]]\nfile = "main.tex"\n'
FIGURE = '[[figure]]\nfile = "f.pdf"\n'


def written(folder, text):
    (folder / "mine.py").write_text(PLUGIN)
    (folder / "paper.toml").write_text(text)
    return folder / "paper.toml"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "asks for nothing"),
        (f"seed = 3\n{TABLE}", "Unknown key 'seed'. Did you mean 'seeds'"),
        (f"seeds = 0\n{TABLE}", "seeds must be"),
        (f'time_limit = "soon"\n{TABLE}', "time_limit: "),
        (f'bibliography = "a.txt"\n{TABLE}', "bibliography must be"),
        ('[table]\nfile = "a.tex"', "table must be written as [[table]]"),
        ("[[table]]", "[[table]] 1: It needs the key file"),
        ('[[table]]\nfile = "a.pdf"', "(a.pdf): file must end in"),
        (f'{TABLE}metrics = ["nmii"]', "(main.tex): metrics: Unknown metric 'nmii'"),
        (f'{TABLE}metric = ["nmi"]', "Unknown key 'metric'"),
        (f'{TABLE}methods = ["tsc[n_neighbours=3]"]', "(main.tex): methods: "),
        (f'{TABLE}datasets = ["digitz"]', "datasets: Unknown dataset 'digitz'"),
        (f'{TABLE}datasets = ["digits[random_classes=11]"]', "datasets: random_classes=11"),
        (f'{TABLE}select = "best"', "Unknown select"),
        (f'{TABLE}label = "a b"', "label may hold only"),
        (f'{TABLE}x = "k"', "x has no effect on the kind wide"),
        (f'{TABLE}kind = "paired"', 'kind = "paired": This kind needs a parameter'),
        (f'{TABLE}kind = "ranking"\nagainst = "lsr"', "Unknown method for against"),
        (f'{TABLE}rows = "none.json"', "rows: There are no results"),
        (f'{TABLE}[names]\nmien = "Ours"', "[names]: Unknown name 'mien'. Did you mean 'mine'"),
        (f'{TABLE}[names]\nmine = "tsc"', "[names]: "),
        (f'{TABLE}{FIGURE}kind = "heatmapp"', "[[figure]] 1 (f.pdf): Unknown kind 'heatmapp'"),
        (f'{FIGURE}kind = "heatmap"\nmethods = ["tsc[n_neighbors=[3,6]]"]', "two parameters"),
        (f'{FIGURE}x = "k"\nmethods = ["tsc[n_neighbors=[3,6]]"]', "x = 'k' is not free"),
        (f'{FIGURE}kind = "affinity"\nmethods = ["kmeans"]', "None of its methods builds a graph"),
        (f'{FIGURE}kind = "ranks"\nwidth = 0.1', "width must be"),
    ],
)
def test_a_mistake_is_named_with_its_key_before_anything_runs(text, complaint, tmp_path):
    with pytest.raises(InputError, match=re.escape(complaint)) as caught:
        Experiments(read_paper(path := written(tmp_path, TOP + text)), CampaignOptions())
    assert str(caught.value).startswith(str(path))


@pytest.mark.parametrize("file", ["main.tex", "rows.json"])
def test_an_output_replaces_neither_an_input_nor_another_output(file, tmp_path):
    (tmp_path / "rows.json").write_text('[{"method": "a", "dataset": "d", "status": "ok"}]')
    written(tmp_path, f'rows = "rows.json"\n{TABLE}[[table]]\nfile = "{file}"')
    assert f"[[table]] 2 ({file}): file: " in sscbench("build", cwd=tmp_path, status=2).stderr
    assert not (tmp_path / "main.tex").exists()


def test_only_what_is_missing_or_stale_runs_and_a_check_finds_the_change(tmp_path):
    def build(*more, status=0):
        done = sscbench("build", "in/paper.toml", *more, cwd=tmp_path, status=status)
        return re.findall(r"^(\S+) on .*: ok in", done.stderr, re.MULTILINE), done.stdout

    (folder := tmp_path / "in").mkdir()
    written(folder, f'{TOP}{TABLE}metrics = ["error", "nmi"]\n{FIGURE}kind = "affinity"')
    assert build()[0] == ["mine", "tsc"]
    first = [(folder / name).read_bytes() for name in ("main.tex", "f.pdf")]
    assert build()[0] == []
    assert [(folder / name).read_bytes() for name in ("main.tex", "f.pdf")] == first

    flags = ["--kind=wide", "--metric=error", "--metric=nmi", "--label=tab:main"]
    sscbench("report", *flags, "--output=a.tex", cwd=folder)
    sscbench("report", "--kind=affinity", "--output=a.pdf", cwd=folder)
    assert [(folder / name).read_bytes() for name in ("a.tex", "a.pdf")] == first

    assert build("--check") == (["mine", "tsc"], "in/main.tex: same\nin/f.pdf: same\n")
    (folder / "mine.py").write_text(PLUGIN.replace("** 8", "** 0.01"))
    said = build("--check", status=1)[1]
    assert "in/main.tex: differs" in said
    assert set(re.findall(r"^  (\S+) on .* was ", said, re.MULTILINE)) == {"mine"}
    assert len(load_rows(folder / "results", superseded=True)) == 2
    assert build()[0] == ["mine"]


def test_one_entry_tunes_and_the_next_carries_the_setting(tmp_path):
    written(
        tmp_path,
        f"""methods = ["tsc", "lsr"]
        [[table]]
        file = "tuning.md"
        datasets = ["digits[samples=100]"]
        tune = 2
        select = "oracle"
        [[table]]
        file = "scores.json"
        datasets = ["{SMALL}"]
        settings_from = "results"
        """,
    )
    (tmp_path / "tuning.md").write_text("Mine\n<!-- sscbench table -->x<!-- end of table -->\nToo")
    sscbench("build", cwd=tmp_path)
    rows = json.loads((tmp_path / "scores.json").read_text())
    assert [row["method"] for row in rows if row["tuning"]["carried"]] == ["tsc", "lsr"]
    assert re.fullmatch(
        r"Mine\n.*Selection: oracle.*\nToo", (tmp_path / "tuning.md").read_text(), re.S
    )


def test_a_file_that_cannot_be_made_costs_no_other(tmp_path):
    written(tmp_path, f'{TOP}{FIGURE}kind = "convergence"\n{TABLE}')
    assert "f.pdf was not written" in sscbench("build", cwd=tmp_path, status=1).stderr
    assert (tmp_path / "main.tex").exists()


@pytest.mark.parametrize(
    "kind", ["method", "solver", "dataset", "transform", "graph-step", "partitioner"]
)
def test_a_new_plugin_starts_with_its_experiments(kind, tmp_path):
    sscbench("plugin", "new", "my-idea", "--kind", kind, cwd=tmp_path)
    sscbench("build", "my-idea/paper.toml", cwd=tmp_path)
    table, entries = (
        (tmp_path / "my-idea/paper" / n).read_text() for n in ("main.tex", "references.bib")
    )
    assert (" & Ours & " if kind == "method" else "my-idea") in table
    assert all(f"{{{key}," in entries for key in re.findall(r"\\cite\{(\w+)", table))


def test_every_built_in_citation_has_its_entry():
    components = [entry for kind in KINDS for entry in default_registry().entries(kind)]
    assert sum(map(bool, map(cited_keys, components))) > 40
    assert [e.name for e in components if set(cited_keys(e)) - set(entries_beside(e))] == []
