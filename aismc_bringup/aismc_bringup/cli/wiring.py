"""The flags that say how a recording's pulses become forces."""

import re
from typing import Annotated

import typer

from aismc_bringup.identification.wiring import USUAL_VOLTAGE, Wiring
from aismc_control.errors import InputError
from aismc_control.model.vehicle import THRUSTER_COUNT

_NUMBERS = [str(number + 1) for number in range(THRUSTER_COUNT)]

Voltage = Annotated[
    float | None,
    typer.Option(
        metavar="V", help=f"The supply, for pulses. By default a log's own, or {USUAL_VOLTAGE:g}."
    ),
]
MotorDirections = Annotated[
    str | None,
    typer.Option(
        metavar="SIGNS",
        help="Each MOT_n_DIRECTION, such as -1,-1,1,1,-1,1,1,-1. By default a log's own; for"
        " other pulses, found from the motion.",
    ),
]
StrongInReverse = Annotated[
    str | None,
    typer.Option(
        metavar="NUMBERS",
        help="For pulses: the thrusters whose negative force is the stronger, or none. By"
        " default, a pulse above 1500 is the stronger.",
    ),
]


def wiring_of(voltage: float | None, directions: str | None, strong: str | None = None) -> Wiring:
    if voltage is not None and not 10.0 <= voltage <= 20.0:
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
