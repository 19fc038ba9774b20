"""A rehearsal on real processes, and drills that each break it in one way.

The tests assert each drill's outcome; benchmarks/faults.py reports its times.
"""

import json
import math
import os
import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import NamedTuple

import rclpy
from aismc_msgs.msg import ControlState, Event, Thrust, VehicleStatus
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from aismc_bringup.run.config import build_config
from aismc_bringup.run.graph import graph
from aismc_bringup.run.processes import Processes, private_domain
from aismc_control.files.spec import changed
from aismc_control.model.workspace import gaps
from aismc_control.ros.convert import pose_of, seconds

ROOM = {"size": [8.0, 8.0], "water_depth": 3.0}  # so that a push ends by its own reason
PATIENCE = 120.0  # s; the first start compiles
# Looser than the defaults, in the same order, so that a busy machine stops nothing by itself.
PATIENT = {"bridge": {"watchdog": 0.45, "link_timeout": 0.45}, "safety": {"attitude_timeout": 0.65}}


class Drill(NamedTuple):
    name: str
    reasons: tuple[str, ...]  # the first to be given must be one of these
    cause: Callable[["Rehearsal"], object]
    cure: Callable[["Rehearsal"], object] = lambda _: None
    lasts: float = 0.0  # s
    final: bool = False  # the graph cannot fly again


class Outcome(NamedTuple):
    reason: str
    neutral_after: float  # s from the cause until every thruster is told nothing, for good
    disarmed: bool
    restarted: bool


