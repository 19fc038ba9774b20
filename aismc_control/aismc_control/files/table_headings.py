"""What the heading of a table's column means: `Pitch (deg)`, `time_sec_` or `depth/cm`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from aismc_control.errors import unknown_name
from aismc_control.files.units import converted

UNREAD = "-"  # marks a column that no table reads, such as row numbers or remarks

_SYNONYMS = {
    word: name
    for name, words in {
        "t": "time times timestamp stamp elapsed",
        "x": "north",
        "y": "east",
        "z": "depth down",
        "roll": "phi φ ϕ",
        "pitch": "theta θ",
        "yaw": "heading psi ψ",
        "p": "rollspeed",
        "q": "pitchspeed",
        "r": "yawspeed",
        UNREAD: "note notes comment comments remark remarks label description name"
        " index idx unnamed row no nr number id waypoint wp point",
    }.items()
    for word in words.split()
}
# Names that are written in several words, and the one word for each.
_COMPOUNDS = {
    r"^(?:f|force|thrust|thruster) ?(?=\d)": "f",
    r"^(?:pwm|pulse|servo|motor) ?(?=\d)": "pwm",
    r"^q (?=[wxyz]\b)": "q",
    r"^(roll|pitch|yaw) speed\b": r"\1speed",
}
_FILLERS = {"angle", "position", "pos"}
# In a log, `pitch_ref` is not the pitch.
_PLAN_FILLERS = _FILLERS | {"ref", "reference", "desired", "target", "setpoint"}
# How headings spell a unit, by the column's own unit.
_SPELLINGS = {
    "s": {"ns": "nanoseconds"},
    "m/s": {"mps": "m/s"},
    "rad/s": {"dps": "deg/s", "deg": "deg/s", "°": "deg/s"},
    "µs": {"raw": "µs"},
}


class Kind(NamedTuple):
    """A kind of table. Every kind has the time, in a column `t`."""

    units: Mapping[str, str]  # of each column that is read; empty for a plain number
    usual: tuple[str, ...]  # the columns of a table that has no header
    # A log may have gaps, a time twice, a last line that is cut off, and columns that we do not
    # know. In a plan, each of those is a mistake.
    is_log: bool
    most_bytes: int


class Heading(NamedTuple):
    name: str  # one of the kind's columns; UNREAD; or empty where the column has no heading
    unit: str = ""  # empty if it names none


def heading_of(cell: str, kind: Kind) -> Heading | None:
    """None for a heading that is not understood. A unit in brackets is not checked yet."""
    text = " ".join(re.findall(r"[^\W_]+|[°%]", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", cell)))
    if not (text := text.lower()):
        return Heading(UNREAD if cell.strip() == "#" else "")
    if text in ("sec", "seconds") or (text == "s" and not kind.is_log):  # a law has an s, too
        return Heading("t", "s")
    for compound, word in _COMPOUNDS.items():
        text = re.sub(compound, word, text)
    fillers = _FILLERS if kind.is_log else _PLAN_FILLERS
    first, *rest = [word for word in text.split() if word not in fillers] or [text]
    if (name := _SYNONYMS.get(first, first)) not in kind.units:
        return Heading(UNREAD) if name == UNREAD else None
    rest = [word for word in rest if _SYNONYMS.get(word, word) != name]  # as in "depth z"
    unit = spelled(" ".join(rest[1:] if len(rest) > 1 and rest[0] == "in" else rest), name, kind)
    try:
        converted(cell, 0.0, unit or kind.units[name] or "1", kind.units[name])
    except ValueError:
        return Heading(name, unit) if re.search(r"[(\[]", cell) else None
    return Heading(name, unit)


def spelled(unit: str, name: str, kind: Kind) -> str:
    """The unit as `converted` knows it. A heading may have lost its slash, as in `u_m_s`."""
    unit = re.sub(r"(?: per)? (?:s|sec)$", "/s", unit)
    return _SPELLINGS.get(kind.units[name], {}).get(unit.lower(), unit)


def checked_headings(cells: list[str], kind: Kind) -> list[Heading]:
    headings: list[Heading] = []
    for cell in cells:
        if (heading := heading_of(cell, kind)) is None and not kind.is_log:
            in_degrees = (f"{name}_deg" for name, unit in kind.units.items() if unit == "rad")
            raise unknown_name("column", cell, [*kind.units, *in_degrees])
        name, unit = heading or Heading(UNREAD)
        if unit:
            converted(f"the column '{cell}'", 0.0, unit, kind.units[name])
        if name in kind.units and name in (names := [other.name for other in headings]):
            raise ValueError(f"two columns give {name}: '{cells[names.index(name)]}' and '{cell}'")
        # pandas and R write row numbers in a first column with no heading.
        is_unread = not name and (kind.is_log or not headings)
        headings.append(Heading(UNREAD if is_unread else name, unit))
    return headings
