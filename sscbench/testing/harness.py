"""Find the checks that apply to a target, run them, and turn what they raise into results."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from sscbench.api.kinds import AffinityBuilder, Dataset, Labeller, Metric
from sscbench.api.parameters import REQUIRED
from sscbench.api.solver import Solver
from sscbench.api.spec import Spec, parse_spec
from sscbench.api.stages import GraphStep, Partitioner
from sscbench.errors import InputError, SscbenchWarning, UnavailableError, unknown_name
from sscbench.registry import KINDS, Entry, Registry, default_registry
from sscbench.registry.methods import RUN_ARGUMENTS, resolve_method, resolve_object
from sscbench.registry.stages import Stage
from sscbench.testing import checks, stage_checks


@dataclass(frozen=True)
class CheckResult:
    """One check of one component. `passed` is None if it could not run here."""

    component: str
    check: str
    passed: bool | None
    message: str = ""

    def __str__(self) -> str:
        verdict = {True: "ok  ", False: "FAIL", None: "skip"}[self.passed]
        line = f"{verdict}  {self.component}: {self.check}"
        return f"{line}. {self.message}" if self.message else line


def check_plugin(target: object) -> None:
    """Raise `AssertionError` unless every check passes. `target` is as for `run_checks`.

    A method must give a finite, symmetric, nonnegative graph, leave its input unchanged, and repeat
    with the seed. It must score 95% on orthogonal subspaces, and gain at most 8 points from samples
    that are sorted by class. Each promise that it makes, such as `deterministic` or
    `accepts_sparse`, is tested too.

    A transform must treat new samples as the fitted ones, and be possible to save. A graph step or
    a partitioner must score 95% on three clear blocks. A solver must meet the optimality conditions
    to 1e-4. A dataset must load the same twice, and a metric must not depend on the clusters'
    names.
    """
    results = run_checks(target)
    if failures := [str(result) for result in results if result.passed is not True]:
        raise AssertionError("\n".join(failures))


def run_checks(target: object, registry: Registry | None = None) -> list[CheckResult]:
    """Check a component, given as a spec, a class or an object, or a plugin given by name."""
    registry = registry or default_registry()
    if not isinstance(target, str):
        component = target() if isinstance(target, type) else target
        name = getattr(component, "name", type(component).__name__)
        return list(_run(name, partial(_checks_of_object, component, registry), registry))

    spec = parse_spec(target)
    entries = [entry for kind in KINDS for entry in registry.entries(kind)]
    chosen = [e for e in entries if e.name == spec.name] or [
        e for e in entries if spec.name in (e.plugin.name, e.plugin.package)
    ]
    plugins = {spec.name, *(entry.plugin.name for entry in chosen)}
    results = [
        CheckResult(problem.plugin.name, "loads", False, problem.message)
        for problem in registry.problems
        if {problem.plugin.name, problem.plugin.package} & plugins
    ]
    if not chosen and not results:
        known = [*(entry.name for entry in entries), *(plugin.name for plugin in registry.plugins)]
        error = unknown_name("component or plugin", spec.name, known)
        raise InputError(f"{error} A new plugin must be installed first: pip install -e ./NAME")
    for entry in chosen:
        own = Spec(entry.name, spec.params)
        required = (name for name, p in entry.parameters.items() if p.default is REQUIRED)
        needed = [name for name in required if name not in RUN_ARGUMENTS]
        if needed and entry.name != spec.name:
            advice = f"Check it alone, as {entry.name}[{needed[0]}=...]."
            results.append(CheckResult(entry.name, "needs parameters", None, advice))
            continue
        if entry.hint:
            results.append(CheckResult(entry.name, "its parameters can be read", True, entry.hint))
        results += _run(str(own), partial(_checks_of_entry, entry, own, registry), registry)
    return results


def _checks_of_entry(entry: Entry, spec: Spec, registry: Registry) -> checks.Checks:
    if entry.kind == "transform":
        return stage_checks.transform_checks(Stage.named(entry.kind, spec, registry))
    if entry.kind != "method":
        return _checks_of_object(registry.create(entry.kind, spec), registry)
    return checks.method_checks(resolve_method(spec, registry), registry)


def _checks_of_object(component: Any, registry: Registry) -> checks.Checks:
    if isinstance(component, AffinityBuilder | Labeller):
        return checks.method_checks(resolve_object(component, registry), registry)
    if isinstance(component, Solver):
        return checks.solver_checks(component)
    if isinstance(component, Dataset):
        return checks.dataset_checks(component)
    if isinstance(component, Metric):
        return checks.metric_checks(component)
    if isinstance(component, GraphStep):
        return stage_checks.graph_step_checks(Stage.of("graph_step", component), registry)
    if isinstance(component, Partitioner):
        return stage_checks.partitioner_checks(Stage.of("partitioner", component), registry)
    if hasattr(component, "fit") and hasattr(component, "transform"):
        return stage_checks.transform_checks(Stage.of("transform", component))
    raise InputError(f"{component!r} derives from none of sscbench's base classes for plugins.")


def _run(
    name: str, make_checks: Callable[[], checks.Checks], registry: Registry
) -> Iterator[CheckResult]:
    found: checks.Checks = {}
    yield _attempt(name, "can be constructed", lambda: found.update(make_checks()), registry)
    for title, check in found.items():
        yield _attempt(name, title, check, registry)


def _attempt(name: str, title: str, check: Callable[[], object], registry: Registry) -> CheckResult:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SscbenchWarning)
            check()
    except UnavailableError as error:
        return CheckResult(name, title, None, str(error))
    except checks.NonconformanceError as error:
        return CheckResult(name, title, False, str(error))
    except Exception as error:
        place = registry.place_of(error)
        where = f" (at {place})" if place else ""
        return CheckResult(name, title, False, f"{type(error).__name__}: {error}{where}")
    return CheckResult(name, title, True)
