"""Where the thrusters sit and which way they push. Metres, forward-right-down, ArduSub's order."""

import math
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import field_validator, model_validator

from aismc_control.errors import unknown_name
from aismc_control.files.spec import Spec, Triple, plain_key, setting
from aismc_control.maths.vector import Array

# Every list of forces has this length. A frame with fewer thrusters leaves the last ones at zero.
THRUSTER_COUNT = 8

_S = math.sqrt(0.5)
# The Heavy's. A direction is that of the force for a positive mixer output.
THRUSTER_POSITIONS = (
    (0.156, 0.111, 0.085),
    (0.156, -0.111, 0.085),
    (-0.156, 0.111, 0.085),
    (-0.156, -0.111, 0.085),
    (0.120, 0.218, 0.0),
    (0.120, -0.218, 0.0),
    (-0.120, 0.218, 0.0),
    (-0.120, -0.218, 0.0),
)
THRUSTER_DIRECTIONS = (
    (-_S, _S, 0.0),
    (-_S, -_S, 0.0),
    (_S, _S, 0.0),
    (_S, -_S, 0.0),
    *[(0.0, 0.0, 1.0)] * 4,
)
_FURTHEST = 2.0  # m from the centre of gravity


class _Frame(NamedTuple):
    positions: tuple[Triple, ...]
    directions: tuple[Triple, ...]
    free_axes: tuple[int, ...] = ()


_FRAMES = {
    "heavy": _Frame(THRUSTER_POSITIONS, THRUSTER_DIRECTIONS),
    # Its two vertical thrusters sit side by side, so nothing commands pitch.
    "six": _Frame(
        (*THRUSTER_POSITIONS[:4], (0.0, 0.111, 0.0), (0.0, -0.111, 0.0)),
        THRUSTER_DIRECTIONS[:6],
        free_axes=(4,),
    ),
}


class Geometry(Spec):
    """The keys that the `thrusters` of a vehicle file and of a tank file share."""

    frame: Literal["heavy", "six"] = setting(
        "heavy", "heavy has eight thrusters; six is the standard BlueROV2"
    )
    positions: tuple[Triple, ...] = setting(
        THRUSTER_POSITIONS, "m from the centre of gravity, a row a thruster; the frame's by default"
    )
    directions: tuple[Triple, ...] = setting(
        THRUSTER_DIRECTIONS, "of each thruster's positive force; the frame's by default"
    )

    @model_validator(mode="before")
    @classmethod
    def _rows_of_the_frame(cls, content: Any) -> Any:
        """Fills in this frame's default rows where they are missing, or are another frame's."""
        if not isinstance(content, dict):
            return content
        keys = {plain_key(key): key for key in content}
        name = plain_key(content.get(keys.get("frame"), "heavy"))
        name = {"6": "six", "8": "heavy", "eight": "heavy"}.get(name, name)
        if name not in _FRAMES:
            raise unknown_name("frame", name, _FRAMES)
        filled = content | {keys.get("frame", "frame"): name}
        for key in ("positions", "directions"):
            rows = content.get(keys.get(key))
            if rows is None or any(_same(rows, getattr(f, key)) for f in _FRAMES.values()):
                filled[keys.get(key, key)] = getattr(_FRAMES[name], key)
        return filled

    @field_validator("positions")
    @classmethod
    def _in_metres(cls, positions: tuple[Triple, ...]) -> tuple[Triple, ...]:
        for number, position in enumerate(positions, 1):
            if (distance := math.hypot(*position)) > _FURTHEST:
                raise ValueError(f"thruster {number} is {distance:.3g} m away; give metres")
        return positions

    @field_validator("directions")
    @classmethod
    def _of_unit_length(cls, directions: tuple[Triple, ...]) -> tuple[Triple, ...]:
        units = []
        for number, (x, y, z) in enumerate(directions, 1):
            length = math.hypot(x, y, z)
            if length < 1e-6:
                raise ValueError(f"thruster {number} has no direction; to leave it out, use 'dead'")
            # Dividing again would change the last bit each time that a file is read and written.
            length = 1.0 if abs(length - 1.0) < 1e-12 else length
            units.append((x / length, y / length, z / length))
        return tuple(units)

    @model_validator(mode="after")
    def _a_row_a_thruster(self) -> Self:
        for key, rows in (("positions", self.positions), ("directions", self.directions)):
            if len(rows) != self.count:
                raise ValueError(
                    f"the frame '{self.frame}' has {self.count} thrusters,"
                    f" but '{key}' has {len(rows)} rows"
                )
        return self

    @property
    def count(self) -> int:
        return len(_FRAMES[self.frame].positions)

    @property
    def free_axes(self) -> tuple[int, ...]:
        """The axes that this frame is not built to command, as indices into a wrench."""
        return _FRAMES[self.frame].free_axes

    def matrix(self) -> Array:
        """6×8: the body wrench of one newton from each thruster."""
        directions, matrix = np.array(self.directions), np.zeros((6, THRUSTER_COUNT))
        matrix[:3, : self.count] = directions.T
        matrix[3:, : self.count] = np.cross(self.positions, directions).T
        return matrix


def _same(rows: Any, usual: tuple[Triple, ...]) -> bool:
    try:
        return tuple(map(tuple, rows)) == usual
    except TypeError:
        return False
