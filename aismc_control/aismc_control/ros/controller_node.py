"""The controller on the ROS graph. It ticks on /clock in simulation, and on `imu` otherwise."""

import io
import json
import math
import sys
from collections.abc import Iterator
from typing import Any

from aismc_msgs.msg import VehicleStatus
from geometry_msgs.msg import PoseStamped, Twist
from rcl_interfaces.msg import SetParametersResult
from rclpy import clock
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import FluidPressure, Imu
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from aismc_control.estimator.pose_source import CAMERA_TOPIC
from aismc_control.estimator.readings import SourceFrames
from aismc_control.files.flat import Parameter, parameters, unflatten
from aismc_control.files.spec import validate
from aismc_control.laws.registry import law_class
from aismc_control.laws.tracebacks import LawError, described
from aismc_control.maths.frames import BODY_FRAME
from aismc_control.pipeline.compiling import told_of_compiling
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.live import LIVE
from aismc_control.pipeline.punctuality import Punctuality
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.pipeline.warm_up import try_own_law, warm_up
from aismc_control.results.records import Tick
from aismc_control.results.score import end_reason
from aismc_control.ros import convert
from aismc_control.ros.action_node import TaskAction
from aismc_control.ros.controller_output import ControllerOutput
from aismc_control.ros.gamepad import Gamepad
from aismc_control.ros.law_host import LawHost
from aismc_control.ros.node import SettingsNode, parameter_value, run
from aismc_control.ros.pose_node import PoseListener
from aismc_control.ros.poses import reading_of
from aismc_control.ros.settings import ControllerNodeSettings
from aismc_control.ros.trials import DISARM_WAIT, ORDERS, REPORTS, Order, Report, Trials, as_text
from aismc_control.samples import Sample, in_topic_order
from aismc_control.supervisor.states import COMPLETED, Stop
from aismc_control.system_clock import SystemClock

_COAST_AFTER = 0.085  # s without attitude, then it ticks anyway to feed the bridge's watchdog
_INSTANT = 1e-6  # s between two ticks at one moment of virtual time, so that their stamps differ
_POSE_LOOK = 0.25  # s of wall time between looks at who publishes the pose
_MOST_WAITING = 2000  # samples kept while it is not ticking


