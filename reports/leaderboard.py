"""Draw the leaderboard's table and figures from its rows. `make -C reports leaderboard` runs it."""

import statistics
from pathlib import Path

from sscbench.report.arrange import arrange
from sscbench.report.comparability import ELSEWHERE, timed_elsewhere
from sscbench.report.comparison import compare
from sscbench.report.figures import choose_figures
from sscbench.report.plots import add_conditions, as_bytes
from sscbench.report.plots.critical_difference import critical_difference
from sscbench.report.plots.mean_against_time import mean_against_time
from sscbench.report.plots.style import plot_style
from sscbench.report.view import Selection, View
from sscbench.store.results import load_records

HERE = Path(__file__).parent
START, END = "<!-- drawn by leaderboard.py -->\n", "<!-- end -->\n"
LEADING, REFERENCE = Selection.TRANSFER, "ensc-orgen"
(ACCURACY,) = choose_figures([], (), ["accuracy"])
APART = "These reached a limit on over a tenth of the datasets. Their figures are for `transfer`:"


def compared(rows, selection):
    shown = arrange(rows, View(), selection)
    return compare(shown, ACCURACY), shown


def leads_where_finished(shown):
    """Each method's points of accuracy above the reference. A run at a limit does not count."""
    pairs = compare(shown, ACCURACY, against=REFERENCE).pairs
    leads = {REFERENCE: 0.0} | {pair.b: -pair.difference_finished for pair in pairs}
    return {method: f"{100 * lead:+.1f}".replace("-", "−") for method, lead in leads.items()}


def markdown(lines):
    lines = [lines[0], [":--", *["--:"] * (len(lines[0]) - 1)], *lines[1:]]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def table(comparisons):
    """A line per method, in the order of the leading selection. Slow ones have their own."""
    leading, shown = comparisons[LEADING]
    last = ["T or M", "Lead", "Time (s)"]
    ranked = [["Method", "Settings", *(f"`{each}`" for each in comparisons), *last]]
    apart = [["Method", "Settings", "Where it finished", "The others there", *last]]
    leads = leads_where_finished(shown)
    elsewhere = {group.method for group in timed_elsewhere(shown.groups)}
    for standing in leading.standings:
        groups = [group for group in shown.groups if group.method == standing.method]
        figures = [
            f"{100 * each.mean:.1f}{each.marks} ({each.rank:.1f})"
            for found, _ in comparisons.values()
            for each in found.standings
            if each.method == standing.method
        ]
        if standing.apart:
            figures = [
                f"{100 * x:.1f}" for x in (standing.mean_finished, standing.others_mean_there)
            ]
        # A run at the limit took at least that long.
        times = [g.mean("time_total") or g.rows[0].provenance.time_limit for g in groups]
        time = f"{'> ' if standing.failures else ''}{statistics.fmean(times):.2f}"
        time += ELSEWHERE if standing.method in elsewhere else ""
        n_settings = str(max(group.n_settings for group in groups))
        last = [str(standing.failures), leads[standing.method], time]
        (apart if standing.apart else ranked).append(
            [f"`{standing.method}`", n_settings, *figures, *last]
        )
    return f"{markdown(ranked)}\n{APART}\n\n{markdown(apart)}"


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
            add_conditions(
                figure, shown, ["accuracy", "time_total"] if name == "time" else ["accuracy"]
            )
            (HERE / f"figures/leaderboard-{name}.png").write_bytes(as_bytes(figure, "png"))
