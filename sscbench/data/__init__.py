"""What a dataset plugin needs: find or download source files, and cache prepared arrays."""

from sscbench.data.cache import cached_data
from sscbench.data.download import SourceFile, fetch, find_local

__all__ = ["SourceFile", "cached_data", "fetch", "find_local"]
