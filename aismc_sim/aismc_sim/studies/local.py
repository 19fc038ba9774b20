"""A study on this machine's cores."""

import signal
import warnings
from collections.abc import Generator
from concurrent.futures import BrokenExecutor
from contextlib import closing

import joblib

from aismc_sim.studies.outcome import Outcome, fly_trial
from aismc_sim.studies.plan import Study


class WorkersLost(RuntimeError):
    """The study cannot go on, though the runs that came back are good."""


def fly_locally(study: Study, jobs: int | None = None) -> Generator[Outcome, None, None]:
    """In the order of the trials, with only a few under way at a time. None uses all cores."""
    jobs = min(jobs or joblib.cpu_count(), len(study))
    if jobs == 1:
        yield from map(fly_trial, study.trials())
        return
    # Ctrl-C reaches the whole process group, and would cost a traceback from each worker.
    parallel = joblib.Parallel(jobs, return_as="generator", batch_size=1, pre_dispatch="4*n_jobs")
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        outcomes = parallel(map(joblib.delayed(fly_trial), study.trials()))
    finally:
        signal.signal(signal.SIGINT, usual)
    warnings.filterwarnings("ignore", r"\d+ tasks (have been|which were)", module="joblib")
    try:
        with closing(outcomes):
            yield from outcomes
    except BrokenExecutor:
        raise WorkersLost("a worker was killed, or a law crashed its process") from None
