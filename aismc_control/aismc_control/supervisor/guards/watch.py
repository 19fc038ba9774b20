"""Runs the checks of the sensors. Every sample passes through here on its way to the estimator.

A sample is changed only after an error has been found, so a healthy flight is not affected.
"""

import math
from collections.abc import Callable, Sequence

from aismc_control.estimator.estimator import Estimate, Estimator
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.maths.rotation import yawed
from aismc_control.maths.vector import Floats, Vector, subtract
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import gaps
from aismc_control.samples import UNSEEN, AttitudeSample, CameraSample, Sample
from aismc_control.supervisor.guards.circling import Circling
from aismc_control.supervisor.guards.evidence import Evidence, Streams
from aismc_control.supervisor.guards.examiner import Examiner, Since, Usual
from aismc_control.supervisor.guards.history import Corrections, History, Moment
from aismc_control.supervisor.guards.judge import Judge
from aismc_control.supervisor.guards.levels import COMPASS_WARNING, HARMLESS_NOISE, NOISIER
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.states import Stop
from aismc_control.supervisor.walls import outside_the_tank
from aismc_control.tasks.reference import Reference

# s between examinations: in open water, near an edge, and while something is odd.
_OPEN_PERIOD, _NEAR_PERIOD, _ALERT_PERIOD = 0.44, 0.29, 0.09
_OPEN_WATER, _CLOSE = 0.15, 0.1  # m between the hull and the nearest edge, and a wall
_OLD = 0.25  # s; a camera's poses usually arrive sooner than this after their stamps
_SETTLING = 2.0  # s that the vehicle takes to settle after a manoeuvre or a correction
_JUST_ARMED = 6.0  # s
# The most ticks between examinations when there is no camera heading. The estimator then accepts a
# jump of the compass after ten samples, so the jump must be found sooner.
_MOST_TICKS = 6
_FUTURE = -0.1  # s; a pose with a smaller age is stamped in the future
_CLOCK_PATIENCE = 0.5  # s of unusable stamps before a stop
_LOST_AFTER = 0.15  # s; a pose that is repeated exactly for this long counts as not seen
_DRIFT_SPEED = 0.25  # m/s, the most that a vehicle drifts while its pose is frozen
_ALL_WELL = Corrections()


