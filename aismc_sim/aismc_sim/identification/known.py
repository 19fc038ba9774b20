"""Simulated flights of known vehicles, for testing the fit and its intervals."""

import numpy as np

from aismc_control.files.spec import changed
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.water import DENSITY, GRAVITY
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.samples import AttitudeSample, CameraSample, DepthSample
from aismc_sim.identification.runs import Recording
from aismc_sim.identification.thruster_height import height_of
from aismc_sim.identification.unknowns import Values
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.vehicle import SimulatedVehicle
from aismc_sim.world.world import World


def unknown_tank(seed: int) -> Tank:
    """A random vehicle, drawn evenly from the range that the `excite` task is made for."""
    random, nominal = np.random.default_rng([seed, 98]), Vehicle()
    scaled = ("added_mass", "linear_damping", "quadratic_damping")
    body = {
        name: (random.uniform(0.3, 1.5, 6) * getattr(nominal, name)).tolist() for name in scaled
    }
    pull = random.standard_normal(3)
    return changed(
        Tank(),
        vehicle=body
        | {
            "buoyancy_centre": (0.0, 0.0, -random.uniform(0.005, 0.06)),
            "volume": (nominal.mass + random.uniform(-3.0, 3.0) / GRAVITY) / DENSITY,
        },
        tether={"force": (pull / np.linalg.norm(pull) * random.uniform(0.0, 1.0)).tolist()},
        thrusters={"command_delay": random.uniform(0.01, 0.15), "lag": random.uniform(0.05, 0.11)},
    )


def record_flight(settings: FlightSettings, tank: Tank, seed: int) -> Recording:
    """The sensor and thrust topics of the flight that `loop.fly` would make."""
    controller = Controller(simulated(settings, tank.tank.workspace()))
    vehicle = SimulatedVehicle(World(tank, seed))
    topics: dict[type, list] = {AttitudeSample: [], DepthSample: [], CameraSample: []}
    commands = []
    while not controller.has_flown:
        now = vehicle.world.next_attitude
        samples = vehicle.advance(now)
        commands.append(controller.tick(now, samples).thrust)
        vehicle.obey(commands[-1])
        for sample in samples:
            topics.get(type(sample), []).append(sample)
    return Recording(topics[AttitudeSample], topics[DepthSample], topics[CameraSample], commands)


def true_values(tank: Tank) -> Values:
    """What a perfect fit would find. The thrusters' gains are left out, as each seed draws them."""
    body, water, (*pull, down) = tank.vehicle, tank.turbulence, tank.tether.force
    lift = body.volume * DENSITY * GRAVITY
    lever = lift * np.array(body.buoyancy_centre) - down * np.array(tank.tether.attachment)
    values = {
        "delay": tank.thrusters.command_delay,
        "lag": tank.thrusters.lag,
        "dead_band": tank.thrusters.dead_band,
        "height": height_of(tank.thrusters),
        "mass": body.total_mass(),
        "linear": body.linear_damping,
        "quadratic": body.quadratic_damping,
        "centre": lever / (lift - down),
        "net_buoyancy": lift - down - body.mass * GRAVITY,
        "pull": pull,
        "calm": (water.force, water.moment),
        "wake": (water.wake_force, water.wake_moment),
        "correlation_time": water.correlation_time,
        "noise": (tank.camera.position_noise, tank.depth.noise, tank.imu.rate_noise),
    }
    return {name: np.array(value, float, ndmin=1) for name, value in values.items()}
