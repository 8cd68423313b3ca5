"""Load plugins, resolve the specs that name them, and check what they return."""

from sscbench.registry.loading import KINDS, Entry, Kind, Registry, default_registry, registry_of

__all__ = ["KINDS", "Entry", "Kind", "Registry", "default_registry", "registry_of"]
