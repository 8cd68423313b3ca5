import csv
import io
import json
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from rich.console import Console

from sscbench.report.csv_table import to_csv
from sscbench.report.html import to_html
from sscbench.report.latex import to_latex
from sscbench.report.markdown import to_markdown
from sscbench.report.model import build_table
from sscbench.report.plots import draw_plots
from sscbench.report.terminal import print_table
from support import sscbench

HOSTILE = "=<script>alert(1)</script> [bold]x[/] a|b_c & 5% $x^ {\\input{no}} #~ *y* é 中 \x1b[31m"


def row(method="a", dataset="d", seed=0, accuracy=0.5, status="ok", **more):
    figures = {"accuracy": accuracy, "time_total": 2.0, "sparsity": 6.34, "peak_memory": 2**28}
    return {
        "method": method,
        "dataset": dataset,
        "seed": seed,
        "status": status,
        "params": {},
        **(figures if status == "ok" else {}),
        **more,
    }


def grid_rows():
    settings = [(1, 0.6), (10, 0.9), (100, 0.7)]
    return [
        row("g", accuracy=a, method_label=f"g[k={k}]", grid="g", setting={"k": k})
        for k, a in settings
    ]


def hostile_rows():
    named = row(
        HOSTILE,
        HOSTILE,
        params={HOSTILE: HOSTILE},
        log=HOSTILE,
        warnings=[HOSTILE],
        notes=[HOSTILE],
    )
    return [named, row("b", HOSTILE, status="error", message=HOSTILE), *grid_rows()]


def terminal(rows, **options):
    console = Console(file=io.StringIO(), width=80)
    print_table(build_table(rows, **options), console)
    return console.file.getvalue()


def test_the_table_has_means_spreads_marks_and_published_figures():
    paper = {"source": "A paper", "accuracy": 0.99}
    rows = [
        *(row("a", seed=s, accuracy=a, published=paper) for s, a in enumerate([0.6, 0.7, 0.8])),
        row("b", accuracy=0.65, time_total=0.01234),
        row("b", seed=1, status="timeout", provenance={"time_limit": 3600}),
        row(
            "c",
            status="memory",
            provenance={"memory_limit": 2**34},
            published={"source": "A paper", "status": "memory"},
        ),
        row("a", "e"),
    ]
    text = to_markdown(build_table(rows, ["peak_memory"]))
    assert "| d | **70.00** ± 10.00 | 65.00 (1/2) | M |" in text
    assert "| *d, published* | *99.00* | *–* | *M* |" in text
    assert "| e | 50.00 | not run | not run |" in text
    assert "| d | 2.00 | **0.0123** (1/2) | M |" in text
    assert "| d | 6.3 | 6.3 (1/2) | M |" in text
    assert "| e | 256 |" in text
    assert "memory limit of 16 GB. T: reached the time limit of 1 h" in text
    assert "not measured here: A paper" in text


def test_a_grid_shows_every_setting_or_a_marked_best():
    assert build_table(grid_rows()).methods == ["g[k=1]", "g[k=10]", "g[k=100]"]
    best = terminal(grid_rows(), best=True)
    assert "90.00†" in best
    assert "chosen with the true labels" in best


def test_seeds_of_different_settings_are_never_averaged():
    rows = [row(accuracy=0.1, params={"k": 1}), row(seed=1, accuracy=0.9, params={"k": 2})]
    assert build_table(rows).blocks[0].lines[0].cells[0].text == "90.00"


def test_mixed_timings_are_flagged():
    rows = [row(name, provenance={"machine": name}, shared_cores=name == "b") for name in "ab"]
    machines, cores = build_table(rows).warnings
    assert "2 different machines" in machines
    assert "shared cores" in cores
    assert not build_table(rows[:1]).warnings


def test_twelve_methods_fit_80_columns_uncut():
    rows = [
        row(f"method-{m}[alpha=20]", "coil100", s, m / 20 + s / 100)
        for m in range(12)
        for s in range(2)
    ]
    text = terminal(rows)
    assert max(map(len, text.splitlines())) <= 80
    for m in range(12):
        assert f"{5 * m + 0.5:.2f} ± 0.71" in text
        assert f"method-{m}" in text


