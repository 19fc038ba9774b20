"""Each term of the equations of motion, against an answer that is worked out another way.

The equations run here as plain Python. Rotations are scipy's, and no answer uses Fossen's form.
"""

import itertools
import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from aismc_control.model import dynamics
from aismc_control.model.vehicle import Body
from aismc_sim.world import motion

G, DENSITY = 9.81, 1000.0
# No two figures are alike, so that one in the place of another shows.
IDEAL = Body(
    mass=13.5,
    volume=0.0135,
    inertia=(0.26, 0.23, 0.37),
    added_mass=(6.0, 9.0, 19.0, 0.19, 0.13, 0.31),
    linear_damping=(0,) * 6,
    quadratic_damping=(0,) * 6,
    buoyancy_centre=(0, 0, 0),
    hull=(0.4, 0.6, 0.2),
)
MASS = np.array([19.5, 22.5, 32.5, 0.45, 0.36, 0.68])
BUOYANCY = 0.0135 * DENSITY * G
TANK = (2.0, 3.0, 4.0)  # m along x and y, and deep
MIDDLE, LEVEL, TILTED = (0.0, 0.0, 2.0), Rotation.identity(), Rotation.from_rotvec([0.4, -0.7, 0.9])
STIFFNESS, DAMPING, FRICTION = 2000.0, 60.0, 0.3  # of a wall, at each corner of the hull
AXES = np.eye(6)


def state_of(position=MIDDLE, turn=LEVEL, speed=(0.0,) * 6):
    return np.array([*position, *np.roll(turn.as_quat(), 1), *speed], float)


def turn_of(state):
    return Rotation.from_quat(np.roll(state[3:7], -1))


def after(state, seconds, steps=1, wrenches=None, tether=((0, 0, 0),) * 2, tank=TANK, **changes):
    body = dynamics.body_record(IDEAL.model_copy(update=changes))[0]
    plant = {"extent": tank, "tether_force": tether[0], "tether_attachment": tether[1]}
    wrenches = np.zeros((3, 6)) if wrenches is None else wrenches
    state = state.copy()
    for _ in range(steps):
        motion.runge_kutta(body, plant, state, wrenches, seconds / steps, np.zeros((3, 13)))
    return state


def felt(state, **given):
    """The force and moment, in body axes, that its acceleration shows."""
    return MASS * (after(state, 1e-8, **given) - state)[7:] / 1e-8


def downhill(energy, position, turn):
    """The wrench of a potential energy, by virtual work along and about each body axis."""

    def moved(by):
        return energy(position + turn.apply(by[:3]), turn * Rotation.from_rotvec(by[3:]))

    return np.array([(moved(-1e-6 * axis) - moved(1e-6 * axis)) / 2e-6 for axis in AXES])


def corners(position, turn):
    signs = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
    return position + turn.apply(signs * IDEAL.hull)


def test_a_free_body_in_ideal_fluid_keeps_its_impulse_and_its_energy():
    """Kirchhoff's result: seen from the tank, linear and angular impulse do not change."""

    def conserved(state):
        linear, angular = turn_of(state).apply((MASS * state[7:]).reshape(2, 3))
        return [*linear, *(angular + np.cross(state[:3], linear)), MASS @ state[7:] ** 2]

    start = state_of(turn=TILTED, speed=(0.3, -0.2, 0.15, 0.9, -1.1, 0.7))
    end = after(start, 1.0, 60)
    assert np.abs(end - start)[7:].min() > 0.01
    assert conserved(end) == pytest.approx(conserved(start), abs=1e-4)


@pytest.mark.parametrize(("ahead", "aside", "about"), [(0, 1, 5), (2, 0, 4), (1, 2, 3)])
def test_the_munk_moment_turns_the_broad_side_to_the_flow(ahead, aside, about):
    """At an angle α from one axis towards the next it is ½ U² (m₁ - m₂) sin 2α."""
    speed, angle = 0.5, 0.3
    velocity = speed * (math.cos(angle) * AXES[ahead] + math.sin(angle) * AXES[aside])
    munk = 0.5 * speed**2 * (MASS[ahead] - MASS[aside]) * math.sin(2 * angle)
    assert felt(state_of(speed=velocity)) == pytest.approx(munk * AXES[about], abs=1e-5)


def test_a_sphere_that_spins_goes_on_in_a_straight_line():
    spin = np.array([0.5, -0.8, 1.2])
    start = state_of(turn=TILTED, speed=(0.3, -0.2, 0.1, *spin))
    end = after(start, 1.0, 40, added_mass=(5, 5, 5, 0, 0, 0), inertia=(0.3, 0.3, 0.3))
    assert end[:3] == pytest.approx(MIDDLE + TILTED.apply(start[7:10]), abs=1e-6)
    assert (turn_of(end).inv() * TILTED * Rotation.from_rotvec(spin)).magnitude() < 1e-6


def test_a_symmetric_top_precesses_at_eulers_rate():
    """In body axes the rates go round the axis of symmetry at r (I₃ - I₁) / I₁."""
    start = state_of(speed=(0, 0, 0, 0.2, 0.0, 2.0))
    end = after(start, 1.0, 40, added_mass=(0,) * 6, inertia=(0.2, 0.2, 0.3))
    assert end[10:] == pytest.approx([0.2 * math.cos(1.0), 0.2 * math.sin(1.0), 2.0], abs=1e-6)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("axis", range(6))
