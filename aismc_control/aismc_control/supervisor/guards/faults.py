"""The table of faults: how each shows in the residuals, whom it blames, and what is done."""

from enum import Enum, auto
from typing import NamedTuple

from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.supervisor.guards.cusum import DRIFT, GAIN, LAG, NOISE, QUIET, REPEAT, STEP
from aismc_control.supervisor.guards.residuals import (
    ATTITUDE,
    COMPASS,
    COURSE,
    DEPTH,
    HEADING,
    POSITION,
    TILT,
)
from aismc_control.supervisor.guards.whitening import EARLY, LATE
from aismc_control.supervisor.settings import Sensor
from aismc_control.supervisor.states import Stop


class Action(Enum):
    PROBE = auto()  # and stop if the evidence reaches its level again
    STOP = auto()
    WITHHOLD_POSE = auto()
    WITHHOLD_HEADING = auto()
    SUBTRACT_YAW = auto()
    SUBTRACT_BIAS = auto()
    RESTAMP = auto()
    SMOOTH = auto()


class Pattern(NamedTuple):
    """One test on one residual."""

    channel: int
    kind: int
    shape: tuple[float, ...] = ()


class Fault(NamedTuple):
    sensor: Sensor
    action: Action
    reason: Stop
    level: float  # of evidence, at which the action is taken
    pattern: Pattern
    text: str  # it may hold the fault's {size}, and the s for which it has {lasted}
    also: Pattern | None = None  # its evidence is added
    least: float = 0.0  # a smaller size is left alone
    patience: float = 0.0  # s for which it must have lasted

    @property
    def patterns(self) -> tuple[Pattern, ...]:
        return (self.pattern, self.also) if self.also else (self.pattern,)


# Levels of evidence. In theory, a test reaches the level h once in e^h healthy samples at most.
# Real noise fits its model less well, so these were raised until the rates of docs/guards.md held.
_LOWEST, _LOW, _USUAL, _HIGH, _HIGHER, _HIGHEST = 9.0, 13.0, 16.0, 17.0, 22.0, 26.0

_GLITCH = 0.35  # s; a wrong value that is over sooner is ridden out
_DRIFTING = 1.0  # s; a change that is over sooner is a step, and no drift
_LEAST_JUMP = 0.035  # m
_LEAST_TILT, _LEAST_RESET, _LEAST_TURN = 0.08, 0.08, 0.028  # rad
_LEAST_BIAS = 0.02  # rad/s
_FIRST_RUN = 4.0  # samples for which a sensor may repeat, until its own runs are known
_NEVER_REPEATS = 2.5  # evidence from one repeat, of a sensor whose last digits always change
_FROZEN_TRAVEL, _FROZEN_TURN = 0.01, 0.005  # m and rad; more noise than this is motion
_GYRO_WANDER = 0.007  # rad/√s
_COMPASS_WANDER = 0.3  # 1/√s, times the settings' compass_drift
_HARMLESS_NOISE = 0.002  # m on the position

# What a wrong camera does to x and y, as a matrix by rows.
_MIRRORS = (1, 0, 0, -1), (-1, 0, 0, 1), (0, 1, 1, 0), (0, -1, -1, 0)
_TURNS = (0, -1, 1, 0), (0, 1, -1, 0), (-1, 0, 0, -1)
_FLAT, _REVERSED = (0.0,), (-1.0,)

_REPEATS = "has not changed in any digit for {lasted:.1f} s"
_IS_QUIET = "has shown only noise for {lasted:.1f} s"
_PROBE, _STOP, _SUBTRACT_BIAS = Action.PROBE, Action.STOP, Action.SUBTRACT_BIAS


