"""Turn a method's spec into the settings in force: defaults, then preset, then the user's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from sscbench.api.component import Component
from sscbench.api.kinds import AffinityBuilder
from sscbench.api.parameters import complete_values, parameters_of
from sscbench.api.spec import Spec, parse_spec
from sscbench.api.spectral_options import SpectralOptions
from sscbench.errors import UnavailableError
from sscbench.registry.loading import Entry, Registry

# A run supplies these to a plain clusterer.
RUN_ARGUMENTS = ("n_clusters", "random_state")


@dataclass(frozen=True)
class Method:
    """A method with every parameter settled.

    `own_params` go to its constructor and decide the affinity. `options` decide what happens to
    the affinity afterwards, and are None for a plain clusterer.
    """

    entry: Entry
    own_params: Mapping[str, Any]
    options: SpectralOptions | None
    #: The solvers it will call; their code is part of what made a result.
    solvers: tuple[Entry, ...] = ()

    @property
    def params(self) -> dict[str, Any]:
        """All parameters in force."""
        return {**(asdict(self.options) if self.options else {}), **self.own_params}

    def unavailable(self) -> str | None:
        """Why it cannot run here and what to install, or None."""
        for entry in (self.entry, *self.solvers):
            if reason := entry.unavailable():
                return f"{entry.kind.capitalize()} {entry.name} {reason}"
        return None

    def builder(self) -> AffinityBuilder:
        """A new affinity builder with these settings."""
        builder: AffinityBuilder = self._create({})
        return builder

    def clusterer(self, n_clusters: int, seed: int) -> Any:
        """A new plain clusterer with these settings."""
        supplied = dict(zip(RUN_ARGUMENTS, (n_clusters, seed), strict=True))
        return self._create({k: v for k, v in supplied.items() if k in self.entry.parameters})

    def _create(self, supplied: Mapping[str, Any]) -> Any:
        if reason := self.unavailable():
            raise UnavailableError(reason)
        return self.entry.cls(**self.own_params, **supplied)


def resolve_method(spec: Spec, registry: Registry, dataset: str | None = None) -> Method:
    """Check a spec in full, with the preset for `dataset` beneath it. Raises `InputError`."""
    entry = registry.entry("method", spec.name)
    given = {**getattr(entry.cls, "presets", {}).get(dataset, {}), **spec.params}
    if not issubclass(entry.cls, AffinityBuilder):
        own = {name: p for name, p in entry.parameters.items() if name not in RUN_ARGUMENTS}
        return Method(entry, complete_values(own, given, spec.name), None)

    own = entry.parameters
    shared = {
        name: replace(parameter, default=getattr(entry.cls.spectral, name))
        for name, parameter in parameters_of(SpectralOptions).items()
        if name not in own
    }
    values = complete_values(own | shared, given, spec.name)
    own_params = {name: values[name] for name in own}
    builder = entry.cls(**own_params)
    builder.check()
    options = replace(entry.cls.spectral, **{name: values[name] for name in shared})
    solvers = tuple(_checked_solver(parse_spec(text), registry) for text in builder.solver_specs())
    return Method(entry, own_params, options, solvers)


def _checked_solver(spec: Spec, registry: Registry) -> Entry:
    entry = registry.entry("solver", spec.name)
    solver: Component = entry.cls(**complete_values(entry.parameters, spec.params, spec.name))
    solver.check()
    return entry
