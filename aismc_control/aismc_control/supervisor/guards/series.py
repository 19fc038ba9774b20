"""Look-ups and statistics on a table of samples, in which each row starts with its stamp, s."""

import math

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array


@inlinable
def index_at(rows: Array, time: float) -> int:
    """The first row that is later than `time`."""
    # Most times are recent, so the search starts at the end and widens backwards.
    low, high, stride = len(rows), len(rows), 4
    while low > 0 and rows[low - 1, 0] > time:
        low, high, stride = max(low - stride, 0), low - 1, 4 * stride
    while low < high:
        middle = (low + high) // 2
        if rows[middle, 0] > time:
            high = middle
        else:
            low = middle + 1
    return low


@inlinable
def value_at(rows: Array, column: int, time: float) -> float:
    """Interpolated between rows. Before the first row and after the last, it is theirs."""
    later = min(index_at(rows, time), len(rows) - 1)
    earlier = max(later - 1, 0)
    if time >= rows[later, 0] or earlier == later:
        return float(rows[later, column])
    share = (time - rows[earlier, 0]) / (rows[later, 0] - rows[earlier, 0])
    return float(rows[earlier, column] + share * (rows[later, column] - rows[earlier, column]))


@inlinable
def mean_between(rows: Array, column: int, start: float, end: float) -> float:
    """NaN if no row lies between those times."""
    total, count = 0.0, 0
    for row in range(index_at(rows, start), index_at(rows, end)):
        total += rows[row, column]
        count += 1
    return total / count if count else math.nan


@inlinable
def median(values: Array, count: int) -> float:
    """The median of the first `count` values. numpy's own median is slow to compile.

    For a few dozen values, counting each one's rank is quicker than sorting.
    """
    lower = upper = -math.inf
    for index in range(count):
        value, rank = values[index], 0
        for other in range(count):
            rank += values[other] < value
        lower = max(lower, value if rank <= (count - 1) // 2 else -math.inf)
        upper = max(upper, value if rank <= count // 2 else -math.inf)
    return float(lower + upper) / 2


@inlinable
def median_between(rows: Array, column: int, start: float, end: float) -> float:
    """NaN if no row lies between those times."""
    first, count = index_at(rows, start), index_at(rows, end) - index_at(rows, start)
    values = np.empty(count)
    for row in range(count):
        values[row] = rows[first + row, column]
    return median(values, count) if count else math.nan


@inlinable
def noise_of(rows: Array, column: int) -> float:
    """The standard deviation of the white noise on the last rows; zero while there are too few.

    A third difference removes smooth motion, and the median removes jumps.
    """
    count = min(len(rows) - 3, 24)
    if count < 6:
        return 0.0
    sizes = np.empty(count)
    for back in range(count):
        row = len(rows) - 1 - back
        inner = rows[row - 1, column] - rows[row - 2, column]
        sizes[back] = abs(rows[row, column] - rows[row - 3, column] - 3 * inner)
    return median(sizes, count) / (0.6745 * math.sqrt(20.0))


@inlinable
def roughness(rows: Array, column: int) -> float:
    """As `noise_of`, from the mean square of more rows. It is steadier, but a jump inflates it."""
    count, squares = min(len(rows) - 2, 40), 0.0
    for row in range(len(rows) - count, len(rows)):
        squares += (rows[row, column] - 2 * rows[row - 1, column] + rows[row - 2, column]) ** 2
    return math.sqrt(squares / (6 * count))
