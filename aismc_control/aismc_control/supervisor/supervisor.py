"""Arms, flies and stops. Nothing moves until it is armed, and a stop holds until it is reset."""

import math

from aismc_control.estimator.estimator import Estimate, Estimator
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.supervisor.flight import Announce, Flight
from aismc_control.supervisor.follower import levelled
from aismc_control.supervisor.health import Health, Trouble
from aismc_control.supervisor.motion_watch import MotionWatch, near_edge, past_euler_limit, room
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.states import CANCELLED, Phase, Stop
from aismc_control.tasks.reference import Reference
from aismc_control.tasks.trajectory import Trajectory

_ARMING_TIME = 8.0  # s; longer than the bridge waits, as it can give the autopilot's own reason
_ELBOW_ROOM = 0.08  # m beyond the wall margin, to hold where it was armed


class Supervisor:
    """Each command returns why it was refused, or nothing."""

    def __init__(
        self,
        safety: SafetySettings,
        vehicle: Vehicle,
        workspace: Workspace,
        real: bool,
        announce: Announce,
    ) -> None:
        self.health = Health(safety, real)
        self.phase: Phase = Phase.IDLE
        self.detail = "no samples yet"  # idle: why it would not arm; stopped: the reason
        self.flight: Flight | None = None
        self.next_task: Trajectory | None = None
        self.blind = False
        self.situation = False, True, math.inf
        self._safety, self._workspace, self._announce = safety, workspace, announce
        self._room = vehicle.hull, workspace.extent()
        self._watch = MotionWatch(safety)
        self.asked_at = math.inf  # s, when it was last asked to arm

    @property
    def wants_armed(self) -> bool:
        return self.flight is not None or self.phase == Phase.ARMING

    def arm(self, now: float) -> str:
        if self.phase == Phase.STOPPED:
            return f"stopped ({self.detail}); reset first"
        if self.phase == Phase.IDLE and not self.detail:
            self.asked_at = now
            self._enter(Phase.ARMING)
        return self.detail

    def disarm(self) -> str:
        if self.wants_armed:
            self._ground(CANCELLED)
            self._enter(Phase.IDLE, "disarming")
        return ""

    def stop(self, trouble: Trouble) -> str:
        if self.phase != Phase.STOPPED:
            self._announce("stop", str(trouble.reason), trouble.text)
            self._ground(str(trouble.reason))
            self._enter(Phase.STOPPED, str(trouble.reason))
        return ""

    def reset(self) -> str:
        if self.phase == Phase.STOPPED:
            self._enter(Phase.IDLE, "checking")
        return "it is flying; stop it first" if self.wants_armed else ""

    def start_task(self, trajectory: Trajectory, now: float) -> str:
        if self.phase == Phase.STOPPED:
            return f"stopped ({self.detail}); reset first"
        if self.flight is None:
            self.next_task = trajectory
        elif self.flight.trajectory or self.phase == Phase.LEVEL:
            return "another task is under way; cancel it or wait"
        else:
            self.flight.begin(trajectory, now)
            self._enter(self.flight.phase)
        return ""

    def cancel(self, now: float) -> str:
        if self.flight and self.flight.trajectory:
            self.flight.end_task(CANCELLED, now)
            self._enter(self.flight.phase)
        elif self.next_task:
            self.disarm()
            self._ground(CANCELLED)
        else:
            return "there is no task to cancel"
        return ""

    def follow(self, setpoint: Reference) -> str:
        if self.flight is None or self.phase != Phase.HOLD:
            return f"setpoints are followed in the hold phase (task 'none'), not in {self.phase}"
        self.flight.follow(setpoint)
        return ""

    def step(
        self, estimate: Estimate, estimator: Estimator, dt: float, saturated: bool, euler: bool
    ) -> Reference | None:
        """The reference to fly, if any. `euler` says that the law must keep off 90° of pitch."""
        now = estimate.time
        if not self.wants_armed:
            if self.phase == Phase.IDLE:
                self.detail = self.health.blocker(now, estimator)
            return None
        self.blind = self.health.is_blind(now, estimator)
        trouble = self.health.trouble(now, estimator) or self._arming_trouble(estimate)
        if trouble is None and self.flight:
            edge = near_edge(estimate, *self._room, self._safety.wall_margin, self.blind)
            reference = self.flight.step(estimate, dt, edge is None, self.blind)
            self.situation = self.flight.preparing, not self.blind, room(estimate, *self._room)
            trouble = (
                self._watch.trouble(estimate, reference, dt, saturated)
                or (edge if self.flight.phase in (Phase.TASK, Phase.HOLD) else None)
                or (past_euler_limit(estimate) if euler else None)
            )
            if self.flight.is_overdue(now):
                trouble = Trouble(Stop.START_NOT_REACHED, "it could not reach the task's start")
            if self.flight.phase == Phase.IDLE:
                self.disarm()
            elif self.flight.phase != self.phase:
                self._enter(self.flight.phase)
        if trouble:
            self.stop(trouble)
        return self.flight.reference if self.flight else None

    def _arming_trouble(self, estimate: Estimate) -> Trouble | None:
        """Also starts the flight, once the vehicle says that it is armed."""
        status = self.health.status
        if self.flight and not status.armed:
            return Trouble(Stop.DISARMED, "the vehicle was disarmed from elsewhere")
        if self.flight is None and status.armed:
            self._take_off(estimate)
        elif self.flight is None and estimate.time - self.asked_at > _ARMING_TIME:
            return Trouble(Stop.ARMING_FAILED, status.blocker or "the vehicle did not arm")
        return None

    def _take_off(self, estimate: Estimate) -> None:
        here = levelled(Reference(estimate.position, estimate.quaternion))
        level = estimate._replace(quaternion=here.quaternion)
        if near_edge(level, *self._room, self._safety.wall_margin + _ELBOW_ROOM, self.blind):
            here = here._replace(position=self._workspace.home())
        self.flight = Flight(estimate, here, self._safety, self._announce)
        if self.next_task:
            self.flight.begin(self.next_task, estimate.time)
        self.next_task, self._watch = None, MotionWatch(self._safety)

    def _ground(self, reason: str) -> None:
        if self.flight:
            self.flight.drop_task(reason)
        elif self.next_task:
            self._announce("task_end", reason, f"{self.next_task.task.name}: {reason}")
        self.flight = self.next_task = None

    def _enter(self, phase: Phase, detail: str = "") -> None:
        self.phase, self.detail = phase, detail
        self._announce("phase", str(phase), "")
