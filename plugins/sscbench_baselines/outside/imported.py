"""Score labels that were computed elsewhere."""

from dataclasses import dataclass
from pathlib import Path

from sscbench import Context, InputError, Labeller, Labelling
from sscbench.arrays import Matrix
from sscbench_baselines.outside.results import as_labelling


@dataclass
class Imported(Labeller):
    """Labels from a file, matched with the samples by id or else by place. They have no time.

    Parameters
    ----------
    file
        A table, or a file of arrays, with a cluster for each sample. -1 means that it has none.
    column
        The column or variable with the clusters, if the file has several.
    """

    name = "imported"
    accepts_sparse = True
    runs_here = False

    file: str
    column: int | str | None = None

    def check(self) -> None:
        super().check()
        if Path(self.file).is_dir():
            raise InputError(f"imported: {self.file!r} is a folder. Name the file of labels.")

    def input_files(self) -> list[str]:
        return [self.file]

    def label(self, X: Matrix, context: Context) -> Labelling:
        from sscbench.data import read_clusters

        clusters = read_clusters(
            self.file,
            X.shape[0],
            ids=context.sample_ids,
            column=self.column,
            memory_limit=context.memory_limit,
        )
        return as_labelling(clusters, X.shape[0], self.file)
