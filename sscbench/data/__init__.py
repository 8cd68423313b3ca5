"""What a dataset plugin needs: find or download source files, and cache prepared arrays."""

from sscbench.api.sources import SourceFile, find_local
from sscbench.data.cache import cached_data
from sscbench.data.download import fetch

__all__ = ["SourceFile", "cached_data", "fetch", "find_local"]
