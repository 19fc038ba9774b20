"""Runs every check on the history, in one compiled call, and returns the evidence.

A witness is a second sensor, which shows whether the water is moving the vehicle.
"""

import math
from typing import NamedTuple

import numpy as np

from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.vector import Array, norm, vector_at
from aismc_control.model.vehicle import Vehicle
from aismc_control.supervisor.guards.evidence import (
    COMPASS_WINDOW,
    Evidence,
    Freezing,
    Gyro,
    Headings,
    Motion,
    Repeat,
    Stillness,
    Streams,
)
from aismc_control.supervisor.guards.gyro import compass_lead, gyro_bias, is_sound, tilt_mismatch
from aismc_control.supervisor.guards.headings import (
    best_lag,
    flat_or_mirrored,
    heading_offset,
    heading_step,
)
from aismc_control.supervisor.guards.heave import last_glitch, too_still, unfelt_climb
from aismc_control.supervisor.guards.history import (
    CAMERA_HEADING,
    COMPASS_LEAD,
    FORCE,
    MOMENT,
    ORIGIN_DEPTH,
    QUATERNION,
    RATES,
    SENSOR_DEPTH,
    TURN,
    VARIANCE,
    History,
    Past,
    X,
)
from aismc_control.supervisor.guards.levels import (
    EARLY,
    FROZEN,
    HARMLESS_NOISE,
    HEADING_STEP,
    HEAVE,
    IGNORE_HEADING,
    LATE_AND_OLD,
    MISSING,
    NOISIER,
    TILT_LIMIT,
    WRONG_WAY_HINT,
)
from aismc_control.supervisor.guards.motion import jump, missing_travel, place_at, wrong_way
from aismc_control.supervisor.guards.repeats import repeated_for, resolution
from aismc_control.supervisor.guards.series import index_at, noise_of, roughness
from aismc_control.supervisor.guards.stillness import SPAN_RATIO, freezing, liveliness, still_for

_ROUGH = 0.15  # share of its usual motion that a witness must show, or the water is calm
_CALM_RATES, _CALM_TRAVEL = 0.01, 0.002  # rad/s and m that a law causes even in calm water
_TIME_TO_NEUTRAL = 0.25  # s until a stop at the next examination has taken the thrust away
_HEAVE = 0.018  # m/s, the standard deviation of the vertical speed in rough water
_BAND, _ANGLE_BAND = 0.005, 0.008  # m and rad within which a reading is at rest
_DEAD_FORCE, _DEAD_MOMENT = 2.0, 0.4  # N and N m that the thrusters' dead bands can swallow
_UNKNOWN_ARM = 0.12  # m by which a thruster's lever arm may differ from the vehicle file's
_GROUND_FORCE = 5.0  # N that it may take to lift off the floor, or to dive from the surface
_MISSING_TRAVEL, _MISSING_TURN = 0.1, 0.6  # m and rad of missing motion that cause a stop


class _Channels(NamedTuple):
    """Some neighbouring columns of a table."""

    rows: Array
    first: int  # column
    size: int


class Since(NamedTuple):
    """Times, s, before which nothing counts against a sensor. Infinite while it is not flying."""

    flight: float = math.inf
    gyro: float = math.inf  # its bias was last corrected
    heading: float = math.inf  # the camera's heading was last let back in


class Usual(NamedTuple):
    """Limits of normal evidence that depend on the settings."""

    depth_noise: float  # m
    compass_lead: float  # rad


class Examiner:
    def __init__(self, history: History, vehicle: Vehicle, oldest_pose: float) -> None:
        self._history, self._oldest_pose = history, oldest_pose
        self._body = np.array([vehicle.total_mass(), vehicle.quadratic_damping])
        self._owed = False  # whether the next examination must include the slow checks

    def examine(
        self,
        now: float,
        since: Since,
        edges: tuple[bool, bool],
        usual: Usual | None,
    ) -> Evidence | None:
        """None if the evidence is normal, as it nearly always is. Without `usual`, never None.

        `edges` says whether the hull may rest on any edge, and whether on the floor or the surface.
        """
        history, limits = self._history, usual or (-1.0, -1.0)
        arguments = (
            *history.tables,
            history.counts,
            self._body,
            now,
            *since,
            self._oldest_pose,
            *edges,
            *limits,
        )
        # While all is well, every second examination leaves out the slow checks.
        if usual and not self._owed and _examine(*arguments, False) is None:
            self._owed = True
            return None
        evidence = _examine(*arguments, True)
        self._owed = evidence is not None
        return evidence


