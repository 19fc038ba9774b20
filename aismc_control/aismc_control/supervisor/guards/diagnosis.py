"""Acts on the evidence against the sensors: it probes, corrects, warns or stops.

Every sample passes through here on its way to the estimator. One is changed only after an error
has been found, so a healthy flight is not affected.
"""

import math
from collections.abc import Sequence

from aismc_control.estimator.estimator import Estimate, Estimator
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.maths.rotation import wrap
from aismc_control.maths.vector import Floats, Vector, add, scale
from aismc_control.model.obstacles import NO_OBSTACLES
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle
from aismc_control.model.workspace import gaps
from aismc_control.samples import Sample
from aismc_control.supervisor.flight import Announce
from aismc_control.supervisor.guards.corrections import Corrections
from aismc_control.supervisor.guards.cusum import GAIN, QUIET, REPEAT, STEP
from aismc_control.supervisor.guards.detector import Detector, Finding
from aismc_control.supervisor.guards.faults import Action, Fault, fault_table
from aismc_control.supervisor.guards.probe import Probe
from aismc_control.supervisor.guards.remedies import WITHHELD_HEADING, Remedies
from aismc_control.supervisor.guards.residuals import ATTITUDE, COURSE, DEPTH, HEADING, POSITION
from aismc_control.supervisor.settings import SENSORS, SafetySettings, Sensor
from aismc_control.supervisor.states import PROBE, PROBE_END, SENSOR_WARNING, Stop, Trouble

_CONFIRMED = 0.5  # share of the level that a probe must add, to confirm a fault before it is over
_CLEARED = 0.5  # share of the level, below which a sensor has passed its probe
_CLEARLY = 2.0  # times the evidence of any rival fault, that a correction needs
_RESPITE = 120.0  # s for which a passed probe doubles the evidence that the next one needs
_TIME_TO_PROBE = 0.6  # s that the hull must stay clear, or there is no time for a probe
_UNSEEN_SPEED = 0.25  # m/s, the most that a vehicle drifts while it has no pose
_LEAST_WAIT = 0.3  # s that a repeated pose is waited for, even beside a wall
_BEFORE_TIMEOUT = 0.5  # s by which that wait ends before the pose counts as lost
_AXES = {"pose": (0, 1), "depth": (2,), "attitude": (0, 1, 2)}  # whose edges each sensor tells
_SET_BACK = 0.5  # s
_TURNED_CAMERA = 0.25  # rad between the learned heading offset and the given one


