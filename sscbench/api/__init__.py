"""What a plugin implements and receives: base classes, `Context`, hooks, parameters and specs.

Plugins import these from `sscbench`. Released pickles look for the base classes here.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
