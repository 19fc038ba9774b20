"""What this package exports of aismc_control, so that a script needs only one import."""

from aismc_control import Gain, Law, __version__

__all__ = ["Gain", "Law", "__version__"]
