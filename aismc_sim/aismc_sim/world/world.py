"""The whole simulated tank: commands go in and samples come out. Time starts at zero."""

import math

import numpy as np

from aismc_control.maths.rotation import rotate, unrotate
from aismc_control.maths.vector import ZERO, Array, Floats, Vector, dot, norm, scale, subtract
from aismc_control.samples import AttitudeSample, Sample
from aismc_sim.plants.base import Plant
from aismc_sim.plants.checked import CheckedPlant
from aismc_sim.plants.engines import engine_plant
from aismc_sim.tanks.faults import Fault
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.noise import DelayAt
from aismc_sim.world.sensor_faults import SensorFaults, total
from aismc_sim.world.sensors import AttitudeSensor, DepthSensor, MotionCapture, PoseCamera
from aismc_sim.world.stepper import Stepper, Truth

_LONGEST_LEG = 0.25  # s between looks at the sensors, so that the history still holds a sample
SOONEST = 1e-4  # s; `advance(0)` moves nothing, so a sample due at once would never arrive
_TETHERED_LEG = 0.02  # s
ROUNDING = 1e-9  # s
_PLANT_STREAM = 200  # the number of a plant's own random stream
_VIBRATION_STREAM, _JITTER_STREAM = 7, 8
_EVERY_SENSOR = 1.5  # s in which each has given a sample
# A taut tether's pull is updated only once a leg, so a stiffer one would be unstable.
_TETHER_STIFFNESS, _TETHER_DAMPING = 1500.0, 200.0  # N/m and N s/m
_THRUST_FACTORS = {"thruster_reversed": -1.0, "thruster_dead": 0.0}


