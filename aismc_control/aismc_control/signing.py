"""MAVLink 2 signatures, by which a bridge tells its own simulator from any other vehicle.

It is here because the bridge and the simulator both need it, and neither may import the other.
"""

import hashlib


def signing_key(secret: str) -> bytes:
    """The 32-byte key for a secret that one rehearsal's bridge and simulator share."""
    return hashlib.sha256(secret.encode()).digest()
