"""Currents and waves, against the textbook's answers."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from world_rig import CALM, FRICTIONLESS, KICK, truths

from aismc_control.errors import InputError
from aismc_control.files.spec import changed, validate
from aismc_control.maths.rotation import rotate, to_euler
from aismc_control.samples import DepthSample
from aismc_sim.plants.base import Plant
from aismc_sim.tanks.spec import Tank, load_tank
from aismc_sim.world.fossen import FossenPlant
from aismc_sim.world.world import World

G = 9.81
# Its buoyancy acts at its centre of gravity, so that no wave rocks it.
BALL = changed(CALM, vehicle={"buoyancy_centre": (0, 0, 0)}, depth={"noise": 0})


def wave_number(period, depth):
    return brentq(lambda k: G * k * math.tanh(k * depth) - (2 * math.pi / period) ** 2, 1e-4, 200)


def in_waves(tank, depth, z, *waves, **water):
    return changed(
        tank,
        tank={"water_depth": depth},
        start={"position": (0, 0, z)},
        water={"waves": waves, **water},
    )


def phasor(times, values, period):
    """A e^(iφ) of the part A cos(ωt + φ), fitted beside a slow drift."""
    t = np.array(times)
    angle = 2 * math.pi * t / period
    basis = np.column_stack([np.cos(angle), -np.sin(angle), t**0, t, t**2])
    return complex(*np.linalg.lstsq(basis, values, rcond=None)[0][:2])


def ground_velocity(truth):
    return np.array(rotate(truth.quaternion, truth.velocity))


def test_a_drifter_gains_the_currents_speed_as_drag_and_added_mass_say():
    world = World(changed(BALL, water={"current": (0.15, 0, 0)}), 0)
    mass, linear, quadratic = 13.5 + 7.63, 16.4, 169.0
    for truth in truths(world, 12, 0.5):
        decay = math.exp(-linear * truth.stamp / mass)
        slip = linear * 0.15 * decay / (linear + quadratic * 0.15 * (1 - decay))
        assert truth.velocity == pytest.approx((0.15 - slip, 0, 0), abs=1e-7)


def test_a_tumbling_vehicle_cannot_tell_a_current_from_still_water():
    """Galileo's ship. A neutral vehicle is carried along by the change, so it never slips."""
    current = np.array([0.3, -0.2, 0.1])
    change = {"at": 0, "duration": 1, "current": current.tolist()}
    still, moving = World(BALL, 0), World(changed(BALL, water={"changes": [change]}), 0)
    for world in (still, moving):
        world.advance(0.5)
        world.command(KICK)
        world.advance(4.0)
    a, b = still.truth(), moving.truth()
    assert np.linalg.norm(a.rates) > 0.5
    assert b.quaternion == pytest.approx(a.quaternion, abs=1e-5)
    assert np.subtract(b.position, a.position) == pytest.approx(3.5 * current, abs=1e-5)


def test_accelerating_water_pushes_with_the_displaced_and_the_added_mass():
    change = {"at": 0, "duration": 10, "current": (1, 0, 0)}
    heavy = {"mass": 27.0, "buoyancy_centre": (0, 0, 0)}
    world = World(changed(FRICTIONLESS, vehicle=heavy, water={"changes": [change]}), 0)
    world.advance(0.05)
    expected = 0.1 * 0.05 * (13.5 + 7.63) / (27.0 + 7.63)
    assert ground_velocity(world.truth())[0] == pytest.approx(expected, rel=1e-3)


def test_in_accelerating_water_the_vehicle_leans_as_a_spirit_level_does():
    change = {"at": 0, "duration": 30, "current": (3, 0, 0)}
    world = World(changed(CALM, water={"changes": [change]}), 0)
    world.advance(15)
    assert to_euler(world.truth().quaternion)[1] == pytest.approx(-math.atan(0.1 / G), rel=0.01)


@pytest.mark.parametrize(("period", "depth", "z"), [(2, 1.5, 0.5), (6, 1, 0.4), (1.5, 100, 0.6)])
def test_a_small_waves_orbit_and_pressure_are_airys(period, depth, z):
    a, direction, phase = 0.005, math.pi, 0.7
    wave = {"height": 2 * a, "period": period, "direction": direction, "phase": phase}
    world = World(in_waves(changed(BALL, depth={"position": (0, 0, 0)}), depth, z, wave), 0)
    world.advance(10)
    rows = []
    while world.time < 10 + 3 * period:
        for sample in world.advance(world.time + 0.1):
            if type(sample) is DepthSample:
                x, _, down = world.truth(sample.stamp).position
                rows.append((sample.stamp, x, down, sample.depth - down))
    t, x, down, head = np.array(rows).T
    k = wave_number(period, depth)
    surface = a * np.exp(1j * (phase + k * x.mean()))
    level, upright = np.cosh(k * (depth - down.mean())), np.sinh(k * (depth - down.mean()))
    # Under a crest the water is highest, and moves fastest along with the wave.
    assert phasor(t, x, period) == pytest.approx(1j * surface * level / np.sinh(k * depth), 0.02)
    assert phasor(t, down, period) == pytest.approx(-surface * upright / np.sinh(k * depth), 0.02)
    assert phasor(t, head, period) == pytest.approx(surface * level / np.cosh(k * depth), 0.02)


