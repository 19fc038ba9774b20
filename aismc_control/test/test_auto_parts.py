"""The parts of aismc_auto, each against an answer worked out another way."""

import numpy as np
import pytest
from scipy.linalg import expm, solve_discrete_are

from aismc_control.allocation.allocator import sharing_matrix
from aismc_control.laws.auto.excitation import allowed_strength
from aismc_control.laws.auto.lqr import new_lqr, update_gains
from aismc_control.laws.auto.rotation_model import new_rotation
from aismc_control.laws.registry import full_gains, load_gains
from aismc_control.maths.jit import compiled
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
    design = new_lqr(gains, sharing_matrix(vehicle.thrusters))
    update_gains(design, new_rotation(vehicle, gains), 0.05)
    return design


def test_the_gains_are_those_of_scipys_riccati_solver():
    design, inertia = designed(**{"use.caution": False}), 0.23 + 0.135
    slopes = np.array([[0, 1, 0, 0], [0, -0.8 / inertia, 1, 0], [0, 0, -10, 10], [0, 0, 0, 0]])
    A = expm(slopes * 0.05)
    B, R = A[:, 3:], np.array([[(design.effort[1] * inertia) ** 2]])
    P = solve_discrete_are(A, B, np.diag([1.0, 0, 0, 0]), R)
    assert design.K[1] == pytest.approx(np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)[0], rel=0.01)


def test_doubt_turns_the_feedback_down():
    assert (designed().K[:, 0] < designed(**{"learning.doubt": 0.05}).K[:, 0] / 5).all()


def test_the_excitation_stops_near_an_edge_off_the_attitude_and_before_the_task():
    assert allowed_strength(5.0, room=0.2, error=0.01) == 1.0
    assert allowed_strength(5.0, room=0.05, error=0.01) == 0.0
    assert allowed_strength(5.0, room=0.2, error=0.09) == 0.0
    assert allowed_strength(1.0, room=0.2, error=0.01) == 0.0


def test_tuned_means_its_one_set_of_gains():
    assert load_gains("tuned", "aismc_auto") == load_gains(None, "aismc_auto")
