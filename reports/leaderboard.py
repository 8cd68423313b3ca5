"""Draw the leaderboard's table and figures from its rows. `make -C reports leaderboard` runs it."""

import statistics
from pathlib import Path

from sscbench.report.arrange import arrange
from sscbench.report.comparison import compare
from sscbench.report.figures import choose_figures
from sscbench.report.plots import add_selection, as_bytes
from sscbench.report.plots.critical_difference import critical_difference
from sscbench.report.plots.mean_against_time import mean_against_time
from sscbench.report.plots.style import plot_style
from sscbench.report.view import Selection, View
from sscbench.store.results import load_records

HERE = Path(__file__).parent
START, END = "<!-- drawn by leaderboard.py -->\n", "<!-- end -->\n"
LEADING, REFERENCE = Selection.TRANSFER, "ensc-orgen"


def compared(rows, selection):
    shown = arrange(rows, View(), selection)
    return compare(shown, choose_figures(rows, (), ["accuracy"])[0]), shown


def lead_where_finished(groups, shown):
    """Points of accuracy above the reference method. A run at a limit does not count."""
    reference = {g.dataset: g.mean("accuracy") for g in shown.groups if g.method == REFERENCE}
    leads = [g.mean("accuracy") - reference[g.dataset] for g in groups if g.finished]
    return f"{100 * statistics.fmean(leads):+.1f}".replace("-", "−") if leads else "T"


def table(comparisons):
    """A line per method, in the order of the leading selection."""
    leading, shown = comparisons[LEADING]
    last = ["T or M", "Lead", "Time (s)"]
    lines = [["Method", "Settings", *(f"`{each}`" for each in comparisons), *last]]
    lines.append([":--", *["--:"] * (len(lines[0]) - 1)])
    for standing in leading.standings:
        groups = [group for group in shown.groups if group.method == standing.method]
        figures = [
            f"{100 * each.mean:.1f} ({each.rank:.1f})"
            for found, _ in comparisons.values()
            for each in found.standings
            if each.method == standing.method
        ]
        # A run at the limit took at least that long.
        times = [
            group.mean("time_total") or group.rows[0].provenance.time_limit for group in groups
        ]
        time = f"{'> ' * bool(standing.failures)}{statistics.fmean(times):.2f}"
        n_settings = str(max(group.n_settings for group in groups))
        last = [str(standing.failures), lead_where_finished(groups, shown), time]
        lines.append([f"`{standing.method}`", n_settings, *figures, *last])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


if __name__ == "__main__":
    rows = load_records(HERE / "rows/leaderboard.json")
    comparisons = {selection: compared(rows, selection) for selection in Selection}
    page = HERE / "leaderboard.md"
    before, _, rest = page.read_text(encoding="utf-8").partition(START)
    text = f"{before}{START}\n{table(comparisons)}\n{END}{rest.partition(END)[2]}"
    page.write_text(text, encoding="utf-8")
    found, shown = comparisons[LEADING]
    with plot_style():
        figures = {"ranks": critical_difference(found), "time": mean_against_time(found, shown)}
        for name, figure in figures.items():
            add_selection(figure, shown)
            (HERE / f"figures/leaderboard-{name}.png").write_bytes(as_bytes(figure, "png"))