@compiled
def _examine(
    attitude: Array,
    pose: Array,
    heading: Array,
    depth: Array,
    thrust: Array,
    counts: Array,
    body: Array,
    now: float,
    since: float,
    gyro_since: float,
    heading_since: float,
    oldest_pose: float,
    resting: bool,
    on_bottom: bool,
    most_depth_noise: float,
    most_compass_lead: float,
    thorough: bool,
) -> Evidence | None:
    past = Past(
        attitude[: counts[0]],
        pose[: counts[1]],
        heading[: counts[2]],
        depth[: counts[3]],
        thrust[: counts[4]],
    )
    streams = _streams(past, thorough)
    # The other checks apply only in flight, and only to sensors that are still sending.
    flying = since < now and counts[0] > 1
    past = Past(
        _if_fresh(past.attitude, now - 1.0, flying),
        _if_fresh(past.pose, now - oldest_pose, flying),
        _if_fresh(past.heading, now - oldest_pose, flying),
        _if_fresh(past.depth, now - 1.0, flying),
        past.thrust,
    )
    freezes, motion = (
        _freezing(past, since, resting, thorough),
        _motion(past, body, now, since, resting, on_bottom, thorough),
    )
    headings, gyro = (
        _headings(past, since, heading_since, oldest_pose, thorough),
        _gyro(past, gyro_since),
    )
    if (
        streams.depth_noise > most_depth_noise
        or streams.pose_noise > EARLY * max(NOISIER * streams.stated_pose_noise, HARMLESS_NOISE)
        or streams.pose_repeat.lasted + freezes.attitude_repeat.lasted + freezes.depth_repeat.lasted
        > 0.0
        or max(freezes.attitude.evidence, freezes.depth.evidence, freezes.pose.evidence)
        > EARLY * FROZEN.likely
        or freezes.heave > EARLY * HEAVE.likely
        or freezes.unfelt_climb > 0.0
        or headings.step > HEADING_STEP
        or max(motion.pose_jump[0], motion.depth_jump[0]) > 0.0
        or max(motion.pose_wrong_way, motion.depth_wrong_way) > WRONG_WAY_HINT
        or motion.missing > EARLY * MISSING.likely
        or headings.departure > EARLY * IGNORE_HEADING
        or max(headings.flat, headings.mirrored, headings.late) > LATE_AND_OLD.likely
        or gyro.tilt_mismatch > EARLY * TILT_LIMIT
        or gyro.compass_lead > most_compass_lead
        or gyro.bias != (0.0, 0.0, 0.0)
    ):
        return Evidence(streams, freezes, motion, headings, gyro)
    return None


@inlinable
def _if_fresh(rows: Array, earliest: float, wanted: bool) -> Array:
    return rows[: len(rows) if wanted and len(rows) > 1 and rows[-1, 0] > earliest else 0]


@inlinable
def _streams(past: Past, thorough: bool) -> Streams:
    pose, depth_noise = past.pose, noise_of(past.depth, ORIGIN_DEPTH) if thorough else 0.0
    if len(past.depth) < 27:  # a median of so few is uncertain, so it is taken on the low side
        depth_noise *= 0.6
    elif depth_noise > 0.0:  # a median can be high by chance, so a steadier measure must agree
        depth_noise = min(depth_noise, 1.3 * roughness(past.depth, ORIGIN_DEPTH))
    if len(pose) == 0:
        return Streams(depth_noise, 0.0, 0.0, Repeat(0.0, False), (0.0, 0.0))
    noise = (noise_of(pose, X) + noise_of(pose, X + 1)) / 2 if thorough and len(pose) >= 27 else 0.0
    repeat = _repeat(pose, X, 2, past.thrust, (FORCE, FORCE + 1, MOMENT + 2))
    place = pose[-1, X], pose[-1, X + 1]
    return Streams(depth_noise, noise, math.sqrt(pose[-1, VARIANCE]), repeat, place)


