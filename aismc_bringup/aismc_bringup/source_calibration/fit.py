"""Finds a pose source's two transforms, from known poses or from the vehicle's own sensors.

The frames are S, the source's; T, the tank's; V, the vehicle's; and B, the tracked body's. All use
ROS's axes. The source reports

    R_SB = R_ST R_TV R_VB
    p_SB = p_ST + R_ST (p_TV + R_TV p_VB)

and nonlinear least squares finds R_ST, p_ST, R_VB and p_VB.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation, Slerp

from aismc_control.errors import InputError
from aismc_control.estimator.readings import Reading
from aismc_control.maths.frames import swap_attitude, swap_body, swap_world
from aismc_control.maths.rotation import from_euler, to_euler
from aismc_control.maths.vector import Array, Vector
from aismc_control.samples import AttitudeSample, DepthSample

_PLACING, _AIMING = 0.01, 0.02  # m and rad: the error of placing the vehicle by hand
_DEPTH, _TILT, _COMPASS = 0.005, 0.01, 0.05  # m, rad and rad: the errors of the vehicle's sensors
# m and rad: a fit with a larger standard deviation is refused.
_WORST_PLACE, _WORST_ANGLE = 0.03, 0.05
_WORST_RESIDUAL = 3.0  # a fit whose residuals exceed the errors above by this factor is refused
_START = 1.0  # s for which the vehicle must lie still at the start of a recording
_MOST_POSES = 200
_RIVAL = 5.0  # a solution whose cost is within this of the best one fits as well
# The unknowns: a rotation vector that corrects R_ST, p_ST, one that corrects R_VB, p_VB, and the
# compass's heading offset.
_TANK_TURN, _TANK, _BODY_TURN, _BODY = (slice(at, at + 3) for at in (0, 3, 6, 9))
_NORTH = 12


class Place(NamedTuple):
    """Where the vehicle's centre of gravity was put, as a task gives a pose."""

    position: Vector  # m: x, y and depth
    attitude: Vector  # rad: roll, pitch and yaw


class SourceFit(NamedTuple):
    keys: dict[str, list[float]]  # of a PoseSource
    position_std: float  # m, the largest standard deviation of a position
    angle_std: float  # rad


# The weighted residuals, from the vehicle's positions and attitudes in the tank and the heading
# offset.
Errors = Callable[[Array, Any, float], Array]


def fit_placed(
    places: Sequence[Place], readings: Sequence[Sequence[Reading]], height: float | None
) -> SourceFit:
    """Fit to known poses. `readings` holds what the source reported at each place.

    `height` is that of the tracked point above the centre of gravity, m, if it is known.
    """
    points, turns = [], []
    for number, some in enumerate(readings, 1):
        _, point, turn = _arrays(some, f"at place {number}")
        if point.std(axis=0).max() > 2 * _PLACING:
            raise InputError(f"the vehicle moved at place {number}; hold it still, and check units")
        points.append(point.mean(axis=0))
        turns.append(turn.mean())
    put = np.array([swap_world(place.position) for place in places])
    aimed = _rotations([swap_attitude(from_euler(*place.attitude)) for place in places])

    def errors(position: Array, attitude: Any, north: float) -> Array:
        off = (attitude * aimed.inv()).as_rotvec()
        return np.r_[(position - put).ravel() / _PLACING, off.ravel() / _AIMING, north]

    cure = "use two places far apart that face one way, and a third off their line, turned by 90°"
    return _fit(np.array(points), Rotation.concatenate(turns), aimed, errors, height, cure)


def fit_recording(
    readings: Sequence[Reading],
    attitudes: Sequence[AttitudeSample],
    depths: Sequence[DepthSample],
    depth_sensor: Vector,
    start: tuple[float, float, float],
    height: float | None,
) -> SourceFit:
    """The vehicle lay at `start` (x and y, m, and yaw, rad) for a second, and was then tilted."""
    time, points, turns = _arrays(readings, "in the recording")
    attitudes = [a for a in attitudes if 0.5 < math.hypot(*a.quaternion) < 2.0]
    depths = sorted(sample for sample in depths if math.isfinite(sample.depth))
    if len(attitudes) < 20 or len(depths) < 20:
        raise InputError("the recording needs imu and pressure, for ten seconds or more")
    imu_time, kept = np.unique([sample.stamp for sample in attitudes], return_index=True)
    imu = Slerp(imu_time, _rotations([swap_attitude(attitudes[at].quaternion) for at in kept]))
    depth_time, depth = np.transpose(depths)
    first, last = max(imu_time[0], depth_time[0]), min(imu_time[-1], depth_time[-1])
    rows = np.flatnonzero((time >= first) & (time <= last))
    if len(rows) < 20:
        raise InputError("the poses' stamps are not those of imu; synchronise the two clocks")
    rows = rows[:: math.ceil(len(rows) / _MOST_POSES)]
    time, points, turns = time[rows], points[rows], turns[rows]
    at_start = time <= time[0] + _START
    if points[at_start].std(axis=0).max() > 3 * _PLACING:
        raise InputError("the vehicle must lie still for the recording's first second")
    sensed, depth = imu(time), np.interp(time, depth_time, depth)
    put, aimed = swap_world((*start[:2], 0.0)), math.pi / 2 - start[2]
    sensed = Rotation.from_euler("z", aimed - _yaw(sensed[at_start].mean())) * sensed

    def errors(position: Array, attitude: Any, north: float) -> Array:
        off = (attitude * sensed.inv() * Rotation.from_euler("z", north)).as_rotvec()
        sensor = position + attitude.apply(swap_body(depth_sensor))
        return np.r_[
            (off / (_TILT, _TILT, _COMPASS)).ravel(),
            (sensor[:, 2] + depth) / _DEPTH,
            (position[at_start].mean(axis=0) - put)[:2] / _PLACING,
            math.remainder(_yaw(attitude[at_start].mean()) - aimed, math.tau) / _AIMING,
        ]

    cure = "roll and pitch the vehicle by 30° each way, with the pressure sensor under water"
    return _fit(points, turns, sensed, errors, height, cure)


