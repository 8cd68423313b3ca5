"""Let a pickle find a class under the module that it had in an earlier release."""

import sys

# The public classes were in these modules of `sscbench`, and the base classes in `api` itself.
_FORMER_MODULES = "affinity context estimator inner_method options parameters solver"


def add_former_modules() -> None:
    """Make each an alias of the package, which has all public names. Nothing is imported."""
    package = sys.modules["sscbench"]
    sys.modules.update({f"sscbench.{name}": package for name in _FORMER_MODULES.split()})
    vars(package.api)["__getattr__"] = package.__getattr__
