"""The oracle point and the coefficients of 100 atoms in the plane, for four values of λ."""

import numpy as np
from common import find_solver, on_sphere, parse, rows_of, save
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sscbench_ensc import orgen


def measure(arguments):
    points = on_sphere(np.random.default_rng(0), 101, 2)
    A, b, gamma = points[1:], points[0], arguments.gamma
    solver = find_solver(arguments.solver[-1], arguments.plugin)
    for l1_ratio in arguments.l1_ratios:
        if l1_ratio == 0:  # ridge regression has a closed form, and no active set
            c = A @ np.linalg.solve(A.T @ A + np.eye(2) / gamma, b)
        else:
            c = orgen(A, b, l1_ratio=l1_ratio, gamma=gamma, solver=solver).coefficients
        arrays = {"atoms": A, "coefficients": c, "oracle_point": gamma * (b - c @ A)}
        yield {"l1_ratio": l1_ratio, "gamma": gamma} | {
            k: v.round(10).tolist() for k, v in arrays.items()
        }


def draw(rows):
    figure = Figure(figsize=(3.2 * len(rows), 3.8), layout="constrained")
    for place, row in enumerate(rows, start=1):
        axes = figure.add_subplot(1, len(rows), place, projection="3d")
        A, heights, delta = (
            np.array(row["atoms"]),
            np.abs(row["coefficients"]),
            np.array(row["oracle_point"]),
        )
        axes.plot(*A.T, 0, "C7.", ms=3, label="atoms")
        for (x, y), height in zip(A[heights > 0], heights[heights > 0], strict=True):
            axes.plot([x, x], [y, y], [0, height], "C0-", lw=1, label="|coefficient|")
        axes.plot(
            *np.outer(delta / np.linalg.norm(delta), [-1.2, 1.2]),
            0,
            "C3--",
            lw=1,
            label="direction of the oracle point",
        )
        axes.plot(*delta, 0, "C3o", label="oracle point")
        axes.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1], zlim=(0, heights.max()))
        axes.set(xlabel="$x_1$", ylabel="$x_2$")
        axes.zaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5]))
        axes.set_title(f"λ = {row['l1_ratio']:g}: {np.count_nonzero(heights)} nonzero", y=0.92)
        axes.set_box_aspect(None, zoom=0.88)
    handles = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(f"The elastic net in two dimensions, γ = {rows[0]['gamma']:g}", fontsize=10)
    return figure


if __name__ == "__main__":
    options = parse(__doc__, ["rfss"], l1_ratios=[1.0, 0.9, 0.3, 0.0], gamma=50.0)
    save(draw(rows_of("oracle", options, measure)), "oracle", options)
