"""The ArduSub parameters that the bridge relies on, and the values that it needs."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from aismc_bringup.bridge.frames import COUPLING, FRAMES
from aismc_bringup.bridge.pulse_range import (
    FULL_SCALE,
    LIMITS,
    NEUTRAL,
    Version,
    follows_rc3,
    pulse_range,
)
from aismc_control.model.vehicle import THRUSTER_COUNT

FRAME = "frame"
OUTPUTS = "output functions"
TRIMS = "RC trims"
MIXER = "mixer"
FAILSAFES = "failsafes"
GROUND_STATION = "ground-station id"
TOPICS = (FRAME, OUTPUTS, TRIMS, MIXER, FAILSAFES, GROUND_STATION)

NEW_INPUTS = (4, 7, 0)  # from this version, the throttle is centred and channels can be remapped
FIRST_MOTOR_FUNCTION = 33  # the SERVOn_FUNCTION of motor 1
LEAK_PINS = ("LEAK1_PIN", "LEAK2_PIN", "LEAK3_PIN")
DIRECTIONS = tuple(f"MOT_{number}_DIRECTION" for number in range(1, THRUSTER_COUNT + 1))

_LOW, _HIGH = NEUTRAL - FULL_SCALE, NEUTRAL + FULL_SCALE
_CHANNEL_NAMES = ("PITCH", "ROLL", "THROTTLE", "YAW", "FORWARD", "LATERAL")
_TOLERANCE = 1e-4  # parameters travel as 32-bit floats


class Requirement(NamedTuple):
    topic: str  # the checklist item that it belongs to
    name: str
    wanted: float
    also: tuple[tuple[float, float], ...] = ()  # other ranges that are accepted
    fixable: bool = True  # whether `aismc check --fix` may set it; false if a person must choose
    optional: bool = False  # checked only if the vehicle has this parameter

    def accepts(self, value: float) -> bool:
        ranges = ((self.wanted, self.wanted), *self.also)
        return any(low - _TOLERANCE <= value <= high + _TOLERANCE for low, high in ranges)


def requirements(
    version: Version | None,
    ground_station_id: int,
    frame: str = "heavy",
    parameters: Mapping[str, float] | None = None,
) -> list[Requirement]:
    """The parameters to check on this firmware and frame.

    The right RC3_TRIM depends on the version, so it is left out while that is unknown. The
    checklist's firmware item blocks arming until then.

    If the vehicle's `parameters` narrow the range of its pulses, that range is kept.
    """
    needs = list(_requirements(version, ground_station_id, frame))
    if not follows_rc3(version, parameters or {}):
        reach = pulse_range(version, parameters or {}).reach
        for name, wanted in zip(LIMITS, (NEUTRAL - reach, NEUTRAL + reach), strict=True):
            needs.append(Requirement(MIXER, name, wanted))
    return needs


@lru_cache(maxsize=8)  # the bridge goes through them thirty times a second
def _requirements(version: Version | None, ground_station_id: int, frame: str) -> list[Requirement]:
    new = version is not None and version >= NEW_INPUTS
    needs = [Requirement(FRAME, "FRAME_CONFIG", FRAMES[frame].config, fixable=False)]
    directions = DIRECTIONS[: FRAMES[frame].motors]
    for index in range(FRAMES[frame].motors):
        function = FIRST_MOTOR_FUNCTION + index
        needs.append(Requirement(OUTPUTS, f"SERVO{index + 1}_FUNCTION", function))
    for number, axis in enumerate(_CHANNEL_NAMES, 1):
        for key, value in (("MIN", _LOW), ("MAX", _HIGH), ("REVERSED", 0)):
            needs.append(Requirement(TRIMS, f"RC{number}_{key}", value))
        if new or axis != "THROTTLE":
            needs.append(Requirement(TRIMS, f"RC{number}_TRIM", NEUTRAL))
        elif version:
            needs.append(Requirement(TRIMS, f"RC{number}_TRIM", _LOW))
        if new:
            needs.append(Requirement(TRIMS, f"RCMAP_{axis}", number))
    needs += [
        Requirement(MIXER, "ACRO_YAW_P", 3.375),
        Requirement(MIXER, "PILOT_THR_FILT", 0, optional=True),
        *(Requirement(MIXER, name, 1, ((-1, -1),), fixable=False) for name in directions),
        Requirement(FAILSAFES, "FS_PILOT_INPUT", 2),
        Requirement(FAILSAFES, "FS_PILOT_TIMEOUT", 0.5, ((0.25, 0.5),)),
        Requirement(FAILSAFES, "FS_LEAK_ENABLE", 1, ((2, 2),), optional=True),
        Requirement(FAILSAFES, "RC_OVERRIDE_TIME", 3, ((0.5, 1e9), (-1, -1)), optional=True),
        Requirement(GROUND_STATION, "MAV_GCS_SYSID" if new else "SYSID_MYGCS", ground_station_id),
    ]
    if frame == "six":  # any usual value will do, but the bridge must know it
        needs.append(Requirement(MIXER, COUPLING, 1, ((0, 1.5),)))
    if new:  # any other value switches the pilot-input failsafe off
        needs.append(Requirement(FAILSAFES, "FS_THR_ENABLE", 0))
    return needs


def unmet(needs: list[Requirement], parameters: dict[str, float]) -> list[Requirement]:
    """The requirements whose parameter has been read, and is wrong."""
    return [n for n in needs if n.name in parameters and not n.accepts(parameters[n.name])]


def unread(needs: list[Requirement], parameters: dict[str, float]) -> list[Requirement]:
    """The requirements whose parameter has not been read yet, without the optional ones."""
    return [need for need in needs if need.name not in parameters and not need.optional]
