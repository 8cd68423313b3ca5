"""The tables and figures of a paper show the figures that their rows have."""

import numpy as np
import pytest
from scipy import stats

from report.made_up import HOSTILE, drawing, rendered, row, tuned
from sscbench import InputError
from sscbench.report.plots.convergence import convergence
from sscbench.report.plots.curves import curve
from sscbench.report.plots.heatmap import heatmap


def setting(method, dataset="d", accuracy=0.5, more=(), **params):
    label = f"{method}[{','.join(f'{k}={v}' for k, v in sorted(params.items()))}]"
    fields = {"method_label": label.replace("None", "none"), "setting": params, "params": params}
    return row(method, dataset, accuracy=accuracy) | fields | dict(more)


def test_a_wide_table_has_metrics_side_by_side_and_no_average_with_a_gap():
    rows = [row("a", "d", accuracy=0.9, nmi=0.5), row("a", "e", accuracy=0.7, nmi=0.3)]
    rows += [row("b", "d", accuracy=0.95, nmi=0.4), row("b", "e", status="timeout")]
    text = rendered(rows, kind="wide", block=["error", "nmi"])
    assert "| d | 10.00 | **5.00** | **50.00** | 40.00 |" in text
    assert "| Average | 20.00 | – | 40.00 | – |" in text
    turned = rendered(rows, kind="wide", block=["error", "nmi"], transpose=True)
    assert "| a | 10.00 | **50.00** | 30.00 | 30.00 | 20.00 | 40.00 |" in turned


def test_only_the_explicit_form_reaches_latex_unescaped():
    rows = [row("tsc"), row("b")]
    view = {"kind": "wide", "block": ["accuracy", "nmi"], "rename": ["b=$x$"], "cite": True}
    plain, raw = (rendered(rows, "latex", **view, latex_name=n) for n in ([], [r"b=$\ell_1$"]))
    assert r"& tsc~\cite{heckel2015robust} & \$x\$ & tsc & \$x\$ \\" in plain
    assert r"& tsc & $\ell_1$ \\" in raw


def test_a_collection_shows_the_mean_and_median_error_of_each_group():
    def summary(mean, median):
        return {"count": 2, "mean": {"accuracy": mean}, "median": {"accuracy": median}}

    groups = {"2 motions": summary(0.9, 1.0), "2 motions, traffic": summary(0.8, 0.7)}
    text = rendered([row(summary=groups | {"all": summary(0.6, 0.5)})], kind="groups")
    figures = [line.split("|")[2].strip() for line in text.splitlines() if "| Me" in line]
    assert figures == ["20.00", "30.00", "10.00", "0.00", "40.00", "50.00"]


def test_a_step_is_paired_with_its_absence_on_each_method():
    without, gains = np.linspace(0.3, 0.7, 8), np.linspace(0.01, 0.08, 8)
    rows = [
        setting(method, f"d{n}", without[n] + sign * gains[n] * (step == "mine"), graph_step=step)
        for method, sign in (("a", 1), ("b", -1))
        for step in ("mine", None)
        for n in range(8)
    ]
    lines = rendered(rows, kind="paired").splitlines()
    radius = 100 * stats.sem(gains) * stats.t.ppf(0.975, 7)
    p = 2 * stats.wilcoxon(gains).pvalue
    assert lines[3].startswith("| a | 30.00 | **31.00** |")
    assert lines[3].endswith(rf"| 4.50 ± {radius:.2f} | 8 | 0 | {p:.2g}\* |")
    assert lines[4].endswith(rf"| -4.50 ± {radius:.2f} | 0 | 8 | {p:.2g}\* |")
    with pytest.raises(InputError, match="b lacks graph_step=none"):
        rendered(rows[:-1], kind="paired")


def test_a_carried_setting_is_not_chosen_again_and_shows_its_drop():
    carried = {"n_settings": 12, "n_datasets": 20, "accuracy": 0.7, "n_failed": 0}
    rows = []
    for method, dataset in [(m, d) for m in "ab" for d in "de"]:
        best = tuned(method, dataset, 1, 0.6 if method == "a" else 0.5)
        best["tuning"]["carried"] = carried
        rows += [tuned(method, dataset, 0, 0.9), best]
    text = rendered(rows, kind="ranking")
    assert "| a | 60.0 | 1.0 | 90.0 | 70.0 | 10.0 | 2.00 | 0 |" in text
    assert "| b | 50.0 | 2.0 | 90.0 | 70.0 | 20.0 |" in text
    assert "Selection: transfer, of 12 settings" in text


GRID = [setting("m", accuracy=k / 10 + r / 1e3, k=k, r=r) for k in (9, 3) for r in (1, 10, 100)]


def test_a_heat_map_puts_each_figure_at_its_parameters():
    axes = heatmap(drawing(GRID, rename=["r=λ", "m=Ours"])).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_title()) == ("λ", "k", "Ours on d")
    assert np.allclose(axes.collections[0].get_array(), [[30.1, 31, 40], [90.1, 91, 100]])
    assert [label.get_text() for label in axes.get_yticklabels()] == ["3", "9"]


def test_a_curve_has_log_axes_where_they_fit_and_never_passes_100():
    rows = [each | {"time_total": each["params"]["r"]} for each in GRID] + [row("base")]
    scores, times = curve(drawing(rows, block=["accuracy", "time"])).axes
    assert (scores.get_xscale(), scores.get_yscale(), times.get_yscale()) == (
        "log",
        "linear",
        "log",
    )
    assert scores.get_ylim()[1] == 100
    assert list(times.containers[0][0].get_ydata()) == [1, 10, 100]
    assert list(scores.lines[-1].get_ydata()) == [50, 50]


def test_a_method_keeps_its_look_whichever_others_are_shown():
    rows = [row(m, history={"objective": [3, 2, 1]}) for m in "abc"]
    whole, alone = (convergence(drawing(rows, methods=m)).axes[0].lines for m in ([], ["c"]))
    looks = [(line.get_color(), line.get_marker()) for line in (*whole, *alone)]
    assert looks[2] == looks[3]
    assert len({marker for _, marker in looks}) == 3


def test_a_method_that_recorded_nothing_is_named():
    warned = []
    convergence(drawing([row("a", history={"x": [1, None]}), row("b")], warned.append))
    assert warned == ["Left out, as they recorded no iterations: b."]


@pytest.mark.parametrize("kind", ["curve", "heatmap", "ranks", "tradeoff"])
def test_names_stay_text_in_figures(kind):
    rows = [each | {"dataset": HOSTILE} for each in GRID]
    assert b"<script>" not in rendered(rows, "svg", kind=kind, rename=[r"k=$\frac$"])


def test_a_grid_is_chosen_as_it_was_typed():
    text = rendered([*GRID, row("m")], methods=["m[r=[1,10],k=3]"], kind="wide")
    assert "| d | 30.10 | **31.00** |\n" in text
