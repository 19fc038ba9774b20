"""The key with which the simulated ArduSub signs its messages."""

# Released names, kept for programs that use them.
from aismc_control._signing import signing_key

__all__ = ["signing_key"]
