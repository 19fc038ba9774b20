"""A sensor that sends the very same reading again and again."""

import math

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array

_COARSE = 2e-4  # m; a sensor with steps larger than this repeats even when it is healthy
_UPSAMPLED = 0.25  # s for which a reading may repeat because it is sent faster than it is taken
_MARGIN = 5.0  # a repeat counts once it is this many times longer than any earlier one
_LOOKED_AT = 300  # rows


@inlinable
def _is_repeat(rows: Array, row: int, column: int, channels: int) -> bool:
    same = True
    for channel in range(column, column + channels):
        same = same and rows[row, channel] == rows[row - 1, channel]
    return same


@inlinable
def resolution(rows: Array, column: int) -> float:
    """The smallest step of a coarse sensor, m. Zero for any other sensor."""
    least, changes = math.inf, 0
    for row in range(max(len(rows) - _LOOKED_AT, 1), len(rows)):
        step = abs(rows[row, column] - rows[row - 1, column])
        if step > 0.0:
            least, changes = min(least, step), changes + 1
    return (
        least if changes and least > _COARSE and changes < min(len(rows), _LOOKED_AT) - 2 else 0.0
    )


@inlinable
def repeated_for(
    rows: Array, column: int, channels: int, may_be_coarse: bool
) -> tuple[float, bool]:
    """Seconds for which the last reading has been repeated; zero if this sensor often does that.

    Also whether that alone proves it frozen, because the sensor is not a coarse one.
    """
    first = len(rows) - 1
    while first > 0 and _is_repeat(rows, first, column, channels):
        first -= 1
    if first >= len(rows) - 1:
        return 0.0, False
    coarse = may_be_coarse and resolution(rows[: first + 1], column) > 0.0
    longest, began = 0.0, rows[max(first - _LOOKED_AT, 0), 0]
    for row in range(max(first - _LOOKED_AT, 0) + 1, first + 1):
        if not _is_repeat(rows, row, column, channels):
            if coarse or rows[row - 1, 0] - began <= _UPSAMPLED:
                longest = max(longest, rows[row - 1, 0] - began)
            began = rows[row, 0]
    lasted = rows[-1, 0] - rows[first, 0]
    return (lasted, first > 0 and not coarse) if lasted > _MARGIN * longest else (0.0, False)
