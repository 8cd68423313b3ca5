import csv
import io
import json
import shutil
import subprocess
import textwrap
from dataclasses import replace

import pytest
from rich.console import Console

from report.made_up import HOSTILE, drawing, grid_rows, hostile_rows, rendered, row, shown, table_of
from sscbench import InputError
from sscbench.report.plots.every_plot import result_plots
from sscbench.report.plots.style import plot_style
from sscbench.report.tables.latex import escape, to_latex
from sscbench.report.tables.markdown import to_markdown
from sscbench.report.tables.terminal import to_terminal
from sscbench.report.view import View
from support import sscbench


def terminal(rows, **options):
    return to_terminal(table_of(rows, **options), View(**options), Console(width=80))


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
    text = to_markdown(table_of(rows, metric=["peak_memory"]))
    assert "| d | **70.00** ± 10.00 | 65.00 (1/2)ˢᶠ | M |" in text
    assert "| *d, published* | *99.00* | *–* | *M* |" in text
    assert "| e | 50.00 | not run | not run |" in text
    assert "| d | 2.00 | **0.0123** (1/2)ˢᶠ | M |" in text
    assert "| d | 6.3 | 6.3 (1/2)ˢᶠ | M |" in text
    assert "| e | 256 |" in text
    assert "memory limit of 16 GB. T: reached the time limit of 1 h" in text
    assert "not measured here: A paper" in text


def test_a_grid_shows_every_setting_or_a_marked_best():
    assert shown(grid_rows()).methods == ["g[k=1]", "g[k=10]", "g[k=100]"]
    best = terminal(grid_rows(), best=True)
    assert "90.00†" in best
    assert "chosen with the true labels" in best


def test_seeds_of_different_settings_are_never_averaged():
    rows = [row(accuracy=0.1, params={"k": 1}), row(seed=1, accuracy=0.9, params={"k": 2})]
    assert table_of(rows).blocks[0].lines[0].cells[0].text == "90.00"


def test_mixed_timings_are_flagged():
    rows = [row(name, provenance={"machine": name}, shared_cores=name == "b") for name in "ab"]
    machines, cores = table_of(rows).all_warnings()
    assert "2 different machines" in machines
    assert "same cores" in cores
    assert not table_of(rows[:1]).all_warnings()


def test_a_timeout_on_fewer_threads_than_the_finished_runs_is_flagged():
    finished = row(provenance={"threads": 2})
    stopped = [row(f"on{n}", status="timeout", provenance={"threads": n}) for n in (1, 2, 4)]
    (warning,) = table_of([finished, *stopped, row("unknown", status="timeout")]).all_warnings()
    assert "fewer threads than the rest, these may have timed out early: on1 on d." in warning
    assert warning.endswith("sscbench run -m on1 -d d --force --threads 2")
    assert not table_of(stopped).all_warnings()


def test_times_from_another_machine_than_the_first_are_marked():
    rows = [row(name, provenance={"machine": machine}) for name, machine in ("ax", "by", "cx")]
    table = table_of(rows)
    accuracy, time, _ = ([cell.mark for cell in each.lines[0].cells] for each in table.blocks)
    assert (accuracy, time) == (["", "", ""], ["", "¶", ""])
    assert table.caveats[0].legend.startswith("¶ Timed on another machine")
    assert r"{2.00}$^\P$" in to_latex(table, View())
    assert "¶" not in to_markdown(table_of(rows[::2]))


def test_compact_rows_give_the_same_table(tmp_path):
    rows = [
        row("a", accuracy=0.0, log="long", pictures={"affinity": "x"}, provenance={"cpu": "c"}),
        row("b", status="timeout", provenance={"time_limit": 5, "versions": {"numpy": "2"}}),
        row("c", provenance={"run_here": False}, shared_cores=True),
        *grid_rows(),
    ]
    (tmp_path / "rows.json").write_text(json.dumps(rows))
    text = sscbench("report", "rows.json", "--compact", "--format", "json", cwd=tmp_path).stdout
    assert not any(word in text for word in ("long", "affinity", "numpy"))
    assert to_markdown(table_of(json.loads(text))) == to_markdown(table_of(rows))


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
    table = table_of(hostile_rows())
    printed = terminal(hostile_rows())
    assert "[bold]x[/]" in printed
    assert "\x1b" not in printed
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
    cells = [
        cell for line in csv.reader(io.StringIO(rendered(hostile_rows(), "csv"))) for cell in line
    ]
    assert "'" + HOSTILE in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_a_wide_latex_table_continues_in_another_float():
    text = to_latex(table_of([row(f"a-long-method-{n}") for n in range(12)]), View())
    assert text.count(r"\begin{table*}") == text.count(r"\begin{tabular}") == 2
    assert text.count(r"\end{table*}") == 2


def test_long_names_leave_room_for_the_plot():
    names = [f"m{n}[init=knn,l1_ratio=1,max_iter=none,working_set=none]" for n in range(5)]
    with plot_style():
        (figure,) = result_plots(drawing([row(name) for name in names])).values()
    figure.draw_without_rendering()
    legend, axes = figure.legends[0].get_window_extent(), figure.axes[0].get_window_extent()
    assert axes.width > figure.bbox.width / 3
    assert axes.y1 < legend.y0
    assert 0 <= legend.x0 < legend.x1 <= figure.bbox.x1
    assert 0 <= legend.y0 < legend.y1 <= figure.bbox.y1


