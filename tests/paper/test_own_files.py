"""`build` and `--plots` replace only the files that they made."""

import shutil

import pytest
from matplotlib.figure import Figure

from sscbench import InputError
from sscbench.paper.built_files import BuiltFiles
from sscbench.registry import default_registry
from sscbench.report.plots.files import save_plots
from support import ROOT, SMALL, sscbench

RELEASED = ROOT / "tests/released/2d1520b/built"
FILES = ["t.tex", "t.md", "t.txt", "t.csv", "t.json", "t.html", "f.pdf", "f.png", "f.svg"]
PAPER = f'methods = ["tsc", "lsr"]\ndatasets = ["{SMALL}"]\nbibliography = "references.bib"\n'
PAPER += "".join(
    f'[[table]]\nfile = "{name}"\n'
    if name[0] == "t"
    else f'[[figure]]\nfile = "{name}"\nkind = "tradeoff"\n'
    for name in FILES
)


def check(file):
    BuiltFiles(file.parent / "results", default_registry()).check(file)


@pytest.mark.parametrize("name", ["t.tex", "t.md", "references.bib"])
def test_a_file_of_an_earlier_release_is_ours_until_something_is_added(name, tmp_path):
    check(file := shutil.copy(RELEASED / name, tmp_path / name))
    file.write_text(file.read_text("utf-8") + "@book{mine, title={Precious}}\n", "utf-8")
    with pytest.raises(InputError, match="sscbench did not write"):
        check(file)


@pytest.mark.parametrize("name", [*FILES, "references.bib"])
def test_an_authors_own_file_is_refused(name, tmp_path):
    if name.startswith("f."):
        Figure().savefig(tmp_path / name, dpi=300)
    else:
        (tmp_path / name).write_text("| a | b |\n| :-- | --: |\n")
    with pytest.raises(InputError, match="sscbench did not write"):
        check(tmp_path / name)


def test_plots_replace_plots_and_no_other_picture(tmp_path):
    for _ in range(2):
        save_plots({"accuracy": Figure()}, tmp_path)
    (tmp_path / "time.pdf").write_text("precious")
    with pytest.raises(InputError, match=r"time\.pdf holds something"):
        save_plots({"time": Figure()}, tmp_path)
    assert (tmp_path / "time.pdf").read_text() == "precious"


@pytest.mark.slow
def test_build_refuses_before_it_runs_and_knows_its_files_with_or_without_the_store(tmp_path):
    (tmp_path / "paper.toml").write_text(PAPER)
    (table := tmp_path / "t.tex").write_text("precious")
    assert "t.tex holds something" in sscbench("build", cwd=tmp_path, status=2).stderr
    assert table.read_text() == "precious"
    assert not (tmp_path / "results").exists()

    for file in RELEASED.iterdir():
        shutil.copy(file, tmp_path)
    sscbench("build", cwd=tmp_path)
    table.write_text(table.read_text().replace("Subspace clustering methods", "My methods"))
    with pytest.raises(InputError, match="has changed since it was built"):
        check(table)
    shutil.rmtree(tmp_path / "results")
    for name in [*FILES, "references.bib"]:
        check(tmp_path / name)
