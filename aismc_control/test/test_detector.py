"""The residuals and their tests, on made-up samples whose right answer is known."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter

from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.maths.rotation import IDENTITY, yawed
from aismc_control.maths.state import packed
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import UNSEEN, AttitudeSample, CameraSample, DepthSample, ThrustCommand
from aismc_control.supervisor.guards.review import review
from aismc_control.supervisor.guards.whitening import Channel, learn, whiten
from aismc_control.supervisor.settings import SafetySettings

DT = 0.05


def whitened(values):
    channel, innovations = packed(Channel(1, 0.0, 0.5, 0.05, 3.2, 0.0, 0.0, spacing=DT)), []
    for change in np.diff(values):
        channel.count += 1
        channel.stamp, channel.change[0] = channel.count * DT, change
        channel.square = whiten(channel, 0, 0, 1, DT, math.exp(-DT / channel.tau))
        learn(channel, DT, False)
        innovations.append(channel.white[0])
    return np.array(innovations[400:]), channel


@pytest.mark.parametrize("acceleration", [0.03, 0.3])
def test_the_learned_filter_is_nearly_as_good_as_the_kalman_filter(acceleration):
    """Kalata (1984) gives the best α, and with it the least variance of the innovation."""
    random, noise = np.random.default_rng(0), 0.002
    path = np.cumsum(np.cumsum(random.normal(0, acceleration, 2400))) * DT**2
    innovations, channel = whitened(path + random.normal(0, noise, len(path)))
    index = acceleration * DT**2 / noise
    r = (4 + index - math.sqrt(8 * index + index**2)) / 4
    least = noise**2 / r**2
    assert 0.95 * least < innovations.var() < 1.25 * least
    assert channel.variance == pytest.approx(innovations.var(), rel=0.3)
    assert abs(np.corrcoef(innovations[1:], innovations[:-1])[0, 1]) < 0.25


def drifting_dive(seconds, seed=0, **errors):
    """An unpowered vehicle in eddies. Each error is a function of the time, added to a reading."""
    random, time = np.random.default_rng(seed), np.arange(0, seconds, DT)

    def eddy(size):
        rate = lfilter([1], [1, -0.95], lfilter([1], [1, -0.95], random.normal(0, 1, len(time))))
        return size * rate / 45

    def read(name, true, noise):
        error = np.vectorize(errors.get(name, lambda _: 0.0), otypes=[float])(time)
        return (true + error + random.normal(0, noise, len(time))).tolist()

    x, y, z = (np.cumsum(eddy(0.05)) * DT for _ in range(3))
    rate = eddy(0.1)
    yaw = (np.cumsum(rate) - rate / 2) * DT
    columns = (
        *(read("x", x, 0.002), read("y", y, 0.002), read("depth", z + 5, 0.0025)),
        *(read("compass", yaw, 0.003), read("heading", yaw, 0.01), read("gyro", rate, 0.004)),
    )
    samples = []
    for t, x, y, z, compass, heading, gyro in zip(time.tolist(), *columns, strict=True):
        seen = CameraSample(t, (x, y, 0.0), (4e-6, 4e-6, UNSEEN), yawed(IDENTITY, heading), 1e-4)
        attitude = AttitudeSample(t, yawed(IDENTITY, compass), (0.0, 0.0, gyro))
        samples += [seen, DepthSample(t, z), attitude]
    armed = [ThrustCommand(1.0, (0.0,) * 8, True)]
    return review(samples, armed, SafetySettings(), EstimatorSettings(), Vehicle())


def test_ten_healthy_minutes_raise_nothing():
    assert drifting_dive(600) == []


@pytest.mark.parametrize(
    ("errors", "action", "reason", "words", "size"),
    [
        ({"x": lambda t: 0.06 * (t > 20)}, "stop", "pose_jump", "jumped by ", 0.06),
        ({"depth": lambda t: -0.2 * (t > 20)}, "stop", "depth_mismatch", "jumped by ", 0.2),
        ({"heading": lambda t: 0.15 * (t > 20)}, "warn", "heading_mismatch", "by about ", 0.15),
        ({"gyro": lambda t: 0.06 * (t > 20)}, "warn", "attitude_mismatch", "steadily by ", 0.06),
    ],
)
def test_a_fault_is_found_once_with_its_size(errors, action, reason, words, size):
    (verdict,) = drifting_dive(40, **errors)
    assert (verdict.action, verdict.reason) == (action, reason)
    assert 20.25 < verdict.time < 25
    assert float(verdict.text.partition(words)[2].split()[0]) == pytest.approx(size, rel=0.25)


@pytest.mark.parametrize("name", ["x", "depth", "heading", "compass"])
@pytest.mark.parametrize("seconds", [0.05, 0.2])
def test_a_glitch_is_no_stop(name, seconds):
    found = drifting_dive(25, **{name: lambda t: 0.5 * (20 < t < 20.01 + seconds)})
    assert [verdict for verdict in found if verdict.action != "suspect"] == []


def test_after_a_stop_it_starts_afresh():
    found = drifting_dive(40, x=lambda t: 0.1 * (t > 10) + 0.1 * (t > 30))
    assert [
        (verdict.reason, int(verdict.time)) for verdict in found if verdict.action == "stop"
    ] == [
        ("pose_jump", 10),
        ("pose_jump", 30),
    ]


def test_a_light_vehicle_that_is_pushed_up_and_down_has_not_jumped():
    """Its mass is 0.4 of its file's. The depth comes at 10 Hz, with 4 mm of noise."""
    random, vehicle, time = np.random.default_rng(0), Vehicle(), np.arange(0, 300, DT)
    # The guards grow used to calm water between the pushes.
    push = 8 * np.sin(2 * math.pi * time) * (time % 10 > 8)
    forces = np.outer(push, np.linalg.pinv(vehicle.thrusters.matrix())[:, 2])
    speed = lfilter([DT], [1, DT - 1], push / (0.4 * vehicle.total_mass()[2]))
    depth = 5 + np.cumsum(speed) * DT + random.normal(0, 0.004, len(time))
    samples = []
    for n, t in enumerate(time.tolist()):
        samples += [DepthSample(t, depth[n])] * (n % 2)
        samples.append(AttitudeSample(t, yawed(IDENTITY, random.normal(0, 0.01)), (0.0, 0.0, 0.0)))
    thrust = [ThrustCommand(t, tuple(row), True) for t, row in zip(time, forces, strict=True)]
    found = review(samples, thrust, SafetySettings(), EstimatorSettings(), vehicle)
    assert [verdict for verdict in found if verdict.reason == "depth_mismatch"] == []
