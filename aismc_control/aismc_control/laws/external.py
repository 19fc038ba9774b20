"""The controller `external`: it asks a law in another process for the wrench on each tick."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from aismc_control.errors import InputError
from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.base import Law
from aismc_control.maths.vector import Floats
from aismc_control.tasks.reference import Reference

EXTERNAL = "external"
ANSWER = "external wrench (N, N m)"  # the signal that holds each tick's answer, for replay
NEEDS_GRAPH = (
    "the controller 'external' is a ROS node, so it flies only in aismc sim, rehearse or tank,"
    " started with --controller external"
)

Ask = Callable[[Estimate, Reference], Floats]

_asks: list[Ask] = []


class Silence(Exception):
    """The external controller has not answered in time."""


class External(Law):
    def wrench(self, estimate: Estimate, reference: Reference, dt: float) -> Floats:
        if not _asks:
            raise InputError(NEEDS_GRAPH)
        wrench = _asks[-1](estimate, reference)
        self.record(ANSWER, wrench)
        return wrench


@contextmanager
def answered_by(ask: Ask) -> Iterator[None]:
    """Within this block, `ask` supplies the wrench.

    The controller node passes a function that asks over ROS. Replay passes one that reads the
    recording.
    """
    _asks.append(ask)
    try:
        yield
    finally:
        _asks.pop()


def refuse_external(laws: Iterable[str | None]) -> None:
    if EXTERNAL in laws:
        raise InputError(NEEDS_GRAPH)
