"""One problem's samples for `cluster` and `predict`, which may stay in their file."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import sparse

from sscbench.api.context import Context
from sscbench.arrays import BoolArray, IntArray, Matrix
from sscbench.data.choice import DatasetChoice
from sscbench.data.loading import load_choice
from sscbench.data.readers.reading import FeatureOrigin, Notes, ReadOptions, Request
from sscbench.data.user_files import read_and_report
from sscbench.errors import InputError
from sscbench.host.units import counted
from sscbench.numerics.threads import blocks_of

_ENTRIES_AT_ONCE = 2**22


@dataclass(frozen=True, eq=False)
class Source:
    """X has had all of its cut but `center` and `pca`. If it is `StoredRows`, take it in chunks."""

    X: Matrix
    pixel_mask: BoolArray | None
    notes: Notes

    def rows(self, wanted: IntArray, context: Context) -> Matrix:
        """Those of rising indices. All are read, so that a bad value shows before any work."""
        n, parts = self.X.shape[0], []
        context.require_memory(16 * len(wanted) * self.X.size // n, "the sample")
        for chunk in chunks_of(self.X):
            first, last = np.searchsorted(wanted, [chunk.start, chunk.stop])
            parts.append(self.X[chunk][wanted[first:last] - chunk.start])
            context.progress(chunk.stop, n, "reading")
        return sparse.vstack(parts, "csr") if sparse.issparse(parts[0]) else np.concatenate(parts)


def chunks_of(X: Matrix, *, made_dense: bool = False) -> list[slice]:
    """Runs of rows that take some tens of megabytes each."""
    per_row = X.shape[1] if made_dense else X.size // X.shape[0]
    return blocks_of(X.shape[0], max(1, _ENTRIES_AT_ONCE // max(per_row, 64)))


def open_source(
    choice: DatasetChoice,
    context: Context,
    *,
    ids: str | None,
    kept_open: ExitStack | None,
    like: FeatureOrigin | None = None,
) -> Source:
    """Load a dataset or a file. The keywords are those of `Request`."""
    choice = choice.without_transforms()
    cut, notes = choice.cut, Notes()
    if isinstance(choice.origin, Path) and not cut.trials:
        request = Request(choice.origin, ReadOptions(**choice.params), context.memory_ceiling)
        kept_open = kept_open if cut.is_whole else None
        request = replace(request, notes=notes, ids=ids, like=like, kept_open=kept_open)
        whole = read_and_report(request, context)
        if notes.ids is not None and len(notes.ids) != whole.X.shape[0]:
            raise InputError(
                f"--id gives {counted(len(notes.ids), 'id')} for "
                f"{counted(whole.X.shape[0], 'sample')}. Name another."
            )
        data = cut.apply(whole, context)
        if notes.ids is not None:
            kept = cut.kept_rows(whole)
            notes.ids = notes.ids if kept is None else [notes.ids[row] for row in kept]
            notes.ids += [""] * (data.X.shape[0] - len(notes.ids))  # added outliers have none
    else:
        loaded = load_choice(choice, context)
        if loaded.is_collection:
            raise InputError(
                f"{choice.label} is a collection of problems or trials. Use: sscbench run."
            )
        data = loaded.problems[0]
    if ids is not None and notes.ids is None:
        raise InputError(
            f"{choice.label} has no ids. Leave out --id: the labels keep the samples' order."
        )
    return Source(data.X, data.pixel_mask, notes)
