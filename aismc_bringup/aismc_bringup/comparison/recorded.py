"""Reads run folders for a comparison, and finds the settings in which they differ."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from aismc_bringup.recording.reader import Run, read_run
from aismc_bringup.recording.summary import summary_of
from aismc_bringup.run.experiment.ledger import INTERRUPTED, PLAN, Attempt, Ledger
from aismc_bringup.run.file_names import TRIAL
from aismc_control.errors import InputError
from aismc_control.files.flat import flatten
from aismc_control.files.spec import load
from aismc_control.laws.gains import Gains
from aismc_control.laws.registry import DEFAULT_GAINS, load_gains
from aismc_control.laws.source_code import FINGERPRINTS, LAW_FOLDER
from aismc_control.provenance import read_provenance, version_line
from aismc_control.supervisor.states import Phase
from aismc_control.tasks.spec import Task
from aismc_sim.studies.outcome import Outcome, outcome_of

# These may differ without harm to a comparison, or are compared on their own.
_FREE_SECTIONS = ("controller", "gains", "task", "notes", "seed", "video", "format", "world")
_FREE_KEYS = ("bridge.link", "bridge.surface_pressure", "speed", "auto_arm")
_MOST_KEYS, _LONGEST_VALUE = 6, 30  # that a warning names, and characters of each value


class Recorded(NamedTuple):
    """What a comparison keeps of one run."""

    outcome: Outcome
    task: Task
    gains: Gains
    settings: dict[str, Any]  # the others, by dotted key
    law_code: str  # a digest of a user's own law
    attempt: Attempt | None
    was_armed: bool

    @property
    def summary(self) -> dict[str, Any]:
        return self.outcome.summary

    @property
    def set_aside(self) -> str:
        """Why it is left out of the means, or nothing."""
        if self.attempt:
            return self.attempt.set_aside or "not yet over" * (not self.attempt.end_reason)
        if not self.was_armed:
            return "never armed"
        return "its recording was cut off" * (self.summary["end_reason"] == INTERRUPTED)


def recorded(run: Run) -> Recorded:
    path, settings = run.folder or run.bag.path, run.settings
    if run.open_loop:
        raise InputError(f"{path} is an open-loop replay, which has no tracking to compare")
    if not (run.ticks and settings and settings.task):
        raise InputError(
            f"{path} has no task, or lacks control/state or the settings; leave it out"
        )
    attempt = load(Attempt, path / TRIAL) if (path / TRIAL).is_file() else None
    summary = summary_of(run) | {"folder": run.name}
    source = attempt.gains if attempt else _source_of(summary["controller"], settings.gains)
    others = {
        key: value
        for key, value in flatten(run.config or settings).items()
        if key.partition(".")[0] not in _FREE_SECTIONS and key not in _FREE_KEYS
    }
    if made := read_provenance(run.folder):
        others["the code"] = version_line(made)
    files = [*sorted((path / LAW_FOLDER).rglob("*.py")), *(path / LAW_FOLDER).glob(FINGERPRINTS)]
    law = b"".join(file.read_bytes() for file in files)
    return Recorded(
        outcome_of(run.trace, run.events, summary | {"gains": source}, traced=True),
        settings.task,
        settings.gains,
        others,
        hashlib.sha256(law).hexdigest(),
        attempt,
        any((event.kind, event.name) == ("phase", Phase.ARMING) for event in run.events),
    )


def read_all(paths: Sequence[Path]) -> tuple[list[Recorded], list[Ledger]]:
    """An experiment's folder stands for its trials. Their ledgers are returned too."""
    paths = [path.expanduser() for path in paths]
    ledgers = {path: Ledger(path) for path in paths if (path / PLAN).is_file()}
    runs: dict[Path, Recorded] = {}
    for path in paths:
        for folder in ledgers[path].attempts if path in ledgers else [path]:
            run = read_run(folder)
            if (file := run.bag.files[0].resolve()) in runs:
                raise InputError(f"{folder} is given twice, and would be counted twice")
            runs[file] = recorded(run)
    if not runs:
        raise InputError(f"{paths[0]}: no trial has been flown yet")
    return list(runs.values()), list(ledgers.values())


def differences(runs: Sequence[Recorded]) -> list[str]:
    """A warning for each way in which runs that are compared were not flown alike."""
    warnings = []
    for world, group in _grouped(runs, "world").items():
        keys = dict.fromkeys(key for run in group for key in run.settings)
        values = {key: _distinct(run.settings.get(key) for run in group) for key in keys}
        if unlike := [_told(key, seen) for key, seen in values.items() if len(seen) > 1]:
            more = f"; and {len(unlike) - _MOST_KEYS} more" * (len(unlike) > _MOST_KEYS)
            warnings.append(f"the runs' settings differ: {'; '.join(unlike[:_MOST_KEYS])}{more}")
        if len(_distinct(run.summary["scored_on"] for run in group)) > 1:
            warnings.append(f"some runs of '{world}' are scored on the truth, and some are not")
    for name, group in _grouped(runs, "task").items():
        if len(_distinct(run.task for run in group)) > 1:
            warnings.append(f"the task '{name}' is not the same in all its runs")
    for label, group in _grouped(runs, "label").items():
        if len(_distinct((run.gains, run.law_code) for run in group)) > 1:
            warnings.append(f"the gains, code or data of {label} are not the same in all its runs")
        scores = [run.summary["angle_rmse"] for run in group if run.summary["angle_rmse"]]
        if len(set(scores)) < len(scores):
            warnings.append(
                f"runs of {label} score exactly alike, as copies or repeats of one seed do, so its"
                " intervals are too narrow"
            )
    return warnings


def _source_of(law: str, gains: Gains) -> str:
    """The name of these gains, if they come with AISMC; or else a short digest of them."""
    for source in (None, "tuned"):
        try:
            if load_gains(source, law) == gains:
                return source or DEFAULT_GAINS
        except InputError:  # it has no tuned gains, or is a user's law that is not here
            continue
    return hashlib.sha256(repr(sorted(gains.items())).encode()).hexdigest()[:4]


def _grouped(runs: Iterable[Recorded], key: str) -> dict[str, list[Recorded]]:
    groups = defaultdict(list)
    for run in runs:
        groups[run.summary[key]].append(run)
    return groups


def _distinct(values: Iterable[Any]) -> list[Any]:
    seen: list[Any] = []
    for value in values:
        seen += [value] * (value not in seen)
    return seen


def _told(key: str, values: list[Any]) -> str:
    shown = [str(value) for value in values]
    short = len(shown) <= 3 and max(map(len, shown)) <= _LONGEST_VALUE
    return f"{key} is {' or '.join(shown)}" if short else key
