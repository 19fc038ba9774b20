"""Decides from the evidence whether to suspect a sensor, to correct it, or to stop.

Each flight has a judge of its own.
"""

import math
from collections.abc import Callable

from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.maths.rotation import wrap
from aismc_control.maths.vector import Vector, add, norm
from aismc_control.model.vehicle import AXES
from aismc_control.supervisor.guards import levels
from aismc_control.supervisor.guards.evidence import (
    COMPASS_WINDOW,
    Freezing,
    Gyro,
    Headings,
    Motion,
    Repeat,
)
from aismc_control.supervisor.guards.history import Corrections
from aismc_control.supervisor.states import Stop

_URGENCY = 3.5  # added to the evidence of a freeze, if the hull might soon touch
_WANDER = 0.04  # m/s at which the water moves a vehicle that is not being controlled
_LONGEST_WANDER = 5.4  # s; a longer rest with only weak evidence is a sign of calm water

_FASTEST_BIAS = 0.3  # rad/s; no gyro has a larger bias
_PATIENCE = 0.35  # s that a glitch may last
_LEAST_LAG = 0.09  # s; a smaller error of the poses' clock does the laws no harm
_MOST_LEAD = 0.17  # s; a clock further ahead than this would stamp poses in the future
_BACKWARDS = 2.6  # rad; motion this far off the thrust goes against it
_PROVING_TIME = 2.8  # s of a proving move, in which every sensor must have moved
_COMPASS_TURNED = "the compass turned while the gyro did not, and the camera gives no heading"