@inlinable
def _repeat(
    rows: Array, column: int, channels: int, thrust: Array, moved_by: tuple[int, int, int]
) -> Repeat:
    """A noiseless simulated sensor repeats too, but not while thrust acts on `moved_by`."""
    lasted, frozen = repeated_for(rows, column, channels, channels < 3)
    if lasted > 0.0 and not frozen:
        end = rows[-1, 0]
        for row in range(index_at(thrust, end - lasted), index_at(thrust, end - 0.6)):
            for axis in moved_by:
                frozen = frozen or abs(thrust[row, axis]) > (1.3 if axis < MOMENT else 0.2)
    return Repeat(lasted, frozen)


@inlinable
def _stillness(
    sensor: _Channels,
    since: float,
    least: float,
    like: _Channels,
    share: float,
    witness: _Channels,
    past: Past,
) -> Stillness:
    """How long `sensor` has shown only noise, and the evidence that it is frozen.

    There is evidence only after `least`, s, and only while the `witness` shows motion. A sensor
    with no past to compare with is expected to move by `share` of what the sensor `like` does.
    """
    rows, column, channels = sensor
    lasted, evidence = still_for(rows, column, channels, since), 0.0
    if lasted < least or len(like.rows) == 0 or len(witness.rows) == 0:
        return Stillness(lasted, evidence)
    calm = _CALM_RATES if witness.size == 3 else _CALM_TRAVEL
    if liveliness(witness.rows, witness.first, witness.size, max(lasted, 1.0), calm) > _ROUGH:
        step = resolution(rows, column) if channels < 3 else 0.0
        # The longest span may reach back to before the freeze, so shorter ones are tried as well.
        for shorter in (0, 1, 2, 4, 6):
            span = lasted / SPAN_RATIO**shorter
            if span < least:
                break
            found = freezing(
                rows,
                column,
                channels,
                span,
                step,
                like.rows,
                like.first,
                like.size,
                share,
                past.thrust,
                since,
            )
            if channels == 2 and len(past.heading) and is_sound(past.attitude, span):
                found += max(flat_or_mirrored(past.heading, past.attitude, span)[0], 0.0)
            evidence = max(evidence, found)
    return Stillness(lasted, evidence)


@inlinable
def _unseen_swing(depth: Array, still: float) -> float:
    """Evidence from a tilt that should have raised or lowered the sensor while it was still."""
    if not still:
        return 0.0
    first = min(index_at(depth, depth[-1, 0] - still), len(depth) - 1)
    arms = (
        depth[first, SENSOR_DEPTH] - depth[first, ORIGIN_DEPTH],
        depth[-1, SENSOR_DEPTH] - depth[-1, ORIGIN_DEPTH],
    )
    # A healthy sensor would stay still only if the vehicle happened to heave the other way.
    heave = max(_HEAVE * min(still, 2.0), 4 * noise_of(depth, SENSOR_DEPTH))
    return ((arms[1] - arms[0]) / heave) ** 2 / 2


@inlinable
def _freezing(past: Past, since: float, resting: bool, thorough: bool) -> Freezing:
    gyro, turn = _Channels(past.attitude, RATES, 3), _Channels(past.attitude, TURN, 3)
    sensor, origin = _Channels(past.depth, SENSOR_DEPTH, 1), _Channels(past.depth, ORIGIN_DEPTH, 1)
    pose = _Channels(past.pose, X, 2)
    travel = pose if len(past.pose) else origin
    never = math.inf if resting or not thorough else 0.0  # a hull that rests on something is still
    rates = _stillness(gyro, since, never + 0.7, travel, 0.3, travel, past)
    tilt = _stillness(turn, since, never + 0.7, travel, 0.1, travel, past)
    depth = _stillness(sensor, since, never + 1.9, travel, 0.35, gyro, past)
    heave = 0.0 if resting else too_still(past, depth.lasted, since)
    evidence = depth.evidence + _unseen_swing(past.depth, depth.lasted)
    if evidence > 0.0:
        # A glitch would pass for loud noise, or for the motion that the sensor usually shows.
        lately = past.depth[-1, 0] - 3 * depth.lasted - 5.0
        if last_glitch(past.depth, lately) > lately:
            evidence = 0.0
    return Freezing(
        _repeat(past.attitude, QUATERNION, 4, past.thrust, (MOMENT, MOMENT + 1, MOMENT + 2)),
        _repeat(past.depth, SENSOR_DEPTH, 1, past.thrust, (FORCE + 2, FORCE + 2, FORCE + 2)),
        # The three axes are not independent, so their summed evidence counts for less.
        Stillness(tilt.lasted, 0.6 * (tilt.evidence + rates.evidence * (tilt.evidence > 0.0))),
        Stillness(depth.lasted, evidence),
        _stillness(pose, since, never + 0.7, origin, 0.3, gyro, past),
        heave,
        unfelt_climb(past, depth.lasted),
    )


