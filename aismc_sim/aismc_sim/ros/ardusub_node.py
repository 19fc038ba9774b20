"""The simulated ArduSub. Only the truth and the camera go by ROS; the rest is UDP.

It runs in real time, or keeps the virtual time of the whole rehearsal and publishes it as /clock.
"""

from typing import Any

from aismc_msgs.msg import Thrust
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from aismc_control.errors import InputError
from aismc_control.files.spec import validate
from aismc_control.files.yaml_file import parse_yaml
from aismc_control.ros.messages import odometry_message, stamp_message, thrust_message
from aismc_control.ros.node import SettingsNode, run
from aismc_control.ros.virtual_clock import PACKETS
from aismc_control.samples import ThrustCommand
from aismc_control.system_clock import SystemClock
from aismc_sim.ardusub.settings import ArduSubNodeSettings
from aismc_sim.ardusub.vehicle import SimulatedArduSub
from aismc_sim.ros.camera_feed import CameraFeed
from aismc_sim.ros.timekeeper import Timekeeper
from aismc_sim.tanks.faults import Fault
from aismc_sim.world.world import compile_world

_STEP = 0.004  # s
_TRUTH_PERIOD = 0.025  # s
_CLOCK_PERIOD = 0.1  # s


class ArduSubNode(SettingsNode):
    def __init__(self) -> None:
        super().__init__("ardusub", ArduSubNodeSettings)
        settings = self.settings
        self._vehicle = SimulatedArduSub(settings)
        compile_world(self._vehicle.world.tank)
        self._truth = self.stream(Odometry, "ground_truth", 1.0 / _TRUTH_PERIOD)
        self._system_clock = self.virtual or SystemClock()
        self._epoch, self._started = self.now(), self._system_clock.uptime()
        self._truth_at = 0.0
        if self.virtual:
            self._clock_out = self.publisher(Clock, "/clock", depth=1)
            self.create_timer(_CLOCK_PERIOD, self._tell_the_time)
        self._tell_of_packets = self.virtual.poster(PACKETS) if self.virtual else None
        self._thrusters = self.stream(Thrust, "ground_truth/thrusters")
        self._asked: tuple[tuple[float, ...], bool] = (), False
        self.subscribe(String, "fault", self._on_fault)
        self._camera = CameraFeed(
            self, self._vehicle.world, settings.seed, settings.camera, self._epoch
        )
        self.create_timer(_STEP, self._step)

    def join(self, clock: str) -> Timekeeper:
        return Timekeeper(clock, self.get_name(), self.settings.on_the_clock, self.settings.speed)

    def may_start(self) -> bool:
        if not self.settings.wait_for_recorder:
            return True
        return self.is_recorded(self._truth) and self._camera.is_heard

    def close(self) -> None:
        self._vehicle.close()

    def _step(self) -> None:
        world = self._vehicle.world
        if step := self._system_clock.read()[1]:
            self._epoch += step
            self._camera.shift_epoch(step)
        now = max(world.time, self._system_clock.uptime() - self._started)
        sent = self._vehicle.network.sent
        self._camera.publish(self._vehicle.step(now))
        if self._tell_of_packets and self._vehicle.network.sent > sent:
            self._tell_of_packets(None)
        asked = tuple(self._vehicle.forces), self._vehicle.firmware.armed
        if asked != self._asked:
            self._asked = asked
            at_motors = self._epoch + world.time + world.tank.thrusters.command_delay
            self._thrusters.publish(thrust_message(ThrustCommand(at_motors, *asked)))
        if world.time - self._truth_at >= _TRUTH_PERIOD:
            self._truth_at, truth = world.time, world.truth()
            state = truth.position, truth.quaternion, truth.velocity, truth.rates
            self._truth.publish(odometry_message(self._epoch + world.time, *state))
            if self.virtual and self.settings.wait_for_recorder:
                self.virtual.after_the_turn(lambda: self.await_recorder(self._truth))

    def _tell_the_time(self) -> None:
        self._clock_out.publish(Clock(clock=stamp_message(self.now())))

    def _on_fault(self, message: Any) -> None:
        """Starts a fault in mid-flight. The message is one entry of a tank file's `faults`."""
        try:
            self._vehicle.add_fault(validate(Fault, parse_yaml(message.data, "fault"), "fault"))
        except InputError as error:
            self.get_logger().warning(str(error))


def main() -> None:
    run(ArduSubNode, pictures=True)


if __name__ == "__main__":
    main()