def test_names_stay_text():
    table = build_table(hostile_rows())
    shown = terminal(hostile_rows())
    assert "[bold]x[/]" in shown
    assert "\x1b" not in shown
    markdown = to_markdown(table)
    assert "<script>" not in markdown
    assert (
        len(
            {
                line.replace("\\|", "").count("|")
                for line in markdown.splitlines()
                if line[:1] == "|"
            }
        )
        == 1
    )
    cells = [cell for line in csv.reader(io.StringIO(to_csv(table))) for cell in line]
    assert "'" + HOSTILE in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_the_page_is_self_contained_and_escaped():
    tags = []

    class Collector(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append((tag, dict(attributes)))

    Collector().feed(to_html(build_table(hostile_rows())))
    assert [tag for tag, _ in tags].count("script") == 1
    links = [
        value
        for _, attributes in tags
        for name, value in attributes.items()
        if name in ("src", "href")
    ]
    assert len(links) == 3  # the icon and two plots
    assert all(link.startswith("data:") for link in links)


def test_a_wide_latex_table_continues_in_another_float():
    text = to_latex(build_table([row(f"a-long-method-{n}") for n in range(12)]))
    assert text.count(r"\begin{table*}") == text.count(r"\begin{tabular}") == 2
    assert text.count(r"\end{table*}") == 2


def test_long_names_leave_room_for_the_plot():
    names = [f"m{n}[init=knn,l1_ratio=1,max_iter=none,working_set=none]" for n in range(5)]
    (figure,) = draw_plots(build_table([row(name) for name in names])).values()
    figure.draw_without_rendering()
    legend, axes = figure.legends[0].get_window_extent(), figure.axes[0].get_window_extent()
    assert axes.width > figure.bbox.width / 3
    assert axes.x1 < legend.x0
    assert 0 <= legend.y0 < legend.y1 <= figure.bbox.y1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex with booktabs")
def test_the_latex_compiles(tmp_path):
    rows = [
        *hostile_rows(),
        *(row(f"m{m}", "[x]", s, s / 9, distributed=True) for m in range(12) for s in range(2)),
    ]
    body = to_latex(build_table(rows, best=True))
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}"
        f"\n{body}\\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=batchmode", "t.tex"], cwd=tmp_path
    )
    assert done.returncode == 0, (tmp_path / "t.log").read_text(errors="replace")


def test_reports_from_exported_rows(tmp_path):
    (tmp_path / "rows.json").write_text(json.dumps(grid_rows()))
    sscbench("report", "rows.json", "--output", "out/t.csv", "--plots", "out", cwd=tmp_path)
    with (tmp_path / "out/t.csv").open() as stream:
        assert [line["accuracy"] for line in csv.DictReader(stream)] == ["0.6", "0.9", "0.7"]
    assert (tmp_path / "out/grid-1.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "out/accuracy-against-time.png").read_bytes().startswith(b"\x89PNG")
    assert (
        json.loads(sscbench("report", "rows.json", "--format", "json", cwd=tmp_path).stdout)
        == grid_rows()
    )
    assert (
        "Did you mean 'nmi'"
        in sscbench("report", "rows.json", "--metric", "nmii", cwd=tmp_path, status=2).stderr
    )
    (tmp_path / "rows.json").write_text("[1]")
    assert "not a list of rows" in sscbench("report", "rows.json", cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize(("accuracy", "is_bold"), [(0.48761, False), (0.4, False), (0.4877, True)])
def test_no_accuracy_is_bold_that_one_cluster_for_all_would_reach(accuracy, is_bold):
    rows = [row("a", accuracy=accuracy), row("b", accuracy=0.3)]
    table = build_table([each | {"largest_class": 0.48760} for each in rows])
    assert [cell.best for cell in table.blocks[0].lines[0].cells] == [is_bold, False]
