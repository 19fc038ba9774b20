"""What this package exports of the others, so that a script needs only one import."""

from aismc_sim import Gain, Law, Result, __version__, simulate

__all__ = ["Gain", "Law", "Result", "__version__", "simulate"]
