"""A dive from any table or log, as arrays, and the part of it that can be fitted."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from aismc_control.errors import InputError
from aismc_control.maths.rotation import rotate, unrotate
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle
from aismc_sim.identification.glitches import glitches, is_smoothed, surface_depth, turn_rates
from aismc_sim.identification.measurements import (
    DEPTH,
    ROLL_RATE,
    SHORTEST,
    SURGE_SPEED,
    Measurements,
    NoDiveError,
    X,
    channel_rows,
)
from aismc_sim.identification.stretches import LONGEST_GAP, Mask, Stretches, left_out

_CLOSEST = 0.04  # s between the samples that are used
_NEIGHBOURS = 51  # samples that show the rate around one
_SLOWEST_ATTITUDE, _SLOWEST_THRUST = 0.3, 0.7  # s between samples
_SPARSE_THRUST = 0.15  # s between samples, beyond which the thrust in between is guesswork
_DIFFERENCE = 0.2  # s over which a pose is differenced for a velocity
_STILL = 0.01  # rad/s, root mean square; a vehicle in water always turns more
_LEVEL = 0.1  # m; a depth that stays within this may be that of a bench
_FASTEST = 4.0  # m/s
_FULL_THRUST = 30.0  # N
_ASKEW = math.radians(20.0)


class Dive(NamedTuple):
    """A dive in SI units, north-east-down and forward-right-down. NaN marks a lost sample."""

    time: Array  # s, rising
    quaternion: Array  # w, x, y, z at each time, body to world
    thrust_time: Array  # s; between these times the nearest sample holds
    forces: Array  # N, a column for each thruster, in ArduSub's order
    rates: Array | None = None  # p, q, r at each time
    velocity: Array | None = None  # u, v, w at each time
    position: Array | None = None  # x, y, z of the origin at each time, or z alone
    sensor_depth: Array | None = None  # rows of time and the pressure sensor's depth


def measurements_of_dive(dive: Dive, vehicle: Vehicle, name: str = "") -> Measurements:
    """Raises NoDiveError if too little of it is a dive, and InputError if it contradicts itself."""
    dive, notes = whole_rows(dive), list[str]()
    time, quaternion = dive.time, dive.quaternion
    thrust_spacing = float(np.median(np.diff(dive.thrust_time)))
    _check_spacing(float(np.median(np.diff(time))), thrust_spacing)
    command_time, forces = commands_of(dive, vehicle)
    acting = forces[np.maximum(np.searchsorted(command_time, time, side="right") - 1, 0)]
    if not (thrusting := np.count_nonzero(acting, axis=1) > 0).any():
        raise NoDiveError("there is no dive in it: the thrusters never turned")

    rates = rates_of(dive)
    if np.sqrt(np.mean(rates[thrusting] ** 2)) < _STILL and _rise(dive) < _LEVEL:
        raise NoDiveError("there is no dive in it: the vehicle stood still while its thrusters ran")
    smoothed = dive.rates is None or thrust_spacing > _SPARSE_THRUST or is_smoothed(rates)
    velocity, position = dive.velocity, dive.position
    if velocity is not None:
        if (speed := np.percentile(np.linalg.norm(velocity, axis=1), 90)) > _FASTEST:
            raise InputError(f"its speed reaches {speed:.3g}; give m/s")
        smoothed = smoothed or is_smoothed(velocity)
    elif position is not None and position.shape[1] == 3:
        position = _aligned(dive, position, acting @ vehicle.thrusters.matrix()[:3].T, notes)
        if smoothed:
            travel = _slopes(time, np.diff(position, axis=0) / np.diff(time)[:, None])
            velocity = np.array(unrotate(quaternion.T, travel.T)).T

    jumpy = position if dive.velocity is None else None
    arm = np.asarray(rotate(quaternion.T, vehicle.depth_sensor)[2])  # from origin to sensor
    faults = {
        "disarmed or with no record of the thrust": ~_has_thrust(dive),
        **_afloat(dive, arm, vehicle, notes),
        "of glitches": glitches(time, quaternion, rates, velocity, jumpy, thrusting),
        "before the thrusters first turned or after they last did": _idle(thrusting),
    }
    stretches = Stretches.of(time, ~np.any(list(faults.values()), axis=0))
    account = left_out(time, stretches, faults)
    if dive.rates is not None:
        _check_rates(time, quaternion, rates)
    if stretches.duration < SHORTEST:
        raise NoDiveError(
            f"there is no dive in it: a fit needs {SHORTEST:.0f} s under water, and it has"
            f" {stretches.duration:.0f} s" + (f" (and {account})" if account else "")
        )
    used = stretches.hold(time)

    sources = {ROLL_RATE + axis: (time, rates[:, axis]) for axis in range(3)}
    if velocity is not None:
        sources |= {SURGE_SPEED + axis: (time, velocity[:, axis]) for axis in range(3)}
    elif position is not None:
        sources |= {X + axis: (time, column) for axis, column in enumerate(position.T[:-1])}
        sources[DEPTH] = time, position[:, -1] + arm
    elif dive.sensor_depth is not None:
        sources[DEPTH] = dive.sensor_depth[:, 0], dive.sensor_depth[:, 1]
    if velocity is None and X not in sources:
        lacks = "surge and sway" if DEPTH in sources else "surge, sway and heave"
        notes.append(f"It has no position or velocity, so {lacks} are not measured.")
    notes += _thrust_notes(acting[used], thrust_spacing)

    start = float(stretches.starts[0])
    stamps, channel, value = channel_rows(sources, stretches)
    return Measurements(
        start=start,
        time=stamps - start,
        channel=channel,
        value=value,
        quaternion=quaternion[np.searchsorted(time, stamps, side="right") - 1],
        command_time=command_time - start,
        forces=forces,
        heading_offset=math.nan,
        rates={},
        notes=tuple(notes),
        breaks=tuple(stretches.starts[1:] - start),
        left_out=account,
        name=name,
        thrust_spacing=thrust_spacing,
        smoothed=smoothed,
    )


def whole_rows(dive: Dive) -> Dive:
    """The dive without the rows that lack a value, thinned where it was sampled very fast."""
    dive, driven = whole_poses(dive, _CLOSEST), np.isfinite(dive.forces).all(axis=1)
    if len(dive.forces) == 0:
        raise NoDiveError("there is no dive in it: it has no record of the thrusters while armed")
    if min(len(dive.time), int(driven.sum())) < 10:
        raise NoDiveError("there is no dive in it: it has under ten whole rows")
    return dive._replace(thrust_time=dive.thrust_time[driven], forces=dive.forces[driven])


def whole_poses(dive: Dive, closest: float = 0.0) -> Dive:
    """The dive with only its whole poses, thinned where they are under `closest` s apart."""
    columns = {
        name: column
        for name in ("time", "quaternion", "rates", "velocity", "position")
        if (column := getattr(dive, name)) is not None
    }
    length = np.linalg.norm(dive.quaternion, axis=1)
    whole = np.isfinite(np.column_stack(list(columns.values()))).all(axis=1)
    rows = np.flatnonzero(whole & (np.abs(length - 1.0) < 0.1))
    if len(rows) > 1:
        every = np.maximum(np.ceil(closest / spacings(dive.time[rows]) - 0.1), 1)
        rows = rows[np.arange(len(rows)) % every == 0]
    kept = {name: column[rows] for name, column in columns.items()}
    kept["quaternion"] = kept["quaternion"] / length[rows, None]
    return dive._replace(**kept)


def spacings(time: Array) -> Array:
    """The usual time between samples, s, around each. A ground station may change it in a dive."""
    steps = median_filter(np.diff(time), _NEIGHBOURS, mode="reflect")
    return np.append(steps[:1], steps)


def rates_of(dive: Dive) -> Array:
    """The gyro's rates, rad/s, or else those that the attitude shows."""
    if dive.rates is None:
        return _slopes(dive.time, turn_rates(dive.time, dive.quaternion))
    return dive.rates