def fault_table(settings: EstimatorSettings) -> tuple[Fault, ...]:
    """Of two rows with the same pattern, only the first that applies counts."""
    same_attitude, same_place, same_depth = (
        Pattern(channel, REPEAT, (_FIRST_RUN,)) for channel in (ATTITUDE, POSITION, DEPTH)
    )
    gyro_drift = _LEAST_BIAS, _GYRO_WANDER
    compass_drift = _LEAST_BIAS, _COMPASS_WANDER * settings.compass_drift
    # fmt: off
    return (
        Fault("attitude", _STOP, Stop.ATTITUDE_FROZEN, _USUAL, same_attitude,
              f"the attitude {_REPEATS}", least=_NEVER_REPEATS, patience=_GLITCH),
        Fault("attitude", _PROBE, Stop.ATTITUDE_FROZEN, _USUAL, same_attitude,
              f"the attitude {_REPEATS}"),
        Fault("attitude", _PROBE, Stop.ATTITUDE_FROZEN, _HIGHEST,
              Pattern(ATTITUDE, QUIET, (_FROZEN_TURN,)), f"the attitude {_IS_QUIET}"),
        Fault("attitude", _STOP, Stop.ATTITUDE_MISMATCH, _HIGH, Pattern(TILT, STEP),
              "the tilt jumped by {size:.2f} rad, which the gyro did not see",
              least=_LEAST_TILT, patience=_GLITCH),
        Fault("attitude", _SUBTRACT_BIAS, Stop.ATTITUDE_MISMATCH, _HIGH,
              Pattern(TILT, DRIFT, gyro_drift), "the tilt turns while the gyro does not",
              patience=_DRIFTING),
        Fault("attitude", _PROBE, Stop.ATTITUDE_MISMATCH, _HIGH, Pattern(COMPASS, GAIN, _REVERSED),
              "the compass turns against the gyro"),
        Fault("attitude", Action.SUBTRACT_YAW, Stop.COMPASS_MISMATCH, _HIGH,
              Pattern(COMPASS, STEP), "the autopilot's yaw jumped", least=_LEAST_RESET),
        Fault("attitude", _SUBTRACT_BIAS, Stop.COMPASS_MISMATCH, _LOWEST,
              Pattern(COMPASS, DRIFT, compass_drift),
              "the compass turned while the gyro did not, and the camera gives no heading",
              patience=_DRIFTING),
        Fault("attitude", _SUBTRACT_BIAS, Stop.ATTITUDE_MISMATCH, _USUAL,
              Pattern(HEADING, DRIFT, gyro_drift),
              "the camera and the compass show a turn that the gyro does not", patience=_DRIFTING),

        Fault("pose", Action.WITHHOLD_POSE, Stop.POSE_FROZEN, _LOW, same_place,
              f"the position {_REPEATS}", least=_NEVER_REPEATS),
        Fault("pose", _PROBE, Stop.POSE_FROZEN, _USUAL, same_place, f"the position {_REPEATS}"),
        Fault("pose", _STOP, Stop.POSE_JUMP, _HIGH, Pattern(POSITION, STEP),
              "the position jumped by {size:.2f} m", least=_LEAST_JUMP, patience=_GLITCH),
        Fault("pose", Action.WITHHOLD_HEADING, Stop.HEADING_MISMATCH, _HIGHER,
              Pattern(HEADING, STEP), "the camera's heading has stepped",
              least=_LEAST_TURN, patience=_GLITCH),
        Fault("pose", Action.RESTAMP, Stop.POSE_CLOCK, _LOWEST, Pattern(HEADING, LAG, (EARLY,)),
              "the poses are newer than their stamps"),
        Fault("pose", Action.RESTAMP, Stop.POSE_CLOCK, _HIGHEST, Pattern(HEADING, LAG, (LATE,)),
              "the poses are older than their stamps"),
        *(Fault("pose", _PROBE, Stop.POSE_MIRRORED, _HIGH, Pattern(COURSE, GAIN, mirror),
                "the pose moves another way than the vehicle is pushed",
                also=Pattern(HEADING, GAIN, _REVERSED)) for mirror in _MIRRORS),
        *(Fault("pose", _PROBE, Stop.POSE_MIRRORED, _HIGHER, Pattern(COURSE, GAIN, turn),
                "the position moves another way than the thrust") for turn in _TURNS),
        Fault("pose", _PROBE, Stop.POSE_FROZEN, _USUAL, Pattern(POSITION, QUIET, (_FROZEN_TRAVEL,)),
              f"the pose {_IS_QUIET}", also=Pattern(HEADING, GAIN, _FLAT)),
        Fault("pose", Action.SMOOTH, Stop.POSE_JUMP, _HIGH,
              Pattern(POSITION, NOISE, (_HARMLESS_NOISE,)), "the position is noisy"),

        Fault("depth", _STOP, Stop.DEPTH_FROZEN, _USUAL, same_depth, f"the depth {_REPEATS}",
              least=_NEVER_REPEATS, patience=2 * _GLITCH),
        Fault("depth", _PROBE, Stop.DEPTH_FROZEN, _USUAL, same_depth, f"the depth {_REPEATS}"),
        Fault("depth", _STOP, Stop.DEPTH_MISMATCH, _HIGH, Pattern(DEPTH, STEP),
              "the depth jumped by {size:.2f} m", least=_LEAST_JUMP, patience=_GLITCH),
        Fault("depth", _PROBE, Stop.DEPTH_FROZEN, _LOW, Pattern(DEPTH, QUIET, (_FROZEN_TRAVEL,)),
              f"the depth {_IS_QUIET}"),
        Fault("depth", _PROBE, Stop.DEPTH_MISMATCH, _HIGHEST, Pattern(DEPTH, GAIN, _REVERSED),
              "the depth moves against the thrust"),
        Fault("depth", Action.SMOOTH, Stop.DEPTH_MISMATCH, _LOWEST,
              Pattern(DEPTH, NOISE, (settings.depth_noise,)), "the depth is noisy"),
    )
    # fmt: on