class Rehearsal:
    """Holds position in a roomy tank. `changes` go into the run's config."""

    def __init__(self, folder, **changes):
        content = {"world": "rehearse", "tank": {"tank": ROOM}, "workspace": ROOM, **changes}
        self._config, self._folder = build_config(content, "drill"), folder
        self._stack = None

    def _start(self):
        self._stack = stack = ExitStack()
        self._environment = stack.enter_context(private_domain())
        specs = {spec.name: spec for spec in graph(self._config, self._folder)}
        controller = specs["controller"]
        alone = changed(controller.settings, wait_for_recorder=False, exit_when_done=False)
        specs["controller"] = controller._replace(settings=alone)
        flying = [specs[name] for name in ("controller", "bridge", "ardusub")]
        self._nodes = stack.enter_context(
            Processes(flying, self._environment, self._folder / "log")
        )
        self._join_graph()

    def _join_graph(self):
        usual, context = dict(os.environ), rclpy.Context()
        self._stack.callback(lambda: (os.environ.clear(), os.environ.update(usual)))
        os.environ.clear()
        os.environ.update(self._environment)
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        self._stack.callback(context.try_shutdown)
        self.node = node = rclpy.create_node("drill", context=context)
        self._stack.callback(node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(node)
        self.state = self.status = self._armed = None
        self.thrusters, self.reasons = [], []  # each with its stamp
        node.create_subscription(ControlState, "control/state", self._on_state, 1)
        node.create_subscription(VehicleStatus, "vehicle/status", self._on_status, 100)
        node.create_subscription(Event, "control/events", self._on_event, 100)
        node.create_subscription(Thrust, "ground_truth/thrusters", self._on_thrusters, 100)
        self.touched = False  # the true hull, under thrust
        node.create_subscription(Odometry, "ground_truth", self._on_truth, 100)
        self._faults = node.create_publisher(String, "fault", 100)
        kinds = {"arm": SetBool, "stop": Trigger, "reset": Trigger, "zero_depth": Trigger}
        self._clients = {name: node.create_client(kind, name) for name, kind in kinds.items()}

    def _on_state(self, message):
        self.state = message

    def _on_status(self, message):
        self.status = message
        if message.fault:
            self.reasons.append((seconds(message.header.stamp), message.fault))

    def _on_event(self, message):
        if message.kind == "stop":
            self.reasons.append((message.now, message.name))

    def _on_thrusters(self, message):
        self.thrusters.append((seconds(message.header.stamp), bool(message.forces.any())))
        self._armed = message.arm

    def _on_truth(self, message):
        tank = self._config.tank
        room = gaps(*pose_of(message.pose.pose), tank.vehicle.hull, tank.tank.extent())
        self.touched |= self.thrusting and min(room) <= 0

    @property
    def thrusting(self):
        return bool(self.thrusters) and self.thrusters[-1][1]

    def until(self, condition, patience=PATIENCE):
        end = time.monotonic() + patience
        while not condition():
            if time.monotonic() > end:
                return False
            self._executor.spin_once(0.02)
        return True

    def wait(self, duration):
        self.until(lambda: False, duration)

    def call(self, name, **fields):
        client = self._clients[name]
        if not self.until(client.service_is_ready):
            raise TimeoutError(f"no service {name}")
        answer = client.call_async(client.srv_type.Request(**fields))
        return answer.result() if self.until(answer.done, 5.0) else None

    def signal(self, name, number):
        os.kill(self._nodes.pid(name), number)

    def suffer(self, *faults):
        for fault in faults:
            self._faults.publish(String(data=json.dumps(fault)))

    def fly(self, phases=("hold",)):
        """Arms, as an operator would, until the vehicle is under thrust in one of these phases."""
        if self._stack is None:
            self._start()
        end = time.monotonic() + PATIENCE
        self.state = None
        while not (self.state and self.state.phase in phases and self._is_ready_for_a_drill()):
            assert time.monotonic() < end, (self.state, self.status)
            if self.state and self.state.phase == "stopped":
                self.call("reset")
            elif self.state and self.state.phase == "idle":
                self.call("arm", data=True)
            self.wait(0.1)

    def _is_ready_for_a_drill(self):
        return self.thrusting and self._faults.get_subscription_count() > 0

    def drill(self, drill, watch=0.6, phases=()):
        """After the cure, watches for `watch` s that nothing starts again."""
        self.fly(phases or (("hold",) if "wall_margin" in drill.reasons else ("approach", "hold")))
        self.wait(0.2 + time.monotonic() % 0.1)  # at no fixed point of the nodes' cycles
        start = time.time()
        drill.cause(self)
        # The controller too may ask for nothing for a moment, so wait for a lasting neutral.
        self.until(lambda: not self.thrusting and time.time() > self.thrusters[-1][0] + 0.4, 20.0)
        neutral_at = math.inf if self.thrusting else self.thrusters[-1][0]
        self.wait(start + drill.lasts - time.time())
        drill.cure(self)
        self.until(lambda: self._reasons_since(start), 5.0)
        self.wait(watch)
        outcome = Outcome(
            reason=next(iter(self._reasons_since(start)), "none"),
            neutral_after=neutral_at - start,
            disarmed=self.until(lambda: not self._armed, 5.0),
            restarted=any(on for at, on in self.thrusters if at > neutral_at),
        )
        if drill.final:
            self.close()
        return outcome

    def _reasons_since(self, start):
        return [reason for at, reason in sorted(self.reasons) if at >= start]

    def close(self):
        if self._stack:
            self._stack.close()
        self._stack = None


def _fault(name, reason, kind, lasts=0.0, final=False, **fields):
    fault = {"kind": kind, "duration": lasts, **fields}
    return Drill(name, (reason,), lambda rig: rig.suffer(fault), lasts=lasts, final=final)


def _signal(name, reasons, node, number, **options):
    return Drill(name, reasons, lambda rig: rig.signal(node, number), **options)


def _thaw(node):
    return lambda rig: rig.signal(node, signal.SIGCONT)


def _shake(rig):
    turns = range(10)
    push = {"kind": "push", "duration": 0.3}
    rig.suffer(*({**push, "at": 0.3 * n, "moment": [0, 0, 10 * (-1) ** n]} for n in turns))


def _intruder(name, kind, topic):
    made = []
    return Drill(
        name,
        ("foreign_publisher",),
        lambda rig: made.append(rig.node.create_publisher(kind, topic, 1)),
        lambda rig: rig.node.destroy_publisher(made.pop()),
    )


_GONE = ("link_lost", "stale_attitude")  # whichever of the bridge's topics is missed first
_SILENT = ("controller_silent",)
DRILLS = (
    Drill("operator: `stop` service", ("operator",), lambda rig: rig.call("stop")),
    _signal("controller frozen", _SILENT, "controller", signal.SIGSTOP, cure=_thaw("controller")),
    _signal("bridge frozen", _GONE, "bridge", signal.SIGSTOP, cure=_thaw("bridge")),
    _fault("link cut", "link_lost", "link_cut", 1.2),
    _fault("reboot", "reboot", "reboot"),
    _fault("mode change", "mode_change", "mode_change"),
    _fault("disarm from elsewhere", "disarmed", "disarm"),
    _fault("joystick", "joystick", "joystick", 0.5),
    _fault("stale attitude", "stale_attitude", "attitude_stale", 1.2),
    # ArduSub repeats a dead sensor's last pressure until it reports the sensor as unhealthy. The
    # two stops for that fall due within a tick or two of each other, and both are true.
    _fault("stale depth", "stale_depth", "depth_stale", 1.5)._replace(
        reasons=("stale_depth", "depth_frozen")
    ),
    _fault("non-finite attitude", "non_finite", "attitude_nan", 0.3),
    _fault("camera lost", "camera_lost", "camera_stale", 3.6),
    _fault("low battery", "low_battery", "low_battery", 3.0, value=12.9),
    _intruder("a second `thrust` publisher", Thrust, "thrust"),
    _intruder("a `/clock` publisher", Clock, "/clock"),
    _fault("lasting saturation", "saturation", "push", 5.0, force=[90, 0, 0]),
    _signal("controller killed", _SILENT, "controller", signal.SIGKILL, final=True),
    Drill("violent oscillation", ("oscillation",), _shake, lasts=3.0),
    _fault("runaway rate", "runaway_rate", "push", 0.4, moment=[0, 0, 80]),
    _signal("bridge killed", _GONE, "bridge", signal.SIGKILL, final=True),
    _fault("hull near the surface", "wall_margin", "push", 3.0, force=[0, 0, -75]),
    _signal("operator: Ctrl-C", ("operator",), "controller", signal.SIGINT, final=True),
    _fault("leak", "leak", "leak", 0.5, final=True),
)


def _lie(name, reasons, kind):
    return Drill(name, reasons, lambda rig: rig.suffer({"kind": kind}), final=True)


LIES = (
    _lie("frozen pose", ("pose_frozen",), "pose_frozen"),
    _lie("frozen depth", ("depth_frozen",), "depth_frozen"),
    # Off the middle line, a mirror that comes in flight is a jump.
    _lie("mirrored pose", ("pose_jump",), "pose_mirrored"),
)


def lie_drill(drill, folder, watch=0.6, **changes):
    """From a hold 0.15 m off the middle of a small tank. Also says whether the hull touched."""
    small = {"size": [1.4, 1.4]}
    task = {"start": {"y": 0.15}, "segments": [{"kind": "hold", "duration": 60}]}
    flight = {"tank": {"tank": small}, "workspace": small, "controller": "aismc_plus", "task": task}
    with closing(Rehearsal(folder, **flight, **changes)) as rehearsal:
        rehearsal.fly(("task",))
        rehearsal.touched = False  # it may have drifted to a wall while the nodes started
        return rehearsal.drill(drill, watch, ("task",)), rehearsal.touched
