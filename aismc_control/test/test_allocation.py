"""Allocation, against the geometry's published columns and against scipy's solvers."""

import numpy as np
import pytest
from scipy.optimize import linprog, lsq_linear

from aismc_control.allocation.allocator import Allocator, lost_axes
from aismc_control.allocation.bounded import bounded_least_squares
from aismc_control.model.vehicle import Thrusters, thruster_matrix

MATRIX = thruster_matrix()
LIMIT = 15.4


def wrenches(size, count=60):
    return np.random.default_rng(3).normal(size=(count, 6)) * size * [1, 1, 1, 0.2, 0.2, 0.2]


def largest_moment_share(wrench, dead):
    """By linear programming: the most of the moment that fits, with any share of the force."""
    force, moment = np.r_[wrench[:3], 0, 0, 0], np.r_[0, 0, 0, wrench[3:]]
    bounds = [(0, 0) if n in dead else (-LIMIT, LIMIT) for n in range(1, 9)] + [(0, 1)] * 2
    equal = np.column_stack([MATRIX, -force, -moment])
    return -linprog([0] * 9 + [-1], A_eq=equal, b_eq=np.zeros(6), bounds=bounds).fun


def test_the_matrix_has_the_known_columns():
    assert MATRIX[:, 0] == pytest.approx([-0.7071, 0.7071, 0, -0.0601, -0.0601, 0.1888], abs=1e-4)
    assert MATRIX[:, 4] == pytest.approx([0, 0, 1, 0.218, -0.12, 0])


@pytest.mark.parametrize("dead", [(), *[(n,) for n in range(1, 9)], (1, 6)])
def test_a_wrench_that_fits_is_met_exactly_without_the_dead(dead):
    allocator = Allocator(Thrusters(dead=dead))
    for wrench in wrenches(1.5, 20):
        forces, delivered, force_cut, moment_cut = allocator.allocate(wrench)
        assert MATRIX @ forces == pytest.approx(wrench, abs=1e-6)
        assert delivered == pytest.approx(wrench, abs=1e-6)
        assert not (force_cut or moment_cut)
        assert all(forces[n - 1] == 0 for n in dead)


@pytest.mark.parametrize("dead", [(), (2,), (7,)])
@pytest.mark.parametrize("size", [25, 60, 1e6])
def test_saturation_turns_nothing_and_gives_the_moment_all_it_can(dead, size):
    allocator = Allocator(Thrusters(dead=dead))
    for wrench in wrenches(size, 20):
        allocation = allocator.allocate(wrench)
        delivered = MATRIX @ allocation.forces
        assert np.abs(allocation.forces).max() <= LIMIT
        for part in (slice(3), slice(3, 6)):
            along = wrench[part] / np.linalg.norm(wrench[part])
            assert np.linalg.norm(np.cross(delivered[part], along)) < 0.02
            assert delivered[part] @ along > -0.02
        best = largest_moment_share(wrench, dead) * np.linalg.norm(wrench[3:])
        assert np.linalg.norm(delivered[3:]) == pytest.approx(best, rel=0.01)
        assert allocation.moment_cut == (best < 0.9999 * np.linalg.norm(wrench[3:]))


def test_with_two_dead_verticals_attitude_is_still_served():
    wrench = np.array([1.0, 0.0, 5.0, 0.3, 0.4, 0.2])
    forces = Allocator(Thrusters(dead=(5, 6))).allocate(wrench).forces
    assert (MATRIX @ forces)[3:] == pytest.approx(wrench[3:], abs=1e-3)


def test_bounded_least_squares_agrees_with_scipy():
    random = np.random.default_rng(0)
    for _ in range(40):
        a, b = random.normal(size=(12, 7)), 3 * random.normal(size=12)
        low, high = -random.random(7), random.random(7)
        expected = lsq_linear(a, b, (low, high), method="bvls", tol=1e-12).x
        assert bounded_least_squares(a, b, low, high) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("dead", [(1, 2), (5, 6), (5, 8), (1, 3, 5), (5, 6, 7, 8)])
def test_what_the_live_thrusters_cannot_make_is_cut_and_never_turned(dead):
    allocator = Allocator(Thrusters(dead=dead))
    for wrench in [*wrenches(1.5, 20), *np.diag([5, 5, 5, 0.5, 0.5, 0.5])]:
        forces, _, *cuts = allocator.allocate(wrench)
        delivered = MATRIX @ forces
        for part, cut in zip((slice(3), slice(3, 6)), cuts, strict=True):
            share = delivered[part] @ wrench[part] / max(wrench[part] @ wrench[part], 1e-9)
            assert delivered[part] == pytest.approx(share * wrench[part], abs=0.01)
            assert -0.01 < share < 1.01
            assert cut or delivered[part] == pytest.approx(wrench[part], abs=0.01)


@pytest.mark.parametrize(
    ("thrusters", "lost"),
    [
        (Thrusters(dead=(1, 6)), ()),
        (Thrusters(dead=(1, 2)), ("y", "yaw")),
        (Thrusters(dead=(5, 6)), ("x", "z", "pitch")),
        (Thrusters(frame="six"), ()),
        (Thrusters(frame="six", dead=(5,)), ("y", "z", "roll")),
    ],
)
def test_lost_axes_are_named(thrusters, lost):
    assert lost_axes(thrusters) == lost


def test_six_thrusters_make_the_other_five_axes_whatever_is_asked_of_pitch():
    thrusters, others = Thrusters(frame="six"), [0, 1, 2, 3, 5]
    for wrench in wrenches(1.5, 20):
        wrench[4] = 100.0
        forces, delivered, *cuts = Allocator(thrusters).allocate(wrench)
        assert delivered == pytest.approx(thrusters.matrix() @ forces)
        assert np.array(delivered)[others] == pytest.approx(wrench[others])
        assert cuts == [False, False]
