"""The later methods that scale, on all of a dataset and on a tenth of it."""

from runs import run

METHODS = {
    ("mnist", 7_000): ["lsc", "sssc", "s5c", "esc", "k-fsc[landmarks=500]", "k-fsc"],
    ("covtype", 58_101): ["lsc", "sssc", "k-fsc[landmarks=500]"],
}


def table(arguments):
    yield ["Data", "Method", "Time (s)", "Peak (GB)", "Affinity or fit ÷ a tenth's"]
    for (dataset, tenth), methods in METHODS.items():
        for method in (method for method in methods if arguments.only in f"{dataset} {method}"):
            part, whole = (
                run(method, spec, arguments.out, keep=False)
                for spec in (f"{dataset}[samples={tenth}]", dataset)
            )
            small, large = (row["time_affinity"] or row["time_total"] for row in (part, whole))
            yield [
                f"`{dataset}`",
                f"`{method}`",
                f"{whole['time_total']:.1f}" + " (shared cores)" * whole["shared_cores"],
                f"{whole['peak_memory'] / 2**30:.2f}",
                f"{large / small:.1f}",
            ]
