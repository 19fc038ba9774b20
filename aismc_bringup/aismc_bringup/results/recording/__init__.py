"""Writing a run to a bag, and reading any bag of our topics."""

# Released names, kept for programs that use them.
from functools import partial as _partial

from aismc_bringup._released import moved_module as _moved_module

__getattr__ = _partial(_moved_module, __name__)
