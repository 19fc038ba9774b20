"""The phases of an armed flight: the approach to the start, the task, and levelling out."""

import math
from collections.abc import Callable
from copy import copy

from aismc_control.estimator.estimator import Estimate
from aismc_control.maths.rotation import difference
from aismc_control.supervisor.follower import Follower
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.states import CANCELLED, COMPLETED, Phase
from aismc_control.supervisor.steering import Steering
from aismc_control.tasks.reference import Reference
from aismc_control.tasks.route import NoRoute, Planner, levelled
from aismc_control.tasks.spec import Task
from aismc_control.tasks.trajectory import TIME_SLACK, Trajectory

_LEAST_APPROACH = 3.0  # s, in which the law learns steady forces such as buoyancy
_PATIENCE = 20.0  # s for the vehicle to catch up with the reference at the start
_PROVING_LEG = 3.2  # s for the way out of the proving move; enough for a heavy vehicle
_START_DISTANCE, _START_ANGLE = 0.12, 0.3  # m and rad from the start that count as there
_CLOSE = 0.02  # m or rad; poses that differ by less share a route's refusal
_APPROACH, _TASK = Phase.APPROACH, Phase.TASK  # bound once, because looking them up is slow

Announce = Callable[[str, str, str], None]  # an event's kind, name and text