class ControllerNode(SettingsNode):
    live = LIVE

    def __init__(self) -> None:
        super().__init__("controller", ControllerNodeSettings)
        self._controller = Controller(self.settings.pipeline())
        self._controller.clock.infers = False
        follows_clock_topic = self.get_parameter("use_sim_time").value
        self._system_clock = self.virtual or (None if follows_clock_topic else SystemClock())
        self._punctuality, self._unsteady = Punctuality(self.settings.longest_gap), ""
        self._warned_at = -math.inf  # s, when the flight that was last warned of lateness began
        with told_of_compiling(lambda text: self.get_logger().info(text)):
            warm_up(self._controller.settings)
        # In lock step and on virtual time, the clock waits for this node.
        self._in_real_time = self.settings.real and not self.virtual
        self._host = self._new_host()
        self._waiting: list[Sample] = []
        self._last: Tick | None = None
        self._ticked_at = -math.inf  # s, the last tick's stamp, whichever trial's it was
        self._history: list[Any] = []  # the events that decide the exit status
        self._flown_at = math.inf
        self._declared_law, self._declaring = "", False
        self._declare_gains()
        self.add_on_set_parameters_callback(self._on_parameters)

        self._out = ControllerOutput(self, self.settings.vehicle)
        self._coverage = self.coverage  # this subscribes now, and not inside the first tick
        real = self.settings.real
        self._inputs = [
            self.subscribe(Imu, "imu", self._on_imu),
            self.subscribe(FluidPressure, "pressure", self._on_pressure),
            self.subscribe(VehicleStatus, "vehicle/status", self._on_status),
        ]
        self._imu, self._pressure, self._status = (source.topic_name for source in self._inputs)
        # In the tank poses are heard best effort, as motion capture sends them. Lock-step needs
        # them reliable, as it must not lose one.
        source = self.settings.pose_source
        self._source_frames, self._unheard = SourceFrames(source), ""
        topic, body = (source.topic, source.body) if source else (CAMERA_TOPIC, "")
        self._poses = PoseListener(self, topic, self._on_pose, reliable=not real, body=body)
        if self.virtual:
            self.virtual.can_wait(self._pressure, self._status, self._poses.topic_name)
        wall = clock.Clock(clock_type=clock.ClockType.STEADY_TIME)
        self.create_timer(_POSE_LOOK, self._look_for_poses, clock=wall)
        self.subscribe(PoseStamped, "setpoint", self._on_setpoint, depth=1)
        self._gamepad = Gamepad(self._controller)
        self.subscribe(Twist, "cmd_vel", lambda it: self._gamepad.hear(it), reliable=False, depth=1)
        self.create_service(SetBool, "arm", self._on_arm)
        self.create_service(Trigger, "stop", lambda _, reply: self._answer("stop", reply))
        self.create_service(Trigger, "reset", lambda _, reply: self._answer("reset", reply))
        self._action = TaskAction(self, self._controller, self._command)
        self._trials: Trials | None = None
        if self.settings.trials:
            self._reports = self.publisher(String, REPORTS, depth=1)
            self._trials = Trials(self.settings.auto_arm, not self._in_real_time, self._tell)
            self.subscribe(String, ORDERS, self._on_order, latched=True, depth=1)
        if real:
            self._coasting = self.create_timer(_COAST_AFTER, self._coast)
        else:
            self.subscribe(Clock, "/clock", self._on_clock)

    def described(self) -> Iterator[Parameter]:
        return (p for p in parameters(self.settings) if not p.name.startswith("gains."))

    def may_start(self) -> bool:
        return not self._is_resting and self._is_heard_in_full() and self._host.may_start()

    @property
    def _is_resting(self) -> bool:
        return self._trials is not None and self._trials.is_resting

    def _new_host(self) -> LawHost:
        return LawHost(self, self._controller, self._command, self._in_real_time)

    def _tell(self, report: Report) -> None:
        self._reports.publish(String(data=as_text(report)))
        if self.virtual:
            self.virtual.holds = self._is_resting

    def _on_order(self, message: String) -> None:
        """Each trial gets a new controller, so that nothing of the last one is carried over."""
        order = Order(*json.loads(message.data))
        if not (self._trials and self._trials.take(order) and order.flight):
            return
        content = dict(self.settings.pipeline()) | order.flight | {"auto_arm": False}
        controller = self._controller = Controller(validate(ControllerSettings, content, ""))
        controller.clock.infers = False
        try_own_law(controller.settings)
        self._host.close()
        self._host, self._gamepad = self._new_host(), Gamepad(controller)
        self._action.controller = controller
        self._last, self._unsteady, self._unheard, self._declared_law = None, "", "", ""
        if self._in_real_time:
            self._waiting.clear()
        self._punctuality.excuse()
        if self._trials.stop_is_due:
            self._command("stop")

    def _is_heard_in_full(self) -> bool:
        """Whether the recorder has all that a replay needs, as far as that is known by now."""
        inputs = self._imu, self._pressure, self._status, self._poses.topic_name
        return not self.settings.wait_for_recorder or (
            self.is_recorded(self._out.state)
            and self._coverage.has_found(filter(self.comes_by_mail, inputs))
        )

    def close(self) -> None:
        error = sys.exception()
        if self._last and self._controller.supervisor.wants_armed:
            crash = error and {
                "reason": str(Stop.CONTROLLER_ERROR),
                "text": described(error),
            }
            self._stop(crash or "the controller was shut down")
        self._host.close()
        if self.settings.exit_when_done and end_reason(self._history) != COMPLETED:
            self.exit_status = 1
        for publisher in self._out.needed_for_replay:
            publisher.wait_for_all_acked(Duration(seconds=0.3))

    def now(self) -> float:
        """ROS time, s. If the computer's clock has been set, the controller is told first."""
        if self._system_clock is None:
            return super().now()
        now, step = self._system_clock.read()
        if step and self._last and self.settings.real:
            self._controller.clock.was_set(now, step)
        return now

    def _keep(self, sample: Sample, topic: str) -> None:
        """Keeps a sample for the next tick, unless it is not recorded: replay would lack it."""
        disarmed = self.settings.real and not self._controller.supervisor.wants_armed
        in_doubt = disarmed and self.settings.wait_for_recorder and not self.comes_by_mail(topic)
        if in_doubt and not self._coverage.has_received(topic):
            return
        self._waiting.append(sample)
        del self._waiting[:-_MOST_WAITING]

    def _on_pressure(self, message: FluidPressure) -> None:
        self._keep(convert.depth_sample(message), self._pressure)

    def _on_status(self, message: VehicleStatus) -> None:
        self._keep(convert.status_sample(message), self._status)

    def _on_pose(self, message: Any) -> None:
        if not (reading := reading_of(message)).is_lost:  # a lost body's stamp may be zero too
            self._keep(self._source_frames.sample(reading), self._poses.topic_name)

    def _look_for_poses(self) -> None:
        why = "" if self.comes_by_mail(self._poses.topic_name) else self._poses.look()
        if self._last and why != self._unheard and not self._controller.supervisor.wants_armed:
            self._unheard = why
            self._command("unheard", why)

    def _on_imu(self, message: Imu) -> None:
        self._keep(convert.attitude_sample(message), self._imu)
        if self.settings.real and self._may_tick():
            self._tick(self.now())

    def _coast(self) -> None:
        now = self.now()
        # After a stall, an attitude may have come just ahead of the timer.
        has_ticked = self._last and abs(now - self._last.now) < _COAST_AFTER / 2
        if not has_ticked and self._may_tick():
            self._tick(now)

    def _on_clock(self, message: Clock) -> None:
        now = convert.seconds(message.clock)
        if self._last and now == self._last.now:
            # The simulator repeats /clock if it missed our answer, so we answer again.
            self._out.publish_thrust(self._last)
        elif self._may_tick():
            self._tick(now)

    def _may_tick(self) -> bool:
        if self.exit_status is not None or self._is_resting:
            return False
        if self._ticked_at > -math.inf or self.virtual:  # virtual time has waited for `may_start`
            return True
        if not (self.settings.real or all(source.get_publisher_count() for source in self._inputs)):
            return False
        if self.settings.wait_for_recorder:
            self._waiting.clear()  # so that the first tick uses nothing that the bag lacks
        return self.may_start()

    def _tick(self, now: float) -> None:
        if self.virtual:
            now = max(now, self._ticked_at + _INSTANT)
        clock, self._ticked_at = self._system_clock, now
        uptime = clock.uptime() if clock and self.settings.real else now
        if self.settings.real:
            self._coasting.reset()
        self._judge_timing(now, uptime)
        used, self._waiting = in_topic_order(self._waiting), []
        self._gamepad.pass_on(now)
        tick = self._last = self._host.tick(now, used)
        self._out.publish_thrust(tick)
        self._publish_events()
        self._out.publish_state(tick, used, self._controller)
        self._action.on_tick(tick)
        if self._declared_law != self._controller.settings.controller:
            self._declare_gains()
        if self.settings.exit_when_done and self._controller.has_flown:
            steady = self._controller.estimate.time
            self._flown_at = min(self._flown_at, steady)
            armed = self._controller.supervisor.health.status.armed
            if not armed or steady - self._flown_at > DISARM_WAIT:
                self.finish(0)
        self._host.judge(used)
        if self._trials:
            self._trials.after_tick(self._ticked_at, uptime, self._controller, self._command)

    def _judge_timing(self, now: float, uptime: float) -> None:
        """Tells the controller by commands, which are recorded, so that a replay does the same."""
        real, supervisor = self.settings.real, self._controller.supervisor
        warning = real and self._punctuality.note(uptime)
        if warning and supervisor.wants_armed and self._warned_at < supervisor.asked_at:
            self._warned_at = supervisor.asked_at
            self._controller.command(now, "warn", warning)
        settling = self._trials.blocker(uptime) if self._trials else ""
        if self._unsteady != (why := settling or self._punctuality.blocker * real):
            self._unsteady = why
            self._controller.command(now, "unsteady", why)

    def _publish_events(self) -> None:
        for event in self._controller.take_events():
            self._out.publish_event(event)
            self._action.on_event(event)
            if self._trials:
                self._trials.note(event)
            if self.settings.exit_when_done and event.kind != "command":
                self._history.append(event)

    def _command(self, name: str, argument: Any = None) -> str:
        now = self.now() if self.settings.real else self._last.now if self._last else 0.0
        barred = self._trials.refusal(name) if self._trials else ""
        if self._is_resting or (barred and name != "arm"):
            return barred
        if name == "arm" and (blocker := barred or self._host.blocker()):
            argument = {"blocker": blocker}
        refusal = self._controller.command(now, name, argument)
        if self._last:
            self._publish_events()
            if self.settings.real and name in ("stop", "disarm"):
                self._tick(now)  # neutral at once, not at the next sample
        return refusal

    def _stop(self, why: Any) -> None:
        self._command("stop", why)
        if self._last and not self.settings.real:
            self._tick(self._last.now + 1e-3)  # the node is ending, so no /clock will come

    def _answer(self, name: str, reply: Any) -> Any:
        reply.message = self._command(name)
        reply.success = not reply.message
        return reply

    def _on_arm(self, request: SetBool.Request, reply: Any) -> Any:
        return self._answer("arm" if request.data else "disarm", reply)

    def _on_setpoint(self, message: PoseStamped) -> None:
        if message.header.frame_id.rpartition("/")[2] == BODY_FRAME:
            self.get_logger().warning("refused (setpoint): give it in the tank's frame")
            return
        position, quaternion = convert.pose_of(message.pose)
        self._command("setpoint", {"position": position, "quaternion": quaternion})

    def _on_parameters(self, changed: list[Any]) -> SetParametersResult:
        values = {p.name: parameter_value(p) for p in changed if p.name != "use_sim_time"}
        refusal = ""
        if values and not self._declaring:
            refusal = self._host.no_change(str(values.get("controller", "")))
            refusal = refusal or self._command(
                "configure", unflatten(ControllerNodeSettings, values)
            )
        return SetParametersResult(successful=not refusal, reason=refusal)

    def _declare_gains(self) -> None:
        """Each law has gains of its own, so the parameters follow a change of law."""
        settings, self._declaring = self._controller.settings, True
        for name in self.get_parameters_by_prefix("gains"):
            self.undeclare_parameter(f"gains.{name}")
        self.declare(
            Parameter(f"gains.{name}", settings.gains[name], gain.description, gain.low, gain.high)
            for name, gain in law_class(settings.controller).GAINS.items()
        )
        self._declared_law, self._declaring = settings.controller, False


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a law's print is seen at once, even in a pipe
        sys.stdout.reconfigure(line_buffering=True)
    run(_made, punctual=True)


def _made() -> ControllerNode:
    try:
        return ControllerNode()
    except LawError as error:
        print(error.traceback, file=sys.stderr)
        raise


if __name__ == "__main__":
    main()
