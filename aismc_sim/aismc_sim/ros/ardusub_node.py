"""The simulated ArduSub in real time. Only the truth and the camera go by ROS; the rest is UDP."""

import time
from typing import Any

from aismc_msgs.msg import Thrust
from nav_msgs.msg import Odometry
from std_msgs.msg import String

from aismc_control.errors import InputError
from aismc_control.files.spec import validate
from aismc_control.files.yaml_file import parse_yaml
from aismc_control.ros.messages import odometry_message, thrust_message
from aismc_control.ros.node import SettingsNode, run
from aismc_control.samples import ThrustCommand
from aismc_control.system_clock import SystemClock
from aismc_sim.ardusub.settings import ArduSubSettings
from aismc_sim.ardusub.vehicle import SimulatedArduSub
from aismc_sim.ros.camera_feed import CameraFeed
from aismc_sim.tanks.faults import Fault

_STEP = 0.004  # s
_TRUTH_PERIOD = 0.025  # s


class ArduSubNode(SettingsNode):
    def __init__(self) -> None:
        super().__init__("ardusub", ArduSubSettings)
        settings = self.settings
        self._vehicle = SimulatedArduSub(settings)
        self._vehicle.step(_STEP)  # compiles the plant before its clock starts
        self._truth = self.stream(Odometry, "ground_truth", 1.0 / _TRUTH_PERIOD)
        self._system_clock = SystemClock()
        self._epoch, self._started = self.now(), time.monotonic()
        self._truth_at = 0.0
        self._thrusters = self.stream(Thrust, "ground_truth/thrusters")
        self._asked: tuple[tuple[float, ...], bool] = (), False
        self.subscribe(String, "fault", self._on_fault)
        self._camera = CameraFeed(
            self, self._vehicle.world, settings.seed, settings.camera, self._epoch
        )
        self.create_timer(_STEP, self._step)

    def close(self) -> None:
        self._vehicle.close()

    def _step(self) -> None:
        world = self._vehicle.world
        if step := self._system_clock.read()[1]:
            self._epoch += step
            self._camera.shift_epoch(step)
        self._camera.publish(self._vehicle.step(max(world.time, time.monotonic() - self._started)))
        asked = tuple(self._vehicle.forces), self._vehicle.firmware.armed
        if asked != self._asked:
            self._asked = asked
            at_motors = self._epoch + world.time + world.tank.thrusters.command_delay
            self._thrusters.publish(thrust_message(ThrustCommand(at_motors, *asked)))
        if world.time - self._truth_at >= _TRUTH_PERIOD:
            self._truth_at, truth = world.time, world.truth()
            state = truth.position, truth.quaternion, truth.velocity, truth.rates
            self._truth.publish(odometry_message(self._epoch + world.time, *state))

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
