"""Write results as CSV."""

import csv
import io
import json
from collections.abc import Iterable, Sequence

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.metrics import ReportedMetric
from sscbench.host.spreadsheet import guarded
from sscbench.store.record import Published

_AFTER_METRICS = """params chosen_with_true_labels distributed message run_here selection settings
    setting marks caveats"""


def csv_lines(shown: Arrangement, metrics: Sequence[ReportedMetric]) -> dict[tuple[str, str], str]:
    """The header, and then by dataset and method a line in the rows' own units.

    Each metric has three columns: its mean, its standard deviation, and the published one.
    """
    names, caveats = [metric.name for metric in metrics], shown.caveats_of(metrics)
    columns = [text for name in names for text in (name, f"{name}_sd", f"{name}_published")]
    header = ["method", "dataset", "status", "seeds", "seeds_ok", *columns, *_AFTER_METRICS.split()]
    lines, cells = {("", ""): csv_line(header)}, list(shown.cells)
    if shown.query.methods or shown.query.datasets:
        cells.sort(key=lambda cell: (shown.datasets.index(cell[0]), shown.methods.index(cell[1])))
    for dataset, method in dict.fromkeys([*cells, *shown.published]):
        quote = shown.published.get((dataset, method)) or Published()
        fields: dict[str, object] = {f"{name}_published": quote.figure(name) for name in names}
        fields |= {"method": method, "dataset": dataset, "status": "not run", "params": "{}"}
        fields |= {
            "seeds": 0,
            "seeds_ok": 0,
            "settings": 0,
            "distributed": False,
            "run_here": False,
        }
        fields["chosen_with_true_labels"] = quote.chosen_with_labels or None
        fields["message"] = f"Published: {quote.source}."
        if group := shown.cells.get((dataset, method)):
            own, first = [caveat for caveat in caveats if caveat.touches([group])], group.first
            messages = filter(None, [*(row.message for row in group.rows), *first.notes])
            is_chosen = group.selection in ("oracle", "best") and group.n_settings > 1
            fields |= {name: group.mean(name) for name in names}
            fields |= {f"{name}_sd": group.spread(name) for name in names}
            fields |= {
                "status": "/".join(group.failures) or "ok",
                "seeds": len(group.rows),
                "seeds_ok": len(group.finished),
                "params": json.dumps(first.params),
                "chosen_with_true_labels": is_chosen or group.is_preset_with_labels,
                "distributed": any(row.distributed for row in group.rows),
                "message": " ".join(dict.fromkeys(messages)),
                "run_here": first.provenance.run_here,
                "selection": group.selection.replace("best", "oracle"),
                "settings": group.n_settings,
                "setting": first.method_label,
                "marks": "".join(dict.fromkeys(caveat.mark for caveat in own)),
                "caveats": " | ".join(map(str, own)),
            }
        lines[dataset, method] = csv_line(map(fields.get, header))
    return lines


def csv_line(values: Iterable[object]) -> str:
    """Each text is kept on one line, in a form that a spreadsheet does not run as a formula."""
    fields = (guarded(" ".join(v.splitlines())) if isinstance(v, str) else v for v in values)
    csv.writer(buffer := io.StringIO(), lineterminator="\n").writerow(fields)
    return buffer.getvalue()
