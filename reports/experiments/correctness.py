"""How often EnSC keeps to a sample's subspace, by experiment and by the sufficient condition."""

import numpy as np
from common import find_solver, on_sphere, parse, plain_ticks, rows_of, save
from matplotlib.figure import Figure

from sscbench_ensc import meets_sufficient_condition, orgen

N_SUBSPACES, DIM, AMBIENT_DIM = 4, 8, 20


def union_of_subspaces(generator, size):
    bases = np.linalg.qr(generator.standard_normal((N_SUBSPACES, AMBIENT_DIM, DIM)))[0]
    y = np.arange(size) % N_SUBSPACES
    return np.einsum("nfd,nd->nf", bases[y], on_sphere(generator, size, DIM)), y


def measure(arguments):
    solver = find_solver(arguments.solver[-1], arguments.plugin)
    for size in arguments.sizes:
        draws = [
            union_of_subspaces(np.random.default_rng(t), size) for t in range(arguments.trials)
        ]
        for l1_ratio in arguments.l1_ratios:
            outcomes = []
            for X, y in draws:
                for j in range(min(size, arguments.samples)):
                    rest, same = np.arange(size) != j, y == y[j]
                    weights = {"l1_ratio": l1_ratio, "gamma": arguments.gamma}
                    c = orgen(X[rest], X[j], solver=solver, **weights).coefficients
                    holds = meets_sufficient_condition(X[j], X[rest & same], X[~same], **weights)
                    outcomes.append((not c[~same[rest]].any(), holds))
            correct, proved = np.array(outcomes).T
            yield {
                "size": size,
                "l1_ratio": l1_ratio,
                "experiment": correct.mean(),
                "condition": proved.mean(),
                "counterexamples": int((proved & ~correct).sum()),
                "samples": len(outcomes),
                "trials": arguments.trials,
                "gamma": arguments.gamma,
                "solver": arguments.solver[-1],
            }


def draw(rows):
    sizes, ratios = (
        list(dict.fromkeys(row[name] for row in rows)) for name in ("size", "l1_ratio")
    )
    figure = Figure(figsize=(13.5, 4), layout="constrained")
    *maps, curves = figure.subplots(1, 3)
    for axes, name, style in zip(maps, ("experiment", "condition"), ("o-", "s--"), strict=True):
        shares = 100 * np.reshape([row[name] for row in rows], (len(sizes), len(ratios))).T
        axes.imshow(shares, vmin=0, vmax=100, cmap="Blues", aspect="auto")
        for (i, j), share in np.ndenumerate(shares):
            axes.text(
                j, i, f"{share:.0f}", ha="center", va="center", color="w" if share > 55 else "k"
            )
        axes.set(
            title=f"Subspace preserving (%), by {name}",
            xlabel="Samples N",
            ylabel="Weight of the ℓ₁ term, λ",
        )
        axes.title.set_fontsize(10)
        axes.set_xticks(range(len(sizes)), [f"{size:,}" for size in sizes])
        axes.set_yticks(range(len(ratios)), ratios)
        for colour, ratio in enumerate(ratios[:5:2]):
            curves.plot(
                sizes, shares[2 * colour], f"C{colour}{style}", label=f"λ = {ratio}, {name}", ms=4
            )
    curves.set(xscale="log", xlabel="Samples N", ylabel="Subspace preserving (%)")
    plain_ticks(curves.xaxis, sizes)
    curves.grid(alpha=0.25)
    figure.legend(loc="outside right center", frameon=False, fontsize=9)
    first = rows[0]
    figure.suptitle(
        f"{N_SUBSPACES} subspaces of dimension {DIM} in {AMBIENT_DIM}, γ = {first['gamma']:g}, "
        f"{first['samples']} samples a cell from {first['trials']} draws",
        fontsize=10,
    )
    return figure


if __name__ == "__main__":
    options = parse(
        __doc__,
        ["rfss"],
        sizes=[100, 200, 400, 800, 1600, 3200],
        l1_ratios=[0.99, 0.95, 0.9, 0.8, 0.6, 0.4, 0.2, 0.1],
        gamma=50.0,
        trials=10,
        samples=20,
    )
    save(draw(rows_of("correctness", options, measure)), "correctness", options)