class FlightSequencer:
    """Gives the reference on each tick of one flight. Its phase becomes IDLE at the end."""

    def __init__(
        self,
        estimate: Estimate,
        goal: Reference,
        safety: SafetySettings,
        announce: Announce,
        planner: Planner | None = None,
    ) -> None:
        """Without a `planner`, every way is the direct one."""
        self._planner, self._unproved = planner, safety.proving_move
        self._proving_since = self._at_start_since = math.inf
        self._legs: list[Reference] = []  # the poses that come after the follower's goal
        self._refused: tuple[Reference, Reference, str] | None = None  # from, to, and why
        self._follower: Follower
        self.reference = Reference(estimate.position, estimate.quaternion)
        self.trajectory: Trajectory | None = None
        self.last_task: Task | None = None  # still set while levelling out after it
        self.task_time = math.nan
        self.preparation = 0.0  # s that the law asks for at the start, to learn the vehicle
        self.preparing = False
        self.steering: Steering | None = None  # a gamepad's, until the next setpoint or phase
        self._safety, self._announce = safety, announce
        self._stays_armed, self._arrived_at = True, math.inf
        self._head_for(Phase.APPROACH, goal, estimate.time)

    @property
    def goal(self) -> Reference:
        return self._legs[-1] if self._legs else self._follower.goal

    @property
    def is_waiting(self) -> bool:
        """Whether the approach's reference has reached the end of its present leg."""
        return self.phase is _APPROACH and self._follower.arrived

    def twin(self) -> "FlightSequencer":
        """A copy that can be stepped without changing this flight, and that announces nothing."""
        twin = copy(self)
        twin._follower, twin._legs = copy(self._follower), list(self._legs)
        twin.steering, twin._announce = copy(self.steering), lambda *_: None
        return twin

    def proving_time(self, now: float) -> float:
        """Seconds since the proving move set out. Zero on its way back, and at other times."""
        return now - self._proving_since if now > self._proving_since else 0.0

    def begin(self, trajectory: Trajectory, now: float) -> None:
        """A task that starts from a hold goes back to one; any other ends in disarming."""
        self.trajectory, self._stays_armed = trajectory, self.phase == Phase.HOLD
        self.last_task = trajectory.task
        self._head_for(Phase.APPROACH, trajectory.start, now)

    def end_task(self, reason: str, now: float) -> None:
        self.drop_task(reason)
        planner, here = self._planner, self.reference
        try:
            way = planner.levelling(here) if planner else [levelled(here)]
        except NoRoute as problem:
            way = self._stay(problem)
        self._set_out(Phase.LEVEL, way, now)

    def drop_task(self, reason: str) -> None:
        if self.trajectory:
            self._announce("task_end", reason, f"{self.trajectory.task.name}: {reason}")
        self.trajectory, self.task_time = None, math.nan

    def follow(self, setpoint: Reference) -> None:
        """Raises NoRoute, and then changes nothing."""
        if len(self._legs) > 1 and setpoint == self.goal:
            return  # a detour is too costly to plan again for each repeat of a setpoint
        planner, here = self._planner, self.reference
        if self._refused and all(map(_are_close, (here, setpoint), self._refused[:2])):
            raise NoRoute(self._refused[2])  # a search that fails is costlier still
        try:
            way = planner.route(here, setpoint, False) if planner else []
        except NoRoute as problem:
            self._refused = here, setpoint, str(problem)
            raise
        self.steering = None
        turning = way and self._follower.goal.position == way[0].position and len(self._legs) == 1
        if planner and turning and planner.is_clear([here, *way[1:], setpoint]):
            way = way[1:]  # it is already on its way to the place for the turn
        self._follower.goal, *self._legs = *way, setpoint

    def is_overdue(self, now: float) -> bool:
        return self.phase is _APPROACH and now - self._arrived_at > _PATIENCE + self.preparation

    def step(self, estimate: Estimate, dt: float, clear: bool, blind: bool) -> Reference:
        """`clear`: the hull is outside the wall margin. `blind`: x and y are not known."""
        now = estimate.time
        if self.phase is _APPROACH:
            self._wait_at_start(now, self._is_at_start(estimate, blind) and clear)
        else:
            self.preparing = False
        if self.phase is _TASK and self.trajectory:
            self.task_time = now - self._since
            if self.task_time <= self.trajectory.duration + TIME_SLACK:
                self.reference = self.trajectory.at(self.task_time)
                return self.reference
            self.end_task(COMPLETED, now)
        if self.steering:
            self._follower.goal, self._legs = self.steering.goal(now, self.reference), []
        self.reference = self._follower.step(dt, self.phase == Phase.APPROACH)
        if self._follower.arrived and (self._legs or self._unproved):
            if not 0.0 < self.proving_time(now) < _PROVING_LEG:
                self._next_leg(now)
        elif self._follower.arrived:
            self._arrived_at = min(self._arrived_at, now)
            if self.phase == Phase.LEVEL and now > self._since:
                self._enter(Phase.HOLD if self._stays_armed else Phase.IDLE, now)
        return self.reference

    def _wait_at_start(self, now: float, at_start: bool) -> None:
        """Begins the task or the hold, once the vehicle is at the start and the law is prepared."""
        if at_start:
            self._at_start_since = min(self._at_start_since, now)
        self.preparing = 0.0 <= now - self._at_start_since + TIME_SLACK < self.preparation
        if at_start and not self.preparing:
            self._enter(Phase.TASK if self.trajectory else Phase.HOLD, now)
            if self.trajectory:
                self._announce("task_start", self.trajectory.task.name, "")

    def _is_at_start(self, estimate: Estimate, blind: bool) -> bool:
        return (
            self._follower.arrived
            and not self._legs
            and estimate.time - self._since >= _LEAST_APPROACH - TIME_SLACK
            and is_at(self.goal, estimate, blind)
        )

    def _head_for(self, phase: Phase, goal: Reference, now: float) -> None:
        try:
            way = [
                *(self._planner.route(self.reference, goal, True) if self._planner else []),
                goal,
            ]
        except NoRoute as problem:
            self.drop_task(CANCELLED)
            phase, way = Phase.LEVEL, self._stay(problem)
        self._set_out(phase, way, now)

    def _stay(self, problem: NoRoute) -> list[Reference]:
        self._announce("warning", "route", f"The vehicle stays where it is: {problem}.")
        return [Reference(self.reference.position, self.reference.quaternion)]

    def _next_leg(self, now: float) -> None:
        follower, self._proving_since = self._follower, math.inf
        if not self._legs:
            self._unproved = False
            if not (self._planner and self.phase == Phase.APPROACH):
                return
            self._legs = [self._planner.proving_pose(follower.goal), follower.goal]
            self._proving_since = now
        follower.goal, follower.arrived = self._legs.pop(0), False

    def _set_out(self, phase: Phase, way: list[Reference], now: float) -> None:
        safety, self._legs, self._proving_since = self._safety, way[1:], math.inf
        self._follower = Follower(self.reference, way[0], safety.speed, safety.turn_rate)
        self._arrived_at = self._at_start_since = math.inf
        self._enter(phase, now)

    def _enter(self, phase: Phase, now: float) -> None:
        self.phase, self._since, self.steering = phase, now, None


def _are_close(a: Reference, b: Reference) -> bool:
    angle = math.hypot(*difference(a.quaternion, b.quaternion))
    return max(math.dist(a.position, b.position), angle) < _CLOSE


def is_at(goal: Reference, estimate: Estimate, blind: bool) -> bool:
    """Whether the vehicle is near enough for a task to start. When `blind`, x and y are ignored."""
    first = 2 if blind else 0
    return (
        math.dist(estimate.position[first:], goal.position[first:]) < _START_DISTANCE
        and math.hypot(*difference(estimate.quaternion, goal.quaternion)) < _START_ANGLE
    )