class Judge:
    def __init__(self, settings: EstimatorSettings, warn: Callable[[str], None]) -> None:
        self.certain: dict[Stop, str] = {}  # stops that end the flight, with their messages
        self.likely: dict[Stop, str] = {}  # suspicions, named if the flight stops anyway
        self.jumps: dict[str, str] = {}  # the message of each jump, by its stop's reason
        self.heading_ignored = False
        self._settings, self._warn = settings, warn
        self._wrong_way_at = self._backwards_at = -math.inf
        self._said: set[str] = set()
        self._usual_heading, self._first_off, self._heading_jumped = 0.0, 0.0, False
        self._ignored_since = self._far_since = self._compass_off_since = math.inf

    @property
    def is_waiting(self) -> bool:
        """Whether a suspicion is open, so that even normal evidence must be passed to it."""
        return bool(self.likely) or self.heading_ignored or self._compass_off_since < math.inf

    def warn(self, subject: str, text: str) -> None:
        """Gives the warning, unless one on that subject was already given in this flight."""
        if subject not in self._said:
            self._said.add(subject)
            self._warn(text)

    def repeat(self, reason: Stop, what: str, repeat: Repeat, patience: float) -> None:
        if repeat.frozen:
            text = f"the {what} has not changed in any digit for {repeat.lasted:.1f} s"
            self._weigh(reason, text, repeat.lasted, levels.Levels(0.1, patience))

    def freezing(self, found: Freezing, motion: Motion, room: Vector, proving: float) -> None:
        """Judges readings that have stopped changing. `room` is in m, and `proving` in s."""
        for reason, what, (lasted, evidence), urgent in (
            (Stop.ATTITUDE_FROZEN, "attitude", found.attitude, False),
            (Stop.DEPTH_FROZEN, "depth", found.depth, motion.vertical_drift > 0.4 * room[2]),
            (
                Stop.POSE_FROZEN,
                "position",
                found.pose,
                motion.sideways_drift + _WANDER * found.pose.lasted > 0.6 * min(room[:2]),
            ),
        ):
            if evidence > levels.FROZEN.likely:
                text = f"the {what} has shown only noise for {lasted:.1f} s in moving water"
                self._weigh(reason, text, evidence + _URGENCY * urgent, levels.FROZEN)
            if proving > _PROVING_TIME and lasted > _PROVING_TIME:
                self.certain[reason] = f"the {what} did not follow the proving move"
        lasted = found.depth.lasted
        if found.heave > levels.HEAVE.likely:
            # A healthy depth soon moves again, so we wait for more evidence while there is room.
            # Less is needed once the hull may have drifted unseen through most of that room.
            unseen = _WANDER * min(lasted, _LONGEST_WANDER) + motion.vertical_drift / 4
            used = unseen / max(room[2], 1e-3)
            urgency = min(max(20.0 * (used - 0.6), 0.0), 2 * _URGENCY)
            text = f"for {lasted:.1f} s, the depth has followed neither the thrust nor the water"
            self._weigh(Stop.DEPTH_FROZEN, text, found.heave + urgency, levels.HEAVE)
        if found.unfelt_climb:
            self.certain[Stop.DEPTH_FROZEN] = (
                f"the depth stayed still while the pose's z moved {found.unfelt_climb:.2f} m"
            )
        self.repeat(Stop.ATTITUDE_FROZEN, "attitude", found.attitude_repeat, 0.2)
        self.repeat(Stop.DEPTH_FROZEN, "depth", found.depth_repeat, 0.55)

    def mirror(
        self, now: float, motion: Motion, headings: Headings, hits_wall: Callable[[complex], bool]
    ) -> None:
        """Acts on weak signs of a mirrored pose, when a second one or a near wall adds to them."""
        if motion.pose_wrong_way > levels.WRONG_WAY_HINT:
            self._wrong_way_at = now
        if motion.pose_wrong_way > levels.WRONG_WAY_HINT and motion.angle > _BACKWARDS:
            self._backwards_at = now
        # If x and y are swapped, the vehicle runs away along a diagonal.
        x, y = abs(motion.place.real), abs(motion.place.imag)
        diagonal = min(x, y) > 0.55 * max(x, y)
        if diagonal and now - self._backwards_at < _PATIENCE and hits_wall(motion.place):
            self.certain[Stop.POSE_MIRRORED] = "the position runs at a corner, against the thrust"
        if now - self._wrong_way_at < 2 * _PATIENCE and headings.mirrored > levels.MIRROR_HINT:
            self.likely[Stop.POSE_MIRRORED] = "the position and the heading both move the wrong way"

    def motion(self, found: Motion, still: Freezing, hits_wall: Callable[[complex], bool]) -> None:
        for reason, what, (size, lasted) in (
            (Stop.POSE_JUMP, "position", found.pose_jump),
            (Stop.DEPTH_MISMATCH, "depth", found.depth_jump),
        ):
            if size > levels.LEAST_JUMP:
                self.jumps[reason] = f"the {what} jumped by {size:.2f} m"
                (self.certain if lasted else self.likely)[reason] = self.jumps[reason]
        if found.pose_wrong_way > levels.WRONG_WAY.likely:
            text = f"the position moves {math.degrees(found.angle):.0f}° off the thrust"
            self._weigh(Stop.POSE_MIRRORED, text, found.pose_wrong_way, levels.WRONG_WAY)
        # The estimator expects the opposite motion, so the wall's own stop would come too late.
        if Stop.POSE_MIRRORED in self.likely and hits_wall(found.place):
            self.certain[Stop.POSE_MIRRORED] = self.likely[Stop.POSE_MIRRORED]
        text = "the depth moves against the thrust"
        self._weigh(Stop.DEPTH_MISMATCH, text, found.depth_wrong_way, levels.WRONG_WAY)
        if found.missing > levels.MISSING.likely:
            axis = found.missing_axis
            frozen, sensor = (
                (Stop.POSE_FROZEN, still.pose)
                if axis < 2
                else (Stop.DEPTH_FROZEN, still.depth)
                if axis == 2
                else (Stop.ATTITUDE_FROZEN, still.attitude)
            )
            text = f"the thrust has risen, but the reading of {AXES[axis]} has not moved"
            self._weigh(
                frozen if sensor.lasted > 1.0 else Stop.NO_RESPONSE,
                text,
                found.missing,
                levels.MISSING,
            )

    def heading(self, now: float, found: Headings, attitude_still: float) -> None:
        """Ignores a camera heading that disagrees with gyro and compass. A large error stops."""
        if not self.heading_ignored:
            if not found.departure > levels.IGNORE_HEADING:
                self._small_step(found.step)
                return
            self.heading_ignored, self._ignored_since = True, now
            self._usual_heading, self._heading_jumped = found.usual, False
        off = abs(wrap(found.off_compass - self._usual_heading))
        if now - self._ignored_since < _PATIENCE:
            self._first_off = off
        self._heading_jumped = self._heading_jumped or found.jump > 0.0
        self._far_since = min(self._far_since, now) if off > levels.STOP_HEADING else math.inf
        text = f"the camera's heading is {off:.2f} rad off both the gyro and the compass"
        if math.isnan(off):
            return
        if off < levels.IGNORE_HEADING / 2:
            self.heading_ignored = False
        elif (
            attitude_still > 0.8
            and not self._heading_jumped
            and off > self._first_off + levels.IGNORE_HEADING
        ):
            self.certain[Stop.ATTITUDE_FROZEN] = "the camera sees a turn that the attitude does not"
        elif now - self._far_since > 1.6 * _PATIENCE:
            self.certain[Stop.HEADING_MISMATCH] = text
            self.jumps[Stop.HEADING_MISMATCH] = f"the heading jumped by {off:.2f} rad"
        elif now - self._ignored_since > 3 * _PATIENCE:
            self.warn(
                "heading",
                f"{text.capitalize()}, so it is ignored while that lasts. Look whether a marker"
                " or the camera has moved.",
            )

    def _small_step(self, step: float) -> None:
        """The heading stays in use after so small a step, but the scores may be wrong."""
        if step > levels.HEADING_STEP:
            self.warn(
                "heading step",
                f"The camera's heading has stepped by about {step:.2f} rad, which the gyro and the"
                " compass did not see. The true heading may be off by as much. Look whether a"
                " marker or the camera has moved.",
            )

    def signature(self, found: Headings, too_old: bool, corrections: Corrections) -> Corrections:
        """Judges whether the camera's heading shows the gyro's turns late, mirrored or never."""
        other = max(found.flat, found.mirrored)
        needed = levels.LATE_AND_OLD if too_old and found.lag > 0.0 else levels.LATE
        # A mirrored swing looks like one that is shifted by half a period. If both fit, and the
        # clock would have to be far ahead, the mirror is the likelier.
        if found.lag < -_MOST_LEAD and found.mirrored > levels.MIRROR_HINT:
            found = found._replace(late=0.0)
        if found.late > max(other + 2.0, needed.likely) and abs(found.lag) > _LEAST_LAG:
            error = corrections.pose_clock - found.lag
            side = "behind" if error < 0 else "ahead of"
            text = f"the poses' stamps are {abs(error):.2f} s {side} the motion that the gyro shows"
            self.likely[Stop.POSE_CLOCK] = text
            if found.late > needed.certain:
                self.warn(
                    "clock",
                    f"{text.capitalize()}, so that age is corrected. Synchronise the two"
                    " computers' clocks, or correct the camera's latency.",
                )
                return corrections._replace(pose_clock=error)
        elif other > found.late + 2.0 and found.mirrored > found.flat:
            self._weigh(
                Stop.POSE_MIRRORED,
                "the camera's heading turns against the gyro",
                other,
                levels.FLAT_OR_MIRRORED,
            )
        elif other > found.late + 2.0:
            self._weigh(
                Stop.POSE_FROZEN,
                "the camera's heading does not follow the gyro",
                other,
                levels.FLAT_OR_MIRRORED,
            )
        return corrections

    def gyro(
        self, now: float, found: Gyro, has_heading: bool, corrections: Corrections
    ) -> Corrections:
        if found.tilt_mismatch > levels.TILT_LIMIT:
            self.certain[Stop.ATTITUDE_MISMATCH] = (
                f"the tilt and the gyro differ by {found.tilt_mismatch:.2f} rad within a second"
            )
        if any(found.bias):
            self._compass_off_since, bias = math.inf, add(corrections.gyro, found.bias)
            # A gyro's bias lasts. If it has gone again, it was really the compass that moved.
            if (
                not has_heading
                and "gyro bias" in self._said
                and norm(bias) < 0.6 * norm(corrections.gyro)
            ):
                self.certain[Stop.COMPASS_MISMATCH] = _COMPASS_TURNED
            self.warn(
                "gyro bias",
                f"The gyro and the attitude disagree steadily by {norm(bias):.3f} rad/s, which is"
                " taken off as the gyro's bias. Calibrate the gyro; if that does not help, the"
                " compass is drifting, and the vehicle's true heading with it.",
            )
            return corrections._replace(gyro=bias)
        if has_heading:
            self._compass_off_since = math.inf
        elif found.compass_lead > levels.COMPASS_LIMIT * self._settings.compass_drift:
            self._compass_off_since = min(self._compass_off_since, now)
        elif found.compass_lead > levels.COMPASS_WARNING * self._settings.compass_drift:
            self.warn(
                "compass",
                f"The compass and the gyro have parted by {found.compass_lead:.2f} rad within"
                f" {COMPASS_WINDOW:.0f} s, and the camera gives no heading, so the true heading may"
                " be off. Keep power cables away from the compass, or give the camera two markers.",
            )
        if self._compass_off_since < math.inf:
            # It may yet prove to be a gyro bias, which takes a whole window to recognise.
            waited = now - self._compass_off_since > COMPASS_WINDOW
            sure = waited or found.compass_rate > _FASTEST_BIAS
            (self.certain if sure else self.likely)[Stop.COMPASS_MISMATCH] = _COMPASS_TURNED
        return corrections

    def yaw_rate(self, gyro: Gyro, headings: Headings) -> None:
        """When the camera and the compass agree on a turn that the gyro denies, it is the gyro."""
        if abs(headings.off_compass - headings.usual) < gyro.compass_rate / 3:
            text = "the camera and the compass show a turn that the gyro does not"
            self._weigh(Stop.ATTITUDE_MISMATCH, text, gyro.compass_rate, levels.WRONG_RATE)

    def circling(self, turns: float) -> None:
        """`turns` is what `Circling.measure` gives."""
        if abs(turns) > levels.CIRCLING.likely:
            text = "the vehicle keeps circling one way, as it does when its heading is wrong"
            self.warn(
                "circling",
                f"{text.capitalize()}. Check the markers' places and estimator.heading_offset.",
            )
            if abs(turns) > levels.CIRCLING.certain:
                self.certain[Stop.POSE_MIRRORED] = text

    def heading_offset(self, learned: float) -> None:
        given = self._settings.heading_offset
        if given is not None and abs(wrap(learned - given)) > 0.25:
            self.warn(
                "heading offset",
                f"By the camera, the tank's x axis has the compass heading {learned:.2f} rad, but"
                f" estimator.heading_offset says {given:.2f}. The camera is believed: see that it"
                " has not been turned.",
            )

    def _weigh(self, reason: Stop, text: str, evidence: float, needed: levels.Levels) -> None:
        if evidence > needed.likely:
            (self.certain if evidence > needed.certain else self.likely)[reason] = text
