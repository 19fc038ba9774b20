"""Takes a sitting from trial to trial: it opens and closes their bags, and gives the orders.

A bag is opened only while the controller rests. So it holds one life of the controller from its
first tick, and replays exactly, as that of a single run does.
"""

import time
from pathlib import Path
from typing import Any, Protocol

from aismc_bringup.run.config import RunConfig
from aismc_bringup.run.experiment.ledger import RIG_FAULTS, Ledger
from aismc_control.errors import InputError
from aismc_control.ros.trials import Order, Report, Stage
from aismc_control.supervisor.states import COMPLETED

_OVERHEAD = 15.0  # s to arm, reach the start and level out; a guess, until a trial has been timed


class Recording(Protocol):
    def open_bag(self, folder: Path, after: float) -> None:
        """The controller's messages up to the stamp `after`, s, belong to an earlier trial."""

    def close_bag(self) -> str:
        """Returns what went wrong in writing it, or nothing."""

    def has_heard(self, stamp: float) -> bool:
        """Whether all that was published up to the controller's tick at `stamp` has come."""


class Conductor:
    def __init__(
        self, ledger: Ledger, config: RunConfig, command: str, recording: Recording
    ) -> None:
        self.order = Order()
        self.report = Report()  # the controller's last
        self.news: list[str] = []  # a line for each change to the ledger
        self.is_over, self.failure = False, ""
        self._ledger, self._config, self._recording = ledger, config, recording
        self._command = command
        self._attended = config.world == "tank"  # the operator arms, and ends the sitting
        self._open: Path | None = None
        self._began = time.monotonic()
        self._planned = self._took = 0.0  # s, of the trials that this sitting has completed

    def step(self) -> None:
        report, ledger = self.report, self._ledger
        if report.number != self.order.number or self.is_over:
            return
        ended = report.stage in (Stage.OVER, Stage.RESTING) and self._recording.has_heard(
            report.now
        )
        if self._open and ended:
            self._close(self._open)
        waiting = ledger.those("waiting")
        if self._open:
            if [ledger.attempts[self._open].trial] != waiting[:1]:  # after a redo or a skip
                self.order = Order(report.number)
        elif not waiting and self._attended:
            return  # the operator may still want to redo the last trial
        elif report.stage != Stage.RESTING:
            self.order = Order(report.number)
        elif self.failure or not waiting:
            self.is_over = True
        elif ended:
            self._begin(waiting[0])

    def obey(self, request: str) -> str:
        """`redo` or `skip`. Returns what was done, or raises InputError."""
        if self._open and self.report.number == self.order.number and self.report.was_armed:
            flying = self.report.stage == Stage.FLYING
            raise InputError("it is flying; stop it first" if flying else "try again in a moment")
        self.news.append(self._ledger.redo() if request == "redo" else self._ledger.skip())
        return self.news[-1]

    def progress(self) -> dict[str, Any]:
        """For the displays. `seconds_left` goes by how long this sitting's trials have taken."""
        ledger, stage = self._ledger, self.report.stage
        waiting, total = ledger.those("waiting"), len(ledger.plan.order)
        pace = self._took / self._planned if self._planned else 1.0 / (self._config.speed or 1.0)
        spent = time.monotonic() - self._began if stage == Stage.FLYING else 0.0
        durations = [pace * self._duration(trial) for trial in waiting]
        left = sum(durations) - min(spent, durations[0]) if durations else 0.0
        timed = bool(self._planned or self._config.speed)
        aside = sum(bool(one.set_aside) for one in ledger.attempts.values())
        if waiting:
            label, task = ledger.plan.order[waiting[0] - 1]
            text = f"trial {waiting[0]} of {total}: {label} on {task}; {len(waiting)} left"
            text = "next is " * (self._open is None and stage == Stage.OVER) + text
            text += f", about {max(round(left / 60), 1)} min" * timed
        else:
            text = f"all {total} trials are flown or skipped" + "; q ends it" * self._attended
        return {
            "text": text,
            "trial": waiting[0] if waiting else None,
            "states": ledger.states(),
            "set_aside": aside,
            "seconds_left": 10 * round(left / 10) if timed else None,
        }

    def _duration(self, trial: int) -> float:
        plan = self._ledger.plan
        return float(plan.flight(trial)["task"].duration + plan.settle + _OVERHEAD)

    def _begin(self, trial: int) -> None:
        plan = self._ledger.plan
        self._open = self._ledger.begin(trial, self._config, self._command)
        self._began = time.monotonic()
        self._recording.open_bag(self._open, self.report.now)
        flight = plan.flight(trial)
        flight["task"] = flight["task"].model_dump(mode="json", exclude_none=True)
        self.order = Order(self.order.number + 1, flight, plan.settle)

    def _close(self, path: Path) -> None:
        ledger, reason, trouble = self._ledger, self.report.end_reason, self._recording.close_bag()
        trial, self._open = ledger.attempts[path].trial, None
        ledger.end(path, reason, trouble)
        if reason:
            aside = ledger.attempts[path].set_aside
            fate = f"; set aside ({aside}), and to be flown again" if aside else ""
            fate = fate or "; it counts as failed unless it is redone" * (reason != COMPLETED)
            self.news.append(f"{ledger.title(trial)}: {reason}{fate}")
        if reason == COMPLETED:
            self._planned += self._duration(trial)
            self._took += time.monotonic() - self._began
        if trouble or (reason in RIG_FAULTS and not self._attended):  # nobody is there to mend it
            self.failure = trouble or f"a fault of the rig ({reason})"
