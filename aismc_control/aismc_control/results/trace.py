"""A run as arrays with one row for each tick, whether flown in process or read from a bag."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.results.records import Tick
from aismc_control.supervisor.states import FLYING

_SAME_START = 0.01  # s by which two rows may disagree on when their task began

# One tick as a row of floats, under the names that a Trace gives them.
_ROW = np.dtype(
    [
        *((name, float) for name in ("time", "task_time", "task_duration", "tick")),
        *((name, float) for name in ("saturated", "flying")),
        ("reference_position", float, 3),
        ("reference_quaternion", float, 4),
        ("position", float, 3),
        ("quaternion", float, 4),
        ("forces", float, THRUSTER_COUNT),
        *((name, float, 6) for name in ("sliding", "adaptive_gain", "wrench")),
    ]
)
_FLYING = frozenset(FLYING)
_pack_floats = struct.Struct(f"{_ROW.itemsize // 8 - 18}d").pack  # all but the last three arrays


@dataclass(frozen=True)
class Trace:
    """North-east-down. Quaternions are w, x, y, z."""

    time: Array  # s, stamps
    task_time: Array  # s; NaN outside a task
    reference_position: Array
    reference_quaternion: Array
    position: Array  # estimated
    quaternion: Array  # estimated
    sliding: Array
    adaptive_gain: Array
    wrench: Array
    forces: Array  # N, commanded
    saturated: Array  # 0 or 1
    true_position: Array | None = None  # in simulation only
    true_quaternion: Array | None = None
    signals: dict[str, Array] = field(default_factory=dict)  # what the law recorded, by name
    # None in a trace that was not made from ticks.
    tick: Array | None = None  # the controller's count, which shows rows that are missing
    task_duration: Array | None = None  # s
    flying: Array | None = None  # 0 or 1

    @classmethod
    def of(cls, ticks: Sequence[Tick]) -> "Trace":
        table = TickTable()
        for tick in ticks:
            table.add(tick)
        return table.trace()

    def rows(self, chosen: NDArray | slice) -> "Trace":
        columns = {column.name: getattr(self, column.name) for column in fields(self)}
        signals = {name: values[chosen] for name, values in columns.pop("signals").items()}
        kept = {name: values[chosen] for name, values in columns.items() if values is not None}
        return replace(self, **kept, signals=signals)

    def first_task(self) -> "Trace":
        """The rows of the first task flown, which is the one that a summary scores."""
        return self.rows(next(iter(self.tasks()), slice(0, 0)))

    def tasks(self) -> list[slice]:
        """The rows of each task flown."""
        inside = np.flatnonzero(np.isfinite(self.task_time))
        ends = np.diff(self.task_time[inside]) < 0
        if self.tick is not None:
            # There are always ticks between two tasks. If those are lost, the task's start time
            # is seen to move where the tick numbers skip.
            moved = np.abs(np.diff((self.time - self.task_time)[inside])) > _SAME_START
            ends = (ends | moved) & (np.diff(self.tick[inside]) != 1)
        parts = np.split(inside, np.flatnonzero(ends | (np.diff(inside) > 1)) + 1)
        return [slice(int(part[0]), int(part[-1]) + 1) for part in parts if len(part)]

    def scored_pose(self) -> tuple[Array, Array]:
        """Positions and quaternions: the truth where there is one, else the estimate."""
        if self.true_position is None or self.true_quaternion is None:
            return self.position, self.quaternion
        return self.true_position, self.true_quaternion


class TickTable:
    """Collects ticks as bytes. Keeping the Tick objects would slow a long flight noticeably."""

    def __init__(self) -> None:
        self._bytes = bytearray()

    def add(self, tick: Tick) -> None:
        (x_r, y_r, z_r), (w_r, i_r, j_r, k_r) = tick.reference_position, tick.reference_quaternion
        (x, y, z), (w, i, j, k) = tick.position, tick.quaternion
        f1, f2, f3, f4, f5, f6, f7, f8 = tick.thrust.forces
        # Named values are passed several times faster than starred ones.
        # fmt: off
        self._bytes += _pack_floats(
            tick.now, tick.task_time, tick.task_duration, tick.tick, tick.saturated,
            tick.phase in _FLYING,
            x_r, y_r, z_r, w_r, i_r, j_r, k_r,
            x, y, z, w, i, j, k,
            f1, f2, f3, f4, f5, f6, f7, f8,
        )
        # fmt: on
        for values in (tick.sliding, tick.adaptive_gain, tick.wrench):
            self._bytes += np.asarray(values, float).tobytes()

    def trace(self) -> Trace:
        rows = np.frombuffer(self._bytes, _ROW)
        columns: dict[str, Any] = {name: rows[name].copy() for name in _ROW.names or ()}
        return Trace(**columns)
