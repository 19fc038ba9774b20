"""Converts a log's pulse widths to forces, and finds the thrusters' directions if it lacks them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aismc_bringup.bridge.pulse_range import FULL_SCALE, NEUTRAL
from aismc_bringup.bridge.t200 import Curve
from aismc_bringup.dives.telemetry import Log
from aismc_bringup.dives.wiring import USUAL_VOLTAGE, Wiring
from aismc_control.errors import InputError
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_sim.identification.directions import Directions, likeliest_directions
from aismc_sim.identification.dives import Dive


class Converted(NamedTuple):
    dives: list[Dive]  # with their forces in newtons
    notes: list[str]  # on what had to be assumed
    untold: str  # why the forces cannot be relied on, if some thruster's direction is not known


def with_forces(logs: Sequence[Log], vehicle: Vehicle, wiring: Wiring) -> Converted:
    """Directions come from `wiring`, or else from each log, or else from the motion."""
    count, notes, untold = vehicle.thrusters.count, [], ""
    if wiring.directions and len(wiring.directions) != count:
        raise InputError(f"--motor-directions needs {count} signs, not {len(wiring.directions)}")
    unsigned = [log for log in logs if log.in_pulses and not (wiring.directions or log.directions)]
    found = _directions([_dive(log, wiring, None) for log in unsigned], vehicle)
    if found.untold:
        untold = f"the motion does not show the directions of thrusters {_listed(found.untold)}"
    elif any(found.signs):
        notes.append(
            f"The motors' directions are taken as {_listed(found.signs)}, by how the vehicle"
            " answered the pulses. If MOT_n_DIRECTION says otherwise, give --motor-directions."
            + " A thruster marked ? hardly turned."
            * (0 in found.signs)
        )
    pulsed = [log for log in logs if log.in_pulses and len(log.dive.forces)]
    if not (wiring.voltage or all(log.voltage for log in pulsed)):
        notes.append(
            f"Pulses become forces by the T200's curve at {USUAL_VOLTAGE:g} V; see --voltage."
        )

    dives, shown = [], [sign or 1 for sign in found.signs]
    for log in logs:
        usual = (log.directions or shown) if log.in_pulses else None
        dives.append(_dive(log, wiring, wiring.directions or usual))
    signs = _directions(dives, vehicle).signs if len(unsigned) < len(logs) else ()
    if reversed_ones := [at + 1 for at, sign in enumerate(signs) if sign < 0]:
        notes.append(
            f"The vehicle moves as if thrusters {_listed(reversed_ones)} pushed the other way."
            " Check their order and signs; --motor-directions reverses them."
        )
    return Converted(dives, notes, untold)


def refuse_untold(converted: Converted) -> None:
    if converted.untold:
        raise InputError(f"{converted.untold}; give each MOT_n_DIRECTION with --motor-directions")


def _directions(dives: Sequence[Dive], vehicle: Vehicle) -> Directions:
    """By the dives that are long enough and have enough thrusters. The rest are refused later."""
    count = vehicle.thrusters.count
    fitting = [
        dive._replace(forces=dive.forces[:, :count])
        for dive in dives
        if dive.forces.shape[1] >= count and min(len(dive.time), len(dive.forces)) > 20
    ]
    return likeliest_directions(fitting, vehicle) if fitting else Directions((), ())


def _dive(log: Log, wiring: Wiring, directions: Sequence[int] | None) -> Dive:
    thrust = log.dive.forces
    signs = np.append(directions or (), np.ones(thrust.shape[1]))[: thrust.shape[1]]
    if not log.in_pulses:
        return log.dive._replace(forces=thrust * signs)
    strong = signs
    if wiring.strong_in_reverse is not None:
        strong = np.where(np.isin(np.arange(len(signs)) + 1, wiring.strong_in_reverse), -1.0, 1.0)
    curve = Curve(wiring.voltage or log.voltage or USUAL_VOLTAGE)
    return log.dive._replace(forces=strong * _force(curve, (thrust - NEUTRAL) * signs * strong))


def _force(curve: Curve, offsets: Array) -> Array:
    """An output that is switched off logs a pulse of 0, and gives no thrust."""
    whole = np.where(np.abs(offsets) < 2 * FULL_SCALE, np.rint(offsets), 0.0).astype(int)
    return np.where(np.isnan(offsets), np.nan, curve.force(whole))


def _listed(numbers: Sequence[int]) -> str:
    return ",".join(str(number or "?") for number in numbers)
