"""Balance and sequence mixed-model assembly lines.

The names in `__init__.pyi` are the public API; the modules behind them may change. Each is
imported on first use, so that a command loads only what it needs.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("enumerate")  # or `import *` would hide the built-in function
__all__.remove("inspect")  # and the standard library's module
