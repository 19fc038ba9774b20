"""A rehearsal on real processes, and drills that each break it in one way.

On virtual time the rig takes turns with the nodes, so no time passes while a test acts or looks.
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

from aismc_msgs.msg import ControlState, Event, Thrust, VehicleStatus
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from recorded_runs import onlooker
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from aismc_bringup.run.config import build_config
from aismc_bringup.run.graph import graph
from aismc_bringup.run.processes import Processes
from aismc_control.model.workspace import gaps
from aismc_control.ros.convert import pose_of, seconds
from aismc_control.ros.node import opened
from aismc_control.ros.virtual_clock import VirtualClock

ROOM = {"size": [8.0, 8.0], "water_depth": 3.0}  # so that a push ends by its own reason
# The depth has a real sensor's steps. Without them, a dead sensor's repeats would prove it frozen
# just as the firmware reports it, and either stop could come first.
TANK = {"tank": ROOM, "depth": {"step": 0.001}}
PATIENCE = 300.0  # s of wall time, after which a test has hung; the first start compiles
# For real time. Looser than the defaults, so that a busy machine stops nothing by itself.
PATIENT = {"bridge": {"watchdog": 1.0, "link_timeout": 0.6}, "safety": {"attitude_timeout": 1.0}}
_LOOK = 0.05  # s between two looks at the flight


class Drill(NamedTuple):
    name: str
    reason: str
    cause: Callable[["Rehearsal"], object]
    cure: Callable[["Rehearsal"], object] = lambda _: None
    lasts: float = 0.0  # s
    final: bool = False  # the graph cannot fly again


class Outcome(NamedTuple):
    reason: str
    neutral_after: float  # s from the cause until every thruster is told nothing, for good
    disarmed: bool
    restarted: bool


class Operator(VirtualClock):
    """Keeps its turn until it is stepped again."""

    _has_the_turn = False

    def _take_turn(self):
        if self._has_the_turn:
            self._send(self._reply())
        turn = self._receive()
        self._has_the_turn = bool(turn and self._turn(*turn))


class Rehearsal:
    """Holds position in a roomy tank. `changes` go into the run's config."""

    def __init__(self, folder, virtual_time=True, **changes):
        content = {"world": "rehearse", "tank": TANK, "workspace": ROOM, **changes}
        self._config = build_config(content | {"virtual_time": virtual_time}, "drill")
        self._folder, self._stack, self._clock = folder, None, None

    def start(self):
        self._stack = stack = ExitStack()
        self.graph = stack.enter_context(onlooker())
        self.node = self.graph.node
        specs = [self._unrecorded(s) for s in graph(self._config, self._folder, one_flight=False)]
        flying = [spec for spec in specs if spec.name != "recorder"]
        self._nodes = stack.enter_context(
            Processes(flying, self.graph.environment, self._folder / "log")
        )
        self.state = self.status = self._armed = None
        self.thrusters, self.reasons, self.warnings = [], [], []
        self.touched = False  # the true hull, under thrust
        if self._config.virtual_time:
            self._clock = Operator(specs[0].settings.virtual_clock, "operator")
            self._clock.every(_LOOK, lambda: None)
            stack.callback(self._clock.close)
        self._listen(ControlState, "/control/state", self._on_state)
        self._listen(VehicleStatus, "/vehicle/status", self._on_status)
        self._listen(Event, "/control/events", self._on_event)
        self._listen(Thrust, "/ground_truth/thrusters", self._on_thrusters)
        if self._config.tank.tank.size != tuple(ROOM["size"]):
            self._listen(Odometry, "/ground_truth", self._on_truth)
        if self._clock:
            post = self._clock.poster("/fault")
            self._post_fault = lambda message: post((String, serialize_message(message)))
        else:
            faults = self.node.create_publisher(String, "fault", 100)
            self.graph.until(faults.get_subscription_count, PATIENCE)
            self._post_fault = faults.publish
        kinds = {"arm": SetBool, "stop": Trigger, "reset": Trigger, "zero_depth": Trigger}
        self._clients = {name: self.node.create_client(kind, name) for name, kind in kinds.items()}

    @staticmethod
    def _unrecorded(spec):
        update = {"wait_for_recorder": False} if hasattr(spec.settings, "wait_for_recorder") else {}
        if spec.name == "ardusub":
            update["on_the_clock"] = (*spec.settings.on_the_clock, "operator")
        return spec._replace(settings=spec.settings.model_copy(update=update))

    def _listen(self, kind, topic, callback):
        if self._clock:
            self._clock.listen(topic, lambda sent: callback(opened(sent)))
        else:
            self.node.create_subscription(kind, topic, callback, 100)

    def _on_state(self, message):
        self.state = message

    def _on_status(self, message):
        self.status = message
        if message.fault:
            self.reasons.append((seconds(message.header.stamp), message.fault))

    def _on_event(self, message):
        if message.kind == "stop":
            self.reasons.append((message.now, message.name))
        elif message.kind == "warning":
            self.warnings.append(message.text)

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

    @property
    def now(self):
        return self._clock.uptime() if self._clock else time.time()

    def until(self, condition, limit=math.inf):
        """Whether it came true within `limit`, s of the rehearsal's own time."""
        end, hung = self.now + limit, time.monotonic() + PATIENCE
        while not condition():
            if self.now > end:
                return False
            assert time.monotonic() < hung, (self.state, self.status, self._nodes.exited())
            if self._clock:
                self._clock.step()
            else:
                self.graph.spin(_LOOK)
        return True

    def wait(self, duration):
        self.until(lambda: False, duration)

    def call(self, name, **fields):
        client = self._clients[name]
        self.graph.until(client.service_is_ready, PATIENCE)
        answer = client.call_async(client.srv_type.Request(**fields))
        self.graph.until(answer.done, PATIENCE)
        return answer.result()

    def signal(self, name, number):
        os.kill(self._nodes.pid(name), number)

    def suffer(self, *faults):
        for fault in faults:
            self._post_fault(String(data=json.dumps(fault)))

    def fly(self, phases=("hold",)):
        """Arms, as an operator would, until the vehicle is under thrust in one of these phases."""
        if self._stack is None:
            self.start()
        self.state = None
        self.until(lambda: self.state)
        hung = time.monotonic() + PATIENCE
        while not (self.state.phase in phases and self.thrusting):
            assert time.monotonic() < hung, (self.state, self.status)
            if self.state.phase == "stopped":
                self.call("reset")
            elif self.state.phase == "idle" and not self.state.detail:
                self.call("arm", data=True)
            self.wait(0.1)

    def drill(self, drill, watch=0.6, phases=()):
        """After the cure, watches for `watch` s that nothing starts again."""
        self.fly(phases or (("hold",) if drill.reason == "wall_margin" else ("approach", "hold")))
        self.wait(0.2 + self.now * math.pi % 0.1)  # at no fixed point of the nodes' cycles
        start = self.now
        self.reasons.clear()
        drill.cause(self)
        # The controller too may ask for nothing for a moment, so wait for a lasting neutral.
        self.until(lambda: not self.thrusting and self.now > self.thrusters[-1][0] + 0.4)
        neutral_at = self.thrusters[-1][0]
        self.wait(start + drill.lasts - self.now)
        drill.cure(self)
        self.until(lambda: self.reasons, 5.0)
        self.wait(watch)
        outcome = Outcome(
            reason=min(self.reasons, default=(0.0, "none"))[1],
            neutral_after=neutral_at - start,
            disarmed=self.until(lambda: not self._armed, 5.0),
            restarted=any(on for at, on in self.thrusters if at > neutral_at),
        )
        if drill.final:
            self.close()
        return outcome

    def close(self):
        if self._stack:
            self._stack.close()
        self._stack = None


