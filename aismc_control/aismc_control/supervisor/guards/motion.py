"""Whether the measured motion is one that the thrust could have made.

The vehicle file may be wrong by a factor of five, so only impossible motion counts.
"""

import math

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array
from aismc_control.supervisor.guards.levels import WRONG_WAY_HINT
from aismc_control.supervisor.guards.series import index_at, mean_between, median, noise_of

_THRUST_DELAY = 0.15  # s, usually, from a command to its force
_LONGEST_DELAY = 0.35  # s
_LONGEST_STILL = 12.0  # s that are looked back over
_USUAL = 10.0  # s before the reading came to rest, which show how much the thrust usually varies
_SMOOTHING = 0.4  # s; thrust that reverses faster than this moves nothing far
_CALMEST, _ROUGHEST = 1.8, 2.8  # N of unexplained force: least assumed, and just after arming
_FRICTION = 0.3  # 1/s of linear damping over mass
_FIRST_LOAD = 4.5  # N that may be needed from the start, just to balance buoyancy and the water
_LONGEST_GAP = 1.0  # s without samples, across which a jump can still be told from motion
_GAP_ACCELERATION = 0.25  # m/s², half of what a gap may hide
_SETTLED = 0.3  # s before and after a jump in which there is no other


@inlinable
def _step(rows: Array, row: int, column: int, channels: int) -> float:
    squares = 0.0
    for channel in range(column, column + channels):
        squares += (rows[row, channel] - rows[row - 1, channel]) ** 2
    return math.sqrt(squares)


@inlinable
def _unexpected(rows: Array, row: int, column: int, channels: int) -> float:
    """The part of a step across a gap that the speed before the gap does not explain."""
    earlier = max(min(index_at(rows, rows[row - 1, 0] - _SETTLED), row - 3), 0)
    share = (rows[row, 0] - rows[row - 1, 0]) / (rows[row - 1, 0] - rows[earlier, 0])
    squares = 0.0
    for channel in range(column, column + channels):
        coasted = share * (rows[row - 1, channel] - rows[earlier, channel])
        squares += (rows[row, channel] - rows[row - 1, channel] - coasted) ** 2
    return math.sqrt(squares)


@inlinable
def jump(rows: Array, column: int, channels: int, since: float) -> tuple[float, bool]:
    """How far the reading has lately jumped, or zero; and whether it has stayed there for a while.

    A jump is one step that is far longer than all those round it, so it is not noise or a glitch.
    """
    end = rows[-1, 0]
    for row in range(max(index_at(rows, end - 2.5 * _SETTLED), 4), len(rows)):
        span, size = rows[row, 0] - rows[row - 1, 0], _step(rows, row, column, channels)
        if size < 0.02 or span > _LONGEST_GAP or rows[row - 1, 0] < since:
            continue
        others = 0.0
        for near in range(max(min(index_at(rows, rows[row, 0] - _SETTLED), row - 3), 1), len(rows)):
            # Across a lost sample, a step may be longer.
            longer = max(span / (rows[near, 0] - rows[near - 1, 0]), 1.0)
            if near != row:
                others = max(others, _step(rows, near, column, channels) * math.sqrt(longer))
        if size > 2.5 * others and size > 10 * noise_of(rows, column):
            if span > _SETTLED / 2:
                size = _unexpected(rows, row, column, channels) - _GAP_ACCELERATION * span**2
            return max(size - 0.1 * span, 0.0), end - rows[row, 0] > _SETTLED - 0.01 and len(
                rows
            ) - row > 3
    return 0.0, False


@inlinable
def missing_travel(
    rows: Array,
    column: int,
    band: float,
    thrust: Array,
    thrust_column: int,
    dead_zone: float,
    mass: float,
    drag: float,
    since: float,
) -> tuple[float, float]:
    """How far the thrust should have moved the vehicle while the reading stayed within `band`.

    It solves m v̇ = ΔF − drag |v| v, where ΔF is the thrust's change since the reading came to
    rest. The first result is a safe minimum, with `dead_zone` and the thrust's usual variation
    taken off ΔF. The second is the best guess, with nothing taken off.
    The units are m, N and kg, or rad, N m and kg m².
    """
    end = rows[-1, 0]
    level, first = mean_between(rows, column, end - 0.25, end), len(rows) - 1
    earliest = max(since, end - _LONGEST_STILL)
    while first > 0 and rows[first - 1, 0] >= earliest:
        if abs((rows[first, column] + rows[first - 1, column]) / 2 - level) > band:
            break
        first -= 1
    start = rows[first, 0]
    if end - start < 2 * _LONGEST_DELAY:
        return 0.0, 0.0
    before = spread = 0.0
    first, last = index_at(thrust, max(start - _USUAL, since)), index_at(thrust, start)
    if start - since > _LONGEST_DELAY and last > first:
        before = mean_between(thrust, thrust_column, start - 1.5, start)
        for row in range(first, last):
            spread += (thrust[row, thrust_column] - before) ** 2 / (last - first)
        # Thrust within its usual range may only be cancelling the water's push, and move nothing.
        unknown = dead_zone * max(1 - (start - since) / _USUAL, 0.0)
        dead_zone += 2 * math.sqrt(spread) + unknown
    else:
        dead_zone = max(dead_zone, min(2 * dead_zone, _FIRST_LOAD))
    change = speed = travel = likely_speed = likely_travel = 0.0
    for row in range(max(index_at(thrust, start), 1), index_at(thrust, end - _LONGEST_DELAY)):
        span = thrust[row, 0] - thrust[row - 1, 0]
        change += (thrust[row, thrust_column] - before - change) * min(span / _SMOOTHING, 1.0)
        force = math.copysign(max(abs(change) - dead_zone, 0.0), change)
        speed = _coast(speed, force, mass, drag, span)
        likely_speed = _coast(likely_speed, change, mass, drag, span)
        travel, likely_travel = travel + speed * span, likely_travel + likely_speed * span
    return (abs(travel), abs(likely_travel)) if math.isfinite(travel) else (0.0, 0.0)


