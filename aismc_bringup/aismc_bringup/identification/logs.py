"""Reads dive tables and telemetry logs, and converts their pulse widths to forces."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aismc_bringup.bridge.mixer import NEUTRAL
from aismc_bringup.bridge.t200 import FULL_SCALE, Curve
from aismc_bringup.identification.dive_table import read_dive_table
from aismc_bringup.identification.tlog import read_tlog
from aismc_control.errors import InputError
from aismc_control.maths.vector import Array
from aismc_control.model.geometry import Geometry
from aismc_sim.identification.directions import likeliest_directions
from aismc_sim.identification.dives import Dive

USUAL_VOLTAGE = 15.0  # V, of a four-cell battery under load

_PLAINLY = 0.25  # warn if reversing some thrusters explains this much more of an axis's motion


class Wiring(NamedTuple):
    """What the user's flags say about the thrusters."""

    voltage: float | None = None
    directions: tuple[int, ...] | None = None  # MOT_n_DIRECTION
    # Thrusters whose negative force is the stronger. By default, those whose direction is -1.
    strong_in_reverse: tuple[int, ...] | None = None


class Log(NamedTuple):
    dive: Dive
    in_pulses: bool  # if true, `dive.forces` holds pulse widths, µs, not yet newtons
    notes: list[str]
    directions: tuple[int, ...] | None = None  # MOT_n_DIRECTION, if the log has it
    voltage: float | None = None


def read_log(path: Path) -> Log:
    if path.suffix.lower() == ".tlog":
        dive, directions, voltage, notes = read_tlog(path)
        return Log(dive, True, notes, directions, voltage)
    if path.suffix.lower() == ".bin":
        raise InputError(f"{path}: cannot read {path.suffix} files; give a .tlog, or a CSV file")
    return Log(*read_dive_table(path))


def with_forces(
    logs: Sequence[Log], geometry: Geometry, wiring: Wiring
) -> tuple[list[Dive], list[str]]:
    """The dives with their forces in newtons, and sentences on what had to be assumed."""
    count, notes = geometry.count, []
    if wiring.directions and len(wiring.directions) != count:
        raise InputError(f"--motor-directions needs {count} signs, not {len(wiring.directions)}")
    directions = wiring.directions
    unsigned = [log for log in logs if log.in_pulses and not (directions or log.directions)]
    if tried := _of_frame([_dive(log, wiring, None) for log in unsigned], geometry):
        directions = likeliest_directions(tried, geometry).signs
        notes.append(
            f"The motors' directions are taken as {_listed(directions)}, by how the vehicle"
            " answered the pulses. If MOT_n_DIRECTION says otherwise, give --motor-directions."
        )
    if any(log.in_pulses and not (wiring.voltage or log.voltage) for log in logs):
        notes.append(
            f"Pulses become forces by the T200's curve at {USUAL_VOLTAGE:g} V; see --voltage."
        )

    dives = []
    for log in logs:
        usual = (log.directions or directions) if log.in_pulses else None
        dives.append(_dive(log, wiring, wiring.directions or usual))
    if tried := _of_frame(dives, geometry):
        signs, gain = likeliest_directions(tried, geometry)
        if gain > _PLAINLY:
            numbers = _listed([at + 1 for at, sign in enumerate(signs) if sign < 0])
            notes.append(
                f"The vehicle moves as if thrusters {numbers} pushed the other way. Check their"
                " order and signs; --motor-directions reverses them."
            )
    return dives, notes


def _of_frame(dives: Sequence[Dive], geometry: Geometry) -> list[Dive]:
    """The dives that are long enough and have enough thrusters. The rest are refused later."""
    count = geometry.count
    fitting = [dive for dive in dives if dive.forces.shape[1] >= count and len(dive.time) > 20]
    return [dive._replace(forces=dive.forces[:, :count]) for dive in fitting]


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
    return ",".join(map(str, numbers))
