"""The keys of a task file. Metres, seconds and radians; `pitch_deg` and the like for degrees."""

import math
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from aismc_control.errors import unknown_name
from aismc_control.files.gains import Gains, flat_gains
from aismc_control.files.remarks import remark
from aismc_control.files.spec import FORMAT, Format, Spec, Triple, plain_key, setting
from aismc_control.model.vehicle import AXES

LONGEST_TASK = 4 * 3600.0  # s
MOST_SEGMENTS = 10_000
MOST_WAYPOINTS = 100_000
ANGLES = AXES[3:]

_TURN_AXES = {"roll": (1.0, 0.0, 0.0), "pitch": (0.0, 1.0, 0.0), "yaw": (0.0, 0.0, 1.0)}
_TURN_AXES |= dict(zip("xyz", _TURN_AXES.values(), strict=True))
_PATH_KEYS = ("laps", "period", "reverse", "face", "ease")
_KEYS = {
    "hold": (),
    "step": AXES,
    "ramp": AXES,
    "sine": (*AXES, "period"),
    "turn": ("axis", "angle", "angle_deg"),
    "shake": ("force", "moment", "period"),
    "chirp": (*AXES, "period", "final_period", "ease"),
    "circle": ("radius", "centre", *_PATH_KEYS),
    "helix": ("radius", "centre", "z", *_PATH_KEYS),
    "eight": ("radius", "x", "y", *_PATH_KEYS),
}
_NEEDS = {
    "sine": ("period",),
    "shake": ("period",),
    "chirp": ("period", "final_period"),
    "helix": ("z",),
}
_EASE, _EASE_SHARE = 4.0, 0.25  # s, and the most of a segment, unless it gives its own


def check_radians(name: str, value: float, limit: float = 2 * math.pi) -> None:
    if abs(value) > limit + 0.01:
        raise ValueError(f"{name} is {value:g} radians, which looks like degrees; use {name}_deg")


class Pose(Spec):
    """A position and an attitude. An axis that is left out keeps its value."""

    _SYNONYMS: ClassVar[dict[str, str]] = {"depth": "z", "heading": "yaw"}
    _SIGNPOSTS: ClassVar[dict[str, str]] = {
        "attitude": "give roll, pitch and yaw each as a key, such as pitch_deg: 20",
        "position": "give x, y and z each as a key",
    }

    x: float | None = setting(None, "m from the middle of the tank")
    y: float | None = setting(None, "m from the middle of the tank")
    z: float | None = setting(None, "m of depth")
    roll: float | None = setting(None, "rad, right side down")
    pitch: float | None = setting(None, "rad, nose up")
    yaw: float | None = setting(None, "rad from the tank's x axis")
    roll_deg: float | None = setting(None, "degrees", -360.0, 360.0)
    pitch_deg: float | None = setting(None, "degrees", -360.0, 360.0)
    yaw_deg: float | None = setting(None, "degrees", -3600.0, 3600.0)

    @model_validator(mode="after")
    def _plausible_angles(self) -> Self:
        for name in ANGLES:
            self._angle(name, 2 * math.pi if name == "yaw" else math.pi)
        return self

    def over(self, pose: tuple[float, ...]) -> tuple[float, ...]:
        """`pose` with the axes given here put in."""
        given = self.x, self.y, self.z, *(self._angle(name) for name in ANGLES)
        return tuple(old if new is None else new for old, new in zip(pose, given, strict=True))

    def _angle(self, name: str, limit: float = 2 * math.pi) -> float | None:
        radians, degrees = getattr(self, name), getattr(self, f"{name}_deg")
        if radians is None:
            return None if degrees is None else math.radians(degrees)
        if degrees is not None:
            raise ValueError(f"give {name} or {name}_deg, not both")
        check_radians(name, radians, limit)
        return float(radians)


