"""The parts of the learning laws, each against an answer worked out another way."""

import numpy as np
import pytest
from scipy.linalg import expm, solve_discrete_are

from aismc_control.allocation.allocator import sharing_matrix
from aismc_control.laws.auto.excitation import allowed_strength
from aismc_control.laws.auto.innovations import adapt_thrust_error, new_innovations
from aismc_control.laws.auto.kalman import measure
from aismc_control.laws.auto.lqr import disturbance_gain, new_lqr, solve, update_gains
from aismc_control.laws.auto.rotation_model import TIMING, new_rotation
from aismc_control.laws.auto.vibration import new_vibration, note_attitude
from aismc_control.laws.registry import full_gains, load_gains
from aismc_control.maths.jit import compiled
from aismc_control.maths.rotation import from_rotation_vector
from aismc_control.maths.vector import Vec, vec
from aismc_control.model.thrust import (
    Timing,
    advance_thrust,
    new_commands,
    note_command,
    wrench_of,
)
from aismc_control.model.vehicle import Thrusters, Vehicle


def formula(a, b):
    return (2.0 * vec(a) - b) / vec(b) + (1.0 / vec(a)) * 3.0 - (b - vec(a) * a)


def test_vectors_act_as_numpy_does_in_python_and_compiled():
    a, b = (1.0, -2.0, 0.5), (4.0, 0.25, -3.0)
    x, y = np.array(a), np.array(b)
    expected = (2 * x - y) / y + 3 / x - (y - x * x)
    for result in (formula(a, b), compiled(formula)(a, b)):
        assert type(result) is Vec and result == pytest.approx(expected)


@pytest.mark.parametrize("timing", [Timing(0.03, 0.08, 0.0), Timing(0.117, 0.02, 0.11)])
def test_the_thrust_model_agrees_with_stepping_each_motor_finely(timing):
    random, thrusters, step = np.random.default_rng(1), Thrusters(), 1e-4
    times = np.cumsum(random.integers(300, 700, 20)) * step
    sent = random.normal(0.3, 0.8, (20, 8))
    commands = new_commands(thrusters)
    for time, forces in zip(times, sent, strict=True):
        note_command(commands, time, tuple(forces.tolist()))

    thrust, sign, waited, history = np.zeros(8), np.zeros(8), np.zeros(8), []
    for time in np.arange(step / 2, 1.0, step):
        latest = np.searchsorted(times, time - timing.delay) - 1
        command = sent[latest] * (np.abs(sent[latest]) >= 0.3) * (latest >= 0)
        waited, sign = np.where(np.sign(command) == sign, waited + step, step / 2), np.sign(command)
        thrust = thrust + (command * (waited > timing.start_delay) - thrust) * step / timing.lag
        history.append(thrust)

    modelled = np.zeros(8)
    for index, part in enumerate(np.split(np.array(history), 10)):
        mean = advance_thrust(commands, timing, modelled, index / 10, (index + 1) / 10)
        force, moment = wrench_of(commands, mean)
        assert (*force, *moment) == pytest.approx(thrusters.matrix() @ part.mean(0), abs=5e-3)
        assert modelled == pytest.approx(part[-1], abs=5e-3)


def designed(**gains):
    gains, vehicle = full_gains("aismc_auto", gains), Vehicle()
    design = new_lqr(0.016, gains["use.caution"], sharing_matrix(vehicle.thrusters)[:, 3:])
    update_gains(design, new_rotation(vehicle, gains), 0.05)
    return design


def test_the_gains_are_those_of_scipys_riccati_solver():
    design, inertia = designed(**{"use.caution": False}), 0.23 + 0.135
    slopes = np.array([[0, 1, 0, 0], [0, -0.8 / inertia, 1, 0], [0, 0, -10, 10], [0, 0, 0, 0]])
    A = expm(slopes * 0.05)
    B, R = A[:, 3:], np.array([[(design.effort[1] * inertia) ** 2]])
    P = solve_discrete_are(A, B, np.diag([1.0, 0, 0, 0]), R)
    assert design.K[1] == pytest.approx(np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)[0], rel=0.01)


