"""ArduSub's MANUAL mode on the two BlueROV2 frames: RC channels in, pulse widths out."""

from collections.abc import Mapping, Sequence

from aismc_sim.ardusub.parameters import AXES, CENTRED_THROTTLE, VECTORED, Version

STOPPED = 1500  # µs

_MOTOR_FUNCTIONS = range(33, 41)
_PASSTHROUGH_FUNCTIONS = range(51, 67)
_USUAL_YAW_GAIN = 3.375


def motor_pulses(rc: Sequence[int], values: Mapping[str, float], version: Version) -> list[int]:
    """µs for motors 1 to 8 of an armed vehicle."""
    channels = (int(values.get(f"RCMAP_{axis}", number)) for number, axis in enumerate(AXES, 1))
    pitch, roll, up, yaw, ahead, right = (_stick(rc, number, values) for number in channels)
    yaw *= values["ACRO_YAW_P"] / _USUAL_YAW_GAIN
    if version < CENTRED_THROTTLE:
        up = max(-1.0, 2.0 * up - 1.0)  # before 4.7, the throttle runs from 0 to 1
    level = [yaw - ahead + right, -yaw - ahead - right, -yaw + ahead + right, yaw + ahead - right]
    upright = [roll - pitch - up, -roll - pitch - up, roll + pitch - up, -roll + pitch - up]
    shares = _unsaturated(level) + _unsaturated(upright)
    if values["FRAME_CONFIG"] == VECTORED:
        shares = _vectored(roll, up, yaw, ahead, right, values["MOT_FV_CPLNG_K"])
    pulses = []
    for number, share in enumerate(shares, 1):
        turn = max(-1.0, min(1.0, share * values[f"MOT_{number}_DIRECTION"]))
        pulses.append(int(round(_pulse(turn, values, version), 4)))  # truncated, as in 32 bits
    return pulses


def _pulse(turn: float, values: Mapping[str, float], version: Version) -> float:
    """µs for a share of full power. Releases differ in how they keep it within its limits."""
    low, high = values["MOT_PWM_MIN"], values["MOT_PWM_MAX"]
    if version >= (4, 5):
        return STOPPED + turn * (high - STOPPED if turn > 0 else STOPPED - low)
    if version < (4, 1) or not 0 < low < high:
        low, high = values["RC3_MIN"], values["RC3_MAX"]
    return max(low, min(high, STOPPED + 400 * turn))


def output_pulses(
    motors: Sequence[int], rc: Sequence[int], values: Mapping[str, float]
) -> list[int]:
    """µs on outputs 1 to 8. An output set to pass an RC channel through ignores disarming."""
    sources = dict(zip(_MOTOR_FUNCTIONS, motors, strict=True))
    sources |= dict(zip(_PASSTHROUGH_FUNCTIONS, rc, strict=False))
    return [sources.get(int(values[f"SERVO{number}_FUNCTION"]), 0) for number in range(1, 9)]


def _vectored(
    roll: float, up: float, yaw: float, ahead: float, right: float, coupling: float
) -> list[float]:
    """The six-thruster mixer.

    Vertical throttle limits the two trailing thrusters' forward share.
    """
    most = max(0.0, 1.0 - coupling * abs(up))
    bow, stern = max(ahead, -most), min(ahead, most)
    level = [yaw - bow + right, -yaw - bow - right, -yaw + stern + right, yaw + stern - right]
    return [*level, roll - up, -roll - up, 0.0, 0.0]


def _stick(rc: Sequence[int], number: int, values: Mapping[str, float]) -> float:
    if not 1 <= number <= len(AXES):
        return 0.0
    low, trim, high = (values[f"RC{number}_{key}"] for key in ("MIN", "TRIM", "MAX"))
    pulse = rc[number - 1]
    span = trim - low if pulse < trim else high - trim
    share = max(-1.0, min(1.0, (pulse - trim) / span)) if span > 0 else 0.0
    return -share if values[f"RC{number}_REVERSED"] else share


def _unsaturated(shares: list[float]) -> list[float]:
    largest = max(1.0, *map(abs, shares))
    return [share / largest for share in shares]