def _fault(name, reason, kind, lasts=0.0, final=False, **fields):
    fault = {"kind": kind, "duration": lasts, **fields}
    return Drill(name, reason, lambda rig: rig.suffer(fault), lasts=lasts, final=final)


def _signal(name, reason, node, number, **options):
    return Drill(name, reason, lambda rig: rig.signal(node, number), **options)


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
        "foreign_publisher",
        lambda rig: made.append(rig.node.create_publisher(kind, topic, 1)),
        lambda rig: rig.node.destroy_publisher(made.pop()),
    )


_GONE = "link_lost"
_SILENT = "controller_silent"
DRILLS = (
    Drill("operator: `stop` service", "operator", lambda rig: rig.call("stop")),
    _signal("controller frozen", _SILENT, "controller", signal.SIGSTOP, cure=_thaw("controller")),
    _signal("bridge frozen", _GONE, "bridge", signal.SIGSTOP, cure=_thaw("bridge")),
    _fault("link cut", "link_lost", "link_cut", 1.2),
    _fault("reboot", "reboot", "reboot"),
    _fault("mode change", "mode_change", "mode_change"),
    _fault("disarm from elsewhere", "disarmed", "disarm"),
    _fault("joystick", "joystick", "joystick", 0.5),
    _fault("stale attitude", "stale_attitude", "attitude_stale", 1.2),
    _fault("stale depth", "stale_depth", "depth_stale", 1.5),
    _fault("non-finite attitude", "non_finite", "attitude_nan", 0.3),
    _fault("camera lost", "camera_lost", "camera_stale", 3.6),
    _fault("low battery", "low_battery", "low_battery", 3.0, value=12.9),
    _intruder("a second `thrust` publisher", Thrust, "thrust"),
    _intruder("a `/clock` publisher", Clock, "/clock"),
    _fault("lasting saturation", "saturation", "push", 5.0, force=[90, 0, 0]),
    _signal("controller killed", _SILENT, "controller", signal.SIGKILL, final=True),
    Drill("violent oscillation", "oscillation", _shake, lasts=3.0),
    _fault("runaway rate", "runaway_rate", "push", 0.4, moment=[0, 0, 80]),
    _signal("bridge killed", _GONE, "bridge", signal.SIGKILL, final=True),
    _fault("hull near the surface", "wall_margin", "push", 3.0, force=[0, 0, -75]),
    _signal("operator: Ctrl-C", "operator", "controller", signal.SIGINT, final=True),
    _fault("leak", "leak", "leak", 0.5, final=True),
)


def _lie(name, reason, kind):
    return Drill(name, reason, lambda rig: rig.suffer({"kind": kind}), final=True)


LIES = (
    _lie("frozen pose", "pose_frozen", "pose_frozen"),
    _lie("frozen depth", "depth_frozen", "depth_frozen"),
    # Off the middle line, a mirror that comes in flight is a jump.
    _lie("mirrored pose", "pose_jump", "pose_mirrored"),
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
