"""What every control law offers, a user's own included."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from aismc_control.allocation.allocator import Allocation
from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.gains import Gain, Gains
from aismc_control.maths.vector import Array, Floats
from aismc_control.model.textbook import Model
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import Sample
from aismc_control.signals import Signals, check_name, copied
from aismc_control.tasks.reference import Reference


class Situation(NamedTuple):
    """What the supervisor tells a law that learns."""

    preparing: bool = False  # it waits at the start for `Law.preparation`, and the law may excite
    trusted: bool = True  # no sensor is doubted and no contact is suspected
    room: float = math.inf  # m from the hull to the nearest wall, the floor or the surface
    samples: Sequence[Sample] = ()  # those that arrived for this tick, as the sensors sent them


class Law:
    """A control law.

    A new one is made for each flight and change of gains, so it needs no reset.
    """

    GAINS: ClassVar[dict[str, Gain]] = {}  # a plain number stands for Gain(number)
    EULER: ClassVar[bool] = False  # works on Euler angles, so cannot go past 80° of pitch
    TUNED_BY_DEFAULT: ClassVar[bool] = False  # starts from the `tuned` gains; built-in laws only
    PATIENCE: ClassVar[float] = 10.0  # s that one call may take in simulation before it has hung
    FILES: ClassVar[Sequence[str]] = ()  # data that it reads where Python cannot see, as from C

    preparation: float = 0.0  # s to wait at the start before a task or a hold; read on every tick
    situation: Situation = Situation()  # set before every call of `wrench`

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        self.gains = gains  # the value of each of GAINS, by its name
        self.vehicle = vehicle  # the vehicle file, with the thrust cap applied
        self.applied = Allocation()  # the last wrench as it was allocated; set after every tick
        # s and k of a sliding-mode law. They are only recorded and plotted.
        self.sliding: Array = np.zeros(6)
        self.adaptive_gain: Array = np.zeros(6)
        self.warning = ""  # a sentence for the operator and the report, said when it changes

    def wrench(self, estimate: Estimate, reference: Reference, dt: float) -> Floats:
        """Force, N, and moment, N m, in body axes. `dt` is the time, s, since the last call."""
        raise NotImplementedError

    def take_over(self, previous: "Law", estimate: Estimate, reference: Reference) -> None:
        """Called when this law replaces another in flight, before its first `wrench`.

        Set any integrals so that the wrench carries on from `previous.applied`. The controller
        fades out any jump that is left.
        """

    def record(self, name: str, value: float | Floats) -> None:
        """Keep a number or a short vector for this tick: in the bag, the plots and the series."""
        if not (type(name) is str and name in self._recorded_names):
            check_name(name, self._recorded_names)
        self._recorded_signals[name] = value if type(value) is float else copied(name, value)

    @cached_property
    def model(self) -> Model:
        """The vehicle file as arrays: M, C(ν), D(ν), g(η), J(η), Jacobians and thrust limits."""
        return Model(self.vehicle)

    # These are made at first use, so they work whatever a subclass's __init__ does.
    @cached_property
    def _recorded_signals(self) -> Signals:
        return {}

    @cached_property
    def _recorded_names(self) -> set[str]:
        return set()


def take_recorded(law: Law) -> Signals:
    """What the law has recorded since the last call. Its methods are all for users."""
    signals, law._recorded_signals = law._recorded_signals, {}
    return signals
