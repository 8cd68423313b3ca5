"""Read LIBSVM files: `label index:value ...` on each line."""

import io
import itertools
import re
from array import array
from collections.abc import Iterable, Sequence
from pathlib import Path

from sscbench.api.kinds import Data
from sscbench.data.readers.labels import label_values
from sscbench.data.readers.numbers import looks_numeric
from sscbench.data.readers.reading import FeatureOrigin, Request, refuse_oversize
from sscbench.data.readers.streams import text_lines
from sscbench.errors import InputError
from sscbench.host.units import counted

_LINE = re.compile(r"\s*+((?P<label>[^\s:;]++)\s++)?((\d++|qid):[^\s:,;]++\s*+)++(#.*)?\s*")
_LABEL = re.compile(r"\s*+([^\s:]++(?!:))?")
# A damaged line or two at the start must not hide the format.
_LINES_TRIED = 20


def is_libsvm(path: Path) -> bool:
    """Whether a first line has the form with a numeric label, or all have it with any or none."""
    lines = (line for line in text_lines(path) if line.strip() and not line.startswith("#"))
    found = [_LINE.fullmatch(line) for line in itertools.islice(lines, _LINES_TRIED)]
    labels = [match["label"] or "" for match in found if match]
    if any(all(map(looks_numeric, label.split(","))) for label in labels):
        return True
    return len(labels) == len(found) > 0


def read_libsvm_file(request: Request) -> Data:
    """Read the file. Its indices may start at 0 or at 1."""
    from sklearn.datasets import load_svmlight_file

    # scikit-learn would read every label as a float, so it gets only the pairs.
    plain, labels, lines, n_comments = io.BytesIO(), list[str](), array("q"), 0
    for number, line in enumerate(text_lines(request.path), start=1):
        record = line.partition("#")[0].strip()
        if not record or (label := _LABEL.match(record)) is None:
            n_comments += 1
            continue
        if "_" in record[label.end() :]:  # Python would take it for a mark between thousands.
            raise InputError(f"row {number} is not LIBSVM: a number holds _. Correct the row.")
        labels.append(label[0])
        lines.append(number)
        plain.write(f"0 {record[label.end() :]}\n".encode())
        refuse_oversize((plain.tell() // 8 + 8 * len(labels),), request.memory_limit)
    plain.seek(0)
    try:
        X, _ = load_svmlight_file(plain, zero_based=True)
    except (ValueError, OverflowError) as error:
        # The parser reads line by line, so the stream stands at the end of the bad one.
        row = lines[plain.getvalue().count(b"\n", 0, plain.tell() - 1)]
        raise InputError(f"row {row} is not LIBSVM ({error}). Correct the row.") from None
    first = None if request.like is None else request.like.first_index
    first = int(X.nnz > 0 and X.indices.min() > 0) if first is None else first
    if X[:, :first].nnz:
        raise InputError(
            "it has the index 0, but the model's features count from 1. Add 1 to each."
        )
    notes = request.notes
    notes.origin = FeatureOrigin(first_index=first)
    notes.label_place = lambda sample: f"row {lines[sample]}"
    notes.value_place = lambda sample, index: f"row {lines[sample]}, index {index + first}"
    notes.remarks.append("LIBSVM")
    if n_comments:
        notes.remarks.append(f"{counted(n_comments, 'empty or comment line')} passed over")
    _refuse_strays(labels, lines, X.getnnz(axis=1) == 0)
    if request.options.labels is False or not any(labels):
        return Data(X[:, first:])
    if several := next((sample for sample, label in enumerate(labels, 1) if "," in label), 0):
        raise InputError(
            f"it is multi-label LIBSVM: row {lines[several - 1]} has the labels "
            f"{labels[several - 1][:40]}, but a sample can have only one class. To read the "
            "samples alone: labels=false."
        )
    return Data(X[:, first:], label_values(labels))


def _refuse_strays(labels: list[str], lines: Sequence[int], is_empty: Iterable[bool]) -> None:
    """A line with only a label is a sample of zeros, but a lone word is a title or a total."""
    usual = {label for label, empty in zip(labels, is_empty, strict=True) if not empty}
    for label, line in zip(labels, lines, strict=True):
        if label not in usual and not all(map(looks_numeric, label.split(","))):
            raise InputError(f"row {line} is not LIBSVM: it holds only {label[:40]!r}. Remove it.")
