"""The figures that a table can show, and how each is written."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sscbench.errors import unknown_name
from sscbench.metrics import sscbench_metrics
from sscbench.store.record import MetricInfo, Record

#: The blocks of the paper's Table 2.
TABLE_2 = ("accuracy", "time_total", "sparsity")
#: The figures that depend on the machine's speed.
TIMES = ("time_total", "time_affinity", "time_spectral")
_SHORT_NAMES = {"time": "time_total", "memory": "peak_memory"}


@dataclass(frozen=True)
class Figure:
    """A field of the rows. Without `decimals`, it is written to three significant digits."""

    name: str
    title: str
    higher_is_better: bool | None
    factor: float = 1.0
    decimals: int | None = None

    @property
    def short_title(self) -> str:
        """The title for a narrow column or a small axis."""
        title = self.title.removeprefix("Clustering ").removeprefix("Running ")
        return title if title == self.title else title[:1].upper() + title[1:]

    @property
    def is_percent(self) -> bool:
        """Whether it is a share, which cannot pass 100."""
        return self.factor == 100

    def text(self, value: float, like: float | None = None) -> str:
        """`value` in the table's unit, with as many decimals as `like` would get."""
        size = abs((value if like is None else like) * self.factor)
        by_size = min(max(2 - math.floor(math.log10(size)), 0), 6) if size else 0
        return f"{value * self.factor:.{by_size if self.decimals is None else self.decimals}f}"


_OF_EVERY_RUN = (
    Figure("time_total", "Running time (s)", False),
    Figure("time_affinity", "Time for the affinity (s)", False),
    Figure("time_spectral", "Time for the spectral step (s)", False),
    Figure("peak_memory", "Peak memory (MB)", False, 2.0**-20, 0),
    Figure("label_free_score", "Label-free score", True, decimals=3),
)
# These follow from the others, so `all` leaves them out. `Record.figure` computes them.
_DERIVED = (
    Figure("error", "Clustering error (%)", False, 100.0, 2),
    Figure("time_calibrated", "Calibrated time (s)", False),
)


def choose_metrics(
    rows: Sequence[Record], extra: Sequence[str], only: Sequence[str] = ()
) -> list[Figure]:
    """Table 2's blocks or else those in `only`, then those in `extra`; `all` asks for every one."""
    return figures_among(_infos_of(rows), extra, only)


def known_metrics(rows: Sequence[Record]) -> dict[str, Figure]:
    """All that can be asked of these rows, by name."""
    return _known(_infos_of(rows))


def figures_among(
    infos: Mapping[str, MetricInfo], extra: Sequence[str], only: Sequence[str]
) -> list[Figure]:
    """`choose_metrics`, given the metrics that there are besides the built-in ones."""
    known, names = _known(infos), list[str]()
    for name in [*(only or TABLE_2), *extra]:
        name = name if name in known else _SHORT_NAMES.get(name, name)
        if name not in known and name != "all":
            raise unknown_name("metric", name, known)
        names += [n for n in known if known[n] not in _DERIVED] if name == "all" else [name]
    return [known[name] for name in dict.fromkeys(names)]


def _infos_of(rows: Sequence[Record]) -> dict[str, MetricInfo]:
    return {name: info or MetricInfo() for row in rows for name, info in row.metric_info.items()}


def _known(infos: Mapping[str, MetricInfo]) -> dict[str, Figure]:
    known = {}
    for name, info in {**{m.name: MetricInfo.of(m) for m in sscbench_metrics()}, **infos}.items():
        title, better = info.title or name, info.higher_is_better
        if info.percent:
            known[name] = Figure(name, f"{title} (%)", better, 100.0, 2)
        else:
            known[name] = Figure(name, title, better, decimals=1 if name == "sparsity" else None)
    known |= {figure.name: figure for figure in _OF_EVERY_RUN}
    return known | {figure.name: figure for figure in _DERIVED if figure.name not in known}