def _rise(dive: Dive) -> float:
    """How far the depth ranges, m."""
    depths = dive.sensor_depth if dive.position is None else dive.position
    return 0.0 if depths is None else float(np.ptp(np.percentile(depths[:, -1], (5, 95))))


def _check_spacing(attitude: float, thrust: float) -> None:
    for what, spacing, most in (
        ("attitude", attitude, _SLOWEST_ATTITUDE),
        ("thrust", thrust, _SLOWEST_THRUST),
    ):
        if spacing > most:
            raise InputError(
                f"its {what} samples are {spacing:.3g} s apart, and a fit needs {most:g} s or less;"
                " record faster, or give the time in seconds"
            )


def commands_of(dive: Dive, vehicle: Vehicle) -> tuple[Array, Array]:
    """Each sample of the thrust as a command that starts half a spacing before it."""
    thrusters = vehicle.thrusters
    if dive.forces.shape[1] < thrusters.count or dive.forces[:, thrusters.count :].any():
        frame = "six" if thrusters.count == THRUSTER_COUNT else "heavy"
        raise InputError(
            f"it has {dive.forces.shape[1]} thrusters, and the starting vehicle has"
            f" {thrusters.count}; give --vehicle a file with 'thrusters: {{frame: {frame}}}'"
        )
    forces = np.zeros((len(dive.forces), THRUSTER_COUNT))
    forces[:, : thrusters.count] = dive.forces[:, : thrusters.count]
    forces[:, [number - 1 for number in thrusters.dead]] = 0.0
    before = np.minimum(np.diff(dive.thrust_time, prepend=-np.inf), 2 * spacings(dive.thrust_time))
    return dive.thrust_time - before / 2, forces


