"""Flies a study, or the rest of one. Both the command and `compare` use this."""

from collections.abc import Callable, Generator
from contextlib import closing, nullcontext
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from aismc_bringup.comparison import study_folder
from aismc_bringup.comparison.collect import collect
from aismc_bringup.comparison.files import ResultFiles
from aismc_bringup.comparison.plan import Plan, metric_key
from aismc_bringup.comparison.tally import Tally
from aismc_bringup.run.file_names import REPORT
from aismc_bringup.run.folder import locked
from aismc_control.errors import InputError
from aismc_control.provenance import provenance, read_provenance, write_provenance
from aismc_sim.plants.engines import require_engine
from aismc_sim.studies.cluster import connect, fly_on_cluster
from aismc_sim.studies.local import fly_locally
from aismc_sim.studies.outcome import Outcome

Keep = Callable[[dict[str, Any]], None]  # called with each run's summary


class Workers(NamedTuple):
    jobs: int | None
    scheduler: str | None

    def check(self) -> None:
        if self.jobs and self.scheduler:
            raise InputError("give --jobs or --scheduler, not both: a cluster has its own workers")

    def client(self) -> Any:
        return connect(self.scheduler) if self.scheduler else None


class Flown(NamedTuple):
    plan: Plan
    tally: Tally
    folder: Path | None
    cut_short: str  # why it ended early, or empty
    earlier: int = 0  # runs that were in the folder already

    def needs_report(self) -> bool:
        """Whether to write the report: if new runs were flown, or if there is none yet."""
        return self.tally.count > self.earlier or not (
            self.folder and (self.folder / REPORT).exists()
        )

    def judged_by(self, metric: str | None) -> "Flown":
        """The same runs, compared by another score. None keeps the study's own."""
        tally = copy(self.tally)
        tally.study = replace(tally.study, metric=metric_key(metric) or tally.study.metric)
        return self._replace(plan=self.plan._replace(study=tally.study), tally=tally)


def fly_plan(
    plan: Plan, workers: Workers, make_folder: Callable[[], Path] | None, keep: Keep | None = None
) -> Flown:
    """Fly a new study. Its folder is made only after the cluster, if any, has answered."""
    client = workers.client()
    folder = make_folder() if make_folder else None
    with locked(folder) if folder else nullcontext():
        files = study_folder.begin(folder, plan) if folder else None
        tally = Tally(plan.study)
        cut_short = _fly(tally, workers.jobs, client, folder, _Outlets(files, keep))
    return Flown(plan, tally, folder, cut_short)


def read(folder: Path, keep: Keep | None = None) -> Flown:
    """The runs that a study's folder holds. Nothing is flown or written."""
    plan = study_folder.reopened(folder)
    tally = Tally(plan.study)
    for outcome in study_folder.recorded(folder, plan.study):
        tally.add(outcome)
        _Outlets(None, keep).add(outcome.summary)
    return Flown(plan, tally, folder, "", tally.count)


def resume(folder: Path, workers: Workers, keep: Keep | None = None) -> Flown:
    """Fly the runs that the folder lacks. A finished study is only read."""
    with locked(folder):
        plan, tally, _, cut_short, earlier = read(folder, keep)
        if earlier < len(plan.study):
            for _, study in () if plan.study.plant else plan.study.points:
                require_engine(study.tank)
            client = workers.client()
            files = study_folder.take_up(folder, plan, tally)
            cut_short = _fly(tally, workers.jobs, client, folder, _Outlets(files, keep))
    return Flown(plan, tally, folder, cut_short, earlier)


class _Outlets(NamedTuple):
    files: ResultFiles | None
    keep: Keep | None

    def add(self, summary: dict[str, Any]) -> None:
        if self.files:
            self.files.add(summary)
        if self.keep:
            self.keep(summary)


def _fly(tally: Tally, jobs: int | None, client: Any, folder: Path | None, outlets: Any) -> str:
    study, done = tally.study, tally.count
    if client and folder:
        _note_workers(folder, client)

    def outcomes() -> Generator[Outcome, None, None]:
        flown = fly_on_cluster(study, client, done) if client else fly_locally(study, jobs, done)
        with closing(flown):
            for run, outcome in enumerate(flown, done):
                if study.sweep:
                    outcome.summary["sweep"] = study.points[study.point_of(run)].values
                elif folder:
                    study_folder.keep_plotted(folder, outcome)
                yield outcome

    return collect(outcomes(), outlets, tally)


def _note_workers(folder: Path, client: Any) -> None:
    """Record the workers' versions, since on a cluster it is their code that flies."""
    record, kinds = read_provenance(folder), []
    for theirs in client.run(provenance).values():
        kinds.append({key: theirs[key] for key in ("version", "commit", "changed", "libraries")})
    kinds = record.get("workers", []) + kinds
    distinct = [kind for at, kind in enumerate(kinds) if kind not in kinds[:at]]
    write_provenance(folder, record | {"workers": distinct})
