"""The thruster check's flight: each thruster in turn rocks the vehicle gently."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TypeAlias

import numpy as np

from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_bringup.bridge.core import Bridge
from aismc_bringup.check import diagnosis
from aismc_bringup.check.diagnosis import FORCE, HEAVE_SWING, SWING, VERTICAL, Recording
from aismc_control.maths.vector import Array, norm
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle
from aismc_control.samples import AttitudeSample, ThrustCommand

CAP = 1.2 * FORCE  # N

_COMMAND_PERIOD = 0.05  # s
_PATIENCE = 8.0  # s for the bridge to be ready, and then to arm
_REST = 0.5  # s
_FASTEST = 1.5  # rad/s; no pulse of ours turns a free vehicle half as fast
_NEUTRAL = np.zeros(THRUSTER_COUNT)

_Forces: TypeAlias = Array | None  # None for "disarmed"


class ThrusterCheck:
    """Flies through the bridge, so its checks, watchdog and limits all hold."""

    def __init__(self, bridge: Bridge, vehicle: Vehicle, tell: Callable[[str], None]) -> None:
        self.items: list[Item] = []
        self._bridge, self._vehicle, self._tell = bridge, vehicle, tell
        self._programme = self._run()
        self._recording = Recording(0.0, [], [])
        self._now = self._commanded_at = -math.inf

    @property
    def done(self) -> bool:
        return bool(self.items) and self._bridge.flight is None

    def step(self, now: float) -> None:
        self._now = now
        for sample in self._bridge.step(now):
            if not isinstance(sample, AttitudeSample):
                self._recording.depths.append(sample)
                continue
            self._recording.attitudes.append(sample)
            if self._bridge.flight and norm(sample.rates) > _FASTEST:
                self.abort(now, "the vehicle turned too fast")
        if (status := self._bridge.status(now)).fault:
            self.abort(now, status.fault_detail)
        if now - self._commanded_at >= _COMMAND_PERIOD:
            self._commanded_at = now
            forces = None if self.items else next(self._programme, None)
            arm, values = forces is not None, tuple(_NEUTRAL if forces is None else forces)
            self._bridge.command(now, ThrustCommand(now, values, arm, self._bridge.key))

    def abort(self, now: float, why: str) -> None:
        self._bridge.stop(now)
        self.items = self.items or [Item("thrusters", Verdict.FAIL, f"not checked: {why}")]

    def _run(self) -> Iterator[_Forces]:
        deadline = self._now + _PATIENCE
        while blocker := self._bridge.status(self._now).blocker:
            if self._now > deadline:
                self.abort(self._now, blocker)
            yield None
        while not self._bridge.status(self._now).armed:  # or the bridge gives up with a fault
            yield _NEUTRAL
        # The vertical ones first, before a heavy vehicle can sink to the floor.
        moments, heave = np.zeros((THRUSTER_COUNT, 3)), None
        yield from self._rock_each(np.flatnonzero(VERTICAL), moments)
        if diagnosis.heave_would_tell(diagnosis.identify(moments)):
            self._tell("thrusters 5 to 8 together")
            recording = yield from self._rock(VERTICAL, HEAVE_SWING)
            heave = diagnosis.heave(recording, self._vehicle)
        yield from self._rock_each(np.flatnonzero(VERTICAL == 0.0), moments)
        self.items = diagnosis.items(diagnosis.identify(moments), heave)

    def _rock_each(self, indices: Iterable[int], moments: Array) -> Iterator[_Forces]:
        for index in indices:
            self._tell(f"thruster {index + 1}")
            recording = yield from self._rock(np.eye(THRUSTER_COUNT)[index], SWING)
            moments[index] = diagnosis.moment(recording, self._vehicle)

    def _rock(self, pattern: Array, swing: float) -> Generator[_Forces, None, Recording]:
        self._recording = Recording(self._now, [], [])
        while (time := self._now - self._recording.start) < diagnosis.SWINGS * swing + _REST:
            yield FORCE * diagnosis.sign(time, swing) * pattern
        return self._recording
