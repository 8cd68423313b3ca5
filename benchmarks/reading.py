"""The time to read a CSV file of 200,000 × 100, as a multiple of pyarrow's on the same file."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
from pyarrow import csv

from sscbench.data import read_file

N_SAMPLES, N_FEATURES, N_ROUNDS = 200_000, 100, 5


def main() -> None:
    X = np.random.default_rng(0).normal(size=(N_SAMPLES, N_FEATURES)).round(6)
    columns = {f"f{place}": values for place, values in enumerate(X.T)}
    ids = [f"sample {number}" for number in range(N_SAMPLES)]
    labels = np.array(["oak", "ash", "elm"])[np.arange(N_SAMPLES) % 3]
    tables = {"numbers": columns, "with ids and labels": {"id": ids, **columns, "label": labels}}
    with TemporaryDirectory() as folder:
        for name, table in tables.items():
            csv.write_csv(pa.table(table), path := Path(folder, "table.csv"))
            assert np.array_equal(read_file(path).X, X)
            seconds = {read_file: [], csv.read_csv: []}
            for _ in range(N_ROUNDS):
                for read, times in seconds.items():
                    start = time.perf_counter()
                    read(path)
                    times.append(time.perf_counter() - start)
            ours, theirs = map(min, seconds.values())
            print(f"{name}: {ours:.2f} s, pyarrow {theirs:.2f} s, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