class SensorWatch:
    def __init__(
        self,
        safety: SafetySettings,
        settings: EstimatorSettings,
        vehicle: Vehicle,
        extent: Vector,
        warn: Callable[[str], None],
    ) -> None:
        self.judge = Judge(settings, warn)
        self.trusted = True  # no sensor is under suspicion
        self.is_due = True  # it is time to call `examine`
        self.excited = False  # the law is shaking the vehicle to learn it
        self.wrench: Floats = (0.0,) * 6  # N and N m, the last that was sent to the thrusters
        self.far_pose = ""  # a message, if the last pose is nowhere near the tank
        self.clock_trouble = ""  # a message, if the poses' stamps are too old or in the future
        self._safety, self._settings, self._warn = safety, settings, warn
        self._hull, self._extent = vehicle.hull, extent
        # Copied, because a setting is slow to read.
        self._oldest_pose, self._stated_depth_noise = safety.camera_gap, settings.depth_noise
        self._history = History(vehicle.depth_sensor)
        self._examiner = Examiner(self._history, vehicle, safety.camera_gap)
        self._moments: list[Moment] = []
        self._corrections = _ALL_WELL  # kept from one flight to the next
        self._since, self._circling = Since(), Circling()
        self._due, self._clock_wrong_since = -math.inf, math.inf
        self._has_heading = self._alters = False
        self._most_ticks, self._margin = _MOST_TICKS, safety.wall_margin
        self._pose_age, self._manoeuvre_until = 0.0, -math.inf  # s
        self._corrected_at = -math.inf  # s, when the poses' clock was last corrected
        self._usual = Usual(
            NOISIER * settings.depth_noise, COMPASS_WARNING * settings.compass_drift
        )
        self._lost_at: tuple[float, float] | None = None  # x and y of a pose that keeps repeating
        self._depth_noise, self._pose_noise = settings.depth_noise, 0.0  # m

    def take_off(self, now: float) -> None:
        self._since, self._circling = Since(now, now, now), Circling()

    def land(self) -> None:
        self._since = Since()
        self.judge = Judge(self._settings, self._warn)

    def screen(
        self, now: float, samples: Sequence[Sample], wrench: Floats, last: Estimate
    ) -> Sequence[Sample]:
        """Records a tick's samples, and returns them corrected. `wrench` is the last one sent."""
        self.wrench, moments = wrench, self._moments
        moments.append((now, tuple(samples), wrench, last.quaternion))
        self.is_due = now >= self._due or len(moments) >= self._most_ticks
        return list(filter(None, map(self._corrected, samples))) if self._alters else samples

    def examine(
        self,
        estimate: Estimate,
        estimator: Estimator,
        room: Vector,
        proving: float,
        reference: Reference | None = None,
    ) -> None:
        """Checks the sensors. The stops that follow are left in `judge.certain`.

        `room` is the hull's distance from the nearest edge on each axis, m. `proving` is the time
        since the proving move set out, s, or zero.
        """
        now, judge = estimate.time, self.judge
        if reference and (self.excited or _is_manoeuvre(estimate, reference)):
            self._manoeuvre_until = now + _SETTLING
        if self._moments:
            self._remember(now)
        least = min(room)
        edges = least < self._margin, room[2] < self._margin
        settled = not (judge.is_waiting or self._alters or proving or edges[0])
        usual = self._usual if settled and self._depth_noise <= self._stated_depth_noise else None
        evidence = self._examiner.examine(now, self._since, edges, usual)
        if evidence:
            self._follow_streams(evidence.streams, estimator)
        if now > self._since.flight:
            judge.likely.clear()
            judge.heading_offset(estimator.heading_offset)
            if reference and room[0] < math.inf:  # x and y are known
                judge.circling(self._circling.measure(estimate, reference))
            if evidence:
                self._judge(estimate, estimator, evidence, room, proving)
        doubted = judge.heading_ignored or self._lost_at is not None
        self.trusted = not (doubted or judge.likely)
        self._alters = doubted or self._pose_noise > 0.0 or self._corrections is not _ALL_WELL
        if evidence or room[0] < _CLOSE or room[1] < _CLOSE:
            period = _ALERT_PERIOD
        else:
            period = _OPEN_PERIOD if least > _OPEN_WATER else _NEAR_PERIOD
        self._due, self.is_due = now + period if self.trusted else now, not self.trusted
        self._most_ticks = 4 * _MOST_TICKS if self._has_heading else _MOST_TICKS

    def old_poses(self) -> str:
        """A message if the poses arrive later than a camera's usually do, or else nothing."""
        return (
            f"the poses arrive {self._pose_age:.2f} s after their stamps"
            if self._pose_age > _OLD
            else ""
        )

    def _remember(self, now: float) -> None:
        moments, self._moments, corrections = self._moments, [], self._corrections
        self._time_poses(moments)
        recent = now - self._history.heading_stamp() < 1.3
        self._has_heading = recent and not self.judge.heading_ignored
        # With a camera heading, the estimator can itself tell a reset of the yaw from a turn.
        undo_resets = now > self._since.flight and not self._has_heading
        if reset := self._history.add(
            moments, corrections, undo_resets, now < self._manoeuvre_until
        ):
            self._corrections = corrections._replace(yaw=corrections.yaw + reset)
            self.judge.warn(
                "yaw reset",
                f"The autopilot's yaw jumped by {reset:+.2f} rad while the gyro showed no turn, so"
                " the jump is ignored. Check estimator.heading_offset before the next flight.",
            )

    def _time_poses(self, moments: list[Moment]) -> None:
        for now, samples, _, _ in reversed(moments):
            for sample in reversed(samples):
                if type(sample) is CameraSample:
                    self._note_place(sample.position[0], sample.position[1])
                    self._note_age(now, now - sample.stamp + self._corrections.pose_clock)
                    return
        self._clock_wrong_since, self.clock_trouble, self.far_pose = math.inf, "", ""

    def _note_place(self, x: float, y: float) -> None:
        """The estimator rejects a pose far outside the tank, which would look like no pose."""
        far = abs(x) > self._extent[0] or abs(y) > self._extent[1]
        self.far_pose = outside_the_tank(x, y) if far else ""

    def _note_age(self, now: float, age: float) -> None:
        raw, usable = age - self._corrections.pose_clock, self._oldest_pose
        if not _FUTURE <= age <= usable and _FUTURE <= raw <= usable:  # the clock has been mended
            self._corrections, age = self._corrections._replace(pose_clock=0.0), raw
        self._pose_age = age
        if _FUTURE <= age <= usable:
            self._clock_wrong_since, self.clock_trouble = math.inf, ""
            return
        self._clock_wrong_since = min(self._clock_wrong_since, now)
        if now - self._clock_wrong_since > _CLOCK_PATIENCE or now < self._since.flight:
            when = f"{age:.2f} s after" if age > 0 else f"{-age:.2f} s before"
            self.clock_trouble = (
                f"the poses arrive {when} their stamps: their age shows another clock"
            )

    def _follow_streams(self, streams: Streams, estimator: Estimator) -> None:
        """Sets aside a repeated pose, and tells the estimator of extra noise.

        An estimator that expects less noise than there is would take the rest for motion.
        """
        # Motion capture may repeat its last pose when it loses the vehicle.
        if streams.pose_repeat.frozen and streams.pose_repeat.lasted > _LOST_AFTER:
            self._lost_at = streams.pose
        elif streams.pose != self._lost_at:
            self._lost_at = None
        measured, stated = streams.depth_noise, self._stated_depth_noise
        if measured > NOISIER * stated or self._depth_noise > stated:
            self._depth_noise = max(stated, measured, 0.97 * self._depth_noise)
            estimator.expect_depth_noise(self._depth_noise)
            self._warn_of_noise("depth", self._depth_noise, stated, "estimator.depth_noise")
        measured, stated = streams.pose_noise, streams.stated_pose_noise
        if measured > max(NOISIER * stated, HARMLESS_NOISE) or self._pose_noise > stated:
            self._pose_noise = max(measured, 0.97 * self._pose_noise)
            self._warn_of_noise("position", self._pose_noise, stated, "its covariance")

    def _warn_of_noise(self, what: str, measured: float, stated: float, where: str) -> None:
        if self._since.flight < math.inf:
            self.judge.warn(
                f"{what} noise",
                f"The {what} has {1e3 * measured:.0f} mm of noise or more, where {where} says"
                f" {1e3 * stated:.0f} mm, so it is smoothed more. Check the sensor.",
            )

    def _judge(
        self,
        estimate: Estimate,
        estimator: Estimator,
        evidence: Evidence,
        room: Vector,
        proving: float,
    ) -> None:
        now, judge, safety, before = estimate.time, self.judge, self._safety, self._corrections
        streams, freezing, motion, headings, gyro = evidence

        def hits_wall(place: complex) -> bool:
            """The hull is also tried turned by 90°, as it would lie if x and y were swapped."""
            position, q = (place.real, place.imag, 0.0), estimate.quaternion
            return any(
                min(gaps(position, turned, self._hull, self._extent)[:2]) < 0.0
                for turned in (q, yawed(q, math.pi / 2))
            )

        if self._lost_at is not None and safety.require_camera:
            place = *self._lost_at, 0.0
            sideways = min(gaps(place, estimate.quaternion, self._hull, self._extent)[:2])
            patience = 0.3 + max(sideways - safety.wall_margin, 0.0) / _DRIFT_SPEED
            judge.repeat(
                Stop.POSE_FROZEN,
                "position",
                streams.pose_repeat,
                min(patience, safety.camera_timeout - 0.5),
            )
        if self._lost_at is not None:  # the estimator is not given this pose, so it does no harm
            freezing = freezing._replace(pose=freezing.pose._replace(lasted=0.0, evidence=0.0))
        else:
            if judge.heading_ignored:
                self._since = self._since._replace(heading=now + 0.3)
            judge.heading(now, headings, freezing.attitude.lasted)
            too_old = self._pose_age > _OLD and now - self._since.flight < _JUST_ARMED
            self._corrections = judge.signature(headings, too_old, self._corrections)
        judge.freezing(freezing, motion, room, proving)
        if now < self._corrected_at + _SETTLING:  # the wrong stamps have left it swinging
            motion = motion._replace(pose_wrong_way=0.0)
        judge.yaw_rate(gyro, headings)
        judge.mirror(now, motion, headings, hits_wall)
        judge.motion(motion, freezing, hits_wall)
        self._corrections = judge.gyro(now, gyro, self._has_heading, self._corrections)
        if self._corrections.pose_clock != before.pose_clock:
            self._history.forget_poses()
            self._pose_age, self._corrected_at = 0.0, now
        if self._corrections.gyro != before.gyro:
            self._since = self._since._replace(gyro=now)
            estimator.restart_heading()

    def _corrected(self, sample: Sample) -> Sample | None:
        yaw, gyro, pose_clock = self._corrections
        if type(sample) is AttitudeSample:
            return AttitudeSample(
                sample.stamp, yawed(sample.quaternion, -yaw), subtract(sample.rates, gyro)
            )
        if type(sample) is not CameraSample:
            return sample
        if sample.position[:2] == self._lost_at:
            return None
        (x, y, z), least = sample.variance, self._pose_noise**2
        return sample._replace(
            stamp=sample.stamp - pose_clock,
            variance=(max(x, least), max(y, least), z),
            heading_variance=UNSEEN if self.judge.heading_ignored else sample.heading_variance,
        )


def _is_manoeuvre(estimate: Estimate, reference: Reference) -> bool:
    """Whether the reference moves briskly, or has just stepped."""
    return (
        bool(reference.shake)
        or math.hypot(*reference.velocity) > 0.01  # m/s
        or math.hypot(*reference.rates) > 0.05  # rad/s
        or math.hypot(*estimate.rates) > 0.3
        or math.dist(estimate.position, reference.position) > 0.15  # m
    )
