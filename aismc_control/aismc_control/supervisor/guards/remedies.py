"""The faults that can be flown with: each is corrected, and the operator is told."""

from collections.abc import Callable

from aismc_control.estimator.estimator import Estimate, Estimator
from aismc_control.maths.rotation import unrotate, wrap
from aismc_control.maths.vector import ZERO, norm, subtract
from aismc_control.supervisor.guards.corrections import Corrections
from aismc_control.supervisor.guards.cusum import DRIFT, STEP
from aismc_control.supervisor.guards.detector import Detector, Finding
from aismc_control.supervisor.guards.faults import Action, Fault
from aismc_control.supervisor.guards.residuals import (
    ATTITUDE,
    COMPASS,
    COURSE,
    HEADING,
    LATENESS,
    POSITION,
    TILT,
    USUAL_AGE,
)
from aismc_control.supervisor.guards.whitening import LATE
from aismc_control.supervisor.states import Stop, Trouble

WITHHELD_HEADING = 0.08  # rad; a camera that is further off is not used
_HOPELESS_HEADING = 0.35  # rad
_NO_HEADING = 1.0  # s without the camera's heading, after which the compass steers
_HARMLESS_LAG = 0.09  # s
_LARGEST_BIAS = 0.2  # rad/s
_UNDONE = 0.6  # a bias that shrinks to this share of itself was the compass's error
_WANDERING = 0.02  # rad/s; a sound compass's wander can pass for a bias of this size
_AGREES = 1.0  # evidence at which the compass is taken to share the camera's drift


class Remedies:
    def __init__(self, corrections: Corrections, warn: Callable[[Stop, str], None]) -> None:
        self._corrections, self._warn = corrections, warn
        self.heading_error = 0.0  # rad, the sum of the camera's steps

    def apply(
        self, found: Finding, detector: Detector, estimate: Estimate, estimator: Estimator
    ) -> Trouble | None:
        """Returns the stop that is due, if the fault is beyond correcting."""
        fault, size = found.fault, found.size[0]
        age = estimate.time - detector.stamp(HEADING)
        has_heading = age < _NO_HEADING and not self._corrections.withhold_heading
        if fault.pattern.channel == COMPASS and has_heading:
            return None  # the estimator goes by the camera
        if fault.action is Action.SUBTRACT_BIAS:
            return self._subtract_bias(found, detector, estimate, estimator)
        if fault.action is Action.WITHHOLD_HEADING:
            return self._withhold_heading(fault, size, detector)
        if fault.action is Action.SUBTRACT_YAW:
            self._subtract_yaw(fault, size, detector)
        elif fault.action is Action.RESTAMP:
            self._restamp(fault, size, age, detector)
        else:
            self._smooth(fault, size, detector, estimator)
        return None

    def _subtract_yaw(self, fault: Fault, jump: float, detector: Detector) -> None:
        self._corrections.yaw += jump
        detector.restart(ATTITUDE, TILT, COMPASS, HEADING)
        self._warn(
            fault.reason,
            f"The autopilot's yaw jumped by {jump:+.2f} rad while the gyro showed no turn, so"
            " the jump is ignored. Check estimator.heading_offset before the next flight.",
        )

    def _restamp(self, fault: Fault, share: float, age: float, detector: Detector) -> None:
        """The test found this `share` of the lag that it tried. `age`, s, is the last heading's."""
        tried = -LATENESS if fault.pattern.shape[0] == LATE else age - USUAL_AGE
        lag = min(share, 1.0) * tried
        detector.clear([fault])
        if abs(lag) < _HARMLESS_LAG:
            return
        self._corrections.pose_clock = shift = self._corrections.pose_clock - lag
        detector.restart(POSITION, COURSE, HEADING)
        side = "behind" if shift < 0 else "ahead of"
        self._warn(
            fault.reason,
            f"The poses' stamps are {abs(shift):.2f} s {side} the motion that the gyro shows, so"
            " that is corrected. Synchronise the two computers' clocks, or correct the camera's"
            " latency.",
        )

    def _smooth(self, fault: Fault, noise: float, detector: Detector, estimator: Estimator) -> None:
        detector.expect_noise(fault.pattern, noise)
        if fault.sensor == "depth":
            estimator.expect_depth_noise(noise)
        else:
            self._corrections.pose_noise = noise
        self._warn(
            fault.reason,
            f"The {fault.sensor} has {1e3 * noise:.0f} mm of noise or more, so it is smoothed"
            " more. Check the sensor.",
        )

    def _withhold_heading(self, fault: Fault, size: float, detector: Detector) -> Trouble | None:
        # If the compass has stepped with the camera, it was the gyro that missed a turn.
        step = min(size, size - detector.size(COMPASS, STEP, _AGREES), key=abs)
        detector.restart(HEADING)
        return self._shift_heading(step) if abs(step) > fault.least else None

    def _shift_heading(self, step: float) -> Trouble | None:
        self.heading_error = error = wrap(self.heading_error + step)
        self._corrections.withhold_heading = withhold = abs(error) > WITHHELD_HEADING
        if abs(error) > _HOPELESS_HEADING:
            self.heading_error = 0.0  # the vehicle will not arm until the camera is mended
            return Trouble(Stop.HEADING_MISMATCH, f"the heading jumped by {abs(error):.2f} rad")
        effect = "it is ignored while that lasts" if withhold else "it may be off by as much"
        self._warn(
            Stop.HEADING_MISMATCH,
            f"The camera's heading has stepped by about {abs(step):.2f} rad, which the gyro did not"
            f" see, so {effect}. Look whether a marker or the camera has moved.",
        )
        return None

    def _subtract_bias(
        self, found: Finding, detector: Detector, estimate: Estimate, estimator: Estimator
    ) -> Trouble | None:
        """A steady drift from the gyro is its bias, unless the compass sides with the gyro."""
        channel, rate, before = found.fault.pattern.channel, found.size, self._corrections.gyro
        if channel == HEADING and detector.size(COMPASS, DRIFT, _AGREES) * rate[0] <= 0.0:
            detector.restart(HEADING)
            return self._shift_heading(rate[0] * found.lasted)
        if channel != TILT:
            rate = unrotate(estimate.quaternion, (0.0, 0.0, rate[0]))
        bias = subtract(before, rate)
        is_undone = channel == COMPASS and max(norm(bias), _WANDERING) < _UNDONE * norm(before)
        is_hopeless = is_undone or norm(bias) > _LARGEST_BIAS
        self._corrections.gyro = ZERO if is_hopeless else bias
        detector.restart(TILT, COMPASS, HEADING)
        estimator.restart_heading()
        if is_hopeless:
            return Trouble(found.fault.reason, found.text)
        self._warn(
            Stop.ATTITUDE_MISMATCH,
            f"The gyro and the attitude disagree steadily by {norm(bias):.3f} rad/s, which is taken"
            " off as the gyro's bias. Calibrate the gyro; if that does not help, the compass is"
            " drifting, and the vehicle's true heading with it.",
        )
        return None
