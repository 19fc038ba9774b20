"""The keys of a tank file that move its water. Velocities are north-east-down, in the tank."""

import math
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, model_validator

from aismc_control.files.spec import Spec, Triple, setting
from aismc_control.model.water import GRAVITY

MOST_ROWS = 100  # of waves, and of changes

_FASTEST = 3.0  # m/s; twice what a BlueROV2 can swim against
_STEEPEST = 0.142  # height over length at which a wave breaks in deep water (Miche, 1944)
_HIGHEST = 0.78  # height over depth at which it breaks in shallow water (McCowan, 1894)
_LONGEST_EDDY = 30.0  # s; the filter that makes a von Kármán spectrum is many times this long


def _in_metres_a_second(current: Triple) -> Triple:
    if (speed := math.hypot(*current)) > _FASTEST:
        raise ValueError(f"{speed:.3g} m/s is more than the limit of {_FASTEST:g}; give m/s")
    return current


Current = Annotated[Triple, AfterValidator(_in_metres_a_second)]


class Change(Spec):
    at: float = setting(..., "s after the simulator starts", 0.0, 1e6)
    duration: float = setting(5.0, "s over which the current changes, at an even rate", 0.1, 1e6)
    current: Current = setting(..., "m/s, from then on")


class Wave(Spec):
    _SIGNPOSTS: ClassVar[dict[str, str]] = {
        "amplitude": "use height, which is twice the amplitude",
        "frequency": "use period, in s",
        **dict.fromkeys(("length", "wavelength"), "it follows from the period and the depth"),
    }

    height: float = setting(..., "m from trough to crest", 0.0, 30.0)
    period: float = setting(..., "s", 0.2, 1000.0)
    direction: float = setting(0.0, "rad from x towards y, in which it travels", -6.3, 6.3)
    phase: float = setting(0.0, "rad; at zero, a crest is in mid-tank at the start", -6.3, 6.3)

    def number(self, depth: float) -> float:
        """k, rad/m, from ω² = g k tanh(k h), in water of depth h. Newton's method finds k h."""
        deep = (2 * math.pi / self.period) ** 2 * depth / GRAVITY
        kh = deep / math.sqrt(math.tanh(deep))  # Eckart's guess, which is within 5%
        for _ in range(5):
            tanh = math.tanh(kh)
            kh -= (kh * tanh - deep) / (tanh + kh * (1 - tanh**2))
        return kh / depth

    def breaking_height(self, depth: float) -> float:
        k = self.number(depth)
        return min(_STEEPEST * math.tanh(k * depth) * 2 * math.pi / k, _HIGHEST * depth)


class Water(Spec):
    _SIGNPOSTS: ClassVar[dict[str, str]] = {
        "depth": "use tank.water_depth",
        "density": "use tank.density",
    }

    current: Current = setting((0.0, 0.0, 0.0), "m/s: north, east and down")
    changes: tuple[Change, ...] = ()
    waves: tuple[Wave, ...] = ()
    head_start: float = setting(0.0, "s for which it has moved when the simulator starts", 0.0, 1e3)

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        for key, rows in (("changes", self.changes), ("waves", self.waves)):
            if len(rows) > MOST_ROWS:
                raise ValueError(f"there may be at most {MOST_ROWS} {key}; got {len(rows)}")
        return self

    @model_validator(mode="after")
    def _one_change_at_a_time(self) -> Self:
        for before, after in pairwise(self.changes):
            if after.at < (end := before.at + before.duration) - 1e-9:
                raise ValueError(
                    f"the change at {after.at:g} s starts before the last one ends, at {end:g} s"
                )
        return self

    def refuse_breaking(self, depth: float) -> None:
        """Heights add in quadrature, as they do in a sea's significant height."""
        limits = [wave.breaking_height(depth) for wave in self.waves]
        for index, (wave, limit) in enumerate(zip(self.waves, limits, strict=True)):
            if wave.height > limit:
                raise ValueError(
                    f"water.waves[{index}]: a wave of {wave.period:g} s in {depth:g} m of water"
                    f" breaks above a height of {limit:.3g} m; got {wave.height:g}"
                )
        shares = (wave.height / limit for wave, limit in zip(self.waves, limits, strict=True))
        if (excess := math.hypot(*shares)) > 1.0:
            raise ValueError(f"water.waves: together they break, being {excess:.3g} times too high")


class Turbulence(Spec):
    force: float = setting(1.5, "N, standard deviation on each body axis", 0.0, 100.0)
    moment: float = setting(0.10, "N m, standard deviation on each body axis", 0.0, 10.0)
    correlation_time: float = setting(1.0, "s", 0.01, 1000.0)
    spectrum: Literal["first_order", "von_karman"] = setting("first_order", "or von_karman")
    cutoff: float = setting(3.0, "Hz, above which a von Kármán spectrum dies away", 0.1, 50.0)
    wake_force: float = setting(0.2, "N per N of mean |thrust|, added in quadrature", 0.0, 10.0)
    wake_moment: float = setting(0.01, "N m per N of mean |thrust|", 0.0, 1.0)
    wake_time: float = setting(0.0, "s in which the wake dies away after the thrust", 0.0, 1000.0)

    @model_validator(mode="after")
    def _eddies_fit_the_filter(self) -> Self:
        if self.spectrum == "von_karman" and self.correlation_time > _LONGEST_EDDY:
            raise ValueError(
                f"with von_karman, correlation_time is at most {_LONGEST_EDDY:g} s;"
                " for anything slower, use water.changes"
            )
        return self
