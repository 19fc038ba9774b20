"""A BlueROV2 in the simulated tank, as the operator's computer sees it: a MAVLink server."""

import math
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from aismc_control.errors import unknown_name
from aismc_control.model.water import SURFACE_PRESSURE, pressure_at
from aismc_control.samples import AttitudeSample, DepthSample, Sample
from aismc_control.signing import signing_key
from aismc_sim.ardusub.bystanders import Bystanders
from aismc_sim.ardusub.firmware import ALT_HOLD, LOOP_PERIOD, Firmware
from aismc_sim.ardusub.network import Network
from aismc_sim.ardusub.parameters import WIRING, factory_parameters, primary_barometer
from aismc_sim.ardusub.propellers import Propeller
from aismc_sim.ardusub.requests import COMPONENT, SYSTEM, Requests
from aismc_sim.ardusub.settings import ArduSubSettings
from aismc_sim.ardusub.telemetry import Readings, Telemetry
from aismc_sim.tanks.faults import Fault
from aismc_sim.world.world import World

_UPTIME = 60.0  # s for which the autopilot has been on when the world starts
_SAG = 0.01  # V of battery sag for each newton of thrust
_LOW_BATTERY = 12.4  # V, for a fault that gives no value
_DEPTH_TIMEOUT = 0.5  # s without a reading before the sensor is called unhealthy
_NETWORK_STREAM = 100  # numbers its random stream, apart from those that the world uses
_HULL_STREAM = 101
_HULL_NOISE = 0.02  # hPa


