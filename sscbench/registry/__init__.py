"""Load plugins, settle the specs that name them, and check what they return."""

from sscbench.api.context import Context
from sscbench.registry.loading import Entry, Kind, Registry, default_registry

__all__ = ["Context", "Entry", "Kind", "Registry", "default_registry"]

# `Context` lies below this layer, so it is handed the installed plugins and cannot fetch them.
Context.installed_plugins = staticmethod(default_registry)
