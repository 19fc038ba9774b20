"""Forces to channels, judged by the simulator's mixer and by Blue Robotics' measurements."""

import numpy as np
import pytest
from wrench_rig import (
    MATRIX,
    T200_DATA,
    delivered,
    hold_forces,
    measured_curve,
    moment_rms,
    offsets_of,
    random_forces,
    relative_errors,
    simulated_curve,
)

from aismc_bringup.bridge.mixer import CENTRED, Unmixer, mix
from aismc_bringup.bridge.t200 import Curve

needs_data = pytest.mark.skipif(not T200_DATA.exists(), reason="the T200's data file is absent")
CURVES = [simulated_curve, pytest.param(measured_curve, marks=needs_data)]
SEEN_ON_THE_FIRMWARE = [
    ((1600, 1500, 1500, 1500, 1500, 1500), (1500, 1500, 1500, 1500, 1400, 1400, 1600, 1600)),
    ((1500, 1500, 1600, 1500, 1500, 1500), (1500, 1500, 1500, 1500, 1400, 1400, 1400, 1400)),
    ((1500, 1500, 1505, 1500, 1510, 1500), (1490, 1490, 1510, 1510, 1495, 1495, 1495, 1495)),
    ((1500, 1500, 1500, 1700, 1900, 1500), (1366, 1100, 1633, 1900, 1500, 1500, 1500, 1500)),
]


@pytest.mark.parametrize(("channels", "pulses"), SEEN_ON_THE_FIRMWARE)
def test_the_mixer_model_gives_the_firmwares_pulses(channels, pulses):
    assert tuple((1500 + mix(channels)).astype(int)) == pulses


def test_the_two_mixers_agree():
    for channels in np.random.default_rng(0).integers(1050, 1950, (300, 6)):
        assert np.abs(mix(channels) - offsets_of(channels)).max() < 1.0


@needs_data
@pytest.mark.parametrize("volts", [10, 12, 14, 16, 18])
def test_both_curves_follow_the_measurements(volts):
    offsets = np.arange(-300, 301, 4)
    measured = measured_curve(volts)(offsets)
    for fitted in (Curve(volts).force(offsets), simulated_curve(volts)(offsets)):
        assert np.all(np.abs(fitted - measured) <= 0.3 + 0.025 * np.abs(measured))
        assert np.all(np.diff(fitted) >= 0.0)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("volts", [14, 16])
def test_random_wrenches_are_delivered_within_three_percent(volts, curve):
    wanted = random_forces(300, seed=volts)
    errors = relative_errors(wanted, delivered(wanted, volts, curve))
    assert np.all(np.median(errors, axis=0) <= 0.03)


@pytest.mark.parametrize("curve", CURVES)
def test_a_holds_small_moments_get_through_the_dead_band(curve):
    wanted = hold_forces()
    assert moment_rms(wanted, delivered(wanted, 16, curve)) <= 0.05


def test_mounting_is_taken_into_account():
    wanted, reverse = random_forces(100, seed=1), (1, 2, 6, 7)
    errors = relative_errors(wanted, delivered(wanted, reverse=reverse))
    assert np.all(np.median(errors, axis=0) <= 0.03)


@pytest.mark.parametrize("number", range(1, 9))
def test_a_dead_thrusters_pulse_takes_up_the_constraint(number):
    wanted = random_forces(100, seed=number, dead=(number,))
    working = np.arange(1, 9) != number
    told, untold = (delivered(wanted, dead=dead) * working for dead in ((number,), ()))
    assert np.all(np.median(relative_errors(wanted, told), axis=0) <= 0.03)
    assert np.median(relative_errors(wanted, untold)) > 0.05


@pytest.mark.parametrize("dead", [(), (2,), (5, 8)])
def test_nothing_exceeds_the_cap_not_even_a_thruster_wrongly_marked_dead(dead):
    wanted = np.random.default_rng(2).uniform(-60, 60, (100, 8))
    assert 3.0 < np.abs(delivered(wanted, dead=dead, cap=4.0)).max() <= 4.0 * 1.03


def test_too_much_shrinks_without_turning():
    wanted = np.array([[40.0, 10.0, -5.0, -45.0, 0.0, 0.0, 0.0, 0.0]])
    got = delivered(wanted)
    a, b = MATRIX @ got[0], MATRIX @ wanted[0]
    assert 14.5 < np.abs(got).max() <= 15.4
    assert a @ b / np.linalg.norm(a) / np.linalg.norm(b) > 0.999


@pytest.mark.parametrize("dead", [(), (1, 5), tuple(range(1, 9))])
def test_no_force_is_exactly_neutral(dead):
    assert Unmixer(15.4).channels([0.0] * 8, Curve(15.0), dead) == CENTRED
