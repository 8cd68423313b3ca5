"""`ensc-plus` with search=approximate, beside the exact solve where that is within reach."""

from runs import run, unit_samples
from sweep import sweep_seconds

SUBSPACES = "synthetic[n_subspaces=40,ambient_dim=128,dim=10,per_subspace={},noise=0.3]"
CASES = [
    ("40 subspaces, 100,000 samples", SUBSPACES.format(2_500), ["exact", "approximate"]),
    ("40 subspaces, 1,000,000 samples", SUBSPACES.format(25_000), ["approximate"]),
    ("MNIST", "mnist", ["exact", "approximate"]),
    ("PIE (JPEG copy)", "pie-jpeg", ["exact", "approximate"]),
]


def table(arguments):
    times = ["Affinity (sweeps)", "Whole fit (sweeps)", "Whole fit (s)"]
    yield ["Data", "Search", *times, "Peak (GB)", "Optimal rows (%)", "Accuracy (%)"]
    for title, dataset, searches in (case for case in CASES if arguments.only in case[0]):
        sweep = sweep_seconds(unit_samples(dataset)[0])
        for search in searches:
            row = run(f"ensc-plus[search={search}]", dataset, arguments.out, keep=False)
            share = row["info"].get("optimal_share")
            yield [
                title,
                search,
                *(f"{row[name] / sweep:.3g}" for name in ("time_affinity", "time_total")),
                f"{row['time_total']:.1f}" + " (shared cores)" * row["shared_cores"],
                f"{row['peak_memory'] / 2**30:.2f}",
                "" if share is None else f"{100 * share:.0f}",
                f"{100 * row['accuracy']:.2f}",
            ]
