"""What has become of each trial. All of it is on the disk, so a kill loses nothing.

Each attempt's folder has a record, which alone says whether the attempt counts. So the folders can
be compared anywhere, and give what the experiment gave.
"""

import itertools
import json
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from aismc_bringup.run.config import RunConfig
from aismc_bringup.run.experiment.design import Plan
from aismc_bringup.run.file_names import TRIAL
from aismc_bringup.run.folder import start_run_folder
from aismc_control.errors import InputError
from aismc_control.files.spec import FORMAT, Format, Spec, load, setting
from aismc_control.files.text import write_text
from aismc_control.laws.registry import law_class
from aismc_control.supervisor.states import COMPLETED, Stop

PLAN, TRIALS, SKIPPED = "experiment.yaml", "trials", "skipped.json"
INTERRUPTED, REDONE = "interrupted", "redone by the operator"
# No law can cause these stops, so such a trial is flown again and not held against its law.
RIG_FAULTS = (
    Stop.LEAK,
    Stop.LOW_BATTERY,
    Stop.LINK_LOST,
    Stop.REBOOT,
    Stop.FOREIGN_PUBLISHER,
    Stop.JOYSTICK,
    Stop.MODE_CHANGE,
    Stop.ARMING_FAILED,
    Stop.CHECK_FAILED,
)


class Attempt(Spec):
    """trial.json."""

    format: Format = FORMAT
    trial: int = setting(..., "its place in the experiment's order, from 1")
    sequence: int = setting(..., "how many attempts at any trial came before it")
    label: str
    gains: str = setting(..., "where they came from")
    row: tuple[int, int] = setting(..., "the places of its task and its law in the tables")
    end_reason: str = setting("", "empty until it is over")
    set_aside: str = setting("", "why it is left out of the means, if it is")

    @property
    def counts(self) -> bool:
        return bool(self.end_reason) and not self.set_aside


class _Skipped(Spec):
    format: Format = FORMAT
    trials: list[int] = []


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.folder, self.plan = folder, load(Plan, folder / PLAN)
        found = {}
        for path in sorted((folder / TRIALS).glob(f"*/{TRIAL}")):
            try:
                found[path.parent] = load(Attempt, path)
            except InputError:
                if path.exists():  # or else it was never armed, and has just been removed
                    raise
        self.attempts = dict(sorted(found.items(), key=lambda item: item[1].sequence))
        skipped = folder / SKIPPED
        self._skipped = set(load(_Skipped, skipped).trials if skipped.exists() else ())

    def states(self) -> list[str]:
        """For each trial: completed, failed, skipped or waiting."""
        ends = {one.trial: one.end_reason for one in self.attempts.values() if one.counts}
        states = dict.fromkeys(self._skipped, "skipped")
        states |= {trial: end if end == COMPLETED else "failed" for trial, end in ends.items()}
        return [states.get(trial, "waiting") for trial in range(1, len(self.plan.order) + 1)]

    def those(self, state: str) -> list[int]:
        return [trial for trial, own in enumerate(self.states(), 1) if own == state]

    def title(self, trial: int) -> str:
        return "trial {} ({} on {})".format(trial, *self.plan.order[trial - 1])

    def begin(self, trial: int, config: RunConfig, command: str = "") -> Path:
        """Make the run folder for a new attempt. `config` and `command` are the sitting's."""
        plan, (label, task) = self.plan, self.plan.order[trial - 1]
        words = re.sub(r"[^\w-]+", "_", f"{label}-{task}")[-80:]
        name = f"{trial:0{max(len(str(len(plan.order))), 2)}}-{words}"
        names = (name + f"-again{count}" * (count > 0) for count in itertools.count())
        unused = next(one for one in names if not (self.folder / TRIALS / one).exists())
        # Made under another name, so that a kill leaves no trial's folder without its record.
        shutil.rmtree(draft := self.folder / ".trial", ignore_errors=True)
        law_class(plan.controllers[label].law)  # a user's law is copied only once it is imported
        start_run_folder(draft, config.model_copy(update=plan.flight(trial)), command)
        attempt = Attempt(
            trial=trial,
            sequence=max((one.sequence + 1 for one in self.attempts.values()), default=0),
            label=label,
            gains=plan.controllers[label].source,
            row=(list(plan.tasks).index(task), list(plan.controllers).index(label)),
        )
        _write(draft / TRIAL, attempt)
        (self.folder / TRIALS).mkdir(exist_ok=True)
        path = draft.rename(self.folder / TRIALS / unused)
        self.attempts[path] = attempt
        return path

    def end(self, path: Path, reason: str, set_aside: str = "") -> None:
        """An attempt with no `reason` was never armed. Nothing was flown, so it is removed."""
        if not reason:
            del self.attempts[path]
            shutil.rmtree(path)
            return
        fault = "a fault of the rig" * (reason in RIG_FAULTS)
        self._note(path, end_reason=reason, set_aside=set_aside or fault)

    def recover(self, end_of: Callable[[Path], str]) -> None:
        """Close the attempts that were cut short. `end_of` reads how one ended from its bag."""
        for path in [path for path, one in self.attempts.items() if not one.end_reason]:
            reason = end_of(path)
            # Ending the nodes stops the vehicle in the operator's name, or leaves it in silence.
            by_the_end = reason in (INTERRUPTED, Stop.OPERATOR, Stop.CONTROLLER_SILENT)
            self.end(path, reason, INTERRUPTED * by_the_end)

    def redo(self) -> str:
        """Set the last attempt aside, so that its trial is flown again. Returns what was done."""
        flown = [(path, one) for path, one in self.attempts.items() if one.end_reason]
        if not flown:
            raise InputError("no trial has been flown yet")
        path, last = flown[-1]
        if last.trial in self.those("waiting"):
            raise InputError(f"{self.title(last.trial)} is to be flown again already")
        self._keep_skipped(self._skipped - {last.trial})
        self._note(path, set_aside=last.set_aside or REDONE)
        return f"{self.title(last.trial)} will be flown again; {path.name} is kept, but set aside"

    def skip(self) -> str:
        """Leave out the trial that is next. Returns what was done."""
        if not (waiting := self.those("waiting")):
            raise InputError("no trial is left")
        self._keep_skipped(self._skipped | {waiting[0]})
        return f"{self.title(waiting[0])} is skipped"

    def _keep_skipped(self, trials: set[int]) -> None:
        _write(self.folder / SKIPPED, _Skipped(trials=sorted(trials)))
        self._skipped = trials

    def _note(self, path: Path, **changes: str) -> None:
        self.attempts[path] = self.attempts[path].model_copy(update=changes)
        _write(path / TRIAL, self.attempts[path])


def _write(path: Path, record: Spec) -> None:
    write_text(path, json.dumps(record.model_dump(mode="json")) + "\n")
