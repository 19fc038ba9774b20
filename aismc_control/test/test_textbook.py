"""The textbook's symbols, against scipy's rotations and against derivatives taken numerically."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from aismc_control import Estimate, Law
from aismc_control.model.dynamics import body_record, resistance
from aismc_control.model.vehicle import Vehicle
from aismc_control.tasks.reference import from_axes

POSE, SPEED, ACCELERATION = np.random.default_rng(3).uniform(-1, 1, (3, 6))
VEHICLE = Vehicle(buoyancy_centre=(0.01, -0.02, -0.03))
MODEL = Law({}, VEHICLE).model


def reference(t=0.0):
    pose = POSE + SPEED * t + ACCELERATION * t * t / 2
    return from_axes(pose, SPEED + ACCELERATION * t, ACCELERATION)


def estimate_at(state):
    return Estimate(0.0, state.position, state.quaternion, state.velocity, state.rates)


def turn(eta):
    return Rotation.from_euler("ZYX", eta[:2:-1])


@pytest.mark.parametrize("state", [reference(), estimate_at(reference())])
def test_eta_nu_and_the_rotation_matrix(state):
    assert state.eta == pytest.approx(POSE) and state.euler == pytest.approx(POSE[3:])
    assert state.eta_dot == pytest.approx(SPEED)
    assert state.rotation == pytest.approx(turn(POSE).as_matrix())
    step = 1e-7
    rates = (turn(POSE).inv() * turn(POSE + step * SPEED)).as_rotvec() / step
    assert state.nu == pytest.approx([*turn(POSE).inv().apply(SPEED[:3]), *rates], abs=1e-6)
    assert MODEL.J(state.eta) @ state.nu == pytest.approx(SPEED)


def test_the_references_accelerations():
    assert reference().eta_ddot == pytest.approx(ACCELERATION)
    slope = (reference(1e-5).nu - reference(-1e-5).nu) / 2e-5
    assert reference().nu_dot == pytest.approx(slope, abs=1e-7)


def test_errors_are_the_vehicle_less_the_reference_the_short_way_round():
    wanted, flown = np.array([0, 0, 0.5, 0.1, 0.2, 3.0]), np.array([0.1, 0, 0.4, 0.3, 0.1, -3.0])
    goal, here = (from_axes(pose, np.zeros(6), np.zeros(6)) for pose in (wanted, flown))
    here = estimate_at(here)
    assert here.eta_error(goal) == pytest.approx([0.1, 0, -0.1, 0.2, -0.1, 2 * np.pi - 6])
    assert here.attitude_error(goal) == pytest.approx(
        (turn(wanted).inv() * turn(flown)).as_rotvec()
    )


def test_the_matrices_are_the_model_that_our_own_laws_use():
    state = reference()
    nu = state.nu
    ours = resistance(body_record(VEHICLE)[0], state.quaternion, nu[:3], nu[3:])
    assert (MODEL.C(nu) + MODEL.D(nu)) @ nu + MODEL.g(state.eta) == pytest.approx(np.ravel(ours))
    assert MODEL.C(nu) == pytest.approx(-MODEL.C(nu).T)
    assert np.diag(MODEL.M)[[0, 4]] == pytest.approx([13.5 + 6.36, 0.23 + 0.135])


def test_the_derivative_is_that_of_the_motion_under_the_wrench_that_makes_it():
    r = reference()
    tau = MODEL.M @ r.nu_dot + (MODEL.C(r.nu) + MODEL.D(r.nu)) @ r.nu + MODEL.g(r.eta)
    later, earlier = (np.r_[reference(t).eta, reference(t).nu] for t in (1e-5, -1e-5))
    assert MODEL.derivative(r.eta, r.nu, tau) == pytest.approx((later - earlier) / 2e-5, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_jacobians_agree_with_central_differences(seed):
    point = np.random.default_rng(seed).uniform(-1.2, 1.2, 18)  # η, ν and τ

    def f(at):
        return MODEL.derivative(at[:6], at[6:12], at[12:])

    slopes = np.transpose([(f(point + h) - f(point - h)) / 2e-6 for h in 1e-6 * np.eye(18)])
    assert np.hstack(MODEL.jacobians(point[:6], point[6:12])) == pytest.approx(slopes, abs=1e-5)


def test_a_thruster_that_is_dead_or_not_fitted_has_a_limit_of_zero():
    model = Law({}, Vehicle(thrusters={"dead": [2], "limit": 9})).model
    assert model.thrust_limits.tolist() == [9, 0, 9, 9, 9, 9, 9, 9]
    assert abs(model.T[2]).sum() == pytest.approx(4)  # four thrusters push straight down
    six = Law({}, Vehicle(thrusters={"frame": "six", "limit": 9})).model
    assert six.thrust_limits.tolist() == [9] * 6 + [0] * 2
