"""A study on this machine's cores."""

from collections.abc import Generator, Mapping
from itertools import islice

import joblib
from joblib.externals.loky import get_reusable_executor

from aismc_control.laws.own_law import lent
from aismc_sim.studies.outcome import Outcome, fly_trial
from aismc_sim.studies.plan import Study, Trial
from aismc_sim.studies.workers import in_workers, job


def fly_locally(
    study: Study, jobs: int | None = None, skip: int = 0
) -> Generator[Outcome, None, None]:
    """Yield the outcomes in the order of the trials, after the first `skip`.

    `jobs` is the number of processes, and None uses all cores.
    """
    jobs = min(jobs or joblib.cpu_count(), len(study) - skip)
    trials = islice(study.trials(), skip, None)
    if jobs <= 1:
        yield from (fly_with(study.classes, study.plant, trial) for trial in trials)
        return
    if study.own_classes():
        # joblib reuses its workers. In a notebook they would keep flying an old version of the law.
        get_reusable_executor(reuse=True).shutdown()
    yield from in_workers(jobs, (job(fly_with, study.classes, study.plant, one) for one in trials))


def fly_with(classes: Mapping[str, type], plant: str | None, trial: Trial) -> Outcome:
    """`classes` are the laws and plants that no import would find."""
    with lent(classes):
        return fly_trial(trial, plant)
