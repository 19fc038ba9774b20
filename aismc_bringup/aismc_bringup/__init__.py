"""Everything around the controller and the simulator."""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported at its first use.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "__version__"]

from aismc_bringup import _released  # noqa: E402, F401  (it adds to the `__getattr__` above)
