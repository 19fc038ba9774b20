"""The controller node's part in an experiment, where each trial gets a new controller.

The experiment's node gives the orders, and this answers with reports. Between two trials the
controller *rests*: it does not tick, and a simulation's time stands still. It rests only while the
vehicle is disarmed.
"""

import json
import math
from collections.abc import Callable
from enum import StrEnum
from typing import Any, NamedTuple

from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.failures import ARMING_PATIENCE, never_ready
from aismc_control.results.records import Event
from aismc_control.results.score import end_reason
from aismc_control.supervisor.states import Phase, Stop

# Latched std_msgs/String topics. The underscore hides them from ROS's tools.
ORDERS, REPORTS = "experiment/_orders", "experiment/_reports"
SETTLING = "the water is settling"
DISARM_WAIT = 2.0  # s for the vehicle to confirm, before a flight counts as over

_ARMING_PERIOD = 1.0  # s between two tries to arm it


class Stage(StrEnum):
    RESTING = "resting"
    WAITING = "waiting"  # to be armed
    FLYING = "flying"
    OVER = "over"


class Order(NamedTuple):
    number: int = 0  # counts the orders to fly
    flight: dict[str, Any] | None = None  # the controller, gains and task; None means rest
    settle: float = 0.0  # s from the last flight before it may arm


class Report(NamedTuple):
    number: int = 0  # of the order that it is about
    stage: str = Stage.RESTING
    now: float = -math.inf  # s, the stamp of the tick at which that stage began
    was_armed: bool = False
    end_reason: str = ""  # empty until it is over, and if it was never armed


def as_text(message: Order | Report) -> str:
    return json.dumps(message)


class Trials:
    """Times named `uptime` are s of a clock that is never set."""

    def __init__(self, arms_itself: bool, time_waits: bool, tell: Callable[[Report], None]) -> None:
        """`time_waits` says that the clock stands still while the controller rests."""
        self.report = Report()
        self.stop_is_due = False  # a stop came during the rest, and holds for the next trial
        self._arms_itself, self._time_waits, self._tell = arms_itself, time_waits, tell
        self._order = Order()
        self._events: list[Event] = []
        self._calm_since = self._idle_since = self._landed_at = math.inf  # uptimes
        self._tried_at, self._refusal = -math.inf, ""  # of the last try to arm

    @property
    def is_resting(self) -> bool:
        return self.report.stage == Stage.RESTING

    def take(self, order: Order) -> bool:
        """Returns whether a new trial begins."""
        self._order = order._replace(settle=order.settle if order.flight else self._order.settle)
        if order.number <= self.report.number or not self.is_resting:
            return False
        self._events, self._idle_since, self._landed_at = [], math.inf, math.inf
        stage = Stage.WAITING if order.flight else Stage.RESTING
        self._report(Report(order.number, stage, self.report.now))
        return order.flight is not None

    def note(self, event: Event) -> None:
        if event.kind in ("stop", "task_end", "phase") and self.report.stage != Stage.OVER:
            is_flight = self.report.was_armed or event.name in (Phase.ARMING, Stop.ARMING_FAILED)
            self._events += [event] * (is_flight or bool(self._events))

    def blocker(self, uptime: float) -> str:
        """Why it is too early to arm, or nothing."""
        self._calm_since = min(self._calm_since, uptime)
        early = uptime - self._calm_since < self._order.settle
        return SETTLING * (early and self.report.stage == Stage.WAITING)

    def refusal(self, command: str) -> str:
        """Why the experiment does not allow this command now, or nothing."""
        if command in ("task", "configure", "cancel"):
            return "an experiment flies all its trials with its own laws, tasks and vehicle file"
        if self.is_resting and command in ("stop", "reset"):
            self.stop_is_due = command == "stop"
        elif self.is_resting or (command == "arm" and self.report.stage != Stage.WAITING):
            return "wait for the next trial"
        return ""

    def after_tick(
        self, now: float, uptime: float, controller: Controller, command: Callable[..., str]
    ) -> None:
        supervisor = controller.supervisor
        if self.report.stage == Stage.WAITING and not self._events and self._arms_itself:
            self._arm(uptime, controller, command)
        if self.report.stage == Stage.WAITING and self._events:
            self._report(Report(self.report.number, Stage.FLYING, now, was_armed=True))
        elif self.report.stage == Stage.WAITING and supervisor.phase == Phase.STOPPED:
            # Begin again after the reset, or this stop would be taken for the flight's own.
            self._report(Report(self.report.number, Stage.OVER, now))
        if self.report.stage == Stage.FLYING and not supervisor.wants_armed:
            self._landed_at = self._calm_since = min(self._landed_at, uptime)
            if not supervisor.health.status.armed or uptime - self._landed_at > DISARM_WAIT:
                reason = end_reason(self._events)
                self._report(self.report._replace(stage=Stage.OVER, now=now, end_reason=reason))
        if not self.is_resting and self._may_rest(controller):
            self.stop_is_due = False
            self._report(self.report._replace(stage=Stage.RESTING, now=now))

    def _may_rest(self, controller: Controller) -> bool:
        """A new controller knows nothing of a stop, so this one must first be fit to fly again."""
        supervisor, asked = controller.supervisor, self._order.flight is None
        if self.report.stage != Stage.OVER:
            return asked and self.report.stage == Stage.WAITING
        is_fit = supervisor.phase == Phase.IDLE and not supervisor.detail
        unattended = self._arms_itself and supervisor.detail != Stop.OPERATOR
        return (is_fit or unattended) and (asked or self._time_waits)

    def _arm(self, uptime: float, controller: Controller, command: Callable[..., str]) -> None:
        """Only a vehicle that has proved to be simulated."""
        supervisor = controller.supervisor
        if supervisor.phase != Phase.IDLE or self.blocker(uptime):
            self._idle_since = math.inf
            return
        self._idle_since = min(self._idle_since, uptime)
        is_ready = supervisor.health.status.simulated and not supervisor.detail
        if uptime - self._idle_since > ARMING_PATIENCE:
            command("stop", never_ready(supervisor.detail or self._refusal)._asdict())
        elif is_ready and uptime - self._tried_at > _ARMING_PERIOD:
            self._tried_at, self._refusal = uptime, command("arm")

    def _report(self, report: Report) -> None:
        self.report = report
        self._tell(report)
