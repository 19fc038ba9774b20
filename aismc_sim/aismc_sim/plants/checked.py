"""Holds a plant to its interface, so that its mistakes are never taken for a law's."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from aismc_control.errors import InputError
from aismc_control.laws.tracebacks import described
from aismc_control.maths.vector import Array
from aismc_sim.plants.base import QUATERNION, STATE_SIZE, VELOCITY, Forcing, Plant
from aismc_sim.tanks.spec import Tank

_PARTS = ("position",) * 3 + ("quaternion",) * 4 + ("velocity",) * 3 + ("rates",) * 3
_METHODS = {"__init__": "self, tank, random", "state": "self", "step": "self, forcing, dt"}
_LENGTH_TOLERANCE = 0.01  # of a quaternion
_RUNAWAY = 1e6  # in SI units; no vehicle in a tank has a state this large


class PlantError(InputError):
    """The plant failed, so the flight says nothing about the law."""


def checked_class(kind: Any) -> type[Plant]:
    if not (isinstance(kind, type) and issubclass(kind, Plant)):
        raise PlantError(
            "a plant is a subclass of aismc_sim.Plant (the class itself, not an instance);"
            f" got {kind!r:.80}"
        )
    for name, arguments in _METHODS.items():
        method = getattr(kind, name)
        inherited = name != "__init__" and method is getattr(Plant, name)
        if inherited or not _takes(method, arguments.split(",")):
            raise PlantError(f"the plant {kind.__name__} needs a method {name}({arguments})")
    return kind


class CheckedPlant:
    def __init__(self, kind: type[Plant], tank: Tank, random: np.random.Generator) -> None:
        self.own_contacts = checked_class(kind).OWN_CONTACTS
        self._name, self._time = kind.__name__, 0.0
        with self._blamed("__init__"):
            self._plant = kind(tank, random)

    def step(self, forcing: Forcing, dt: float) -> None:
        with self._blamed("step"):
            self._plant.step(forcing, dt)
        self._time += dt

    def state(self) -> Array:
        with self._blamed("state"):
            given = self._plant.state()
        try:
            state = np.asarray(given).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            raise self._misshapen(" ".join(repr(given).split())[:60]) from None
        if state.shape != (STATE_SIZE,):
            raise self._misshapen(f"the shape {state.shape}")
        if not (sound := np.abs(state) < _RUNAWAY).all():
            first = int(np.argmin(sound))
            raise self._failure(f"state() has {state[first]:.3g} in its {_PARTS[first]}")
        quaternion = state[QUATERNION:VELOCITY]
        if abs((length := float(quaternion @ quaternion) ** 0.5) - 1.0) > _LENGTH_TOLERANCE:
            raise self._failure(f"state() has a quaternion of length {length:.3g}, not 1")
        return state

    @contextmanager
    def _blamed(self, method: str) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            raise self._failure(f"{method}() raised {described(error)}") from error

    def _misshapen(self, got: str) -> PlantError:
        parts = "position, quaternion, velocity and rates"
        return self._failure(f"state() must return {STATE_SIZE} numbers: {parts}; got {got}")

    def _failure(self, text: str) -> PlantError:
        line = " ".join(text.split())
        return PlantError(f"the plant {self._name} failed at {self._time:.3f} s: {line}")


def _takes(method: Any, arguments: list[str]) -> bool:
    try:
        inspect.signature(method).bind(*arguments)
    except TypeError:
        return False
    return True