def _fit(
    points: Array, turns: Any, roughly: Any, errors: Errors, height: float | None, cure: str
) -> SourceFit:
    """Least squares from several starts.

    The source's axes may point any way, so the starts are the best of a cube's 24 rotations.
    """

    def residuals(x: Array, tank: Any, body: Any) -> Array:
        tank, body = _turned(tank, x[_TANK_TURN]), _turned(body, x[_BODY_TURN])
        attitude = tank.inv() * turns * body.inv()
        position = tank.inv().apply(points - x[_TANK]) - attitude.apply(x[_BODY])
        taped = 0.0 if height is None else (x[_BODY][2] - height) / _PLACING
        return np.r_[errors(position, attitude, x[_NORTH]), taped]

    guess = np.zeros(_NORTH + 1)
    guess[_TANK] = points.mean(axis=0)
    cube = Rotation.create_group("O")
    starts = [(cube[at], (roughly.inv() * cube[at].inv() * turns).mean()) for at in range(24)]
    starts.sort(key=lambda s: (roughly.inv() * s[0].inv() * turns * s[1].inv()).magnitude().sum())
    tried = 8 if len(points) < 20 else 2  # level places fit several rotations equally well
    fits = [(least_squares(residuals, guess, args=s, max_nfev=40), s) for s in starts[:tried]]
    found, (tank, body) = min(fits, key=lambda fit: fit[0].cost)
    residual = math.sqrt(2 * found.cost / max(len(found.fun) - len(guess), 1))
    if residual > _WORST_RESIDUAL:
        raise InputError(
            f"the source misses the known poses by {residual:.0f} times their usual error: check"
            " those, and that the source is right-handed, in metres and on this computer's clock"
        )
    information = found.jac.T @ found.jac + 1e-6 * np.eye(len(guess))
    std = np.sqrt(np.diag(np.linalg.inv(information))) * max(residual, 1.0)
    position_std = float(max(*std[_TANK], *std[_BODY]))
    angle_std = float(max(*std[_TANK_TURN], *std[_BODY_TURN]))
    tank, body = _turned(tank, found.x[_TANK_TURN]), _turned(body, found.x[_BODY_TURN])
    rivals = [_turned(s[0], f.x[_TANK_TURN]) for f, s in fits if f.cost < found.cost + _RIVAL]
    angle_std = max(angle_std, *((rival * tank.inv()).magnitude() for rival in rivals))
    if position_std > _WORST_PLACE or angle_std > _WORST_ANGLE:
        raise InputError(f"these poses do not tell where the source is: {cure}")
    keys = {
        "tank_position": found.x[_TANK],
        "tank_attitude": _euler(tank),
        "body_position": found.x[_BODY],
        "body_attitude": _euler(body),
    }
    rounded = {key: (np.round(value, 4) + 0.0).tolist() for key, value in keys.items()}
    return SourceFit(rounded, position_std, angle_std)


def _arrays(readings: Sequence[Reading], where: str) -> tuple[Array, Array, Any]:
    """The stamps, positions and attitudes.

    Repeats are left out, because a source that has lost the body may go on sending its last pose.
    """
    seen: dict[Vector, Reading] = {}
    for reading in readings:
        if reading.has_attitude and not reading.is_lost and math.isfinite(reading.position[2]):
            seen.setdefault(reading.position, reading)
    if not seen:
        raise InputError(f"the source gave no position with an attitude {where}")
    stamps, points, turns, *_ = zip(*sorted(seen.values()), strict=True)
    return np.array(stamps), np.array(points), _rotations(turns)


def _rotations(quaternions: Sequence[Any]) -> Any:
    return Rotation.from_quat(np.roll(quaternions, -1, axis=1))  # scipy has w last


def _turned(rotation: Any, vector: Array) -> Any:
    return rotation * Rotation.from_rotvec(vector)


def _euler(rotation: Any) -> Array:
    return np.array(to_euler(np.roll(rotation.as_quat(), 1)))


def _yaw(rotation: Any) -> float:
    return float(_euler(rotation)[2])
