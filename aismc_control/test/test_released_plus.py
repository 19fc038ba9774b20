"""The released parts of aismc_plus give the numbers that release 0.1.0 gave for the same calls."""

import numpy as np
import pytest

from aismc_control.laws.plus import observer, restraint, shaper
from aismc_control.laws.plus.gains import gains_record
from aismc_control.laws.registry import full_gains
from aismc_control.maths.rotation import IDENTITY, from_euler
from aismc_control.model.dynamics import body_record
from aismc_control.model.vehicle import Vehicle

GAINS = gains_record(full_gains("aismc_plus", {}))[0]
Q, A, B = from_euler(0.1, 0.2, 0.3), (0.1, 0.2, 0.05), (0.02, -0.1, 0.3)


def near(*values):
    return pytest.approx(values, abs=1e-6)


def test_the_observer():
    state, body = observer.observer_record(Vehicle().thrusters)[0], body_record(Vehicle())[0]
    for tick in range(4):
        observer.note_command(state, 0.05 * tick, np.arange(8.0) * tick)
        observer.observe(state, body, GAINS, 0.05 * tick + 0.01, Q, A, B)
    assert state["disturbance"] == near(0.168859, 0.006047, 0.103999)
    assert observer.roll_forward(state, body, 1.0, Q, A, 0.3)[1] == near(
        -0.169454, 0.264169, 0.288475
    )
    assert observer.explained(body, 1.0, Q, A, B)[1] == near(0.237885, 0.114001, 0.150368)
    assert observer.spin_up(state, body, 1.0, Q, A, B, A) == near(0.068983, 0.252182, 0.006133)


def test_the_shaper():
    assert shaper.ahead(0.1, A, Q, A, B, B, A)[0] == near(0.1101, 0.2195, 0.0565)
    state = shaper.shaper_record(Vehicle().thrusters)[0]
    shaper.place(state, A, Q, B, A)
    shaper.shape_travel(state, 20.0, 0.05, B, A, A)
    shaper.shape_turn(state, GAINS, (0.3, 0.3, 0.4), A, 0.05, IDENTITY, B, A)
    assert state["acceleration"] == near(0.143708, 0.363906, -0.086588)
    assert state["spin_up"] == near(-7.152563, -18.274978, -14.858695)


def test_the_restraint_leaves_quiet_feedback_alone():
    assert restraint.restrained(restraint.restraint_record()[0], 12.0, A, 0.05) == near(*A)
