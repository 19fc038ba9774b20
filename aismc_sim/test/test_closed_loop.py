"""The laws in the loop, against the paper's figures and against each other."""

from functools import cache
from statistics import fmean

import numpy as np
import pytest

from aismc_control.files.spec import changed
from aismc_control.laws.plus.gains import PARTS
from aismc_control.laws.registry import load_gains
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank, load_tank

STANDARD = load_tank("standard")
SLOW_LINK = changed(STANDARD, thrusters={"command_delay": 0.1})
# For the tests that need a step, and not its long tail.
SHORT_STEP = {
    "segments": [{"kind": "hold", "duration": 2}, {"kind": "step", "duration": 15, "pitch_deg": 45}]
}


@cache
def flown(settings, tank, seed):
    """Tests share their flights. The settings come as JSON, which can be a key."""
    return fly(FlightSettings.model_validate_json(settings), Tank.model_validate_json(tank), seed)


def flight(law, task, tank=STANDARD, seed=0, **more):
    task = load_task(task) if isinstance(task, str) else task
    settings = FlightSettings(controller=law, task=task, **more)
    return flown(settings.model_dump_json(), tank.model_dump_json(), seed)


def flights(law, task, tank=STANDARD, seeds=range(3), **more):
    runs = [flight(law, task, tank, seed, **more).summary for seed in seeds]
    assert {(run["end_reason"], run["wall_contacts"]) for run in runs} == {("completed", 0)}
    return runs


def mean(runs, key="total"):
    return fmean(run[key] if key in run else run["rmse"][key] for run in runs)


@pytest.mark.parametrize(("task", "total"), [("hold", 0.0167), ("step", 0.0694), ("sine", 0.0347)])
def test_aismc_does_as_well_as_published(task, total):
    runs = flights("aismc", task, seeds=range(5))
    assert mean(runs) <= total
    assert task != "step" or max(run["rise_time"] for run in runs) < 10


@pytest.mark.parametrize(("task", "pitch"), [("hold", 0.0060), ("step", 0.1175), ("sine", 0.0555)])
def test_the_paper_tank_gives_the_published_pitch_errors(task, pitch):
    assert 1 / 1.5 < mean(flights("aismc", task, load_tank("paper")), "pitch") / pitch < 1.5


@pytest.mark.parametrize(
    ("task", "of_aismc", "of_pid"), [("hold", 0.5, 0.7), ("sine", 0.5, 0.7), ("step", 0.75, 1.0)]
)
def test_aismc_plus_beats_the_published_law_and_a_tuned_pid(task, of_aismc, of_pid):
    ours = flights("aismc_plus", task)
    assert mean(ours) <= of_aismc * mean(flights("aismc", task))
    assert mean(ours) <= of_pid * mean(flights("pid", task, gains=load_gains("tuned", "pid")))
    assert mean(ours, "activity") <= 0.4
    assert mean(ours, "position_rmse") <= 0.035


def test_aismc_plus_flies_any_attitude():
    assert mean(flights("aismc_plus", "vertical"), "settled_angle_rmse") <= 0.02
    assert mean(flights("aismc_plus", "loop"), "angle_rmse") <= 0.03


@pytest.mark.parametrize("number", range(1, 9))
def test_aismc_plus_works_round_any_dead_thruster(number):
    tank = changed(STANDARD, faults=[{"kind": "thruster_dead", "thruster": number}])
    told = changed(Vehicle(), thrusters={"dead": [number]})
    runs = flights("aismc_plus", SHORT_STEP, tank, [number], vehicle=told)
    assert mean(runs, "settled_angle_rmse") <= 0.03


@pytest.mark.parametrize("part", PARTS)
def test_each_switch_of_aismc_plus_changes_the_flight_and_leaves_it_flyable(part):
    tank = SLOW_LINK if part == "restraint" else STANDARD  # it acts only on ringing
    whole = flights("aismc_plus", SHORT_STEP, tank, [0])
    without = flights("aismc_plus", SHORT_STEP, tank, [0], gains={f"use.{part}": False})
    assert mean(without, "activity") != pytest.approx(mean(whole, "activity"), rel=1e-3)


def test_restraint_quiets_a_light_vehicle_on_a_slow_link_and_leaves_a_sound_one_alone():
    light = changed(STANDARD, vehicle={"added_mass": [0.3 * m for m in Vehicle().added_mass]})
    ringing, off = changed(light, thrusters={"command_delay": 0.06}), {"use.restraint": False}
    assert flight("aismc_plus", "hold", ringing, gains=off).summary["end_reason"] == "oscillation"
    assert mean(flights("aismc_plus", "hold", ringing, [0]), "activity") < 0.8
    with_it, without = (flights("aismc_plus", "hold", seeds=[0], gains=g) for g in ({}, off))
    assert with_it == without


@pytest.mark.parametrize(
    ("task", "tank", "count"),
    [("hold", SLOW_LINK, 1), ("step", STANDARD, 0), ("loop", STANDARD, 0)],
)
def test_restraint_says_once_that_it_has_turned_the_feedback_down(task, tank, count):
    events = flight("aismc_plus", task, tank).events
    assert sum("turned its feedback down" in event.text for event in events) == count


@pytest.mark.parametrize("law", ["aismc", "aismc_plus"])
@pytest.mark.parametrize("rate", [15, 50, 100])
def test_other_attitude_rates_fly_as_well(law, rate):
    other = flights(law, SHORT_STEP, changed(STANDARD, imu={"rate": rate}), [0])
    assert mean(other) == pytest.approx(mean(flights(law, SHORT_STEP, seeds=[0])), rel=0.15)


def test_the_cameras_heading_at_least_halves_the_yaw_error():
    compass_only = changed(STANDARD, camera={"heading_noise": None})
    without = flights("aismc", "hold", compass_only, estimator={"heading_offset": 2.1})
    assert mean(flights("aismc", "hold"), "yaw") < 0.5 * mean(without, "yaw")


def test_a_seed_fixes_a_run():
    settings = FlightSettings(task={"segments": [{"kind": "hold", "duration": 2}]})
    first, again, other = (fly(settings, Tank(), seed).trace.forces for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first[:50], other[:50])