class Segment(Pose):
    """One part of a task. Its pose is the target of a step or ramp, or a sine's amplitude."""

    _SYNONYMS: ClassVar[dict[str, str]] = Pose._SYNONYMS | {"center": "centre", "turns": "laps"}

    kind: Literal[
        "hold", "step", "ramp", "sine", "turn", "shake", "chirp", "circle", "helix", "eight"
    ]
    duration: float = setting(..., "s", 0.01, LONGEST_TASK)
    period: float | None = setting(None, "s of one sine or lap, or between reversals", 0.05)
    axis: Triple | None = setting(None, "of a turn, in body axes: roll, pitch, yaw or a vector")
    angle: float | None = setting(None, "rad of turn")
    angle_deg: float | None = setting(None, "degrees of turn", -3600.0, 3600.0)
    force: Triple | None = setting(None, "N of shake on each body axis")
    moment: Triple | None = setting(None, "N m of shake on each body axis")
    final_period: float | None = setting(None, "s of one sine at a chirp's end", 0.05)
    radius: float | None = setting(None, "m, of a circle, or half an eight's length", 0.001, 30.0)
    centre: tuple[float, float] | None = setting(None, "m: x and y of a circle's middle")
    laps: float | None = setting(None, "of a path; 1 unless it has a period", 0.01, 1000.0)
    reverse: bool = setting(False, "go round the other way: a circle anticlockwise from above")
    face: bool = setting(False, "keep the nose along the path")
    ease: float | None = setting(None, "s to speed up and to slow down; by default up to 4", 0.0)

    @field_validator("kind", mode="before")
    @classmethod
    def _known_kind(cls, kind: Any) -> str:
        if plain_key(kind) not in _KEYS:
            raise unknown_name("kind of segment", kind, _KEYS)
        return plain_key(kind)

    @field_validator("axis", mode="before")
    @classmethod
    def _named_axis(cls, axis: Any) -> Any:
        if isinstance(axis, str) and plain_key(axis) not in _TURN_AXES:
            raise unknown_name("axis", axis, _TURN_AXES)
        return _TURN_AXES[plain_key(axis)] if isinstance(axis, str) else axis

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        given = [key for key, value in self if value is not None and value is not False]
        given = [key for key in given if key not in ("kind", "duration")]
        for key in given:
            if key.removesuffix("_deg") not in _KEYS[self.kind]:
                raise ValueError(f"a {self.kind} segment takes no '{key}'")
        for key in _NEEDS.get(self.kind, ()):
            if key not in given:
                raise ValueError(f"a {self.kind} segment needs a '{key}'")
        if "laps" in _KEYS[self.kind]:
            self._check_path()
        if self.ease_time > self.duration / 2:
            raise ValueError("'ease' can be at most half of 'duration'")
        if self.kind == "turn" and not (any(self.axis or ()) and self._angle("angle")):
            raise ValueError("a turn segment needs an 'axis' and an 'angle' or 'angle_deg'")
        if self.kind != "hold" and not set(given) - {"period", "final_period", "ease"}:
            raise ValueError(f"a {self.kind} segment needs one of {', '.join(_KEYS[self.kind])}")
        return self

    def _check_path(self) -> None:
        if self.laps and self.period:
            raise ValueError("give 'laps' or 'period', not both")
        other = "'x' and 'y'" if self.kind == "eight" else "a 'centre'"
        parts = (self.x, self.y) if self.kind == "eight" else (self.centre,)
        if any(parts) if self.radius else not all(parts):
            raise ValueError(f"this {self.kind} needs either a 'radius' or {other}")

    @property
    def ease_time(self) -> float:
        return min(_EASE, _EASE_SHARE * self.duration) if self.ease is None else self.ease

    @property
    def shortest_cycle(self) -> float:
        """s of its quickest swing or lap."""
        lap = (self.duration - self.ease_time) / (self.laps or 1.0)
        return min(self.period or lap, self.final_period or math.inf)

    def rotation_vector(self) -> Triple:
        x, y, z = self.axis or (0.0, 0.0, 1.0)
        factor = (self._angle("angle") or 0.0) / math.hypot(x, y, z)
        return x * factor, y * factor, z * factor


class Waypoints(Spec):
    """Columns of a CSV file, in radians. An empty one holds its start value."""

    _SYNONYMS: ClassVar[dict[str, str]] = {"time": "t", "depth": "z", "heading": "yaw"}

    t: tuple[float, ...] = Field(min_length=2, max_length=MOST_WAYPOINTS, description="s")
    x: tuple[float, ...] = setting((), "m")
    y: tuple[float, ...] = setting((), "m")
    z: tuple[float, ...] = setting((), "m")
    roll: tuple[float, ...] = setting((), "rad")
    pitch: tuple[float, ...] = setting((), "rad")
    yaw: tuple[float, ...] = setting((), "rad")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.t[0] < 0 or any(b <= a for a, b in zip(self.t, self.t[1:], strict=False)):
            raise ValueError("t must start at 0 or later and rise from row to row")
        if any(len(getattr(self, axis)) not in (0, len(self.t)) for axis in AXES):
            raise ValueError("every column needs one value for each t")
        return self


class Task(Spec):
    format: Format = FORMAT
    name: str = setting("task", "shown in summaries and reports")
    simulation_only: bool = setting(False, "refuse it on a real vehicle")
    controller: str | None = setting(None, "a law that this task is always flown with")
    gains: Gains = setting({}, "of that law")
    start: Pose = Field(default_factory=Pose)
    segments: tuple[Segment, ...] = Field((), max_length=MOST_SEGMENTS)
    waypoints: Waypoints | None = None
    interpolation: Literal["pchip", "quintic"] = setting(
        "pchip", "of waypoints. A table gets quintic, whose acceleration is continuous"
    )

    _flat = field_validator("gains", mode="before")(flat_gains)

    @field_validator("name", mode="before")
    @classmethod
    def _any_word(cls, name: Any) -> Any:
        return str(name) if isinstance(name, int | float) else name

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if bool(self.segments) == bool(self.waypoints):
            raise ValueError("a task needs either 'segments' or 'waypoints'")
        if self.gains and not self.controller:
            raise ValueError("'gains' needs a 'controller'")
        if self.duration > LONGEST_TASK:
            raise ValueError(f"lasts {self.duration:g} s; the limit is {LONGEST_TASK:g} s")
        return self

    @model_validator(mode="after")
    def _doubt_the_long_way_round(self) -> Self:
        yaw = self.start.over((0.0,) * 6)[5]
        for segment in self.segments:
            if segment.kind in ("step", "ramp"):
                before, yaw = yaw, segment.over((yaw,) * 6)[5]
                low, high = sorted(map(math.degrees, (before, yaw)))
                if segment.kind == "ramp" and 0 < low < 90 and 270 < high < 360:
                    remark(
                        f"a ramp between the headings {low:.0f}° and {high:.0f}° goes the long way"
                        f" round; for the short way, write {low + 360:.0f} for {low:.0f}"
                    )
        return self

    @property
    def duration(self) -> float:
        return self.waypoints.t[-1] if self.waypoints else sum(s.duration for s in self.segments)
