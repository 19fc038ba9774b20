"""What turns a recording's pulses into forces, where the recording does not say."""

import re
from typing import NamedTuple

from aismc_control.errors import InputError
from aismc_control.model.power import VOLTAGES
from aismc_control.model.vehicle import THRUSTER_COUNT

USUAL_VOLTAGE = 15.0  # V, of a four-cell battery under load

_NUMBERS = [str(number + 1) for number in range(THRUSTER_COUNT)]


class Wiring(NamedTuple):
    """What the user's flags say about the thrusters."""

    voltage: float | None = None
    directions: tuple[int, ...] | None = None  # MOT_n_DIRECTION
    # Thrusters whose negative force is the stronger. By default, those whose direction is -1.
    strong_in_reverse: tuple[int, ...] | None = None


def wiring_of(voltage: float | None, directions: str | None, strong: str | None = None) -> Wiring:
    """From the flags --voltage, --motor-directions and --strong-in-reverse."""
    if voltage is not None and not VOLTAGES[0] <= voltage <= VOLTAGES[1]:
        raise InputError(f"--voltage is {voltage:g}; the T200's curve is known from 10 to 20 V")
    signs = _whole_numbers("--motor-directions", directions, ["1", "+1", "-1"])
    if strong is not None and strong.strip().lower() == "none":
        return Wiring(voltage, signs, ())
    return Wiring(voltage, signs, _whole_numbers("--strong-in-reverse", strong, _NUMBERS))


def _whole_numbers(flag: str, text: str | None, allowed: list[str]) -> tuple[int, ...] | None:
    if text is None:
        return None
    words = re.split(r"[\s,;]+", text.replace("−", "-").strip("[]() "))
    if not set(words) <= set(allowed):
        raise InputError(f"{flag} takes a list of {', '.join(allowed)}, with commas; got '{text}'")
    return tuple(map(int, words))
