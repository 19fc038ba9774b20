"""A study on a Dask cluster. Its workers need AISMC installed; a user's own laws are sent along."""

import atexit
import hashlib
import importlib
import logging
import pickle
import shutil
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import CancelledError
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from aismc_control import extras
from aismc_control.errors import InputError
from aismc_control.laws.own_law import lent
from aismc_control.laws.source_code import own_modules
from aismc_sim.studies.local import fly_with
from aismc_sim.studies.outcome import Outcome
from aismc_sim.studies.plan import Study, Trial
from aismc_sim.studies.workers import WorkersLost

_PATIENCE = 10.0  # s for the scheduler to answer, and for a first worker to join

# State on a worker. Its threads fly one at a time, because they share the imported modules.
_turn = threading.Lock()
_folders: dict[str, str] = {}  # by digest
_imported = ""  # the digest of the sources in use


class Sources(NamedTuple):
    """A user's modules: each one's path below the import root, and its bytes."""

    digest: str
    files: dict[str, tuple[str, bytes]]


def connect(address: str) -> Any:
    """A client of a cluster that has workers, all of which can fly."""
    extras.require("dask")
    import distributed

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler at {address}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
        client.run(exec, f"import {__name__}", {})
    except Exception as error:
        client.close()
        problem = "no workers" if isinstance(error, TimeoutError) else "a worker without AISMC"
        raise InputError(f"the cluster at {address} has {problem}: {error}") from None
    return client


def fly_on_cluster(study: Study, client: Any, skip: int = 0) -> Generator[Outcome, None, None]:
    """Yield the outcomes in the order of the trials, after the first `skip`. Closes the client."""
    from distributed import KilledWorker
    from distributed.protocol.pickle import dumps

    sources = own_sources(study)
    # The classes are sent as bytes, because a worker can unpickle them only after it has imported
    # the sources.
    classes = dumps(dict(study.classes))
    waiting: deque[Any] = deque()
    with client:
        try:
            window = 4 * sum(client.nthreads().values())
            for trial in islice(study.trials(), skip, None):
                waiting.append(
                    client.submit(_fly_on_worker, sources, classes, study.plant, trial, pure=False)
                )
                if len(waiting) > window:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        except KilledWorker:
            raise WorkersLost("one run killed every worker that tried it") from None
        except (OSError, CancelledError):
            raise WorkersLost("the scheduler went away") from None


def own_sources(study: Study) -> Sources:
    """The modules of the study's own laws, and those imported from beside them."""
    with lent(study.classes):
        files = own_modules(study.own_classes())
    return Sources(hashlib.sha256(repr(files).encode()).hexdigest(), files)


def _fly_on_worker(sources: Sources, classes: bytes, plant: str | None, trial: Trial) -> Outcome:
    with _turn:
        if sources.files and sources.digest != _imported:
            _import(sources)
        return fly_with(pickle.loads(classes), plant, trial)


def _import(sources: Sources) -> None:
    """Make these sources importable, and forget any older copy: the law may have been edited."""
    global _imported
    if sources.digest not in _folders:
        folder = _folders[sources.digest] = tempfile.mkdtemp(prefix="aismc-laws-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for path, content in sources.files.values():
            Path(folder, path).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, path).write_bytes(content)
    others = [entry for entry in sys.path if entry not in _folders.values()]
    sys.path[:] = [_folders[sources.digest], *others]
    for name in sources.files:
        sys.modules.pop(name, None)
    importlib.invalidate_caches()
    _imported = sources.digest