@inlinable
def _coast(speed: float, force: float, mass: float, drag: float, span: float) -> float:
    """The speed after `span`, s, by an implicit step, which is stable at any length."""
    return (speed + force / mass * span) / (1 + (drag * abs(speed) / mass + _FRICTION) * span)


@inlinable
def _parabola(rows: Array, column: int, middle: float, span: float) -> tuple[float, float, float]:
    """Position, speed and acceleration at `middle`, from a least-squares fit over `span`, s."""
    first, last = index_at(rows, middle - span / 2), index_at(rows, middle + span / 2)
    if last - first < 4:
        return math.nan, math.nan, math.nan
    count = s1 = s2 = s3 = s4 = y0 = y1 = y2 = 0.0
    for row in range(first, last):
        t, y = rows[row, 0] - middle, rows[row, column]
        count, s1, s2, s3, s4 = count + 1, s1 + t, s2 + t * t, s3 + t**3, s4 + t**4
        y0, y1, y2 = y0 + y, y1 + y * t, y2 + y * t * t
    # The normal equations, with the constant eliminated.
    a, b, c = s2 - s1 * s1 / count, s3 - s1 * s2 / count, s4 - s2 * s2 / count
    u, v = y1 - s1 * y0 / count, y2 - s2 * y0 / count
    slope, bend = (c * u - b * v) / (a * c - b * b), (a * v - b * u) / (a * c - b * b)
    return (y0 - slope * s1 - bend * s2) / count, slope, 2 * bend


@inlinable
def _motion(
    rows: Array, column: int, channels: int, middle: float, span: float
) -> tuple[complex, complex, complex]:
    """As `_parabola`, for one or two channels, as x + iy."""
    x = _parabola(rows, column, middle, span)
    y = _parabola(rows, column + 1, middle, span) if channels == 2 else (0.0, 0.0, 0.0)
    return complex(x[0], y[0]), complex(x[1], y[1]), complex(x[2], y[2])


@inlinable
def _thrust(thrust: Array, column: int, channels: int, start: float, end: float) -> complex:
    y = mean_between(thrust, column + 1, start, end) if channels == 2 else 0.0
    return complex(mean_between(thrust, column, start, end), y)


@inlinable
def wrong_way(
    rows: Array,
    column: int,
    channels: int,
    thrust: Array,
    thrust_column: int,
    mass: float,
    drag: float,
    span: float,
) -> tuple[float, float]:
    """How surely the vehicle moves another way than it is pushed, and by what angle, rad.

    The measured motion needs the force Φ = m a + drag |v| v, which should match the thrust F.
    The result is |Φ − F|, in standard deviations of its past. A tug on the tether also makes them
    differ, but then Φ rises before F does. So the result is zero if Φ was lately far above F.
    """
    now = rows[-1, 0] - span / 2
    steady = _thrust(thrust, thrust_column, channels, now - 3.5, now - 2.0)
    steady = 0j if math.isnan(steady.real) else steady
    surprises, found, surprise, angle = np.empty(40), 0, 0.0, 0.0
    for back in range(50):
        middle = now - back * span / 2
        felt = middle - _THRUST_DELAY
        force = _thrust(thrust, thrust_column, channels, felt - span / 2, felt + span / 2) - steady
        if back == 0 and not abs(force) > 3.0:
            return 0.0, 0.0
        _, speed, acceleration = _motion(rows, column, channels, middle, span)
        shown = mass * acceleration + drag * abs(speed) * speed
        if back == 0:
            turn = shown * force.conjugate()
            surprise, angle = abs(shown - force), abs(math.atan2(turn.imag, turn.real))
            too_small = surprise < WRONG_WAY_HINT * _CALMEST
            if too_small or not (angle > 0.9 and abs(shown) > 0.3 * abs(force)):
                return 0.0, 0.0
        if now - middle < 2.5:
            if abs(shown) > 1.6 * abs(force) + 8.0:
                return 0.0, 0.0
        elif math.isfinite(abs(shown - force)) and found < len(surprises):
            surprises[found], found = abs(shown - force), found + 1
    if found < 12:
        return surprise / _ROUGHEST, angle
    usual = median(surprises, found) / (1.18 if channels == 2 else 0.67)
    return surprise / max(usual, _CALMEST), angle


@inlinable
def place_at(rows: Array, column: int, time: float) -> complex:
    """Where x + iy will be at that time, by the last few poses alone."""
    middle = rows[-1, 0] - 0.2
    position, speed, _ = _motion(rows, column, 2, middle, 0.4)
    return position + speed * (time - middle)
