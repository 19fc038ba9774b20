"""The state machine that arms the vehicle, flies it and stops it.

Nothing moves until it is armed. After a stop, it cannot be armed again until it is reset.
"""

import math
import operator
from functools import partial
from importlib import import_module

from aismc_control.estimator.estimator import Estimate, Estimator
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.maths.vector import ZERO, Floats, Vector, subtract
from aismc_control.model.obstacles import Obstacles
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.supervisor.flight import Announce, FlightSequencer
from aismc_control.supervisor.guards.diagnosis import SensorGuards
from aismc_control.supervisor.health import Health
from aismc_control.supervisor.motion_watch import MotionWatch, near_edge, past_euler_limit
from aismc_control.supervisor.pose_checks import PoseChecks
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.stall_watch import StallWatch
from aismc_control.supervisor.states import CANCELLED, THRUST_WARNING, Phase, Stop, Trouble
from aismc_control.supervisor.steering import Steering
from aismc_control.supervisor.stops import BY_PHASE, cause_of, first_trouble
from aismc_control.supervisor.tilt_governor import TiltGovernor
from aismc_control.supervisor.walls import Placement, WallWatch
from aismc_control.tasks.reference import Reference
from aismc_control.tasks.route import ELBOW_ROOM, NoRoute, Planner, levelled
from aismc_control.tasks.trajectory import Trajectory

_APPROACH = Phase.APPROACH  # bound once, because looking it up on every tick is slow
_TOUCHING = 0.01  # m; with a smaller estimated gap, the hull may already be touching


