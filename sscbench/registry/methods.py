"""Turn a method's spec into the settings in force: defaults, then preset, then the user's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from sscbench.api.component import Component
from sscbench.api.kinds import AffinityBuilder, Labeller, MethodBase
from sscbench.api.parameters import Parameter, complete_values, parameters_of
from sscbench.api.spec import Spec, parse_spec
from sscbench.api.spectral_options import SpectralOptions
from sscbench.errors import InputError, UnavailableError
from sscbench.registry.loading import Entry, Registry
from sscbench.registry.runnable import Clustering, PlainClusterer, Runnable, Spectral

# A run supplies these to a plain clusterer.
RUN_ARGUMENTS = ("n_clusters", "random_state")
MERGE = "merge_duplicates"
_DEEPEST_NESTING = 8


@dataclass(frozen=True)
class Method:
    """A method with every parameter settled.

    `own_params` go to its constructor and decide the affinity. `options` decide what happens to
    the affinity afterwards, and are None for a method with no graph.
    """

    entry: Entry
    own_params: Mapping[str, Any]
    options: SpectralOptions | None
    merge_duplicates: bool
    #: The solvers and methods it will call; their code is part of what made a result.
    helpers: tuple[Entry, ...] = ()
    #: What it and its helpers declare that they read.
    files: tuple[Path, ...] = ()
    #: The parameters that have no effect on it, with the reasons.
    ignored: Mapping[str, str] = field(default_factory=dict)
    uses_seed: bool = False

    @property
    def params(self) -> dict[str, Any]:
        """All parameters in force."""
        return {**(asdict(self.options) if self.options else {}), **self.affinity_params}

    @property
    def affinity_params(self) -> dict[str, Any]:
        """Those that decide the affinity."""
        return {MERGE: self.merge_duplicates, **self.own_params}

    @property
    def deterministic(self) -> bool:
        """Whether it and its helpers all promise that the seed does not matter to the affinity."""
        entries = (self.entry, *self.helpers)
        may_repeat = self.options is not None and not self.uses_seed
        return may_repeat and all(declares(e.cls, "deterministic") for e in entries)

    @property
    def runs_here(self) -> bool:
        """False if its labels, or those of a method inside it, were computed elsewhere."""
        return all(getattr(e.cls, "runs_here", True) for e in (self.entry, *self.helpers))

    def unavailable(self) -> str | None:
        """Why it cannot run here and what to install, or None."""
        for entry in (self.entry, *self.helpers):
            if reason := entry.unavailable():
                return f"{entry.kind.capitalize()} {entry.name} {reason}"
        return None

    def runnable(self) -> Runnable:
        """A new object with these settings."""
        if self.options is not None:
            return Spectral(self._create({}), self.options, self.merge_duplicates)
        is_labeller = issubclass(self.entry.cls, Labeller)
        labeller = self._create({}) if is_labeller else PlainClusterer(self._clusterer)
        accepts_sparse = declares(self.entry.cls, "accepts_sparse")
        return Clustering(self.entry.name, labeller, self.merge_duplicates, accepts_sparse)

    def _clusterer(self, n_clusters: int, seed: int) -> Any:
        supplied = dict(zip(RUN_ARGUMENTS, (n_clusters, seed), strict=True))
        return self._create({k: v for k, v in supplied.items() if k in self.entry.parameters})

    def _create(self, supplied: Mapping[str, Any]) -> Any:
        if reason := self.unavailable():
            raise UnavailableError(reason)
        return self.entry.cls(**self.own_params, **supplied)


def declares(cls: type, promise: str) -> bool:
    """`Component.declares`, for any registered class. scikit-learn's promise nothing."""
    return issubclass(cls, Component) and cls.declares(promise)


def resolve_method(
    spec: Spec, registry: Registry, dataset: str | None = None, *, depth: int = 0
) -> Method:
    """Check a spec in full, with the preset for `dataset` beneath it. Raises `InputError`."""
    entry = registry.entry("method", spec.name)
    given = {**getattr(entry.cls, "presets", {}).get(dataset, {}), **spec.params}
    own = entry.parameters
    shared = {MERGE: Parameter(MERGE, bool, getattr(entry.cls, "merges_duplicates", False))}
    if issubclass(entry.cls, AffinityBuilder):
        for name, parameter in parameters_of(SpectralOptions).items():
            shared[name] = replace(parameter, default=getattr(entry.cls.spectral, name))
    elif not issubclass(entry.cls, Labeller):
        own = {name: p for name, p in own.items() if name not in RUN_ARGUMENTS}
    values = complete_values(shared | own, given, spec.name)
    own_params = {name: values.pop(name) for name in own}
    merge_duplicates = values.pop(MERGE, False)
    method = Method(entry, own_params, None, merge_duplicates)
    if not issubclass(entry.cls, Component):
        return method

    # A clusterer's own are not known yet; any will do to ask it about the rest.
    stand_ins = dict.fromkeys(entry.parameters.keys() - own.keys(), 2)
    component: Component = entry.cls(**own_params, **stand_ins)
    ignored = {}
    if isinstance(component, MethodBase):
        component.check()
        method = _with_helpers(method, component, registry, depth)
    if isinstance(component, AffinityBuilder):
        options = replace(type(component).spectral, **values)
        method = replace(method, options=options, uses_seed=component.uses_seed())
        ignored = {name: why for name, why in options.ignored().items() if name not in own}
    files = (*map(Path, component.input_files()), *method.files)
    if missing := [file for file in files if not file.exists()]:
        raise InputError(f"{spec.name} reads {missing[0]}, which does not exist. Check the path.")
    return replace(method, files=files, ignored=ignored | dict(component.ignored_parameters()))


def resolve_in_effect(
    spec: Spec, registry: Registry, dataset: str | None = None
) -> tuple[Method, list[str]]:
    """`resolve_method`, less what was typed in vain, with a warning for each such parameter."""
    ignored = resolve_method(spec, registry, dataset).ignored
    in_effect = Spec(spec.name, {k: v for k, v in spec.params.items() if k not in ignored})
    in_vain = [name for name in spec.params if name in ignored]
    warnings = [f"{spec.name}: {name} has no effect, as {ignored[name]}." for name in in_vain]
    return resolve_method(in_effect, registry, dataset), warnings


def _with_helpers(method: Method, component: MethodBase, registry: Registry, depth: int) -> Method:
    if depth > _DEEPEST_NESTING:
        raise InputError(f"{method.entry.name} runs itself without end. Give it another method.")
    helpers, files = list[Entry](), list[Path]()
    for spec in map(parse_spec, component.solver_specs()):
        files += map(Path, _checked_solver(spec, registry).input_files())
        helpers.append(registry.entry("solver", spec.name))
    for spec in map(parse_spec, component.method_specs()):
        inner = resolve_method(spec, registry, depth=depth + 1)
        helpers, files = [*helpers, inner.entry, *inner.helpers], [*files, *inner.files]
    return replace(method, helpers=tuple(dict.fromkeys(helpers)), files=tuple(files))


def _checked_solver(spec: Spec, registry: Registry) -> Component:
    entry = registry.entry("solver", spec.name)
    solver: Component = entry.cls(**complete_values(entry.parameters, spec.params, spec.name))
    solver.check()
    return solver
