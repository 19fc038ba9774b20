"""How a bridge knows its own simulator: MAVLink 2 signatures, with a secret of that run."""

import hashlib


def signing_key(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()
