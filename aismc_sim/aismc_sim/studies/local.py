"""A study on this machine's cores."""

import os
import signal
import threading
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager

import joblib

from aismc_sim.studies.outcome import Outcome, fly_trial
from aismc_sim.studies.plan import Study
from aismc_sim.studies.workers import job


class WorkersLost(RuntimeError):
    """The study cannot go on, though the runs that came back are good."""


def fly_locally(study: Study, jobs: int | None = None) -> Generator[Outcome, None, None]:
    """In the order of the trials, with only a few under way at a time. None uses all cores."""
    jobs = min(jobs or joblib.cpu_count(), len(study))
    if jobs == 1:
        yield from map(fly_trial, study.trials())
        return
    _quiet_tracker()
    parallel = joblib.Parallel(jobs, return_as="generator", batch_size=1, pre_dispatch="4*n_jobs")
    # The workers inherit this. Ctrl-C reaches them too, and would cost a traceback from each.
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        outcomes = parallel(job(fly_trial, trial) for trial in study.trials())
    finally:
        signal.signal(signal.SIGINT, usual)
    try:
        with _quiet_abort(), closing(outcomes):
            yield from outcomes
    except BrokenExecutor:
        raise WorkersLost("a worker was killed, or a law crashed its process") from None


def _quiet_tracker() -> None:
    """After an abort, joblib's helper process may warn of a semaphore that is already gone."""
    rule, rules = "ignore:resource_tracker:UserWarning", os.environ.get("PYTHONWARNINGS", "")
    if rule not in rules:
        os.environ["PYTHONWARNINGS"] = f"{rules},{rule}".lstrip(",")


@contextmanager
def _quiet_abort() -> Iterator[None]:
    """Left early, joblib warns of it, and its manager thread may trip over the work it dropped."""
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
