"""Archie's parameters from core, with honest intervals, and water saturation over whole fields.

`__init__.pyi` lists the public names, where editors can see them. Each is imported on first use, so that importing
the package costs almost nothing.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