@inlinable
def _motion(
    past: Past,
    body: Array,
    now: float,
    since: float,
    resting: bool,
    on_bottom: bool,
    thorough: bool,
) -> Motion:
    pose, depth, thrust = past.pose, past.depth, past.thrust
    # Any of the body's axes may lie along one of the tank's, so the least values are used.
    mass, drag = (
        min(body[0, 0], body[0, 1], body[0, 2]),
        0.8 * min(body[1, 0], body[1, 1], body[1, 2]),
    )
    pose_jump = depth_jump = 0.0, False
    sideways = angle = upwards = missing = 0.0
    drift = np.zeros(6)
    place, missing_axis = complex(math.nan), 0
    if len(pose):
        pose_jump, place = jump(pose, X, 2, since), place_at(pose, X, now + _TIME_TO_NEUTRAL)
        sideways, angle = wrong_way(pose, X, 2, thrust, FORCE, mass, drag, 0.45)
    if len(depth):
        depth_jump = jump(depth, ORIGIN_DEPTH, 1, since)
        upwards = wrong_way(depth, ORIGIN_DEPTH, 1, thrust, FORCE + 2, mass, drag, 0.75)[0]
    force = 0.0
    for row in range(index_at(thrust, now - 3.0), len(thrust)):
        force = max(force, norm(vector_at(thrust[row], FORCE)))
    for axis in range(0 if not thorough else 3 if resting else 6):
        rows = pose if axis < 2 else depth if axis == 2 else past.attitude
        column = X + axis if axis < 2 else SENSOR_DEPTH if axis == 2 else TURN + axis - 3
        band, dead, most = _ANGLE_BAND, _DEAD_MOMENT + _UNKNOWN_ARM * force, _MISSING_TURN
        if axis < 3:
            band, most = _BAND + 1.5 * noise_of(rows, column), _MISSING_TRAVEL
            dead = _GROUND_FORCE if on_bottom else _DEAD_FORCE
        if len(rows):
            travel, drift[axis] = missing_travel(
                rows, column, band, thrust, FORCE + axis, dead, body[0, axis], body[1, axis], since
            )
            if travel / most > missing:
                missing, missing_axis = travel / most, axis
    return Motion(
        pose_jump,
        depth_jump,
        sideways,
        angle,
        upwards,
        place,
        missing,
        missing_axis,
        max(drift[0], drift[1]),
        drift[2],
    )


@inlinable
def _headings(
    past: Past, since: float, offset_since: float, oldest_pose: float, thorough: bool
) -> Headings:
    rows, attitudes = past.heading, past.attitude
    if len(rows) == 0 or len(attitudes) == 0:
        return Headings(math.nan, math.nan, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    flat = mirrored = late = lag = 0.0
    for longest in (1.0, 2.5):
        span = min(longest, rows[-1, 0] - since)
        if (thorough or longest == 1.0) and is_sound(attitudes, span):
            found = flat_or_mirrored(rows, attitudes, span)
            flat, mirrored = max(flat, found[0]), max(mirrored, found[1])
            if longest > 1.0:
                lag, late = best_lag(rows, attitudes, span, oldest_pose)
    now, usual, departure = heading_offset(rows, attitudes, offset_since)
    jumped = jump(rows, CAMERA_HEADING, 1, since)[0]
    step = heading_step(rows, attitudes, max(since, offset_since))
    return Headings(now, usual, departure, jumped, step, flat, mirrored, late, lag)


@inlinable
def _gyro(past: Past, since: float) -> Gyro:
    rows = past.attitude
    if len(rows) == 0:
        return Gyro(0.0, (0.0, 0.0, 0.0), 0.0, 0.0)
    end = rows[-1, 0]
    lead = abs(compass_lead(rows, max(end - COMPASS_WINDOW, since), end))
    noise = max(noise_of(rows, COMPASS_LEAD) - 0.003, 0.0) if lead > 0.03 else 0.0
    rate = abs(compass_lead(rows, max(end - 1.0, since), end))
    return Gyro(
        tilt_mismatch(rows, since), gyro_bias(rows, past.heading, since), lead - 5 * noise, rate
    )
