"""Rotations and frames, against scipy and against what the words mean."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from aismc_control.maths import rotation as r
from aismc_control.maths.frames import swap_attitude, swap_body, swap_world

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
angles = st.floats(-3.1, 3.1)
eulers = st.tuples(angles, st.floats(-1.5, 1.5), angles)
vectors = st.tuples(*[st.floats(-5, 5)] * 3)


def scipy_rotation(q):
    return Rotation.from_quat([*q[1:], q[0]])


@seeded
@given(eulers, vectors)
def test_euler_angles_turn_vectors_as_scipy_does(euler, v):
    q = r.from_euler(*euler)
    expected = Rotation.from_euler("ZYX", euler[::-1])
    assert r.rotate(q, v) == pytest.approx(expected.apply(v), abs=1e-9)
    assert r.unrotate(q, r.rotate(q, v)) == pytest.approx(v, abs=1e-9)
    assert r.to_euler(q) == pytest.approx(euler, abs=1e-9)


@seeded
@given(eulers, eulers)
def test_the_difference_goes_the_short_way_for_either_sign(a, b):
    qa, qb = r.from_euler(*a), r.from_euler(*b)
    expected = (scipy_rotation(qb).inv() * scipy_rotation(qa)).as_rotvec()
    assert r.difference(qa, qb) == pytest.approx(expected, abs=1e-7)
    assert r.difference(tuple(-x for x in qa), qb) == pytest.approx(expected, abs=1e-7)


@seeded
@given(eulers, vectors)
def test_frames_round_trip_and_agree_with_each_other(euler, v):
    q = r.from_euler(*euler)
    assert swap_world(swap_world(v)) == v
    assert swap_body(swap_body(v)) == v
    assert r.difference(swap_attitude(swap_attitude(q)), q) == pytest.approx((0, 0, 0), abs=1e-9)
    in_ros = r.rotate(swap_attitude(q), swap_body(v))
    assert in_ros == pytest.approx(swap_world(r.rotate(q, v)), abs=1e-9)


def test_positive_pitch_points_the_nose_north_and_up_in_ros():
    nose = scipy_rotation(swap_attitude(r.from_euler(0, math.pi / 6, 0))).apply([1, 0, 0])
    assert nose == pytest.approx([0, math.sqrt(3) / 2, 0.5])


@pytest.mark.parametrize("pitch", [0.0, 1.0, math.pi / 2, 2.5])
def test_heading_is_found_at_any_pitch(pitch):
    q = r.from_euler(0.2, pitch, 0.4)
    assert r.heading_between(r.yawed(q, 2.1), q) == pytest.approx(2.1)


@seeded
@given(eulers, vectors)
def test_body_rates_match_a_numerical_derivative(euler, rates):
    later = np.array(euler) + 1e-7 * np.array(rates)
    measured = np.array(r.difference(r.from_euler(*later), r.from_euler(*euler))) / 1e-7
    assert r.body_rates(euler, rates) == pytest.approx(measured, abs=1e-4)
    assert r.euler_rates(euler, r.body_rates(euler, rates)) == pytest.approx(rates, abs=1e-8)
