"""A plugin-based benchmark for subspace clustering.

`__init__.pyi` lists the public names. Each is imported on first use, so that the command line
starts at once.
"""

import sys

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

__version__ = "0.1.0"

# Released pickles name public classes by these modules.
for _name in "affinity context options parameters solver estimator inner_method".split():  # noqa: SIM905
    sys.modules[f"{__name__}.{_name}"] = sys.modules[__name__]
