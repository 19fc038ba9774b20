"""A bridge and a simulated vehicle joined by real loopback UDP, on a clock that the test turns."""

import math
import os
import socket
from contextlib import closing
from pathlib import Path

import pytest
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from aismc_bringup.bridge.core import Bridge
from aismc_bringup.bridge.settings import BridgeNodeSettings
from aismc_bringup.check.thrusters.driver import CAP, ThrusterCheck
from aismc_bringup.run.geometry import geometry_of
from aismc_control.files.spec import validate
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import ThrustCommand
from aismc_sim.ardusub.settings import ArduSubSettings
from aismc_sim.ardusub.vehicle import SimulatedArduSub

STEP = 0.005
PUSH = (2.0, 2.0, -2.0, -2.0, 1.5, 1.5, 1.5, 1.5)
OPEN_WATER = {"tank": {"size": [20, 20], "water_depth": 20}, "start": {"position": [0, 0, 5]}}
REAL_LOG = Path(__file__).resolve().parents[3] / "shared/data/ardusub/heavy_bench.tlog"

needs_real_log = pytest.mark.skipif(not REAL_LOG.exists(), reason="the real Heavy's log is absent")


def simulated_vehicle(faults=(), tank=OPEN_WATER, parameters=None, fixed=True, **settings):
    parameters = {**({"FS_PILOT_TIMEOUT": 0.5} if fixed else {}), **(parameters or {})}
    content = {"tank": {**tank, "faults": list(faults)}, "port": 0, "parameters": parameters}
    return SimulatedArduSub(validate(ArduSubSettings, content | settings, "test"))


def link_to(vehicle):
    return f"udpout:127.0.0.1:{vehicle.network.port}"


def thruster_check(far_end, step, patience):
    """Flies the check in steps of `step` s, and returns the items that block, by name."""
    vehicle = Vehicle(thrusters={"frame": far_end.world.tank.thrusters.frame})
    limits = {"thrust_cap": CAP, "thrusters": geometry_of(vehicle)}
    bridge = Bridge(BridgeNodeSettings(link=link_to(far_end), **limits))
    check, now = ThrusterCheck(bridge, vehicle, lambda _: None), 0.0
    with closing(far_end), closing(bridge.link):
        while not check.done:
            now += step
            far_end.step(now)
            check.step(now)
            assert max(map(abs, far_end.forces)) <= 3.1 and now < patience
    assert not far_end.firmware.armed
    return {item.name: item for item in check.items if item.blocks}


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def logged_messages(path):
    """With their times from the first, as pymavlink's own reader finds them."""
    os.environ["MAVLINK20"] = "1"
    mavutil.set_dialect("ardupilotmega")
    log, start = mavutil.mavlogfile(str(path)), None
    while message := log.recv_msg():
        start = start or message._timestamp
        yield message._timestamp - start, message
    log.close()


class Player:
    """Sends the real log to a loopback port, one message each time that it is asked."""

    def __init__(self, port):
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._address = "127.0.0.1", port

    def play(self):
        for time, message in logged_messages(REAL_LOG):
            self._socket.sendto(message.get_msgbuf(), self._address)
            yield time, message

    def close(self):
        self._socket.close()


class Rig:
    """Plays the controller too: `arm` and `forces` are sent at 20 Hz while `commanding`."""

    def __init__(self, vehicle=None, **settings):
        self.vehicle = vehicle or simulated_vehicle()
        self.bridge = Bridge(BridgeNodeSettings(link=link_to(self.vehicle), **settings))
        self.now = 0.0
        self.arm, self.forces, self.dead = False, PUSH, ()
        self.commanding = self.bridging = True
        self.samples = []
        self.thrust_times = []
        self.heard = []  # (time, message) of all that reached the vehicle
        self._commanded_at = -math.inf
        self._others = []
        self._tap()

    def _tap(self):
        receive = self.vehicle.network.receive

        def tapped(now):
            packets = receive(now)
            self.heard += [(now, mavlink.MAVLink(None).decode(bytearray(p))) for p in packets]
            return packets

        self.vehicle.network.receive = tapped

    @property
    def status(self):
        return self.bridge.status(self.now)

    @property
    def thrusting(self):
        return any(self.vehicle.forces)

    def step(self):
        self.now += STEP
        self.vehicle.step(self.now)
        if self.thrusting:
            self.thrust_times.append(self.now)
        if not self.bridging:
            return
        self.samples += self.bridge.step(self.now)
        if self.commanding and self.now - self._commanded_at >= 0.05 - STEP / 2:
            self._commanded_at = self.now
            self.command()

    def command(self, **changes):
        command = ThrustCommand(self.now, self.forces, self.arm, self.bridge.key, self.dead)
        self.bridge.command(self.now, command._replace(**changes))

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()

    def until(self, condition, patience=10.0):
        """Returns how long it took."""
        start = self.now
        while not condition():
            assert self.now - start < patience, self.status
            self.step()
        return self.now - start

    def ready(self):
        self.arm = False
        self.until(lambda: not (self.bridge.flight or self.status.blocker or self.status.fault))
        return self

    def fly(self):
        self.ready().arm = True
        self.until(lambda: self.thrusting)
        return self

    def sent(self, kind, since=0.0):
        return [m for at, m in self.heard if m.get_type() == kind and at > since]

    def other_client(self, system=255, component=190):
        """Another program on the vehicle's link."""
        connection = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        connection.connect(("127.0.0.1", self.vehicle.network.port))
        self._others.append(connection)
        return mavlink.MAVLink(connection.makefile("wb", buffering=0), system, component)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for part in (self.vehicle, self.bridge.link, *self._others):
            part.close()
