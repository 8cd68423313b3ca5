"""Write the table as CSV: a line per method and dataset, in the rows' own units."""

import csv
import io
import json

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.groups import Group
from sscbench.host.spreadsheet import guarded
from sscbench.report.view import ReportKind, View
from sscbench.store.record import Published


def to_csv(shown: Arrangement, view: View) -> str:
    """Each figure has three columns: its mean, its standard deviation, and the published one."""
    figures_shown = shown.figures(view, ["accuracy"] if view.kind == ReportKind.WIDE else ())
    names = [figure.name for figure in figures_shown]
    columns = [text for name in names for text in (name, f"{name}_sd", f"{name}_published")]
    caveats = shown.caveats_of(names)
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    header = ["method", "dataset", "status", "seeds", "seeds_ok", *columns, "params"]
    header += ["chosen_with_true_labels", "distributed", "message", "run_here"]
    writer.writerow(
        map(_as_text, [*header, "selection", "settings", "setting", "marks", "caveats"])
    )
    for group in _in_order(shown, view):
        first, own = group.rows[0], [caveat for caveat in caveats if group in caveat.groups]
        figures = [
            x
            for n in names
            for x in (group.mean(n), group.spread(n), (group.published or Published()).figure(n))
        ]
        messages = [*(row.message for row in group.rows), *first.notes]
        line = [
            *(group.method, group.dataset, "/".join(group.failures) or "ok"),
            *(
                len(group.rows),
                len(group.finished),
                *figures,
                json.dumps(first.params),
            ),
            group.chosen or group.chosen_beforehand,
            any(row.distributed for row in group.rows),
            " ".join(dict.fromkeys(filter(None, messages))),
            not group.is_imported,
            *(group.selection.replace("best", "oracle"), group.n_settings, group.setting),
            "".join(dict.fromkeys(caveat.mark for caveat in own)),
            " | ".join(map(str, own)),
        ]
        writer.writerow(map(_as_text, line))
    run = {(group.dataset, group.method) for group in shown.groups}
    for (dataset, method), quote in shown.published.items():
        if (dataset, method) not in run:
            figures = [x for name in names for x in (None, None, quote.figure(name))]
            chosen, message = quote.chosen_with_labels or None, f"Published: {quote.source}."
            ending = ["{}", chosen, False, message, False, "", 0, "", "", ""]
            writer.writerow(map(_as_text, [method, dataset, "not run", 0, 0, *figures, *ending]))
    return buffer.getvalue()


def _in_order(shown: Arrangement, view: View) -> list[Group]:
    def place(group: Group) -> tuple[int, int]:
        return shown.datasets.index(group.dataset), shown.methods.index(group.method)

    return sorted(shown.groups, key=place) if view.methods or view.datasets else list(shown.groups)


def _as_text(value: object) -> object:
    """Text on one line, which a spreadsheet does not run as a formula."""
    return guarded(" ".join(value.splitlines())) if isinstance(value, str) else value
