"""Keeps compiled kernels on disk. Whatever is wrong with the disk costs only time.

numba's own store raises an error when the disk is full or a file is cut short, and runs damaged
code unchecked. It has no public way to change that, so this takes its place in the dispatcher.
If a later numba works differently, nothing is kept, and test_kernel_cache.py fails.
"""

import hashlib
import logging
import os
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """One file for each set of argument types: a checksum, and then the pickled machine code."""

    _warned = False

    def __init__(self, name: str, source_digest: str) -> None:
        self._name, self._source_digest = name, source_digest

    def attach(self, dispatcher: Any) -> None:
        dispatcher._cache = self

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None makes numba compile the kernel, and save it over the file that was of no use."""
        rtsys.initialize(context)  # all that loading needs; `context.refresh` takes half a second
        with suppress(Exception):
            stored = self._path(signature, context.codegen()).read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(content).digest() == checksum:
                return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            # Such code holds addresses that are valid only in this process.
            if not result.library.has_dynamic_globals:
                content = dumps(result._reduce())
                path = self._path(signature, result.codegen)
                _replace(path, hashlib.sha256(content).digest() + content)
        except Exception as error:
            if not KernelCache._warned:
                KernelCache._warned = True
                logging.getLogger(__name__).warning(
                    "warning: compiled code cannot be kept, so each start will be slow (%s);"
                    " make room, or name another folder in NUMBA_CACHE_DIR",
                    error,
                )

    def _path(self, signature: Any, codegen: Any) -> Path:
        processor, tools = codegen.magic_tuple(), (sys.version, numba.__version__)
        key = hashlib.sha256(repr((self._source_digest, signature, processor, tools)).encode())
        return _folder() / f"{self._name}-{key.hexdigest()[:24]}"


def _folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "aismc")


def _replace(path: Path, content: bytes) -> None:
    """In one step, since other processes may read or write the same file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}.draft")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path.parent)) from None
    finally:
        draft.unlink(missing_ok=True)