class World:
    def __init__(
        self, tank: Tank, seed: int, *, with_link: bool = True, plant: type[Plant] | None = None
    ) -> None:
        """Without `with_link`, the link's delays are left to whoever carries the packets."""
        self._latency = tank.link.latency if with_link else 0.0
        self.tank = tank
        self.time = 0.0
        self.armed_at = math.inf
        # One stream each, so that changing one sensor leaves the others' draws alone.
        streams = [np.random.default_rng([seed, number]) for number in range(6)]
        plant = plant or engine_plant(tank)
        own_stream = np.random.default_rng([seed, _PLANT_STREAM])
        other = CheckedPlant(plant, tank, own_stream) if plant else None
        self.stepper = Stepper(tank, streams[0], plant=other)
        self.imu = AttitudeSensor(tank.imu, tank.tank.heading, streams[1])
        self.imu.add_slow_errors(streams[4])
        self._sensor_faults = SensorFaults(tank, streams[5])
        self._anchor: Vector | None = None  # where the tether came taut
        depth = DepthSensor(tank.depth, streams[2], tank.tank.density)
        for on_board in (self.imu, depth):
            on_board.delay(self._latency)
        if tank.imu.vibration:
            random = np.random.default_rng([seed, _VIBRATION_STREAM])
            self.imu.add_vibration(tank.thrusters.count, random)
        if tank.water.waves:
            depth.add_waves(tank.water, tank.tank.water_depth)
        self.jitter_at: DelayAt | None = None  # of the commands
        if with_link and (jitter := tank.link.jitter):
            randoms = np.random.default_rng([seed, _JITTER_STREAM]).spawn(3)
            self.jitter_at = DelayAt(jitter, randoms[0])
            self.imu.add_jitter(jitter, randoms[1])
            depth.add_jitter(jitter, randoms[2])
        camera = MotionCapture if tank.pose_source else PoseCamera
        self.sensors = self.imu, depth, camera(tank.camera, streams[3])

    @property
    def next_attitude(self) -> float:
        """When the next attitude sample is due to arrive, s."""
        due = self.imu.next_arrival
        return due if due > SOONEST else SOONEST

    def command(self, forces: Floats) -> None:
        """Eight forces, N, sent now. They reach the motors after the tank's command delay."""
        wired = self._miswired(forces) if self.tank.faults else forces
        late = self.jitter_at(self.time) if self.jitter_at else 0.0
        self.stepper.command(self.time + self._latency + late, wired)

    def advance(self, until: float) -> list[Sample]:
        """Move on, and return the samples that arrive on the way, in order for each sensor."""
        samples: list[Sample] = []
        faults, history = self.tank.faults, self.stepper.history
        while self.time < until:
            if faults:
                self._disturb()
            end = self.time + (_LONGEST_LEG if self._anchor is None else _TETHERED_LEG)
            self.time = end if end < until else until
            self.stepper.advance(self.time)
            due = self.time + ROUNDING
            for sensor in self.sensors:
                while sensor.next_arrival <= due:
                    sample = sensor.take(history)
                    if faults and sample:
                        sample = None if self.fault(sensor.stale_fault) else self._faulty(sample)
                    if sample:
                        samples.append(sample)
        return samples

    def truth(self, time: float | None = None) -> Truth:
        """Now, or up to two seconds ago."""
        return self.stepper.truth(self.time if time is None else time)

    def as_filmed(self, truth: Truth) -> Truth:
        """Where a picture shows the vehicle, under the faults that misplace its pose."""
        position, quaternion = self._sensor_faults.misplaced(
            truth.position, truth.quaternion, self._acting()
        )
        return truth._replace(position=position, quaternion=quaternion)

    def pose(self) -> Array:
        """The true position and quaternion now, as seven values: cheaper than `truth`."""
        return np.array(self.stepper.pose(self.time))

    def note_arming(self) -> None:
        """Starts the clock of the faults that count from the first arming."""
        self.armed_at = min(self.armed_at, self.time)

    def fault(self, kind: str) -> Fault | None:
        for fault in self.tank.faults:
            if fault.kind == kind and fault.is_active(self.time, self.armed_at):
                return fault
        return None

    def _acting(self) -> list[Fault]:
        return [fault for fault in self.tank.faults if fault.is_active(self.time, self.armed_at)]

    def _miswired(self, forces: Floats) -> list[float]:
        wired, acting = dict(enumerate(forces, 1)), self._acting()
        for fault in acting:
            if fault.kind == "thrusters_swapped":
                a, b = fault.thruster or 0, fault.other or 0
                wired[a], wired[b] = wired[b], wired[a]
        for fault in acting:
            if fault.kind in _THRUST_FACTORS:
                wired[fault.thruster or 0] *= _THRUST_FACTORS[fault.kind]
        return list(wired.values())

    def _disturb(self) -> None:
        acting = self._acting()
        pushes = [(*fault.force, *fault.moment) for fault in acting if fault.kind == "push"]
        wrenches = *pushes, (*self._tether_pull(), *ZERO)
        self.stepper.push([sum(axis) for axis in zip(*wrenches, strict=True)])
        self.imu.jump = total(acting, "compass_jump")

    def _tether_pull(self) -> Vector:
        """N in body axes. The fault's value is the slack, m, round the place where it began."""
        if not (fault := self.fault("tether_taut")):
            self._anchor = None
            return ZERO
        truth = self.truth()
        self._anchor = self._anchor or truth.position
        away = subtract(truth.position, self._anchor)
        stretch = norm(away) - (fault.value or 0.0)
        if stretch <= 0.0:
            return ZERO
        outward = scale(away, 1.0 / norm(away))
        speed = dot(rotate(truth.quaternion, truth.velocity), outward)
        tension = max(_TETHER_STIFFNESS * stretch + _TETHER_DAMPING * speed, 0.0)
        return unrotate(truth.quaternion, scale(outward, -tension))

    def _faulty(self, sample: Sample) -> Sample:
        if isinstance(sample, AttitudeSample) and self.fault("attitude_nan"):
            return sample._replace(quaternion=(math.nan,) * 4)
        acting = self._acting()
        compass = isinstance(sample, AttitudeSample) and self.fault("compass_thrust")
        effort = float(np.abs(self.truth().thrust).mean()) if compass else 0.0
        return self._sensor_faults.applied_to(sample, acting, effort)


def compile_world(tank: Tank) -> None:
    """Runs the plant and every sensor once, so that nothing compiles once time is running."""
    world = World(tank, 0)
    world.advance(_EVERY_SENSOR)
    world.truth()
    world.pose()
