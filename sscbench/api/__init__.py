"""What a plugin implements and receives. Plugins import these names from `sscbench`."""

from collections.abc import Callable
from typing import Any

#: Returns the registry of the installed plugins. That is a higher layer, so `sscbench` sets this.
installed_plugins: Callable[[], Any]
