"""What the heading of a column of waypoints means: `Pitch (deg)`, `time_sec_` or `depth/cm`."""

import re
from typing import NamedTuple

from aismc_control.errors import unknown_name
from aismc_control.files.units import converted, unit_named
from aismc_control.model.vehicle import AXES
from aismc_control.tasks.spec import ANGLES

UNITS = {"t": "s"} | dict.fromkeys(AXES[:3], "m") | dict.fromkeys(ANGLES, "rad")
UNREAD = "-"  # marks a column that is ignored, such as row numbers or remarks

_NAMES = {
    name: axis
    for axis, names in {
        "t": "t time times timestamp elapsed",
        "x": "x north",
        "y": "y east",
        "z": "z depth down",
        "roll": "roll phi φ ϕ",
        "pitch": "pitch theta θ",
        "yaw": "yaw heading psi ψ",
        UNREAD: "note notes comment comments remark remarks label description name"
        " index idx unnamed row no nr number id waypoint wp point",
    }.items()
    for name in names.split()
}
_FILLERS = {"angle", "position", "pos", "ref", "reference", "desired", "target", "setpoint"}


class Heading(NamedTuple):
    axis: str  # t, x … yaw; UNREAD; or empty where the column has no heading
    unit: str = ""  # empty if it names none


def heading_of(cell: str) -> Heading | None:
    """None for a heading that is not understood."""
    words = re.findall(r"[^\W_]+|[°%]", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", cell).lower())
    if not words:
        return Heading(UNREAD if cell.strip() == "#" else "")
    if words in (["s"], ["sec"], ["seconds"]):
        return Heading("t", "s")
    first, *rest = [word for word in words if word not in _FILLERS] or words
    axis = _NAMES.get(first)
    if axis == UNREAD:
        return Heading(UNREAD)
    rest = [word for word in rest if _NAMES.get(word) != axis]  # as in "depth z"
    unit = " ".join(rest[1:] if len(rest) > 1 and rest[0] == "in" else rest)
    return Heading(axis, unit) if axis and (not unit or unit_named(unit)) else None


def checked_headings(cells: list[str]) -> list[Heading]:
    headings: list[Heading] = []
    for cell in cells:
        if (heading := heading_of(cell)) is None:
            raise unknown_name("column", cell, [*UNITS, *(f"{angle}_deg" for angle in ANGLES)])
        if heading.unit:
            converted(f"the column '{cell}'", 0.0, heading.unit, UNITS[heading.axis])
        if heading.axis in UNITS and heading.axis in (other.axis for other in headings):
            raise ValueError(f"two columns give {heading.axis}")
        headings.append(heading)
    if headings[0].axis == "":  # pandas and R write row numbers in a column with no heading
        headings[0] = Heading(UNREAD)
    return headings
