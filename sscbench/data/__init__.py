"""Read users' files; and for dataset plugins, find or download files and cache arrays."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
