"""The bridge's ROS node: topics and timers around `core.Bridge`."""

import math
import os
import time
from typing import Any

from aismc_msgs.msg import Thrust, VehicleStatus
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import FluidPressure, Imu
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from aismc_bringup.bridge.core import STEP, Bridge
from aismc_bringup.bridge.depth_zero import UNZEROED, has_a_zero
from aismc_bringup.bridge.flight import Fault
from aismc_bringup.bridge.sensors import PASCALS
from aismc_bringup.bridge.settings import BridgeNodeSettings
from aismc_control.errors import InputError
from aismc_control.ros import messages, network
from aismc_control.ros.convert import thrust_command
from aismc_control.ros.node import SettingsNode, run
from aismc_control.ros.virtual_clock import PACKETS
from aismc_control.samples import AttitudeSample, StatusSample
from aismc_control.supervisor.states import Stop
from aismc_control.system_clock import SystemClock

_STATUS_PERIOD = 0.1  # s
_DIAGNOSTICS_PERIOD = 1.0  # s
_QUIET_STEP = 0.02  # s between steps on virtual time, which tells us whenever packets have come
# The most publishers that each topic should have. More means that a simulation, a bag or a second
# controller is running.
_PUBLISHERS = {"thrust": 1, "imu": 1, "pressure": 1, "vehicle/status": 1}


class BridgeNode(SettingsNode):
    """Timeouts use the monotonic clock, so a change of the system's time cannot delay them.

    Only in a rehearsal can virtual time take that clock's place.
    """

    def __init__(self) -> None:
        super().__init__("bridge", BridgeNodeSettings)
        if self.get_parameter("use_sim_time").value:
            raise InputError("the bridge runs on real time; unset use_sim_time")
        self._bridge = Bridge(self.settings)
        self._bridge.unzeroed = "" if has_a_zero(self.settings) else str(UNZEROED)
        self._time = self.virtual or SystemClock()
        self._most_publishers = _PUBLISHERS | {"/clock": 1 if self.virtual else 0}
        if self.virtual:
            start = time.time()
            self._bridge.link.log_clock = lambda: start + self.now()
            self.virtual.listen(PACKETS, self._on_packets)
        self._told = StatusSample(-math.inf)
        self._imu = self.stream(Imu, "imu", self.settings.attitude_rate)
        self._pressure = self.stream(FluidPressure, "pressure", 10.0)
        self._status = self.stream(VehicleStatus, "vehicle/status", 1.0 / _STATUS_PERIOD)
        self._diagnostics = self.publisher(DiagnosticArray, "/diagnostics", depth=1)
        self.subscribe(Thrust, "thrust", self._on_thrust)
        self.create_service(Trigger, "zero_depth", self._on_zero_depth)
        self._stepping = self.create_timer(_QUIET_STEP if self.virtual else STEP, self._step)
        self.create_timer(_STATUS_PERIOD, self._look_around)
        self.create_timer(_DIAGNOSTICS_PERIOD, self._diagnose)
        self.get_logger().info(f"link: {self.settings.link}")
        if network.is_open(os.environ) and not self.virtual:
            self.get_logger().warning(f"the network is {network.OPEN_WARNING}")
            self.publisher(Empty, network.OPEN_TOPIC, depth=1).publish(Empty())

    def close(self) -> None:
        self._bridge.stop(self._time.uptime(), Fault(Stop.OPERATOR, "the bridge was shut down"))
        while self._bridge.flight:
            self._step()
            self._time.sleep(STEP)
        self._bridge.link.close()

    @property
    def _epoch(self) -> float:
        """s to add to monotonic time to get system time, which may have just been changed."""
        self._time.read()
        return self._time.epoch

    def _step(self) -> None:
        now = self._time.uptime()
        samples = self._bridge.step(now)
        # The status goes first. An attitude starts a controller tick, which must know of any fault.
        self._tell(now)
        for sample in samples:
            sample = sample._replace(stamp=sample.stamp + self._epoch)
            if isinstance(sample, AttitudeSample):
                self._imu.publish(messages.imu_message(sample))
            else:
                self._pressure.publish(messages.pressure_message(sample))

    def _on_packets(self, _: None) -> None:
        self._stepping.reset()
        self._step()

    def _on_thrust(self, message: Any) -> None:
        command = thrust_command(message)
        self._step()  # take in what the vehicle has said before acting on the command
        stamp = self._time.monotonic(command.stamp)
        self._bridge.command(self._time.uptime(), command._replace(stamp=stamp))

    def _on_zero_depth(self, _: Any, response: Any) -> Any:
        response.success = not (self._bridge.flight or self._bridge.autopilot.armed)
        if response.success:
            self._bridge.depth.zero_again()
            self._bridge.unzeroed = ""
            response.message = f"taking the sensor to be {self.settings.start_depth:g} m deep"
        else:
            response.message = "not while the vehicle is armed"
        return response

    def _tell(self, now: float) -> None:
        status = self._bridge.status(now)
        same = status._replace(stamp=self._told.stamp, battery_voltage=self._told.battery_voltage)
        if same == self._told and now - self._told.stamp < _STATUS_PERIOD:
            return
        self._status.publish(messages.status_message(status._replace(stamp=now + self._epoch)))
        if status.fault and status.fault != self._told.fault:
            self.get_logger().warning(f"stopped ({status.fault}): {status.fault_detail}")
        self._told = status

    def _look_around(self) -> None:
        crowded = [
            topic
            for topic, most in self._most_publishers.items()
            if self.count_publishers(self.resolve_topic_name(topic)) > most
        ]
        self._bridge.intruder = (
            f"something else publishes {', '.join(crowded)}: end that simulation, bag or second"
            " controller (a killed one is forgotten after 20 s)"
            if crowded
            else ""
        )

    def _diagnose(self) -> None:
        now, bridge, status = self._time.uptime(), self._bridge, self._told
        attitude, surface = bridge.attitude.kind(now), bridge.depth.surface
        values = {
            "link": bridge.link.name,
            "attitude message": attitude,
            "attitude rate, Hz": bridge.autopilot.rate(now, attitude),
            "surface pressure, hPa": "" if surface is None else f"{surface / PASCALS:.1f}",
            "autopilot's last warning": bridge.autopilot.warning.what,
        }
        is_fault = status.fault not in ("", Stop.OPERATOR)
        level = messages.ERROR if is_fault else messages.WARN if status.blocker else messages.OK
        text = status.fault_detail or status.blocker or ("armed" if status.armed else "ready")
        report = messages.diagnostics_message(now + self._epoch, "bridge", level, text, values)
        self._diagnostics.publish(report)


def main() -> None:
    run(BridgeNode, punctual=True)


if __name__ == "__main__":
    main()
