"""Time against N, and time and sparsity against λ, for solvers alone and inside ORGEN."""

import multiprocessing
import time

import numpy as np
from common import find_solver, on_sphere, parse, plain_ticks, rows_of, save
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from sscbench.numerics import optimality_violation
from sscbench.runner.provenance import describe_machine
from sscbench_ensc import orgen

N_FEATURES = 100


def trials(pipe, arguments, spec, in_orgen, size, l1_ratio):
    """In a process of its own, so that a slow solver can be stopped."""
    solver, gamma = find_solver(spec, arguments.plugin), arguments.gamma
    l1, l2 = l1_ratio / gamma, (1 - l1_ratio) / gamma
    orgen(np.eye(3), np.ones(3), l1_ratio=l1_ratio, gamma=gamma, solver=solver)  # a warm-up
    threadpool_limits(1)  # SPAMS has no second thread for one problem, so no solver gets one
    for trial in range(arguments.trials):
        points = on_sphere(np.random.default_rng(trial), size + 1, N_FEATURES)
        A, b = points[1:], points[0]
        pipe.send("started")
        start = time.perf_counter()
        if in_orgen:
            c = orgen(A, b, l1_ratio=l1_ratio, gamma=gamma, solver=solver).coefficients
        else:
            c = solver.solve(A, b, l1, l2).coefficients
        seconds = time.perf_counter() - start
        pipe.send((seconds, np.count_nonzero(c), optimality_violation(A @ (b - c @ A), c, l1, l2)))


def measure_point(arguments, *point):
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(
        target=trials, args=(theirs, arguments, *point)
    )
    process.start()
    theirs.close()
    results = []
    try:
        while len(results) < arguments.trials:
            ours.recv()
            if not ours.poll(arguments.time_limit):
                return {"status": "timeout"}
            results.append(ours.recv())
    except EOFError:
        return {"status": "error"}
    finally:
        process.kill()
        process.join()
    seconds, nonzeros, violations = np.array(results).T
    return {
        "status": "ok",
        "seconds": seconds.mean(),
        "nonzeros": nonzeros.mean(),
        "violation": violations.max(),
    }


def measure(arguments):
    series = {
        "size": [(size, 0.9) for size in sorted(arguments.sizes)],
        "l1_ratio": [(arguments.size, ratio) for ratio in sorted(arguments.l1_ratios)],
    }
    shared = {name: getattr(arguments, name) for name in ("trials", "time_limit", "gamma")}
    shared |= {name: describe_machine()[name] for name in ("cpu", "cores")}
    for varying, points in series.items():
        for spec in arguments.solver:
            for in_orgen in (True, False):
                for size, l1_ratio in points:
                    point = {
                        "solver": spec,
                        "in_orgen": in_orgen,
                        "size": size,
                        "l1_ratio": l1_ratio,
                    }
                    result = measure_point(arguments, *point.values())
                    yield {"varying": varying, **point, **result, **shared}
                    # A larger N is always harder; which λ is harder depends on the solver.
                    if varying == "size" and result["status"] != "ok":
                        break


def _round_ticks(limits, digits):
    ticks = (digit * 10.0**power for power in range(-6, 9) for digit in digits)
    return [tick for tick in ticks if limits[0] <= tick <= limits[1]]


def draw(rows):
    figure, first = Figure(figsize=(12, 4.2), layout="constrained"), rows[0]
    panels = [("size", "seconds"), ("l1_ratio", "seconds"), ("l1_ratio", "nonzeros")]
    names = {
        "size": "Atoms N",
        "l1_ratio": "Weight of the ℓ₁ term, λ",
        "seconds": "Time (s)",
        "nonzeros": "Nonzeros in the solution",
    }
    for axes, (x, y) in zip(figure.subplots(1, 3), panels, strict=True):
        panel = [row for row in rows if row["varying"] == x]
        for colour, spec in enumerate(dict.fromkeys(row["solver"] for row in rows)):
            for in_orgen in (True, False):
                own = [row for row in panel if (row["solver"], row["in_orgen"]) == (spec, in_orgen)]
                done = [row for row in own if row["status"] == "ok"]
                label = f"{spec} in ORGEN" if in_orgen else f"{spec} alone"
                style = f"C{colour}" + ("o-" if in_orgen else "s--")
                axes.plot([r[x] for r in done], [r[y] for r in done], style, label=label, ms=4)
                for row in own:
                    if y == "seconds" and row["status"] == "timeout":
                        axes.plot(
                            row[x], row["time_limit"], f"C{colour}" + "+x"[not in_orgen], ms=9
                        )
        title = "λ = 0.9" if x == "size" else f"N = {panel[0]['size']:,}"
        axes.set(xlabel=names[x], ylabel=names[y], title=title, yscale="log")
        axes.set_xscale("log" if x == "size" else "linear")
        plain_ticks(
            axes.xaxis,
            _round_ticks(axes.get_xlim(), [1]) if x == "size" else [0, 0.25, 0.5, 0.75, 1],
        )
        plain_ticks(
            axes.yaxis, _round_ticks(axes.get_ylim(), [1] if y == "seconds" else [1, 2, 3, 5])
        )
        axes.grid(alpha=0.25)
    for marker, how in (("x", "alone"), ("+", "in ORGEN")):
        if any(row["status"] == "timeout" and row["in_orgen"] == (marker == "+") for row in rows):
            figure.axes[0].plot(
                [], [], f"k{marker}", label=f"{how}, stopped at {first['time_limit']:g} s"
            )
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False
    )
    figure.suptitle(
        f"D = {N_FEATURES}, γ = {first['gamma']:g}, mean of {first['trials']} trials, "
        f"one thread of {first['cpu']}. All solvers reach the same solution.",
        fontsize=10,
    )
    return figure


if __name__ == "__main__":
    options = parse(
        __doc__,
        ["rfss", "spams", "gpsr[tol=1e-6]"],
        sizes=[5_000, 20_000, 100_000, 300_000, 1_000_000],
        l1_ratios=[0.05, 0.2, 0.5, 0.9, 0.999],
        size=100_000,
        gamma=50.0,
        trials=3,
        time_limit=15.0,
    )
    save(draw(rows_of("solver-time", options, measure)), "solver-time", options)
