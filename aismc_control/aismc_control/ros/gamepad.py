"""Passes `cmd_vel` to the controller as commands, which are recorded and so replay exactly."""

import math
from typing import Any

from aismc_control.maths.frames import swap_body
from aismc_control.pipeline.controller import Controller
from aismc_control.ros.convert import xyz_of
from aismc_control.supervisor.states import Phase

_PAUSE = 0.5  # s of silence, after which a refusal is worth saying again


class Gamepad:
    """A driver may send hundreds of twists a second, so each tick gets only the last one."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._latest: Any = None
        self._moving, self._heard_at = False, 0.0
        self._refused: tuple[Phase, bool] | None = None  # the phase, and whether it was finite

    def hear(self, twist: Any) -> None:
        self._latest = twist

    def pass_on(self, now: float) -> None:
        twist, self._latest = self._latest, None
        if twist is None:
            return
        velocity, rates = swap_body(xyz_of(twist.linear)), swap_body(xyz_of(twist.angular))
        was_moving, self._moving = self._moving, any((*velocity, *rates))
        paused, self._heard_at = abs(now - self._heard_at) > _PAUSE, now
        phase = self._controller.supervisor.phase
        case = phase, math.isfinite(math.hypot(*velocity, *rates))
        if self._moving:
            is_news = paused or not was_moving or case != self._refused
        else:
            is_news = was_moving and phase == Phase.HOLD
        if is_news:
            argument = {"velocity": velocity, "rates": rates}
            self._refused = case if self._controller.command(now, "cmd_vel", argument) else None
