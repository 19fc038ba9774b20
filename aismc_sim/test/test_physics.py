"""The plant and the sensors, against closed forms."""

import math

import numpy as np
import pytest
from world_rig import CALM, FRICTIONLESS, KICK, truths

from aismc_control.files.spec import changed
from aismc_control.maths.rotation import rotate, to_euler
from aismc_control.model.workspace import gaps
from aismc_control.samples import AttitudeSample, CameraSample, DepthSample
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.stepper import Stepper
from aismc_sim.world.world import World

BUOYANCY = 0.0135 * 9810


def test_energy_is_conserved_without_damping():
    world = World(changed(FRICTIONLESS, vehicle={"volume": 0.01345}), 0)
    world.command(KICK)
    world.advance(0.5)
    world.command([0.0] * 8)
    world.advance(3.0)
    mass, buoyancy = world.tank.vehicle.total_mass(), 0.01345 * 9810
    energies = [
        0.5 * mass @ np.square([*truth.velocity, *truth.rates])
        - 13.5 * 9.81 * (truth.position[2] - 50)
        + buoyancy * (truth.position[2] - 50 + rotate(truth.quaternion, (0, 0, -0.02))[2] + 0.02)
        for truth in truths(world, 20)
    ]
    assert energies[0] > 0.5
    assert np.ptp(energies) < 1e-6 * energies[0]


def test_terminal_speed_balances_thrust_and_drag():
    world = World(CALM, 0)
    world.command([0.0] * 4 + [0.5] * 4)
    world.advance(15.0)
    expected = (math.sqrt(39.6**2 + 4 * 228 * 2.0) - 39.6) / (2 * 228)
    assert world.truth().velocity == pytest.approx((0, 0, expected), abs=1e-7)


@pytest.mark.parametrize(("axis", "inertia"), [(0, 0.26 + 0.227), (1, 0.23 + 0.162)])
def test_the_righting_period_is_a_pendulums(axis, inertia):
    tilted = changed(FRICTIONLESS, start={"attitude": (0.02 * np.eye(3)[axis]).tolist()})
    angles = np.array([to_euler(t.quaternion)[axis] for t in truths(World(tilted, 0), 30)])
    crossings = np.flatnonzero(np.diff(np.sign(angles)))
    period = 2 * 0.01 * np.diff(crossings).mean()
    assert period == pytest.approx(2 * math.pi * math.sqrt(inertia / (BUOYANCY * 0.02)), rel=1e-3)


def test_the_integrator_is_of_fourth_order():
    def end(step):
        tank = changed(FRICTIONLESS, thrusters={"command_delay": 0.0})
        plant = Stepper(tank, np.random.default_rng(0), step)
        plant.command(0.0, KICK)
        plant.advance(1.0)
        return plant.row(1.0)[:13]

    coarse, fine = (np.linalg.norm(end(step) - end(0.000625)) for step in (0.02, 0.01))
    assert math.log2(coarse / fine) == pytest.approx(4, abs=0.3)


def test_a_thruster_has_its_delay_lag_dead_band_and_limit():
    world = World(changed(CALM, thrusters={"command_delay": 0.033}), 0)
    world.command([10.0, 0.29, 0.31, -99.0, 0, 0, 0, 0])
    for truth in truths(world, 0.5):
        share = 1 - math.exp(-max(truth.stamp - 0.033, 0) / 0.08)
        assert truth.thrust[:4] == pytest.approx(np.array([10, 0, 0.31, -15.4]) * share, abs=1e-9)


def test_a_tether_pulls_and_tilts():
    world = World(changed(CALM, tether={"force": (0, 0, -1.0), "attachment": (-0.23, 0, 0)}), 0)
    world.advance(60.0)
    assert world.truth().position[2] < 49
    assert to_euler(world.truth().quaternion)[1] == pytest.approx(
        -0.23 / (BUOYANCY * 0.02), rel=0.02
    )


@pytest.mark.parametrize(("thrust", "force", "moment"), [(0, 1.5, 0.1), (10, 2.5, 0.1 * 2**0.5)])
def test_turbulence_has_its_stated_spread_and_memory(thrust, force, moment):
    world = World(changed(CALM, turbulence=Tank().turbulence.model_dump()), 5)
    world.command(thrust * np.array([1, 1, 1, 1, 1, -1, -1, 1]))  # which adds up to no wrench
    wrench = np.array([truth.turbulence for truth in truths(world, 3000, 0.25)])
    assert wrench.std(axis=0) == pytest.approx([force] * 3 + [moment] * 3, rel=0.05)
    unit = wrench / wrench.std(axis=0)
    assert np.mean(unit[4:] * unit[:-4]) == pytest.approx(math.exp(-1), abs=0.025)
    assert np.abs(np.corrcoef(unit.T) - np.eye(6)).max() < 0.06


@pytest.mark.parametrize("pull", [(20, 0, 0), (0, -20, 0), (0, 0, 20), (0, 0, -20)])
def test_walls_floor_and_surface_stop_the_hull(pull):
    tether = {"force": pull, "attachment": (0, 0, 0)}
    world = World(
        changed(CALM, tank=Tank().tank.model_dump(), start={"position": None}, tether=tether), 0
    )
    world.advance(30.0)
    truth = world.truth()
    gap = min(gaps(truth.position, truth.quaternion, world.tank.vehicle.hull, (1, 1, 1)))
    # At the surface it rises until it has lost 20 N of buoyancy.
    assert gap == pytest.approx(-0.254 * 20 / BUOYANCY if pull[2] < 0 else -0.0025, abs=0.002)


def test_sensors_keep_their_rates_latencies_and_noise():
    world, arrived = (
        World(
            changed(CALM, vehicle={"buoyancy_centre": (0, 0, 0)}, start={"attitude": (0, 0.5, 0)}),
            1,
        ),
        [],
    )
    for count in range(1, 60_001):
        arrived += [(world.time, sample) for sample in world.advance(count / 100)]
    for kind, count, latency in (
        (AttitudeSample, 20, 0.02),
        (DepthSample, 10, 0.02),
        (CameraSample, 29.4, 0.06),
    ):
        ages = np.array([time - sample.stamp for time, sample in arrived if type(sample) is kind])
        assert len(ages) / 600 == pytest.approx(count, rel=0.003)
        assert latency - 1e-6 < ages.min() <= ages.max() < latency + 0.01
    depths = [sample.depth for _, sample in arrived if type(sample) is DepthSample]
    assert np.mean(depths) == pytest.approx(50 + 0.2 * math.sin(0.5), abs=1e-4)
    assert np.std(depths) == pytest.approx(0.0025, rel=0.03)
    angles = np.array([to_euler(s.quaternion) for _, s in arrived if type(s) is AttitudeSample])
    assert angles.mean(axis=0) == pytest.approx([0, 0.5, 2.1], abs=0.02)
    assert angles.std(axis=0)[1:] == pytest.approx([0.001, 0.025], rel=0.35)


def test_a_seed_gives_the_same_draws_whatever_is_commanded():
    def eddies(seed, forces, step):
        world = World(changed(Tank(), turbulence={"wake_force": 0, "wake_moment": 0}), seed)
        for _ in truths(world, 21, step):
            world.command(forces)
        return world.truth().turbulence

    assert eddies(3, [0.0] * 8, 0.05) == pytest.approx(eddies(3, KICK, 0.007), abs=1e-9)
    assert eddies(3, [0.0] * 8, 0.05) != pytest.approx(eddies(4, [0.0] * 8, 0.05))
