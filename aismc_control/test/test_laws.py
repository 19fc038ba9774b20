"""The laws, one tick at a time. Their closed-loop tests are with the simulator."""

import copy
import math
import pickle

import numpy as np
import pytest

from aismc_control.allocation.allocator import Allocation
from aismc_control.errors import InputError
from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.euler import INTEGRAL
from aismc_control.laws.registry import LAWS, full_gains, load_gains, write_gains
from aismc_control.maths.rotation import from_euler
from aismc_control.model.vehicle import AXES, Vehicle
from aismc_control.tasks.reference import Reference

PITCH, YAW = 4, 5


def law(name, **gains):
    return LAWS[name](full_gains(name, gains), Vehicle())


def at(pitch=0.0, yaw=0.0, rates=(0.0, 0.0, 0.0)):
    return Estimate(quaternion=from_euler(0.0, pitch, yaw), rates=rates, rates_stamp=0.0)


def test_aismc_matches_the_worked_case():
    aismc, dt = law("aismc"), 1e-6
    aismc.terms[INTEGRAL, PITCH], aismc.adaptive_gain[PITCH] = -0.2, 0.01
    wrench = aismc.wrench(at(pitch=-0.5, rates=(0.0, 0.1, 0.0)), Reference(), dt)
    assert aismc.sliding[PITCH] == pytest.approx(-0.485, abs=1e-5)
    assert wrench[PITCH] == pytest.approx(1.535, abs=1e-3)
    assert (aismc.adaptive_gain[PITCH] - 0.01) / dt == pytest.approx(0.07275, abs=1e-5)


def test_the_adaptive_gain_falls_inside_its_band_and_keeps_to_its_bounds():
    aismc = law("aismc", **{"pitch.k_max": 0.05, "pitch.c2": 0.0})
    for _ in range(200):
        aismc.wrench(at(pitch=-1.4), Reference(), 0.05)
    assert aismc.adaptive_gain[PITCH] == 0.05
    aismc.wrench(at(pitch=-0.1), Reference(), 0.05)
    assert aismc.adaptive_gain[PITCH] == pytest.approx(0.05 - 0.15 * 0.085 * 0.05)
    assert aismc.adaptive_gain.min() >= 0.001


def test_pid_is_the_linear_part_of_aismc():
    pid, ismc = law("pid"), law("ismc", **{f"{axis}.k": 0.0 for axis in AXES})
    for draw in np.random.default_rng(1).normal(0, 0.3, (30, 4, 3)).tolist():
        position, angles, velocity, rates = map(tuple, draw)
        estimate = Estimate(0.0, position, from_euler(*angles), velocity, rates)
        expected = ismc.wrench(estimate, Reference(), 0.05)
        assert pid.wrench(estimate, Reference(), 0.05) == pytest.approx(expected)


def test_smc_has_no_integral():
    smc = law("smc")
    first, *_, last = (smc.wrench(at(pitch=-0.5), Reference(), 0.05) for _ in range(50))
    assert first[PITCH] == last[PITCH] == pytest.approx(0.365 * (8 * 0.85 * 0.5 + 0.3))


@pytest.mark.parametrize("name", LAWS)
def test_a_yaw_error_is_closed_the_short_way(name):
    wanted = Reference(quaternion=from_euler(0.0, 0.0, -3.0))
    assert law(name).wrench(at(yaw=3.0), wanted, 0.05)[YAW] > 0


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("copied", [copy.deepcopy, lambda law: pickle.loads(pickle.dumps(law))])
def test_a_copy_of_a_law_carries_on_as_the_law_does(name, copied):
    def tick(each, step):
        estimate = at(pitch=0.01 * step)._replace(time=0.05 * step, rates_stamp=0.05 * step)
        return [*each.wrench(estimate, Reference(), 0.05), *each.sliding, *each.adaptive_gain]

    original = law(name)
    tick(original, 1)
    twin = copied(original)
    for step in range(2, 6):
        assert tick(twin, step) == tick(original, step)


def test_a_file_without_its_class_is_told_the_form():
    with pytest.raises(InputError, match=r"name the class too, as in 'laws/mine.py:MyLaw'"):
        full_gains("laws/mine.py", {})


def test_the_integral_uses_the_measured_step_and_stops_under_saturation():
    pid = law("pid")
    for dt in (0.01, 0.2, 0.04):
        pid.wrench(at(pitch=-0.5), Reference(), dt)
    assert pid.terms[INTEGRAL, PITCH] == pytest.approx(-0.125)
    pid.applied = Allocation(moment_cut=True)
    pid.wrench(at(pitch=-0.5), Reference(), 1.0)
    assert pid.terms[INTEGRAL, PITCH] == pytest.approx(-0.125)
    pid.wrench(at(pitch=0.01), Reference(), 1.0)
    assert pid.terms[INTEGRAL, PITCH] == pytest.approx(-0.115)


def test_aismc_plus_answers_alike_for_both_signs_of_a_quaternion():
    estimate = at(pitch=math.pi / 2 - 0.1, yaw=0.3)
    flipped = estimate._replace(quaternion=tuple(-x for x in estimate.quaternion))
    wanted = Reference(quaternion=from_euler(0.0, math.pi / 2, 0.0))
    wrench = law("aismc_plus").wrench(estimate, wanted, 0.05)
    assert law("aismc_plus").wrench(flipped, wanted, 0.05) == pytest.approx(wrench)
    assert wrench[PITCH] > 0


@pytest.mark.parametrize("name", [name for name in LAWS if "auto" not in name])
def test_tuned_gains_ship_for_every_law_and_survive_a_file(name, tmp_path):
    tuned = load_gains("tuned", name)
    assert tuned != {key: gain.default for key, gain in LAWS[name].GAINS.items()}
    assert (tuned == load_gains(None, name)) == (name == "aismc_plus")
    write_gains(tmp_path / "gains.yaml", {name: tuned})
    assert load_gains(tmp_path / "gains.yaml", name) == tuned


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_gains_file_is_read_as_people_write_it(encoding, tmp_path):
    path = tmp_path / "gains.yaml"
    path.write_bytes("AISMC:\r\n  Pitch: {C1: 3, beta: 1e-2}\r\n".encode(encoding))
    gains = load_gains(path, "aismc")
    assert (gains["pitch.c1"], gains["pitch.beta"], gains["roll.c1"]) == (3.0, 0.01, 0.7)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("aismc: {pitch: {gama: 3}}", "'pitch.gama' (did you mean 'pitch.gamma'?)"),
        ("aismc: {pitch: {c1: -1}}", "'pitch.c1' must be a number from 0 to 50"),
        ("aismc: {pitch: {c1: .nan}}", "'pitch.c1' must be a number"),
        ("aismc:\n  pitch.c1: 0,85", "decimal point"),
        ("pid: {pitch: {kp: 3}}", "no gains for aismc, only for pid"),
        ("asimc: {pitch: {c1: 3}}", "did you mean 'aismc'"),
        ("format: 2\naismc: {}", "update AISMC"),
    ],
)
def test_a_bad_gains_file_is_refused_by_name(text, words, tmp_path):
    (tmp_path / "gains.yaml").write_text(text)
    with pytest.raises(InputError, match="gains.yaml") as error:
        load_gains(tmp_path / "gains.yaml", "aismc")
    assert words in str(error.value)