def _slopes(time: Array, between: Array) -> Array:
    """A smoothed derivative at each sample, from the slopes `between` the samples."""
    padded = np.pad(between, ((1, 1), (0, 0)), mode="edge")
    width = 2 * max(round((_DIFFERENCE / np.median(np.diff(time)) - 2) / 2), 0) + 1
    return uniform_filter1d((padded[1:] + padded[:-1]) / 2, width, axis=0, mode="nearest")


def _aligned(dive: Dive, position: Array, force: Array, notes: list[str]) -> Array:
    """The position, turned into the attitude's frame if the two plainly have different norths."""
    north, east, _ = rotate(dive.quaternion.T, force.T)
    place, second = position[:, 0] + 1j * position[:, 1], np.searchsorted(dive.time, dive.time + 1)
    travel = place[np.minimum(second, len(place) - 1)] - place
    travel[np.abs(travel) > 3.0] = 0.0
    agreement = np.vdot(north + 1j * east, travel)
    clear = abs(agreement) > 0.6 * np.linalg.norm(np.hypot(north, east)) * np.linalg.norm(travel)
    if not clear or abs(angle := np.angle(agreement)) < _ASKEW or np.ptp(position[:, :2]) < 1.0:
        return position
    notes.append(
        f"The vehicle travels {math.degrees(angle):.0f}° away from where it thrusts, so x and y"
        " were turned by that much, to share the attitude's north."
    )
    place *= np.exp(-1j * angle)
    return np.column_stack([place.real, place.imag, position[:, 2]])


def _has_thrust(dive: Dive) -> Mask:
    stamps = np.concatenate([[-np.inf], dive.thrust_time, [np.inf]])
    after = np.searchsorted(stamps, dive.time)
    nearest = np.minimum(stamps[after] - dive.time, dive.time - stamps[after - 1])
    spacing = np.interp(dive.time, dive.thrust_time, spacings(dive.thrust_time))
    return nearest < np.clip(spacing, LONGEST_GAP / 2, _SLOWEST_THRUST)


def _idle(turning: Mask) -> Mask:
    """The samples before the thrusters first turn and after they last do, as on deck."""
    return ~(np.maximum.accumulate(turning) & np.maximum.accumulate(turning[::-1])[::-1])


def _afloat(dive: Dive, arm: Array, vehicle: Vehicle, notes: list[str]) -> dict[str, Mask]:
    if dive.position is not None:
        depth = dive.position[:, -1]
    elif dive.sensor_depth is not None:
        depth = np.interp(dive.time, *dive.sensor_depth.T) - arm
    else:
        notes.append("It has no depth, so any time at the surface could not be left out.")
        return {}
    depth = median_filter(depth, 5, mode="nearest")
    if (surface := surface_depth(depth, vehicle.hull[2])) is None:
        notes.append(
            f"Its z goes up to {depth.min():.1f} m, so zero is not the surface, and any time at"
            " the surface could not be left out."
        )
        return {}
    return {f"at the surface (above {surface:.2f} m of depth)": depth < surface}


def _check_rates(time: Array, quaternion: Array, rates: Array) -> None:
    """Refuse rates in degrees or in other axes. They would give a wrong vehicle that fits well."""
    second = max(round(1.0 / np.median(np.diff(time))), 1)
    turned, given = (
        uniform_filter1d(values, second, axis=0)
        for values in (turn_rates(time, quaternion), (rates[1:] + rates[:-1]) / 2)
    )
    for name, seen, said in zip("pqr", turned.T, given.T, strict=True):
        turning = np.abs(seen) > 0.1
        if turning.sum() < 8 * second:
            continue
        if not 0.4 < (ratio := np.median(said[turning] / seen[turning])) < 2.5:
            raise InputError(
                f"its {name} is {ratio:.2g} times the rate at which its attitude turns; give rad/s"
                " about forward, right and down, and the attitude from body to north-east-down"
            )


def _thrust_notes(forces: Array, spacing: float) -> list[str]:
    notes = []
    if (share := float(np.mean(np.abs(forces).max(axis=1) > _FULL_THRUST))) > 0.02:
        notes.append(
            f"For {share:.0%} of it a thruster is asked for over {_FULL_THRUST:.0f} N, which the"
            " battery may not give. The fit expects larger errors there, and counts them less."
        )
    if spacing > _SPARSE_THRUST:
        notes.append(
            f"Its thrust is recorded only every {spacing:.2f} s, so quick changes are missed and"
            " the inertias may be off. Record it at 10 Hz or more."
        )
    return notes
