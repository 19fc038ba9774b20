"""What the controller node publishes and logs."""

import json
import math
import sys

from aismc_msgs.msg import ControlState, Thrust
from aismc_msgs.msg import Event as EventMessage
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from aismc_control.maths.frames import frame_prefix
from aismc_control.maths.rotation import unrotate
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.failures import TRACEBACK
from aismc_control.results.records import Event, Tick
from aismc_control.ros import messages
from aismc_control.ros.node import SettingsNode
from aismc_control.ros.urdf import urdf
from aismc_control.samples import Sample
from aismc_control.supervisor.states import Phase

_DIAGNOSTICS_PERIOD = 1.0  # s


class ControllerOutput:
    def __init__(self, node: SettingsNode, vehicle: Vehicle) -> None:
        self._name, self._log = node.get_name(), node.get_logger()
        self._thrust = node.stream(Thrust, "thrust")
        self.state = node.stream(ControlState, "control/state")
        self._signals = node.stream(JointState, "control/signals")
        self._odometry = node.stream(Odometry, "odom")
        self._events = node.publisher(EventMessage, "control/events")
        self.needed_for_replay = self._thrust, self.state, self._events, self._signals
        description = String(data=urdf(vehicle, frame_prefix(node.get_namespace())))
        node.publisher(String, "robot_description", depth=1).publish(description)
        self._diagnostics = node.publisher(DiagnosticArray, "/diagnostics", depth=1)
        self._diagnosed_at = -math.inf  # s

    def publish_thrust(self, tick: Tick) -> None:
        self._thrust.publish(messages.thrust_message(tick.thrust))

    def publish_event(self, event: Event) -> None:
        self._events.publish(messages.event_message(event))
        if event.kind in ("stop", "refused", "warning"):
            self._log.warning(f"{event.kind} ({event.name}): {event.text}")
        elif event.kind == TRACEBACK:
            print(json.loads(event.data), file=sys.stderr)
            self._log.info("that is the law's traceback")
        elif event.kind in ("phase", "task_end"):
            self._log.info(event.text or event.name)

    def publish_state(self, tick: Tick, used: list[Sample], controller: Controller) -> None:
        """`used` are the samples that the `controller` took in at that tick."""
        if signals := controller.signals:
            self._signals.publish(messages.signals_message(tick.now, signals))
        self.state.publish(messages.state_message(tick, used))
        _, position, quaternion, velocity, rates, _ = controller.estimate
        velocity = unrotate(quaternion, velocity)
        self._odometry.publish(
            messages.odometry_message(tick.now, position, quaternion, velocity, rates)
        )
        if abs(tick.now - self._diagnosed_at) >= _DIAGNOSTICS_PERIOD:
            self._publish_diagnostics(tick, controller)

    def _publish_diagnostics(self, tick: Tick, controller: Controller) -> None:
        self._diagnosed_at = tick.now
        stopped = tick.phase == Phase.STOPPED
        level = messages.ERROR if stopped else messages.WARN if tick.detail else messages.OK
        estimator, now = controller.estimator, controller.estimate.time
        ages = {
            f"{name}_age": f"{now - getattr(estimator, f'{name}_stamp'):.3f}"
            for name in ("attitude", "depth", "camera")
        }
        text = f"{tick.phase} {tick.detail}".strip()
        self._diagnostics.publish(
            messages.diagnostics_message(tick.now, self._name, level, text, ages)
        )