class SimulatedArduSub:
    """Times are simulated seconds, so it can run faster or slower than real time."""

    def __init__(self, settings: ArduSubSettings) -> None:
        self.settings = settings
        faults = tuple(fault for fault in settings.tank.faults if not _is_the_board(fault))
        self._has_two_inside = faults != settings.tank.faults
        tank = settings.tank.model_copy(update={"faults": faults})
        self.world = World(tank, settings.seed, with_link=False)
        self.forces = [0.0] * len(WIRING)  # N, the thrust that the present pulses ask for
        self._version = tuple(map(int, settings.firmware.split(".")))
        self._parameters = factory_parameters(self._version, tank.thrusters.frame)
        outside = 2 if self._has_two_inside else 1
        self._parameters[primary_barometer(self._version)] = outside * settings.depth_sensor
        for name in settings.parameters.keys() - self._parameters.keys():
            raise unknown_name("ArduSub parameter", name, self._parameters)
        self._parameters |= settings.parameters
        random = np.random.default_rng([settings.seed, _NETWORK_STREAM])
        self.network = Network(settings.port, random)
        self.network.latency = settings.tank.link.latency
        self._mav = mavlink.MAVLink(self.network, SYSTEM, COMPONENT)
        if settings.secret:
            self._mav.signing.secret_key = signing_key(settings.secret)
        self._bystanders = Bystanders(self.network, settings.routes_joystick)
        self._readings = Readings(settings.battery_voltage)
        self._hull_noise = np.random.default_rng([settings.seed, _HULL_STREAM])
        self._begun: set[int] = set()
        self._depth_at = self._looped_at = -math.inf
        self._driven: list[int] = []
        self._boot(-_UPTIME)

    def step(self, now: float) -> list[Sample]:
        """Advance to `now`.

        Returns the world's samples, from which the caller takes the camera's.
        """
        samples = self.world.advance(now)
        self._apply_faults(now)
        packets = self.network.receive(now)
        heard = self._bystanders.step(now, joystick=self.world.fault("joystick") is not None)
        if now >= self.firmware.booted_at:
            for message in (*(m for packet in packets for m in _parse(packet)), *heard):
                self._requests.take(now, message)
            if now - self._looped_at >= LOOP_PERIOD:
                self._looped_at = max(self._looped_at + LOOP_PERIOD, now - LOOP_PERIOD)
                self.firmware.loop(now)
                self._requests.answer_parameters()
            self._sense(now, samples)
            self._telemetry.step(now)
        self.network.flush()
        self._drive()
        if self.firmware.is_live(now):
            self.world.note_arming()
        return samples

    def add_fault(self, fault: Fault) -> None:
        """Add a fault. Its `at` counts from now."""
        world = self.world
        timed = fault.model_copy(update={"at": world.time + fault.at, "from_arming": False})
        world.tank = world.tank.model_copy(update={"faults": (*world.tank.faults, timed)})

    def close(self) -> None:
        self.network.close()

    def _boot(self, time: float) -> None:
        self.firmware = Firmware(self._version, self._parameters, time)
        self._telemetry = Telemetry(self._mav, self.firmware, self._readings)
        self._requests = Requests(self._mav, self.firmware, self._telemetry)

    def _apply_faults(self, now: float) -> None:
        """Apply the tank's faults to the link and the firmware."""
        world = self.world
        loss, jitter = world.fault("packet_loss"), world.fault("jitter")
        self.network.loss = 1.0 if world.fault("link_cut") else (loss and loss.value) or 0.0
        self.network.jitter = world.tank.link.jitter + max(0.0, (jitter and jitter.value) or 0.0)
        self.firmware.leaking = world.fault("leak") is not None
        for index, fault in enumerate(world.tank.faults):  # these happen once, at their start
            if now < fault.start(world.armed_at) or index in self._begun:
                continue
            self._begun.add(index)
            if fault.kind == "disarm":
                self.firmware.disarm()
            elif fault.kind == "mode_change":
                self.firmware.set_mode(ALT_HOLD)
            elif fault.kind == "reboot":  # silent for the fault's duration
                self._boot(now + (fault.duration or 0.0))

    def _sense(self, now: float, samples: list[Sample]) -> None:
        readings, low = self._readings, self.world.fault("low_battery")
        unloaded = self.settings.battery_voltage
        if low:
            unloaded = _LOW_BATTERY if low.value is None else low.value
        readings.voltage = unloaded - _SAG * sum(map(abs, self.forces))
        for sample in samples:
            if isinstance(sample, AttitudeSample):
                self._telemetry.new_attitude(now, sample)
            elif isinstance(sample, DepthSample) and self.settings.depth_sensor:
                water = (pressure_at(sample.depth) - SURFACE_PRESSURE) / 100.0  # hPa
                readings.pressure, self._depth_at = self.settings.air_pressure + water, now
                if self.world.fault("hull_barometer"):
                    readings.pressure = self._hull_air()
        if self._has_two_inside:
            readings.second_inside = self._hull_air()
        timeout = max(_DEPTH_TIMEOUT, 2.0 / self.world.tank.depth.rate)
        readings.depth_healthy = now - self._depth_at < timeout

    def _hull_air(self) -> float:
        """The pressure inside the hull, hPa: that of the air when it was closed, plus noise."""
        return self.settings.air_pressure + self._hull_noise.normal(0.0, _HULL_NOISE)

    def _drive(self) -> None:
        if self.firmware.outputs == self._driven:
            return
        self._driven = self.firmware.outputs
        propeller = Propeller(self._readings.voltage)
        self.forces = []
        for number, (pulse, wiring) in enumerate(zip(self._driven, WIRING, strict=True), 1):
            mounting = -1 if number in self.settings.strong_in_reverse else 1
            self.forces.append(wiring * propeller.force(pulse, ahead=wiring * mounting))
        count = self.world.tank.thrusters.count
        self.forces[count:] = [0.0] * (len(WIRING) - count)
        self.world.command(self.forces)


def _is_the_board(fault: Fault) -> bool:
    """Whether this fault means a board with two barometers of its own, which ArduSub handles.

    That is a `hull_barometer` fault that lasts the whole run. One that starts later makes the depth
    sensor itself read like air, and the firmware does not notice.
    """
    always = fault.at == 0.0 and not fault.from_arming and fault.duration is None
    return fault.kind == "hull_barometer" and always


def _parse(packet: bytes) -> list[Any]:
    parser = mavlink.MAVLink(None)
    parser.robust_parsing = True
    return list(parser.parse_buffer(packet) or ())
