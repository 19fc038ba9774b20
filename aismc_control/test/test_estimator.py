"""The estimator, on motions that are known in closed form."""

import math

import numpy as np
import pytest

from aismc_control.estimator.estimator import Estimator
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.maths.kalman import correct
from aismc_control.maths.rotation import difference, from_euler, rotate, yawed
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import UNSEEN, AttitudeSample, CameraSample, DepthSample

NORTH = 2.1
ZERO = (0.0, 0.0, 0.0)


def still(pitch=0.0):
    return lambda t: ((0.1, -0.2, 0.5), from_euler(0.0, pitch, 0.3), ZERO)


def gliding(t):
    """At a steady 0.1 m/s, turning at 0.5 rad/s."""
    return (0.1 * t, 0.0, 0.5), from_euler(0.0, 0.0, 0.5 * t), (0.0, 0.0, 0.5)


def run(motion, seconds, spoil=lambda sample: sample, heading=True, camera_latency=0.06, **given):
    """The estimator, and its errors of position and attitude at each tick."""
    estimator, errors = Estimator(EstimatorSettings(**given), Vehicle()), []
    for tick in range(10, 10 + round(20 * seconds)):
        now = tick / 20
        position, q, rates = motion(now - 0.02)
        samples = [AttitudeSample(now - 0.02, yawed(q, NORTH), rates)]
        if tick % 2:
            samples.append(DepthSample(now - 0.02, position[2] + rotate(q, (-0.2, 0, 0))[2]))
        position, q, _ = motion(now - camera_latency)
        variances = (4e-6, 4e-6, UNSEEN), q, 1e-4 if heading else UNSEEN
        samples.append(CameraSample(now - camera_latency, (*position[:2], 0.0), *variances))
        estimate = estimator.update(now, [spoil(sample) for sample in samples], ZERO)
        position, q, _ = motion(now)
        angle = math.hypot(*difference(estimate.quaternion, q))
        errors.append((math.dist(estimate.position, position), angle))
    return estimator, np.array(errors)


def between(start, end, kind, change):
    return lambda s: change(s) if isinstance(s, kind) and start <= s.stamp < end else s


def turned_by(angle):
    return lambda sample: sample._replace(quaternion=yawed(sample.quaternion, angle))


def shifted(sample):
    return sample._replace(position=(sample.position[0] + 0.3, *sample.position[1:]))


@pytest.mark.parametrize("pitch", [0.0, math.pi / 4, math.pi / 2, 3.0])
def test_it_finds_the_pose_and_the_compass_offset_at_any_attitude(pitch):
    estimator, errors = run(still(pitch), 4)
    assert errors[-1] == pytest.approx([0, 0], abs=1e-3)
    assert estimator.heading_offset == pytest.approx(NORTH, abs=1e-3)


def test_a_late_frame_is_used_at_its_own_stamp():
    position, angle = run(gliding, 6, camera_latency=0.3)[1][-20:].max(axis=0)
    # Taken as fresh, these frames would be 0.03 m and 0.15 rad behind.
    assert position < 0.01
    assert angle < 0.003


def test_without_camera_heading_the_offset_must_be_given():
    assert math.isnan(run(still(), 2, heading=False)[0].heading_offset)
    assert run(gliding, 3, heading=False, heading_offset=NORTH)[1][-1, 1] < 1e-3


def test_the_camera_corrects_a_drifting_compass_and_a_wrong_offset():
    def drift(sample):
        return turned_by(0.005 * sample.stamp)(sample)

    assert run(still(), 20, between(0, 99, AttitudeSample, drift))[1][-1, 1] < 0.005
    assert run(still(), 4, heading_offset=NORTH + 2)[1][-1, 1] < 0.005


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        (CameraSample, shifted),
        (CameraSample, turned_by(1.0)),
        (CameraSample, lambda s: s._replace(position=(math.nan,) * 3, quaternion=(math.nan,) * 4)),
        (CameraSample, lambda s: shifted(s)._replace(stamp=s.stamp + 1e6)),
        (DepthSample, lambda s: s._replace(depth=3.0)),
        (AttitudeSample, turned_by(1.0)),
        (AttitudeSample, lambda s: s._replace(quaternion=from_euler(1.0, 0.0, 0.0))),
    ],
)
def test_an_outlier_is_ignored(kind, change):
    assert run(still(), 5, between(3.0, 3.1, kind, change))[1][40:].max() < 0.002


@pytest.mark.parametrize(
    ("kind", "change", "heading", "moved"),
    [
        (CameraSample, shifted, True, [0.3, 0]),
        (CameraSample, turned_by(1.0), True, [0, 1.0]),
        (DepthSample, lambda s: s._replace(depth=s.depth + 0.3), True, [0.3, 0]),
        (AttitudeSample, turned_by(1.0), False, [0, 1.0]),
        (AttitudeSample, turned_by(1.0), True, [0, 0]),  # the camera knows better than the compass
    ],
)
def test_a_lasting_jump_is_believed_within_two_seconds(kind, change, heading, moved):
    given = {} if heading else {"heading_offset": NORTH}
    errors = run(still(), 4.5, between(3.0, 99, kind, change), heading, **given)[1]
    assert errors[-1] == pytest.approx(moved, abs=0.005)


@pytest.mark.parametrize("axis", [0, 2])
def test_a_hard_tug_that_no_thrust_explains_is_followed(axis):
    def tugged(t):
        """From 3 s on, speeding up to 0.8 m/s."""
        since, position = max(t - 3.0, 0.0), [0.0, 0.0, 0.5]
        position[axis] += 0.8 * (since - 0.2 * (1.0 - math.exp(-since / 0.2)))
        return tuple(position), from_euler(0.0, 0.0, 0.0), ZERO

    errors = run(tugged, 4.5)[1][40:, 0]
    assert errors.max() < 0.3
    assert errors[-10:].max() < 0.02


@pytest.mark.parametrize("is_free", [None, np.array([1.0, 0.0, 1.0, 0.0])])
def test_the_kalman_update_agrees_with_josephs_form(is_free):
    root = np.random.default_rng(0).normal(size=(4, 4))
    x, P, h, R = np.zeros(4), root @ root.T, np.array([1.0, -0.5, 0.0, 2.0]), 0.3
    S = h @ P @ h + R
    K = P @ h / S * (1.0 if is_free is None else is_free)
    A = np.eye(4) - np.outer(K, h)
    expected = A @ P @ A.T + R * np.outer(K, K)
    assert not correct(x, P, h, 3.01 * math.sqrt(S), R, 3.0, is_free)
    assert correct(x, P, h, 0.7, R, 3.0, is_free)
    assert x == pytest.approx(0.7 * K) and pytest.approx(expected) == P