class Supervisor:
    """Each command, such as `arm`, returns why it was refused, or "" if it was accepted."""

    def __init__(
        self,
        safety: SafetySettings,
        vehicle: Vehicle,
        workspace: Workspace,
        real: bool,
        announce: Announce,
        estimator: EstimatorSettings | None = None,
    ) -> None:
        self.health = Health(safety, real)
        self.phase: Phase = Phase.IDLE
        self.detail = "no samples yet"  # why it cannot arm, or why it stopped
        self.flight: FlightSequencer | None = None
        self.next_task: Trajectory | None = None
        self.blind = False  # there is no recent pose, so x and y are not known
        self.situation = False, True, math.inf  # the first three fields of a law's Situation
        self._safety, self._workspace, self._announce = safety, workspace, announce
        self._camera_gap = safety.camera_gap
        self._room = vehicle.hull, workspace.extent()
        self._pitch_is_free = bool(vehicle.thrusters.free_axes)
        self._watch = MotionWatch(safety)
        self._obstacles = obstacles = Obstacles(workspace.obstacles, vehicle.hull)
        if obstacles:
            import_module("scipy.sparse.csgraph")  # now, so that no tick's detour waits for it
        self._walls = WallWatch(*self._room, safety.wall_margin, True, obstacles)
        self._placement = Placement(*self._room, obstacles)
        self._no_way: tuple[Trajectory | None, Vector, str] = None, ZERO, ""
        self._stall = StallWatch()
        self._planner = Planner(*self._room, safety.wall_margin, obstacles)
        assumed = estimator or EstimatorSettings()
        self.sensors = SensorGuards(safety, assumed, vehicle, workspace.extent(), announce)
        self.sensors.obstacles = obstacles
        self.poses = PoseChecks(safety.camera_gap, workspace.extent(), self.sensors.corrections)
        warn = partial(announce, "warning", THRUST_WARNING)
        self.governor = TiltGovernor(safety, vehicle, workspace.extent(), obstacles, warn)
        self.wrench: Floats = (0.0,) * 6  # N and N m, the last that was sent to the thrusters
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
        elif problem := self._planner.no_way(self.flight.reference, trajectory.start):
            return f"the start cannot be reached: {problem}"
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
        try:
            self.flight.follow(setpoint)
        except NoRoute as problem:
            return f"the setpoint cannot be reached: {problem}"
        return ""

    def steer(self, now: float, velocity: Vector, rates: Vector, euler: bool) -> str:
        """Follows a velocity and rates in body axes. All zeros do not cancel a setpoint."""
        flight = self.flight
        if flight is None or self.phase != Phase.HOLD:
            return f"cmd_vel is followed in the hold phase (task 'none'), not in {self.phase}"
        if flight.steering is None and any((*velocity, *rates)):
            flight.steering = Steering(self._planner, self._safety, self._pitch_is_free)
        if flight.steering:
            flight.steering.command(now, velocity, rates, euler)
        return ""

    def step(
        self, estimate: Estimate, estimator: Estimator, dt: float, saturated: bool, euler: bool
    ) -> Reference | None:
        """One tick. Returns the reference to fly, or None if the thrusters must be at neutral.

        `saturated` says that the last wrench was cut at the thrust limit. `euler` says that the law
        uses Euler angles, and so must stay away from 90° of pitch.
        """
        now, signs = estimate.time, self.health.signs
        self.blind = now - estimator.camera_stamp > self._camera_gap
        flight = self.flight
        self.sensors.examine(estimate, estimator, saturated)
        signs.pose_clock = self.poses.clock
        if flight is None and self.phase != Phase.ARMING:
            if self.phase == Phase.IDLE:
                self.detail = self._blocker(estimate, estimator)
            else:
                self._placement.problem(estimate, self.blind)  # to notice a mended sensor
            return None
        signs.note_streams(now, estimator)
        if flight is None:
            signs.asked_at = self.asked_at
            if signs.status.armed:
                flight = self._take_off(estimate)
        phase = self.phase
        if flight:
            phase = flight.phase
            self._fly(flight, estimate, estimator, dt, saturated, euler)
        if trouble := first_trouble(BY_PHASE[phase], signs):
            trouble = cause_of(trouble, self.sensors.suspicions, self.poses.delay)
            if jump := self.sensors.jump:
                self._placement.distrust(now, jump)
            self.stop(trouble)
        elif flight and flight.phase is not self.phase:
            if flight.phase == Phase.IDLE:
                self.disarm()
            else:
                if flight.phase == Phase.HOLD:
                    self.governor.end()
                self._enter(flight.phase)
        if self.flight is None:
            return None
        reference = self.flight.reference
        if self.governor.is_active:
            reference = self.governor.eased(reference, estimate, dt, saturated)
        if self.sensors.probe:
            push = self.sensors.probe.wrench(estimate)
            shake = map(operator.add, push, reference.shake) if reference.shake else push
            reference = reference._replace(shake=tuple(shake))
        return reference

    def no_way_to(self, trajectory: Trajectory | None, estimate: Estimate) -> str:
        """Why the vehicle cannot get from where it lies to the task's start, or to level."""
        here = Reference(estimate.position, estimate.quaternion)
        tried, place, problem = self._no_way
        if not (problem and tried is trajectory and math.dist(place, here.position) < ELBOW_ROOM):
            goal = trajectory.start if trajectory else self._first_hold(estimate)
            problem = self._planner.no_way(here, goal)
            if self._obstacles:  # a run that arms itself asks on every tick, and a search is slow
                self._no_way = trajectory, here.position, problem
        verb = "move" if self._obstacles else "turn"
        return problem and f"the start cannot be reached: {problem}; {verb} the vehicle by hand"

    def _blocker(self, estimate: Estimate, estimator: Estimator) -> str:
        outside = self._placement.problem(estimate, self.blind)
        far = self.poses.far if self.blind and self._safety.require_camera else ""
        return far or self.health.blocker(estimate.time, estimator) or outside

    def _fly(
        self,
        flight: FlightSequencer,
        estimate: Estimate,
        estimator: Estimator,
        dt: float,
        saturated: bool,
        euler: bool,
    ) -> None:
        """Advances the flight by a tick, and fills in the signs from which the events follow."""
        now, signs, walls, sensors = estimate.time, self.health.signs, self._walls, self.sensors
        blind = self.blind
        if walls.leaving or blind or flight.phase is _APPROACH or not walls.is_current(estimate):
            walls.leaving = walls.leaving and flight.phase not in (Phase.TASK, Phase.HOLD)
            signs.near_edge = walls.measure(estimate, blind)
        reference = flight.step(estimate, dt, walls.clear, blind)
        governor = self.governor
        if (saturated or now < governor.watch_until) and not self._needs_tilt(flight):
            governor.watch(estimate, reference, self.wrench, dt, saturated, signs.saturated)
            saturated = saturated and not governor.can_give
        self._watch.measure(estimate, reference, dt, saturated, signs)
        if euler or signs.past_euler_limit:
            steep = past_euler_limit(estimate) if euler else None
            signs.past_euler_limit = steep.text if steep else ""
        signs.overdue = flight.phase is _APPROACH and flight.is_overdue(now)
        wrench = self.wrench
        if sensors.probe:
            wrench = subtract(wrench, sensors.probe.wrench(estimate))
        if not (blind or reference.shake) and (
            held := self._stall.measure(estimate, reference.position, wrench)
        ):
            sensors.suspicions.pop(Stop.POSE_MIRRORED, "")  # a mirrored pose would have run away
            sensors.declare_fault("pose", Trouble(Stop.NO_RESPONSE, held))
        room = walls.least_room
        self.situation = flight.preparing, room > _TOUCHING and sensors.trusted, room

    def _needs_tilt(self, flight: FlightSequencer) -> bool:
        """In an opening, or on the way to one, giving up tilt would run the hull into its side."""
        on_the_way = flight.trajectory is not None and flight.trajectory.needs_tilt
        return on_the_way or not self._planner.fits_level([flight.reference])

    def _first_hold(self, estimate: Estimate) -> Reference:
        """Level, where the vehicle is. Beside an edge it is at home, and never at an obstacle."""
        here = Reference(estimate.position, estimate.quaternion)
        hold = levelled(here)
        level = estimate._replace(quaternion=hold.quaternion)
        if near_edge(level, *self._room, self._safety.wall_margin + ELBOW_ROOM, self.blind):
            hold = hold._replace(position=self._workspace.home())
        return self._planner.off_the_obstacles(hold, here)

    def _take_off(self, estimate: Estimate) -> FlightSequencer:
        safety, here = self._safety, Reference(estimate.position, estimate.quaternion)
        goal = here if self.next_task else self._first_hold(estimate)
        self.flight = FlightSequencer(estimate, goal, safety, self._announce, self._planner)
        if self.next_task:
            self.flight.begin(self.next_task, estimate.time)
        self.next_task, self._watch = None, MotionWatch(safety)
        self._walls = WallWatch(*self._room, safety.wall_margin, True, self._obstacles)
        self._stall = StallWatch()
        self.sensors.take_off()
        self.health.signs.findings = self.sensors.stops
        return self.flight

    def _ground(self, reason: str) -> None:
        if self.flight:
            self.flight.drop_task(reason)
        elif self.next_task:
            self._announce("task_end", reason, f"{self.next_task.task.name}: {reason}")
        self.flight = self.next_task = None
        self.sensors.land()
        self.governor.end()
        self.health.signs.findings = {}

    def _enter(self, phase: Phase, detail: str = "") -> None:
        self.phase, self.detail = phase, detail
        self._announce("phase", str(phase), "")
