"""The parameters of a BlueROV2 as it leaves the factory."""

from typing import TypeAlias

Version: TypeAlias = tuple[int, ...]

CENTRED_THROTTLE = (4, 7)  # the release that centred the throttle's trim and renamed parameters
# MOT_n_DIRECTION, from a real Heavy's log. The simulated motors are wired with the same signs, so
# the two cancel.
WIRING = (-1, -1, 1, 1, -1, 1, 1, -1)
AXES = ("PITCH", "ROLL", "THROTTLE", "YAW", "FORWARD", "LATERAL")

VECTORED = 1  # the FRAME_CONFIG of the frame with six thrusters


def factory_parameters(version: Version, frame: str = "heavy") -> dict[str, float]:
    values: dict[str, float] = {
        "FRAME_CONFIG": 2,
        "ACRO_YAW_P": 3.375,
        "PILOT_THR_FILT": 0,
        "MOT_PWM_MIN": 1100,
        "MOT_PWM_MAX": 1900,
        "MOT_FV_CPLNG_K": 1,
        primary_barometer(version): 1,
        "FS_PILOT_INPUT": 2,
        "FS_PILOT_TIMEOUT": 3,
        "FS_GCS_ENABLE": 2,
        "FS_LEAK_ENABLE": 1,
        "RC_OVERRIDE_TIME": 3,
        "LEAK1_PIN": 27,
        "LEAK2_PIN": -1,
        "LEAK3_PIN": -1,
    }
    for number, direction in enumerate(WIRING, 1):
        values[f"SERVO{number}_FUNCTION"] = 32 + number
        values[f"MOT_{number}_DIRECTION"] = direction
    for number in range(1, len(AXES) + 1):
        for key, value in (("MIN", 1100), ("TRIM", 1500), ("MAX", 1900), ("REVERSED", 0)):
            values[f"RC{number}_{key}"] = value
    if version >= CENTRED_THROTTLE:
        values |= {"MAV_GCS_SYSID": 255, "FS_THR_ENABLE": 0}
        values |= {f"RCMAP_{axis}": number for number, axis in enumerate(AXES, 1)}
    else:
        values |= {"SYSID_MYGCS": 255, "RC3_TRIM": 1100}
    if frame == "six":  # its last two outputs are the lights and the camera's tilt
        values |= {"FRAME_CONFIG": VECTORED, "SERVO7_FUNCTION": 59, "SERVO8_FUNCTION": 7}
    return values


def primary_barometer(version: Version) -> str:
    """The name of the parameter in which ArduSub saves the depth sensor's index at each boot."""
    return "BARO_PRIMARY" if version >= (4, 1) else "GND_PRIMARY"