def test_drag_slows_each_axis_as_bernoullis_equation_says(axis, way):
    linear, quadratic = (14, 9, 33, 0.3, 0.8, 0.5), (141, 217, 190, 1.2, 0.5, 1.5)
    start = state_of(speed=0.4 * way * AXES[axis])
    end = after(start, 0.2, 10, linear_damping=linear, quadratic_damping=quadratic)
    a, b, left = linear[axis], quadratic[axis], math.exp(-linear[axis] * 0.2 / MASS[axis])
    speed = a * 0.4 * left / (a + b * 0.4 * (1 - left))
    assert end[7:] == pytest.approx(way * speed * AXES[axis], abs=1e-6)


@pytest.mark.parametrize("volume", [0.0130, 0.0142])
def test_weight_and_buoyancy_push_down_their_potential(volume):
    centre = (0.01, -0.02, -0.03)

    def energy(position, turn):  # z is down
        return G * (DENSITY * volume * (position + turn.apply(centre))[2] - 13.5 * position[2])

    wrench = felt(state_of(turn=TILTED), volume=volume, buoyancy_centre=centre)
    assert wrench == pytest.approx(downhill(energy, MIDDLE, TILTED), abs=1e-5)


def test_a_tether_does_the_work_of_its_pull_on_its_attachment():
    pull, attachment = np.array([1.0, -2.0, 3.0]), (-0.23, 0.05, -0.1)

    def energy(position, turn):
        return -pull @ (position + turn.apply(attachment))

    wrench = felt(state_of(turn=TILTED), tether=(pull, attachment))
    assert wrench == pytest.approx(downhill(energy, MIDDLE, TILTED), abs=1e-5)


@pytest.mark.parametrize("axis", range(6))
def test_a_wrench_that_changes_within_a_step_gives_its_impulse(axis):
    """1 + 4 t + 12 t² over half a second is 1.5."""
    end = after(state_of(), 0.5, wrenches=np.outer([1.0, 2.75, 6.0], AXES[axis]))
    assert MASS * end[7:] == pytest.approx(1.5 * AXES[axis])


def against(wall, turn, depth=0.01):
    """The position at which the deepest corner is that far into a wall, and the wall's normal."""
    axis, way = wall
    outward = way * np.eye(3)[axis]
    limit = TANK[2] if axis == 2 else TANK[axis] / 2
    return MIDDLE + outward * (limit + depth - (corners(MIDDLE, turn) @ outward).max()), -outward


WALLS = pytest.mark.parametrize("wall", [(0, 1), (0, -1), (1, 1), (1, -1), (2, 1)], ids=str)


@WALLS
@pytest.mark.parametrize("turn", [LEVEL, TILTED], ids=["face", "corner"])
def test_a_wall_is_a_spring_at_each_corner(wall, turn):
    def energy(position, turn):
        x, y, z = corners(position, turn).T
        depths = np.array([abs(x) - TANK[0] / 2, abs(y) - TANK[1] / 2, z - TANK[2]])
        return 0.5 * STIFFNESS * np.sum(np.maximum(depths, 0) ** 2)

    position, _ = against(wall, turn)
    expected = downhill(energy, position, turn)
    assert np.linalg.norm(expected) > 19
    assert felt(state_of(position, turn)) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("position", [(0.7, -0.5, 2.0), (-0.4, 0.8, 2.0)])
def test_a_round_wall_is_a_spring_towards_the_tanks_axis(position):
    def energy(position, turn):
        x, y, _ = corners(position, turn).T
        return 0.5 * STIFFNESS * np.sum(np.maximum(np.hypot(x, y) - 1.0, 0) ** 2)

    expected = downhill(energy, np.array(position), TILTED)
    assert np.linalg.norm(expected) > 19
    wrench = felt(state_of(position, TILTED), tank=(2.0, 0.0, 4.0))
    assert wrench == pytest.approx(expected, abs=1e-3)


@WALLS
@pytest.mark.parametrize(
    ("inward", "along"), [(-0.1, 0.0), (0.1, 0.0), (1.0, 0.0), (0.0, 0.01), (-0.1, 0.5)]
)
def test_a_wall_damps_and_rubs_but_never_pulls(wall, inward, along):
    """The corner that touches has that velocity, m/s, part of which comes from the body's turn."""
    position, normal = against(wall, TILTED)
    tangent, rates = np.roll(normal, 1), np.array([0.3, -0.2, 0.4])
    arm = min(corners(position, TILTED) - position, key=lambda corner: corner @ normal)
    velocity = inward * normal + along * tangent - np.cross(TILTED.apply(rates), arm)
    speed = (*TILTED.inv().apply(velocity), *rates)
    push = max(STIFFNESS * 0.01 - DAMPING * inward, 0.0)
    force = push * normal - min(DAMPING * along, FRICTION * push) * tangent  # Coulomb, or creep
    wrench = felt(state_of(position, TILTED, speed)) - felt(state_of(MIDDLE, TILTED, speed))
    expected = TILTED.inv().apply([force, np.cross(arm, force)]).ravel()
    assert wrench == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("depth", "share"), [(0.11, 0.0), (0.05, 0.25), (0.0, 0.5), (-0.5, 1.0)])
def test_what_is_out_of_the_water_is_not_buoyed(depth, share):
    wrench = felt(state_of((0.0, 0.0, depth)))
    assert wrench == pytest.approx(share * BUOYANCY * AXES[2], abs=1e-4)


def test_a_hull_afloat_rights_itself():
    rolled = felt(state_of((0.0, 0.0, 0.05), Rotation.from_rotvec([0.1, 0, 0])))
    pitched = felt(state_of((0.0, 0.0, 0.05), Rotation.from_rotvec([0, -0.1, 0])))
    assert rolled[3] < 0 < pitched[4]