def compile_latex(body, folder, page=r"\documentclass{article}"):
    """The log of a run that succeeded."""
    (folder / "t.tex").write_text(
        rf"{page}\usepackage{{booktabs}}\begin{{document}}" f"\n{body}\\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=batchmode", "t.tex"], cwd=folder
    )
    log = (folder / "t.log").read_text(errors="replace")
    assert done.returncode == 0, log
    return log


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex with booktabs")
def test_the_latex_compiles(tmp_path):
    letters = "".join(map(chr, [*range(0x20, 0x500), *range(0x2010, 0x2270)]))
    assert escape("Brbić ß λ ą") == r"Brbi\'c {\ss} \ensuremath{\lambda} (U+0105)"
    compile_latex("\n".join(map(escape, textwrap.wrap(letters, 20))), tmp_path)
    rows = [
        *hostile_rows(),
        *(row(f"m{m}", "[x]", s, s / 9, distributed=True) for m in range(12) for s in range(2)),
    ]
    body = "".join(
        to_latex(table_of(rows, best=True), View(notes=n, caption=HOSTILE)) for n in (True, False)
    )
    compile_latex(body, tmp_path)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex with booktabs")
def test_long_notes_do_not_run_off_the_page(tmp_path):
    notes = [f"Note {number} takes a part of one line of the page." for number in range(400)]
    body = to_latex(replace(table_of(grid_rows()), notes=notes), View(notes=True))
    assert all(note in body for note in notes)
    two_columns = r"\documentclass[twocolumn]{article}\textwidth=17.5cm\textheight=22.5cm"
    assert "Float too large" not in compile_latex(body, tmp_path, two_columns)


def test_reports_from_exported_rows(tmp_path):
    (tmp_path / "rows.json").write_text(json.dumps(grid_rows()))
    sscbench("report", "rows.json", "--output", "out/t.csv", "--plots", "out", cwd=tmp_path)
    with (tmp_path / "out/t.csv").open() as stream:
        assert [line["accuracy"] for line in csv.DictReader(stream)] == ["0.6", "0.9", "0.7"]
    assert (tmp_path / "out/accuracy-against-k-for-g.pdf").read_bytes().startswith(b"%PDF")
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
    table = table_of([each | {"largest_class": 0.48760} for each in rows])
    assert [cell.style == "best" for cell in table.blocks[0].lines[0].cells] == [is_bold, False]


THREE = [row(m, d, accuracy=a) for d in "de" for m, a in zip("abc", (0.5, 0.7, 0.6), strict=True)]


def test_methods_datasets_and_blocks_are_chosen_ordered_renamed_and_turned():
    view = {"methods": ["c", "a"], "datasets": ["e", "d"], "rename": ["c=Ours", "d=D=1"]}
    table = table_of(THREE, block=["time", "accuracy"], transpose=True, **view)
    assert [block.title for block in table.blocks] == [
        "Running time (s)",
        "Clustering accuracy (%)",
    ]
    assert "|  | e | D=1 |" in to_markdown(table)
    assert "| Ours | **60.00** | **60.00** |\n| a | 50.00 | 50.00 |" in to_markdown(table)


def test_a_new_name_leaves_a_cut_visible():
    labels = ["yaleb[classes=3,shuffle=true]", "orl[features=raw]"]
    rows = [row(dataset=label.partition("[")[0], dataset_label=label) for label in labels]
    assert shown(rows, rename=["yaleb=EYaleB", "orl=ORL"]).datasets == ["EYaleB (classes=3)", "ORL"]
    assert shown(rows, rename=[f"{labels[0]}=Three"]).datasets[0] == "Three"


@pytest.mark.parametrize(
    ("view", "complaint"),
    [
        ({"methods": ["z"]}, "Unknown method"),
        ({"datasets": ["z"]}, "Unknown dataset"),
        ({"rename": ["a"]}, "Write OLD=NEW"),
        ({"rename": ["z=Ours"]}, "Unknown label"),
        ({"rename": ["a=b"]}, "one name"),
        ({"best": True, "select": "default"}, "one selection"),
    ],
)
def test_a_view_that_cannot_be_is_refused(view, complaint):
    with pytest.raises(InputError, match=complaint):
        table_of(THREE, **view)


def test_latex_has_its_caption_and_second_best_and_its_notes_as_comments():
    text = to_latex(table_of(THREE), View(caption="50% of all", label="tab:a_b"))
    assert r"\caption{50\% of all}\label{tab:a_b}" in text
    assert r"d & 50.00 & \textbf{70.00} & \underline{60.00} \\" in text
    assert "minipage" not in text
    assert "\n% One seed." in text
    assert "minipage" in to_latex(table_of(THREE), View(notes=True))
    with pytest.raises(InputError, match="label may"):
        to_latex(table_of(THREE), View(label="}\\input{x"))


def test_the_terminal_turns_many_methods_and_holds_back_parameters():
    rows = [row(f"method-{m}", params={"k": m}, dataset_params={"dim": 3}) for m in range(12)]
    assert "\nmethod-11 " in terminal(rows)
    assert "k=0" not in terminal(rows[:2])
    assert "Dataset d: dim=3" in terminal(rows, parameters=True)
    assert "\nmethod-11 " not in terminal(rows, transpose=False)


def test_a_datasets_option_makes_a_curve_per_method():
    rows = [
        row(
            m,
            "d",
            s,
            0.9 - x - s / 10,
            dataset_label=f"d[add_noise={x}]",
            dataset_params={"add_noise": x} if x else {},
        )
        for m in "ab"
        for x in (0.5, 0, 0.2)
        for s in range(2)
    ]
    axes = result_plots(drawing(rows))["accuracy-against-add_noise-on-d"].axes[0]
    assert len(axes.containers) == 2
    assert axes.containers[0].has_yerr
    assert axes.containers[0][0].get_xydata().ravel() == pytest.approx([0, 85, 0.2, 65, 0.5, 35])