def test_the_gain_on_a_wave_is_that_of_a_regulator_with_the_wave_among_its_states():
    design, z = new_lqr(0.05, False, np.ones((8, 3))), 0.99 * np.exp(0.15j)
    cross_term = np.zeros((4, 2))
    for _ in range(300):
        rho = solve(design, 0, 1 / 50, 20.0, 0.06, 1)
        gain = disturbance_gain(design, 0, rho, z, cross_term)
    slopes = np.zeros((6, 6))
    slopes[0, 1], slopes[1, 1:5], slopes[2, 2:4] = 1, (-0.4, 1, 0, 1), (-1 / 0.06, 1 / 0.06)
    A = expm(slopes * 0.05)
    A[4:, 4:] = [[z.real, -z.imag], [z.imag, z.real]]
    B, R = A[:, 3:4], np.array([[rho]])
    P = solve_discrete_are(A, B, np.diag([1.0, 0, 0, 0, 0, 0]), R)
    K = np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)[0]
    assert (gain.real, -gain.imag) == pytest.approx(K[4:], rel=0.02)


def heard(tone, hertz, motion=0.0, lag=0.0, bias=0.0):
    """rad/s of vibration that the detector finds. The vehicle rocks at 1.5 Hz by `motion`, rad."""
    vibration, random = new_vibration(full_gains("aismc_auto2", {})), np.random.default_rng(0)
    for t in np.arange(0.0, 6.0, 0.05):
        angle = motion * np.sin(3 * np.pi * t) + random.normal(0.0, 0.001, 3)
        rate = motion * 3 * np.pi * np.cos(3 * np.pi * (t - lag)) + random.normal(0.0, 0.004, 3)
        omega = vec(rate + bias + tone * np.sin(2 * np.pi * hertz * t))
        note_attitude(vibration, t, from_rotation_vector(angle), omega, t > 0.0)
    return np.sqrt(vibration.variance)


@pytest.mark.parametrize("hertz", [1.5, 3.1, 7.3, 22.0, 27.0, 39.0])
def test_the_vibration_detector_hears_a_tone_wherever_sampling_folds_it(hertz):
    assert heard(0.03, hertz) > 0.03


def test_the_vibration_detector_takes_no_bias_or_motion_for_vibration_even_if_the_gyro_lags():
    assert heard(0.0, 0.0, bias=0.02) == 0.0
    assert heard(0.0, 0.0, motion=0.02, lag=0.013) == 0.0


def test_a_delay_below_its_bound_gives_the_likeliest_lag_on_that_bound():
    ekf = new_rotation(Vehicle(), full_gains("aismc_auto", {})).ekf
    times, h, measured, R = slice(TIMING, TIMING + 2), np.array([1.0, 0.6]), 0.02, 1e-5
    (delay, lag), variance = ekf.x[times], ekf.P[TIMING + 1, TIMING + 1]
    ekf.is_learning, ekf.h[times] = True, h
    measure(ekf, measured - h @ (delay, lag), R)
    # With the delay at zero, the lag is the weighted mean of its prior and of the measurement.
    likeliest = np.average((lag, measured / h[1]), weights=(1 / variance, h[1] ** 2 / R))
    assert ekf.x[times] == pytest.approx((0.0, likeliest))


def test_only_gross_misses_that_keep_alternating_are_put_down_to_the_thrusters():
    def thrust_error(*misses):
        innovations = new_innovations()
        for miss in misses:
            adapt_thrust_error(innovations, 0, miss, 0.05)
        return innovations.thrust_error[0]

    assert thrust_error(40, -40, 1, 40, 40, 40, -40, 5, -5, 5, -5) == 0.0
    assert thrust_error(40, -40, 40) == 1.0
    assert thrust_error(40, -40, 40, *[0.0] * 400) < 0.01


def test_doubt_turns_the_feedback_down():
    assert (designed().K[:, 0] < designed(**{"learning.doubt": 0.05}).K[:, 0] / 5).all()


def test_the_excitation_stops_near_an_edge_off_the_attitude_and_before_the_task():
    assert allowed_strength(5.0, room=0.2, error=0.01) == 1.0
    assert allowed_strength(5.0, room=0.05, error=0.01) == 0.0
    assert allowed_strength(5.0, room=0.2, error=0.09) == 0.0
    assert allowed_strength(1.0, room=0.2, error=0.01) == 0.0


@pytest.mark.parametrize("law", ["aismc_auto", "aismc_auto2"])
def test_tuned_means_its_one_set_of_gains(law):
    assert load_gains("tuned", law) == load_gains(None, law)
