"""The critical-difference diagram: average ranks, with bars over those that no test tells apart."""

from matplotlib import ticker
from matplotlib.figure import Figure

from sscbench.analysis.ranking import rank_methods
from sscbench.analysis.statistics import LEVEL
from sscbench.host.units import counted, listed
from sscbench.report.plots.drawing import Drawing
from sscbench.report.plots.style import add_notes


def ranks(drawing: Drawing) -> Figure:
    """The best rank is at the left. The figure grows wider if its names need that."""
    shown = drawing.shown
    ranking = rank_methods(shown)
    standings, runs = ranking.ranked, ranking.undivided_runs()
    n, n_left = len(ranking.standings), (len(standings) + 1) // 2
    below_bars = 0.45 * len(runs) + 1
    names = {each.method: shown.names.in_words(each.method) + each.marks for each in standings}
    needed = 1.6 + 0.125 * min(max(map(len, names.values())), 60)
    size = (max(drawing.width, needed), 0.55 + 0.16 * (below_bars + n_left))
    figure = Figure(figsize=size, layout="constrained")
    axes, margin = figure.add_subplot(), 0.04 * (n - 1)
    for place, standing in enumerate(standings):
        is_left = place < n_left
        depth = below_bars + (place if is_left else len(standings) - 1 - place)
        edge = 1 - margin if is_left else n + margin
        axes.plot([standing.rank] * 2 + [edge], [0, depth, depth], c="0.45", lw=0.8, clip_on=False)
        name, rank = names[standing.method], f"{standing.rank:.2f}"
        text = f"{name}  {rank} " if is_left else f" {rank}  {name}"
        axes.text(edge, depth, text, ha="right" if is_left else "left", va="center")
    for level, (first, last) in enumerate(runs):
        ends = [standings[first].rank - margin / 4, standings[last].rank + margin / 4]
        axes.plot(ends, [0.5 + 0.45 * level] * 2, c="k", lw=3, clip_on=False)
    axes.set(xlim=(1, n), ylim=(below_bars + n_left - 0.5, 0), yticks=[])
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.xaxis.set_ticks_position("top")
    axes.xaxis.set_label_position("top")
    ticks = ticker.MaxNLocator(6, integer=True).tick_values(1, n)
    axes.set_xticks([1, *(tick for tick in ticks if 1 < tick <= n)])
    axes.set_xlabel(f"Average rank on {counted(len(ranking.grid[0]), 'dataset')}")
    note = (
        f"By {ranking.metric.title.lower()}. A bar joins methods that Wilcoxon's test, "
        f"with Holm's correction, does not tell apart at {LEVEL:g}."
    )
    if left_out := [each.method for each in ranking.standings if each not in standings]:
        note += f" Not shown, as they failed on over a tenth of the datasets: {listed(left_out)}."
    add_notes(figure, shown, [ranking.metric], note)
    return figure
