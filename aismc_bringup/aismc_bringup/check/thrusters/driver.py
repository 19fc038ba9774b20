"""Arms the vehicle, sends the forces of the thruster check, and aborts it at any fault."""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_bringup.bridge.core import Bridge
from aismc_bringup.check.thrusters.diagnosis import FORCE
from aismc_bringup.check.thrusters.moves import Moves
from aismc_bringup.check.thrusters.procedure import Procedure
from aismc_control.maths.vector import Array, norm
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle
from aismc_control.samples import AttitudeSample, ThrustCommand

CAP = 1.2 * FORCE  # N

_COMMAND_PERIOD = 0.05  # s
_PATIENCE = 8.0  # s for the bridge to be ready, and then to arm
_FASTEST = 1.5  # rad/s at which it aborts; the test turns a vehicle less than half as fast
_NEUTRAL = np.zeros(THRUSTER_COUNT)

_Forces: TypeAlias = Array | None  # None for "disarmed"


class ThrusterCheck:
    """It commands through the bridge, so the bridge's checks, watchdog and limits all apply."""

    def __init__(self, bridge: Bridge, vehicle: Vehicle, tell: Callable[[str], None]) -> None:
        self.items: list[Item] = []
        self._bridge, self._vehicle, self._tell = bridge, vehicle, tell
        self._programme = self._run()
        self._moves = Moves(vehicle, lambda: self._now)
        self._now = self._commanded_at = -math.inf

    @property
    def done(self) -> bool:
        return bool(self.items) and self._bridge.flight is None

    def step(self, now: float) -> None:
        self._now = now
        for sample in self._bridge.step(now):
            self._moves.take(sample)
            turning = norm(sample.rates) if isinstance(sample, AttitudeSample) else 0.0
            if self._bridge.flight and turning > _FASTEST:
                self.abort(now, "the vehicle turned too fast")
        if (status := self._bridge.status(now)).fault:
            self.abort(now, status.fault_detail)
        if now - self._commanded_at >= _COMMAND_PERIOD:
            self._commanded_at = now
            forces = None if self.items else next(self._programme, None)
            arm, values = forces is not None, tuple(_NEUTRAL if forces is None else forces)
            self._bridge.command(now, ThrustCommand(now, values, arm, self._bridge.key))

    def abort(self, now: float, why: str, verdict: Verdict = Verdict.FAIL) -> None:
        self._bridge.stop(now)
        self.items = self.items or [Item("thrusters", verdict, f"not checked: {why}")]

    def _run(self) -> Iterator[_Forces]:
        deadline = self._now + _PATIENCE
        while blocker := self._bridge.status(self._now).blocker:
            if self._now > deadline:
                self.abort(self._now, blocker)
            yield None
        while not self._bridge.status(self._now).armed:  # if it never arms, a fault ends this
            yield _NEUTRAL
        procedure = Procedure(self._moves, self._vehicle, self._tell)
        self.items = yield from procedure.run()
