"""A plugin-based benchmark for subspace clustering.

`__init__.pyi` lists the public names. Each is imported on first use, so that the command line
starts at once.
"""

import sys

import lazy_loader

from sscbench.released import FORMER_MODULES

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

__version__ = "0.2.0"

sys.modules.update({f"{__name__}.{name}": sys.modules[__name__] for name in FORMER_MODULES})
