"""The live page's node. It has a client of `stop`, and of no other service, so it cannot arm."""

import threading
import time
from functools import partial

from aismc_msgs.msg import ControlState, Event, Thrust, VehicleStatus
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String
from std_srvs.srv import Trigger

from aismc_bringup import topics
from aismc_bringup.viewing.board import Board
from aismc_bringup.viewing.server import PageServer
from aismc_bringup.viewing.settings import PageSettings
from aismc_control.ros.node import SettingsNode, run

# Best effort, so that a slow page never makes a publisher wait or send again.
_STREAMS = {
    "state": (ControlState, topics.STATE),
    "thrust": (Thrust, topics.THRUST),
    "status": (VehicleStatus, topics.STATUS),
    "diagnostics": (DiagnosticArray, topics.DIAGNOSTICS),
    "picture": (CompressedImage, topics.PREVIEW),
}
_LATCHED = {
    "event": (Event, topics.EVENTS),
    "progress": (String, topics.PROGRESS),
    "news": (String, topics.NEWS),
}
_STOP_WAIT = 2.0  # s for the controller to confirm
_LAST_WORDS = 0.1  # s after an interrupt, in which the run's last events arrive


class PageNode(SettingsNode):
    def __init__(self) -> None:
        super().__init__("page", PageSettings)
        self._board, self._interrupted_at = Board(self.settings), float("inf")
        for name, (kind, topic) in _STREAMS.items():
            self.subscribe(kind, topic, partial(self._board.hear, name), reliable=False, depth=5)
        for name, (kind, topic) in _LATCHED.items():
            self.subscribe(kind, topic, partial(self._board.hear, name), latched=True)
        self._stopper = self.create_client(Trigger, "stop")
        self.create_timer(_LAST_WORDS, self._end, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._server = PageServer(self.settings.port, self._board.updates, self._stop)

    def interrupt(self) -> None:
        self._interrupted_at = min(self._interrupted_at, time.monotonic())

    def close(self) -> None:
        self._board.close()
        self._server.close()

    def _end(self) -> None:
        if time.monotonic() - self._interrupted_at > _LAST_WORDS:
            self.finish(0)

    def _stop(self) -> str:
        """Called in a browser's thread. Returns why the stop is in doubt, or nothing."""
        answered = threading.Event()
        if self._stopper.wait_for_service(_STOP_WAIT):
            self._stopper.call_async(Trigger.Request()).add_done_callback(lambda _: answered.set())
            answered.wait(_STOP_WAIT)
        return "" if answered.is_set() else "the controller did not confirm it"


def main() -> None:
    run(PageNode, punctual=True)  # a stop must not wait, nor the page hold up a publisher


if __name__ == "__main__":
    main()
