"""A study on this machine's cores."""

import os
import signal
import threading
import warnings
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
from itertools import islice

import joblib
from joblib.externals.loky import get_reusable_executor

from aismc_control.laws.own_law import lent
from aismc_sim.studies.outcome import Outcome, fly_trial
from aismc_sim.studies.plan import Study, Trial
from aismc_sim.studies.workers import job


class WorkersLost(RuntimeError):
    """The study cannot go on, though the runs that came back are good."""


def fly_locally(
    study: Study, jobs: int | None = None, skip: int = 0
) -> Generator[Outcome, None, None]:
    """Yield the outcomes in the order of the trials, after the first `skip`.

    `jobs` is the number of processes, and None uses all cores.
    """
    jobs = min(jobs or joblib.cpu_count(), len(study) - skip)
    trials = islice(study.trials(), skip, None)
    if jobs <= 1:
        yield from (_fly_with(study.classes, study.plant, trial) for trial in trials)
        return
    _quiet_tracker()
    if study.own_classes():
        # joblib reuses its workers. In a notebook they would keep flying an old version of the law.
        get_reusable_executor(reuse=True).shutdown()
    parallel = joblib.Parallel(jobs, return_as="generator", batch_size=1, pre_dispatch="4*n_jobs")
    with _deaf_to_ctrl_c():
        outcomes = parallel(job(_fly_with, study.classes, study.plant, trial) for trial in trials)
    try:
        with _quiet_abort(), closing(outcomes):
            yield from outcomes
    except BrokenExecutor:
        raise WorkersLost("a worker was killed, or a law or a plant crashed its process") from None


def _fly_with(classes: Mapping[str, type], plant: str | None, trial: Trial) -> Outcome:
    with lent(classes):
        return fly_trial(trial, plant)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Ignore Ctrl-C while the workers start, so that they ignore it too.

    Otherwise each of them would print a traceback when the user presses it.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _quiet_tracker() -> None:
    """After an abort, joblib's helper process may warn of a semaphore that is already gone."""
    rule, rules = "ignore:resource_tracker:UserWarning", os.environ.get("PYTHONWARNINGS", "")
    if rule not in rules:
        os.environ["PYTHONWARNINGS"] = f"{rules},{rule}".lstrip(",")


@contextmanager
def _quiet_abort() -> Iterator[None]:
    """Silence joblib when a study is abandoned.

    It would warn of the unfinished jobs, and its manager thread may raise a KeyError about them.
    """
    usual = threading.excepthook

    def hook(failure: threading.ExceptHookArgs) -> None:
        manager = failure.thread is not None and failure.thread.name == "ExecutorManagerThread"
        if not (manager and failure.exc_type is KeyError):
            usual(failure)

    threading.excepthook = hook
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\d+ tasks (have been|which were)")
            yield
    finally:
        threading.excepthook = usual