def test_in_large_waves_on_a_current_a_drifter_follows_a_particle_of_water():
    waves = [(0.06, 2.0, 0.5, 1.0), (0.08, 3.0, 2.4, 0.0)]
    keys = [dict(zip(("height", "period", "direction", "phase"), w, strict=True)) for w in waves]
    damped = changed(BALL, vehicle={"linear_damping": [200] * 3 + [5] * 3})
    world = World(in_waves(damped, 1.5, 0.6, *keys, current=(0.2, 0.1, 0)), 0)
    numbers = [wave_number(period, 1.5) for _, period, _, _ in waves]

    def potential(t, x, y, z):
        total = 0.2 * x + 0.1 * y
        for (height, period, way, phase), k in zip(waves, numbers, strict=True):
            omega, along = 2 * math.pi / period, (x - 0.2 * t) * np.cos(way)
            angle = k * (along + (y - 0.1 * t) * np.sin(way)) - omega * t - phase
            total += (
                G * height / 2 / omega * np.cosh(k * (1.5 - z)) / np.cosh(k * 1.5) * np.sin(angle)
            )
        return total

    def flow(t, p):
        return [potential(t, *(p + 1e-20j * axis)).imag / 1e-20 for axis in np.eye(3)]

    world.advance(3)
    path = solve_ivp(flow, (3, 13), world.truth().position, rtol=1e-6, atol=1e-8)
    world.advance(13)
    assert world.truth().position == pytest.approx(path.y[:, -1], abs=5e-4)


class Held(Plant):
    """A vehicle on a pole, which notes the water that passes it."""

    def state(self):
        return self.start

    def step(self, forcing, dt):
        Held.felt.append((forcing.water_velocity, forcing.water_acceleration))


@pytest.mark.parametrize(
    ("name", "push", "current"), [("harsh", 1, 0), ("pool", 3, 0.15), ("still", 0, 0)]
)
def test_any_plant_is_told_of_the_water_which_pushes_as_the_tank_file_says(name, push, current):
    tank, Held.felt = load_tank(name), []
    World(tank, 0, plant=Held).advance(6.1)
    velocity, acceleration = np.array(Held.felt).transpose(1, 0, 2)
    force = tank.vehicle.total_mass()[:3] * acceleration
    assert np.sqrt(np.mean(np.sum(force**2, axis=1))) == pytest.approx(push, rel=0.1)
    assert np.linalg.norm(velocity.mean(axis=0)) == pytest.approx(current, abs=0.003)


def test_our_plant_passed_as_a_users_meets_the_same_harsh_world():
    ours, passed = (World(load_tank("harsh"), 3, plant=plant) for plant in (None, FossenPlant))
    for world in (ours, passed):
        world.command(KICK)
    assert ours.advance(0.4) == passed.advance(0.4) and ours.truth() == passed.truth()


WAVE = {"height": 0.01, "period": 2}


@pytest.mark.parametrize(
    ("water", "cause"),
    [
        ({"waves": [WAVE, {"height": 0.3, "period": 1}]}, r"waves\[1\].* breaks above .* 0.221 m"),
        ({"waves": [{"height": 0.8, "period": 20}]}, "breaks above a height of 0.78 m"),
        ({"waves": [{"height": 0.2, "period": 1}] * 2}, "together they break"),
        ({"waves": [WAVE | {"period": 0}]}, r"waves\[0\].period: input should be greater"),
        ({"waves": [WAVE | {"height": -1}]}, r"waves\[0\].height"),
        ({"waves": [WAVE | {"direction": 90}]}, "use direction_deg"),
        ({"waves": [{"amplitude": 0.1, "period": 2}]}, "use height"),
        ({"waves": [WAVE] * 101}, "at most 100 waves"),
        ({"current": [15, 0, 0]}, "give m/s"),
        ({"current": [math.nan, 0, 0]}, "finite"),
        ({"current": [0.1, 0]}, r"current\[2\]: missing"),
        ({"changes": [{"at": at, "current": [0, 0, 0]} for at in (9, 1)]}, "starts before"),
    ],
)
def test_impossible_water_is_refused_in_one_line(water, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        validate(Tank, {"water": water}, "tank.yaml")
    assert "\n" not in str(refusal.value)
