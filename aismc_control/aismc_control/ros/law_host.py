"""What the node does for a law that is not ours: a user's class, or an external controller.

The controller itself never reads wall time, so a law's slowness is judged here. The verdict goes
to the controller as a command. Commands are recorded, so a replay does the same.
"""

import faulthandler
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

from aismc_control.laws.external import EXTERNAL, NEEDS_GRAPH, answered_by
from aismc_control.laws.own_law import is_own
from aismc_control.laws.registry import law_class
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.hangs import HangWatch, patiently_watched
from aismc_control.pipeline.overrun import USUAL_PERIOD, Overrun
from aismc_control.results.records import Tick
from aismc_control.samples import Sample
from aismc_control.supervisor.states import Stop

AWAITED = "waiting for an external controller to publish control/wrench"

_ARRIVAL_PATIENCE = 60.0  # s that a run that arms itself waits for an external controller
_SLOW_TO_MAKE = USUAL_PERIOD  # s; a law that takes longer is made only while disarmed
_LAST_RESORT = 3.0  # s more, then the process exits: a law in compiled code cannot be interrupted


class LawHost:
    def __init__(
        self, node: Any, controller: Controller, command: Callable[..., str], timed: bool
    ) -> None:
        """A law is `timed` in real time. Otherwise the clock waits for it."""
        self._node, self._controller, self._command, self._timed = node, controller, command, timed
        self._cleanup, self._watch, self._overrun = ExitStack(), ExitStack(), Overrun()
        self._made: Any = None  # the law, gains and vehicle that are ready for the next flight
        self._making_times: dict[str, float] = {}  # s, for each law
        self._watched = self._warned = False
        self._link: Any = None
        self._awaited_since: float | None = None
        settings = controller.settings
        if settings.controller == EXTERNAL:
            from aismc_control.ros.external_node import ExternalLink

            timeout = settings.safety.external_timeout if self._timed else None
            self._link = ExternalLink(node.get_namespace(), timeout, self._is_ending)
            self._cleanup.callback(self._link.close)
            self._cleanup.enter_context(answered_by(self._link.ask))
        self._make_law()
        self._has_stalled = False  # since the last tick, to make a law

    def may_start(self) -> bool:
        """False while a run that arms itself is still waiting for its external controller."""
        if not (self._link and self._controller.settings.auto_arm and self.blocker()):
            return True
        if self._awaited_since is None:
            self._awaited_since = time.monotonic()
            self._node.get_logger().info(AWAITED)
        if time.monotonic() - self._awaited_since < _ARRIVAL_PATIENCE:
            return False
        self._stop(Stop.EXTERNAL_SILENT, f"{self.blocker()} after {_ARRIVAL_PATIENCE:g} s")
        return True

    def blocker(self, law: str = "") -> str:
        """Why that law, by default the present one, cannot be flown now. Or nothing."""
        if (law or self._controller.settings.controller) == EXTERNAL:
            return str(self._link.blocker()) if self._link else NEEDS_GRAPH
        if self._timed and not law:
            self._make_law()
            if self._has_stalled:  # so what the controller knows of the vehicle is old
                return "the law has only just been made; arm again"
        return ""

    def no_change(self, law: str = "") -> str:
        """Why the settings cannot change now, to that law or with the present one. Or nothing."""
        took = self._making_times.get(law or self._controller.settings.controller, 0.0)
        if self._timed and self._controller.supervisor.wants_armed and took > _SLOW_TO_MAKE:
            return f"a change makes the law anew, which takes {took:.2g} s; disarm first"
        return self.blocker(law) if law else ""

    def tick(self, now: float, samples: Sequence[Sample]) -> Tick:
        controller, law = self._controller, self._controller.settings.controller
        self._has_stalled = False
        if controller.supervisor.wants_armed:
            self._made = None
        if self._link:
            self._link.stamp = now
            if controller.supervisor.flight is None or law != EXTERNAL:
                self._link.rest()
        if not is_own(law):
            return controller.tick(now, samples)
        limit = USUAL_PERIOD + controller.settings.safety.law_overrun
        if not self._watched:
            self._watched = True
            self._watch.enter_context(
                HangWatch(limit, False) if self._timed else patiently_watched([law])
            )
        last_resort = limit if self._timed else min(7 * law_class(law).PATIENCE, 1e6)
        faulthandler.dump_traceback_later(last_resort + _LAST_RESORT, exit=True)
        try:
            return controller.tick(now, samples)
        finally:
            faulthandler.cancel_dump_traceback_later()

    def judge(self, samples: Sequence[Sample]) -> None:
        """Stops or warns if a user's law is too slow. Call it after a tick is published."""
        settings, overrun = self._controller.settings, self._overrun
        if not is_own(settings.controller):
            return
        overrun.note(self._controller.law_time, samples)
        if self._timed and overrun.behind > settings.safety.law_overrun:
            self._stop(Stop.LAW_SLOW, str(overrun))
        elif overrun.is_habit and not self._warned:
            self._warned = True
            self._command("warn", f"Too slow for real time: {overrun}. The tank would stop it.")
        flies_again = not (self._node.settings.exit_when_done or self._node.settings.trials)
        if self._timed and flies_again:
            self._make_law()

    def close(self) -> None:
        self._watch.close()
        self._cleanup.close()

    def _make_law(self) -> None:
        """Has a user's law made for the next flight, once the vehicle is surely disarmed."""
        controller, supervisor = self._controller, self._controller.supervisor
        choice = controller.next_law()
        is_armed = supervisor.wants_armed or supervisor.health.status.armed
        if is_armed or not is_own(choice[0]) or choice == self._made:
            return
        self._watch.close()  # it allows only as long as a tick
        self._made, self._watched, start = choice, False, time.monotonic()
        with patiently_watched([choice[0]]):
            controller.make_next_law()
        self._making_times[choice[0]] = took = time.monotonic() - start
        self._has_stalled = took > _SLOW_TO_MAKE

    def _stop(self, reason: Stop, text: str) -> None:
        self._command("stop", {"reason": str(reason), "text": text})

    def _is_ending(self) -> bool:
        return self._node.exit_status is not None
