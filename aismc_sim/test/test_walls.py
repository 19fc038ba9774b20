"""Starts, ends and tasks beside a wall, and too little thrust, judged by the true hull."""

import math

import guard_campaign as campaign
import numpy as np
import pytest
from flight_rig import CALM, HOLD, POOL, Rig, settings, world
from guard_campaign import outcome_of

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.rotation_arrays import angles_between
from aismc_control.pipeline.admission import admit_task
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank, load_tank


@pytest.mark.parametrize("seed", range(3))
def test_it_moves_away_from_a_wall_before_it_levels_out(seed):
    ramps = {"pitch_deg": 90}, {"x": 0.28}
    lean = {"segments": [{"kind": "ramp", "duration": 8, **ramp} for ramp in ramps]}
    outcome = outcome_of(settings(task=lean), Tank(), seed)
    assert (outcome.reason, outcome.contact) == ("completed", 0.0)


def test_it_turns_in_open_water_before_it_goes_to_a_start_beside_a_wall():
    task = HOLD | {"start": {"y": 0.22, "yaw_deg": 90}}
    outcome = outcome_of(settings(task=task), world(more=CALM), 0)
    assert (outcome.reason, outcome.contact) == ("completed", 0.0)


def test_a_wall_stops_it_during_the_approach_too():
    outcome = outcome_of(settings(), world("push", 0.5, force=(0, 25, 0)), 0)
    assert (outcome.reason, outcome.phase) == ("wall_margin", "approach")


def test_a_turn_that_fits_nowhere_is_refused():
    narrow = {"size": (0.48, 1.0), "water_depth": 1.0}
    upright = HOLD | {"start": {"pitch_deg": 90}}
    with pytest.raises(InputError, match="cannot be started from level"):
        admit_task(settings(task=upright).task, ControllerSettings(workspace=narrow))
    lane = {"tank": {"size": (2.0, 0.7)}, "start": {"attitude": (0, 0, math.pi)}} | CALM
    outcome = outcome_of(settings(), world(more=lane), 0)
    assert (outcome.phase, outcome.reason) == ("", "arming_failed")
    assert "turn the vehicle by hand" in outcome.text


@pytest.mark.parametrize(("duration", "warned"), [(30, True), (60, False)])
def test_a_leg_that_is_too_fast_for_the_thrust_is_named_before_arming(duration, warned):
    leg = {"start": {"z": 1.5}, "segments": [{"kind": "ramp", "duration": duration, "x": 8}]}
    chosen = settings(task=leg)
    warning = admit_task(chosen.task, ControllerSettings(workspace=POOL))
    assert ("too fast" in warning) == warned
    ended = fly(chosen, world(more={"tank": POOL}), 0).summary["end_reason"]
    assert ended == ("saturation" if warned else "completed")


@pytest.mark.parametrize("task", [None, HOLD])
def test_lost_axes_are_named_before_arming(task):
    crippled = ControllerSettings(task=task, vehicle={"thrusters": {"dead": [1, 2]}})
    said = [event.text for event in Controller(crippled).take_events() if event.kind == "warning"]
    assert len(said) == 1
    assert "axes are lost: sway, yaw" in said[0]


def test_a_geometry_written_with_y_to_the_left_draws_a_warning():
    usual = Tank().thrusters
    mirrored = {
        key: [(x, -y, z) for x, y, z in getattr(usual, key)] for key in ("positions", "directions")
    }
    warning = admit_task(settings().task, ControllerSettings(vehicle={"thrusters": mirrored}))
    assert "reverse y, roll, yaw" in warning


@pytest.mark.parametrize("seed", range(4))
def test_it_starts_or_ends_beside_a_wall_without_touching(seed):
    assert campaign.flown(campaign.wall_case(seed)).contact == 0.0


def given_up(flight):
    return [
        event.text for event in flight.events if (event.kind, event.name) == ("warning", "thrust")
    ]


@pytest.mark.parametrize("law", ["aismc_plus", "aismc_auto"])
@pytest.mark.parametrize("seed", range(2))
def test_short_of_thrust_it_gives_up_attitude_and_keeps_off_the_walls(law, seed):
    flight = fly(settings(controller=law, task=load_task("vertical")), load_tank("stiff"), seed)
    summary = flight.summary
    assert (summary["end_reason"], summary["wall_contacts"]) == ("completed", 0)
    assert "too little thrust" in given_up(flight)[0]


@pytest.mark.parametrize("seed", [1, 6])
def test_short_of_thrust_it_keeps_off_obstacles_as_it_does_off_walls(seed):
    sides = [((x, 0, 0.5), (0.1, 1.2, 1)) for x in (-0.55, 0.55)]
    sides += [((0, y, 0.5), (1.2, 0.1, 1)) for y in (-0.55, 0.55)]
    pen = [{"kind": "box", "centre": centre, "size": size} for centre, size in sides]
    tank = changed(load_tank("stiff"), tank={"size": (4, 4), "obstacles": pen})
    summary = fly(
        settings(controller="aismc_auto2", task=load_task("vertical")), tank, seed
    ).summary
    assert (summary["end_reason"], summary["wall_contacts"]) == ("completed", 0)


def test_short_of_the_tilt_that_an_opening_needs_it_stops_in_open_water():
    weak = settings(task=load_task("passage"), safety={"thrust_cap": 6})
    flight = fly(weak, load_tank("passage"), 0)
    assert (flight.summary["end_reason"], given_up(flight)) == ("saturation", [])
    assert flight.summary["clearance"] > 0.15


def test_a_thruster_that_is_marked_dead_in_flight_counts_as_a_lack_of_thrust():
    task = {"segments": [{"kind": "ramp", "duration": 13, "pitch_deg": 90}, *HOLD["segments"]]}
    rig = Rig(load_tank("measured"), settings(task=task))
    rig.run(4)
    assert rig.command("configure", {"vehicle": {"thrusters": {"dead": [5]}}}) == ""
    rig.run(50)
    events = rig.controller.take_events()
    assert [event.name for event in events if event.kind in ("task_end", "stop")] == ["completed"]
    assert any("too little thrust" in event.text for event in events)


def test_it_holds_about_the_tilt_that_the_thrust_allows_and_says_how_much_is_missing():
    """`paper` rights itself with 7.9 N m at 90°, and the thrusters make 7.4: enough for 69°."""
    ramp = {"kind": "ramp", "duration": 10, "pitch_deg": 90}
    task = {"segments": [ramp, {"kind": "hold", "duration": 20}]}
    flight = fly(settings(task=task), load_tank("paper"), 0)
    held = flight.trace.first_task()
    short = np.degrees(angles_between(held.true_quaternion, held.reference_quaternion))
    assert flight.summary["end_reason"] == "completed"
    assert 15 < short[-300:].mean() < 35
    said = float(given_up(flight)[-1].removeprefix("Up to ").partition("°")[0])
    assert said == pytest.approx(short.max(), abs=3)


@pytest.mark.parametrize("task", ["step", "vertical"])
def test_with_thrust_to_spare_nothing_is_given_up(task):
    assert given_up(fly(settings(task=load_task(task)), load_tank("measured"), 0)) == []
