"""Do the methods for several views gain on their best single view, under equal tuning?"""

from sscbench import load_dataset, run_campaign

# The cuts keep the dense `coreg` quick. `mlrssc` takes minutes a setting at this size.
DATASETS = {"msrc-v1": ""} | dict.fromkeys(["mfeat", "landuse21", "reuters1200"], "samples=800,")
METHODS = ["lmvsc", "coreg"]
N_SETTINGS = 8


def table(arguments):
    """Each figure is the best of its settings by the labels, for single views too."""
    yield ["Data", "Method", "All views (%)", "Its best single view (%)"]
    for name, options in DATASETS.items():
        views = ["none", *range(1, len(load_dataset(name).views) + 1)]
        rows = run_campaign(
            methods=METHODS,
            datasets=[f"{name}[{options}view={view}]" for view in views],
            tune=N_SETTINGS,
            jobs=2,
            out=arguments.out,
        )
        for method in METHODS:
            accuracies = {True: [], False: []}
            for row in (row for row in rows if row["method"] == method):
                accuracies["view=" in row["dataset_label"]].append(row["accuracy"])
            best = (f"{100 * max(accuracies[is_single]):.1f}" for is_single in (False, True))
            yield [f"`{name}`", f"`{method}`", *best]