class SensorGuards:
    def __init__(
        self,
        safety: SafetySettings,
        settings: EstimatorSettings,
        vehicle: Vehicle,
        extent: Vector,
        announce: Announce,
        can_push: bool = True,
    ) -> None:
        """`extent` is the tank's, as `gaps` takes it. A recording cannot be pushed."""
        self.corrections = Corrections()  # these outlast a flight
        self._safety, self._announce, self._can_push = safety, announce, can_push
        self._vehicle, self._extent, self.obstacles = vehicle, extent, NO_OBSTACLES
        self._faults = fault_table(settings)
        self._detector = Detector(self._faults, vehicle)
        self._remedies = Remedies(self.corrections, self._warn)
        self._given_offset = settings.heading_offset
        self._forces: Floats = (0.0,) * THRUSTER_COUNT
        self._corrects, self._now = False, -math.inf
        self.land()

    def land(self) -> None:
        self.stops: dict[Stop, str] = {}  # those that the flight must make, with their messages
        self.suspicions: dict[Stop, str] = {}  # named as the cause, if it stops for something else
        self.jump = ""  # the message of a stop for a reading that jumped
        self.probe: Probe | None = None
        self.trusted = True  # no sensor is under suspicion
        self._flying = self.corrections.withhold_pose = False
        self.corrections.withhold_heading, self._remedies.heading_error = False, 0.0
        self.warned: list[Stop] = []  # the subject of each warning so far
        self._faulty: set[Sensor] = set()
        self._before: dict[Fault, float] = {}  # the evidence when the probe began
        self._passes: list[tuple[Sensor, float]] = []

    def take_off(self) -> None:
        """What the sensors did while the vehicle lay still or was handled is no evidence."""
        self._detector.clear(self._faults)
        self._flying = True

    def screen(self, samples: Sequence[Sample], forces: Floats) -> Sequence[Sample]:
        """A tick's samples, corrected. `forces` are the last that were sent to the thrusters."""
        self._forces = forces
        return list(map(self.corrections.corrected, samples)) if self._corrects else samples

    def examine(self, estimate: Estimate, estimator: Estimator, saturated: bool = False) -> None:
        """Call it on every tick, once the estimator has taken the samples that were screened."""
        if self.probe:
            self.probe.note_thrust(estimate.time, saturated)
        if estimate.time < self._now - _SET_BACK:  # a simulator was started again
            self._detector = Detector(self._faults, self._vehicle)
        self._now = estimate.time
        is_open = self._detector.observe(estimate, estimator, self._forces)
        if is_open or not self.trusted:
            self._decide(estimate, estimator)
        if self._flying and self._given_offset is not None:
            self._check_offset(estimator.heading_offset, self._given_offset)

    def suspect_depth(self, estimate: Estimate) -> None:
        """Motion capture's z has left the pressure's depth, so the pressure is tried."""
        if self._flying and self._watches("depth") and not self.probe:
            fault = next(fault for fault in self._faults if fault.pattern[:2] == (DEPTH, QUIET))
            self._start_probe(fault, "the pose's z moved while the depth did not", estimate)

    def declare_fault(self, sensor: Sensor, trouble: Trouble) -> None:
        """Stops the flight, or only warns if `safety.guards` says so."""
        if not self._watches(sensor):
            return
        reason, text = Stop(trouble.reason), trouble.text
        if self._safety.guard_of(sensor) == "stop":
            self.stops[reason] = text
        else:
            text = f"{text[0].upper()}{text[1:]}. With safety.guards on stop, this is {reason}."
            self.warned.append(reason)
            self._announce("warning", SENSOR_WARNING, text)
        if self.probe and self.probe.fault.sensor == sensor:
            self._end_probe("failed")
        self._faulty.add(sensor)

    def _watches(self, sensor: Sensor) -> bool:
        return sensor not in self._faulty and self._safety.guard_of(sensor) != "off"

    def _decide(self, estimate: Estimate, estimator: Estimator) -> None:
        corrections, self.suspicions = self.corrections, {}
        was_withheld, corrections.withhold_pose = corrections.withhold_pose, False
        corrections.withhold_heading = abs(self._remedies.heading_error) > WITHHELD_HEADING
        for found in self._detector.findings():
            fault, action = found.fault, found.fault.action
            if not (self._watches(fault.sensor) and (self._flying or action is Action.SMOOTH)):
                continue
            if action is Action.PROBE:
                self._suspect(found, estimate)
            elif action is Action.WITHHOLD_POSE:
                self._withhold_pose(found, estimate)
            elif found.lasted < fault.patience:
                if fault.pattern.kind == STEP:  # it may yet be a glitch, which is no wrong answer
                    self._detector.clear(self._probed_faults(fault.sensor))
                if action is Action.STOP:
                    self.suspicions[fault.reason] = found.text
                elif action is Action.WITHHOLD_HEADING and abs(found.size[0]) > WITHHELD_HEADING:
                    corrections.withhold_heading = True
            elif action is Action.STOP:
                self._stop(found, Trouble(fault.reason, found.text))
            elif self._is_likeliest(found) and (
                trouble := self._remedies.apply(found, self._detector, estimate, estimator)
            ):
                self._stop(found, trouble)
        if was_withheld and not corrections.withhold_pose:  # it has jumped to where the vehicle is
            self._detector.restart(POSITION, COURSE, HEADING)
        if self.probe:
            self._judge_probe(self.probe, estimate)
        withheld = corrections.withhold_heading or corrections.withhold_pose
        self.trusted = not (self.probe or self.suspicions or withheld or self._faulty)
        self._corrects = corrections != Corrections()

    def _stop(self, found: Finding, trouble: Trouble) -> None:
        self.declare_fault(found.fault.sensor, trouble)
        if self.stops and found.fault.pattern.kind == STEP:
            self.jump = trouble.text

    def _is_likeliest(self, found: Finding) -> bool:
        """A frozen or mirrored sensor also shows as drifts and lags, which are not to be mended."""
        fault, probe = found.fault, self.probe
        if probe and not (fault.action is Action.RESTAMP and probe.fault.sensor == fault.sensor):
            return False
        probed = {p for sensor in SENSORS for f in self._probed_faults(sensor) for p in f.patterns}
        rivals = (p for p in probed if p.channel in (fault.pattern.channel, ATTITUDE))
        return found.evidence > _CLEARLY * max(map(self._detector.evidence, rivals), default=0.0)

    def _suspect(self, found: Finding, estimate: Estimate) -> None:
        fault, probe, now = found.fault, self.probe, estimate.time
        if probe is None:
            passes = sum(one == fault.sensor and now - at < _RESPITE for one, at in self._passes)
            if found.evidence > fault.level * 2**passes:
                self._start_probe(fault, found.text, estimate)
        elif probe.may_have_responded(now) and fault in self._before:
            has_grown = found.evidence > self._before[fault] + _CONFIRMED * fault.level
            if has_grown:
                self._fail(fault, found.text, "a push confirmed it")

    def _start_probe(self, fault: Fault, question: str, estimate: Estimate) -> None:
        self._announce(PROBE, str(fault.reason), question)
        if not self._can_push:
            self._detector.clear(self._probed_faults(fault.sensor))
            self._passes.append((fault.sensor, estimate.time))
            return
        # Only what the sensor shows from now on can confirm its fault.
        findings = map(self._detector.finding, self._probed_faults(fault.sensor))
        self._before = {one.fault: max(one.evidence, one.fault.level) for one in findings}
        middle, mass = (0.0, 0.0, self._extent[2] / 2), self._vehicle.total_mass().tolist()
        gap, _, away = self.obstacles.nearest(estimate.position, estimate.quaternion)
        if gap < min(
            gaps(estimate.position, estimate.quaternion, self._vehicle.hull, self._extent)
        ):
            middle = add(estimate.position, away.tolist())
        self.probe, self.trusted = Probe(fault, question, estimate, middle, mass), False

    def _judge_probe(self, probe: Probe, estimate: Estimate) -> None:
        """A sound sensor's response clears the evidence. If a push adds to it, there was none."""
        fault, is_over = probe.fault, probe.ends_a_push(estimate.time)
        evidence = self._detector.finding(fault).evidence
        if self._is_too_near(fault, estimate):
            self._fail(fault, probe.question, "the hull is too near an edge for a push to tell")
        elif is_over and evidence > self._before[fault] and probe.may_have_responded(estimate.time):
            self._fail(fault, probe.question, "a push confirmed it")
        elif is_over and (probe.is_spent or evidence < _CLEARED * fault.level):
            self._passes.append((fault.sensor, estimate.time))
            self._end_probe("passed")
        elif fault.pattern.kind == GAIN or fault.sensor == "attitude":
            self.suspicions[fault.reason] = probe.question  # a still position brings no wall near

    def _fail(self, fault: Fault, text: str, why: str) -> None:
        """A frozen attitude makes a sound pose seem wrong, so the stop may yet name that."""
        for other in map(self._detector.finding, self._probed_faults("attitude")):
            if other.evidence > _CLEARED * other.fault.level:
                self.suspicions[other.fault.reason] = other.text
        self.declare_fault(fault.sensor, Trouble(fault.reason, f"{text}, and {why}"))

    def _end_probe(self, outcome: str) -> None:
        self.probe = None
        self._announce(PROBE_END, outcome, "")

    def _probed_faults(self, sensor: Sensor) -> list[Fault]:
        probed = (fault for fault in self._faults if fault.action is Action.PROBE)
        return [fault for fault in probed if fault.sensor == sensor and self._watches(sensor)]

    def _is_too_near(self, fault: Fault, estimate: Estimate) -> bool:
        """Whether the hull is heading for an edge, and would touch it before a response came."""
        ahead = add(estimate.position, scale(estimate.velocity, _TIME_TO_PROBE))
        if fault.pattern.channel == COURSE:
            ahead = *self._detector.course(_TIME_TO_PROBE), ahead[2]
        now, then = self._room(estimate.position, estimate), self._room(ahead, estimate)
        margin = self._safety.wall_margin
        return any(then[axis] < min(now[axis] - margin, 0.0) for axis in _AXES[fault.sensor])

    def _room(self, place: Vector, estimate: Estimate) -> Vector:
        """m to the nearest edge on each axis, or to an obstacle if that is nearer."""
        x, y, z = gaps(place, estimate.quaternion, self._vehicle.hull, self._extent)
        gap = self.obstacles.nearest(place, estimate.quaternion)[0]
        return min(x, gap), min(y, gap), min(z, gap)

    def _withhold_pose(self, found: Finding, estimate: Estimate) -> None:
        """Motion capture may repeat its last pose when it loses the body, so it is waited for."""
        safety, self.corrections.withhold_pose = self._safety, True
        self.suspicions[found.fault.reason] = found.text
        self._detector.clear(f for f in self._probed_faults("pose") if f.pattern.kind != REPEAT)
        room = max(min(self._room(estimate.position, estimate)[:2]) - safety.wall_margin, 0.0)
        patience = min(_LEAST_WAIT + room / _UNSEEN_SPEED, safety.camera_timeout - _BEFORE_TIMEOUT)
        if safety.require_camera and found.lasted > patience:
            self.declare_fault("pose", Trouble(found.fault.reason, found.text))

    def _check_offset(self, learned: float, given: float) -> None:
        if abs(wrap(learned - given)) > _TURNED_CAMERA and self._watches("pose"):
            self._warn(
                Stop.POSE_MIRRORED,
                f"By the camera, the tank's x axis has the compass heading {learned:.2f} rad, but"
                f" estimator.heading_offset says {given:.2f}. The camera is believed: see that it"
                " has not been turned.",
            )

    def _warn(self, subject: Stop, text: str) -> None:
        """Gives the warning, unless one on that subject was already given in this flight."""
        if subject not in self.warned:
            self.warned.append(subject)
            self._announce("warning", SENSOR_WARNING, text)
