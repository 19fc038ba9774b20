"""Heavy libraries that few flights need. Each extra is a list in requirements/."""

import os
import subprocess
from importlib import invalidate_caches
from importlib.util import find_spec

from aismc_control.errors import InputError

_LIBRARY_OF = {"dask": "distributed"}  # any other extra has the name of its library


def require(extra: str) -> None:
    """Makes sure that the extra's library is installed. Call it before any node starts.

    ./aismc names itself in AISMC_SCRIPT, and is then asked to install what is missing.
    """
    library = _LIBRARY_OF.get(extra, extra)
    if find_spec(library):
        return
    if script := os.environ.get("AISMC_SCRIPT"):
        status = subprocess.run([script, "setup", extra], stdin=subprocess.DEVNULL).returncode
        invalidate_caches()
        if status == 0 and find_spec(library):
            return
    raise InputError(
        f"this needs the extra '{extra}', which is not installed: in a clone of the project,"
        f' run ./aismc setup {extra} or pip install ".[{extra}]"'
    )
