"""Plays a bag on the graph for viewers, in such a way that it can never drive a vehicle.

Every topic is published under `replay/`, and cannot be remapped. Setpoints and /clock are left out.
Thrust commands lose their `arm` flag and their key, and a bridge ignores a command that lacks its
key.
"""

import time
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message
from std_srvs.srv import SetBool

from aismc_bringup import topics
from aismc_bringup.recording.bag import Bag
from aismc_bringup.replay.settings import NAMESPACE, PlayerSettings
from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.ros.node import QUEUE_DEPTH, SettingsNode, run
from aismc_control.ros.pose_node import message_type

_PERIOD = 0.01  # s
_DISCOVERY = 1.5  # s to wait before the first message and after the last, for viewers to connect
_LONGEST_SILENCE = 5.0  # s; a longer gap in the bag, as after a clock step, is skipped
_BURST = 500  # the most messages in one step, so that a pause request is still answered
_WITHHELD = {topics.SETPOINT, topics.TWIST, topics.CLOCK}
_DEFUSED: dict[str, dict[str, Any]] = {
    topics.THRUST: {"arm": False, "key": 0},
    topics.STATUS: {"simulated": False, "key": 0},  # or a controller would arm itself
}


class PlayerNode(SettingsNode):
    live = ("rate", "paused")

    def __init__(self) -> None:
        super().__init__("player", PlayerSettings)
        self._bag = Bag(Path(self.settings.run).expanduser(), self.settings.bag_namespace or None)
        self._outlets = {name: self._outlet(name) for name in self._bag.names - _WITHHELD}
        self._rewind()
        self._last_step = time.monotonic() + _DISCOVERY
        self.add_on_set_parameters_callback(self._on_parameters)
        self.create_service(SetBool, f"{NAMESPACE}/pause", self._on_pause)
        self.create_timer(_PERIOD, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _outlet(self, name: str) -> Any:
        topic = f"{NAMESPACE}/{name.lstrip('/')}"
        if self.resolve_topic_name(topic) != self.resolve_topic_name(topic, only_expand=True):
            raise InputError(f"{topic} cannot be remapped, lest a played bag reach a vehicle")
        depth = 1 if name == topics.IMAGE else QUEUE_DEPTH
        return self.publisher(message_type(self._bag.kind_of(name)), topic, depth)

    def _rewind(self) -> None:
        self._messages = self._bag.messages(self._outlets)
        self._next = next(self._messages, None)
        self._reached = self._next[1].log_time if self._next else 0  # ns of log time

    def _step(self) -> None:
        for name in _DEFUSED:
            if self.count_publishers(f"{NAMESPACE}/{name}") > (name in self._outlets):
                raise InputError(f"another node publishes {NAMESPACE}/{name}; stop it first")
        now = time.monotonic()
        if now < self._last_step:
            return
        elapsed, self._last_step = now - self._last_step, now
        if self._next is None:
            self.finish(0)
        elif not self.settings.paused:
            self._reached += round(elapsed * self.settings.rate * 1e9)
            self._play()

    def _play(self) -> None:
        for _ in range(_BURST):
            if self._next is None:
                self._last_step += _DISCOVERY
                if self.settings.loop:
                    self._rewind()
                return
            name, stored = self._next
            if stored.log_time > self._reached + _LONGEST_SILENCE * 1e9:
                self._reached = stored.log_time
            if stored.log_time > self._reached:
                return
            if name != topics.CAMERA_POSE or stored.channel.kind == self._bag.kind_of(name):
                self._publish(name, stored.data)
            self._next = next(self._messages, None)

    def _publish(self, name: str, message: Any) -> None:
        outlet = self._outlets[name]
        if name in _DEFUSED:
            message = deserialize_message(message, outlet.msg_type)
            for field, value in _DEFUSED[name].items():
                setattr(message, field, value)
        outlet.publish(message)

    def _on_parameters(self, given: list[Parameter]) -> SetParametersResult:
        try:
            changes = {one.name: one.value for one in given if one.name in self.live}
            self.settings = changed(self.settings, **changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _on_pause(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        (result,) = self.set_parameters([Parameter("paused", value=request.data)])
        response.success = result.successful
        return response


def main() -> None:
    run(PlayerNode, pictures=True)


if __name__ == "__main__":
    main()
