"""Score labels that were computed elsewhere."""

from dataclasses import dataclass
from pathlib import Path

from sscbench import Context, InputError, Labeller, Labelling
from sscbench.arrays import Matrix
from sscbench_baselines.outside.results import as_labelling


@dataclass
class Imported(Labeller):
    """Labels from a file, one for each sample in the dataset's order. They have no time."""

    name = "imported"
    accepts_sparse = True
    runs_here = False

    file: str

    def check(self) -> None:
        super().check()
        if Path(self.file).is_dir():
            raise InputError(f"imported: {self.file!r} is a folder. Name the file of labels.")

    def input_files(self) -> list[str]:
        return [self.file]

    def label(self, X: Matrix, context: Context) -> Labelling:
        from sscbench.data import read_array

        labels = read_array(self.file, memory_limit=context.memory_limit)
        return as_labelling(labels, X.shape[0], self.file)
