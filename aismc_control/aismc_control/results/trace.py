"""A run as arrays, one row a tick: the same whether it was flown in process or read from a bag."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.results.records import Tick
from aismc_control.supervisor.states import FLYING

_SAME_START = 0.01  # s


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
        def table(rows: list, width: int) -> Array:
            if rows and isinstance(rows[0], np.ndarray):
                return np.array(rows)
            return np.fromiter(chain.from_iterable(rows), float).reshape(-1, width)

        return cls(
            time=np.array([tick.now for tick in ticks]),
            task_time=np.array([tick.task_time for tick in ticks]),
            reference_position=table([tick.reference_position for tick in ticks], 3),
            reference_quaternion=table([tick.reference_quaternion for tick in ticks], 4),
            position=table([tick.position for tick in ticks], 3),
            quaternion=table([tick.quaternion for tick in ticks], 4),
            sliding=table([tick.sliding for tick in ticks], 6),
            adaptive_gain=table([tick.adaptive_gain for tick in ticks], 6),
            wrench=table([tick.wrench for tick in ticks], 6),
            forces=table([tick.thrust.forces for tick in ticks], THRUSTER_COUNT),
            saturated=np.array([tick.saturated for tick in ticks], float),
            tick=np.array([tick.tick for tick in ticks], float),
            task_duration=np.array([tick.task_duration for tick in ticks]),
            flying=np.array([tick.phase in FLYING for tick in ticks], float),
        )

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
            # One task never follows straight on another, but the rows between them may be lost.
            moved = np.abs(np.diff((self.time - self.task_time)[inside])) > _SAME_START
            ends = (ends | moved) & (np.diff(self.tick[inside]) != 1)
        parts = np.split(inside, np.flatnonzero(ends | (np.diff(inside) > 1)) + 1)
        return [slice(int(part[0]), int(part[-1]) + 1) for part in parts if len(part)]

    def scored_pose(self) -> tuple[Array, Array]:
        """Positions and quaternions: the truth where there is one, else the estimate."""
        if self.true_position is None or self.true_quaternion is None:
            return self.position, self.quaternion
        return self.true_position, self.true_quaternion
