"""aismc_auto in the simulated tank. What it learns is checked against the tank file's truth."""

from functools import cache

import numpy as np
import pytest
from flight_rig import Rig

from aismc_control.files.spec import changed
from aismc_control.laws.auto import estimates
from aismc_control.laws.auto.estimates import learned_vehicle
from aismc_control.maths.rotation import IDENTITY, difference
from aismc_control.maths.rotation_arrays import angles_between
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_control.tasks.spec import Task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank, load_tank

HOLD_TARGETS = {"standard": 0.0033, "measured": 0.0048, "sluggish": 0.0045, "nimble": 0.0036}
ROOMY = {"size": (4.0, 4.0), "water_depth": 4.0}


def hold(seconds):
    return Task.model_validate({"segments": [{"kind": "hold", "duration": seconds}]})


def pitch_step(seconds):
    step = {"kind": "step", "duration": seconds, "pitch_deg": 45}
    return Task.model_validate({"segments": [{"kind": "hold", "duration": 5}, step]})


def flown(tank, task, seed=3, **settings):
    flight = fly(FlightSettings(controller="aismc_auto", task=task, **settings), tank, seed)
    assert flight.summary["end_reason"] == "completed" and not flight.summary["wall_contacts"]
    return flight


@cache
def shipped(tank, task):
    return flown(load_tank(tank), load_task(task))


def last(flight, name):
    return flight.trace.first_task().signals[name][-1]


class Holding(Rig):
    def __init__(self, tank, **settings):
        super().__init__(tank, FlightSettings(controller="aismc_auto", **settings), 3)

    def run(self, seconds):
        """The RMS angle from level."""
        ticks = super().run(seconds)
        assert ticks[-1].phase != "stopped", ticks[-1].detail
        turns = [difference(pose[3:], IDENTITY) for pose in self.poses[-len(ticks) :]]
        return np.linalg.norm(turns) / np.sqrt(len(turns))

    def learned(self, name):
        return np.array(self.controller.signals[name])


@pytest.mark.parametrize("name", HOLD_TARGETS)
def test_it_holds_each_tank_with_the_nominal_vehicle_file(name):
    summary = shipped(name, "hold").summary
    assert summary["rmse"]["total"] < HOLD_TARGETS[name] and summary["activity"] < 0.4
    assert summary["warnings"] == []


@pytest.mark.parametrize("name", HOLD_TARGETS)
def test_the_preparation_is_short_and_gentle(name):
    flight = shipped(name, "hold")
    trace, start = flight.trace, flight.summary["task_start"]
    excited = (trace.time > start - 10.0) & (trace.time < start)
    assert start < 14.0
    assert angles_between(trace.true_quaternion, trace.reference_quaternion)[excited].max() < 0.1
    assert flight.summary["contacts_outside_task"] == 0


@pytest.mark.parametrize("name", HOLD_TARGETS)
def test_the_learned_vehicle_file_is_the_tanks_vehicle(name):
    tank, found = load_tank(name), learned_vehicle(Vehicle(), shipped(name, "step").trace.signals)
    true, thrusters = tank.vehicle, found.thrusters
    assert found.total_mass()[3:] == pytest.approx(true.total_mass()[3:], rel=0.15)
    assert found.total_mass()[:3] == pytest.approx(true.total_mass()[:3], rel=0.35)
    assert found.buoyancy_centre == pytest.approx(true.buoyancy_centre, abs=0.005)
    assert found.volume == pytest.approx(true.volume, abs=1e-4)
    assert thrusters.matrix() == pytest.approx(tank.thrusters.matrix(), abs=0.015)
    for key in ("command_delay", "lag", "start_delay"):
        assert getattr(thrusters, key) == pytest.approx(getattr(tank.thrusters, key), abs=0.012)


def test_what_a_level_flight_cannot_tell_stays_as_it_was_filed():
    found = learned_vehicle(Vehicle(), shipped("nimble", "hold").trace.signals)
    assert found.quadratic_damping == Vehicle().quadratic_damping


def test_a_flight_that_learned_nothing_gives_no_file():
    assert learned_vehicle(Vehicle(), {}) is None
    flight = flown(load_tank("nimble"), hold(10), gains={"use.learning": False})
    assert learned_vehicle(Vehicle(), flight.trace.signals) is None


def test_the_next_flight_can_start_from_the_learned_file_without_a_wait():
    found = learned_vehicle(Vehicle(), shipped("sluggish", "step").trace.signals)
    gains = {"learning.preparation": 0, "learning.doubt": 0.1}
    summary = flown(load_tank("sluggish"), hold(15), 4, vehicle=found, gains=gains).summary
    assert summary["task_start"] < 4.0 and summary["rmse"]["total"] < HOLD_TARGETS["sluggish"]


def test_it_works_at_any_attitude():
    assert shipped("measured", "vertical").summary["settled_angle_rmse"] < 0.01
    assert shipped("standard", "loop").summary["angle_rmse"] < 0.01


def test_a_fast_turn_against_heavy_drag_does_not_mislead_it():
    for seed in (18, 20):
        flight = flown(load_tank("nimble"), pitch_step(5), seed)
        assert last(flight, estimates.INERTIA)[1] == pytest.approx(0.129, rel=0.2)
        assert flight.summary["rmse"]["total"] < 0.08


def test_a_quiet_gyro_does_not_bias_the_inertia():
    flight = flown(changed(Tank(), imu={"rate_noise": 1e-4}), hold(60))
    true = Tank().vehicle.total_mass()[3:]
    assert last(flight, estimates.INERTIA) == pytest.approx(true, rel=0.17)


def test_nothing_drifts_in_still_water():
    still = changed(load_tank("measured"), turbulence={"force": 0.0, "moment": 0.0})
    signals = flown(still, hold(300)).trace.first_task().signals
    for name in (estimates.INERTIA, estimates.MASS, estimates.TIMING, estimates.LINEAR, "caution"):
        assert signals[name][-1] == pytest.approx(signals[name][100], rel=0.03), name


@pytest.mark.parametrize("duration", [0.1, 3.0])
def test_a_knock_or_a_tug_does_not_mislead_it(duration):
    push = {"kind": "push", "at": 20, "duration": duration, "moment": (1.5, -1.5, 1.0)}
    tank = changed(load_tank("measured"), faults=[push | {"force": (-4, 0, 0)}], tank=ROOMY)
    flight = flown(tank, hold(12))
    assert last(flight, estimates.INERTIA) == pytest.approx(tank.vehicle.total_mass()[3:], rel=0.15)
    assert last(flight, estimates.TIMING) == pytest.approx((0.04, 0.06, 0.1), abs=0.015)


def test_it_learns_nothing_while_it_is_pressed_on_the_floor():
    push = {"kind": "push", "at": 0, "force": (0, 0, 80)}
    tank = changed(Tank(), faults=[push], start={"position": (0, 0, 0.875)})
    rig = Holding(tank, safety={"saturation_time": 60})
    rig.run(1.5)
    assert rig.learned(estimates.INERTIA) == pytest.approx(Vehicle().total_mass()[3:])


def test_it_learns_to_turn_without_a_camera():
    tank = changed(load_tank("measured"), camera={"dropout": 1.0}, tank=ROOMY)
    blind = {"safety": {"require_camera": False}, "estimator": {"heading_offset": 2.1}}
    flight = flown(tank, hold(2), **blind)
    assert last(flight, estimates.INERTIA) == pytest.approx(tank.vehicle.total_mass()[3:], rel=0.15)


def test_it_follows_a_link_that_turns_slower():
    rig = Holding(load_tank("nimble"))
    rig.run(20)
    rig.world.stepper._delay += 0.06
    rig.run(5)
    assert rig.learned(estimates.TIMING)[:2].sum() == pytest.approx(0.1, abs=0.015)
    slow_from_the_start = Holding(changed(load_tank("nimble"), thrusters={"command_delay": 0.08}))
    slow_from_the_start.run(25)
    assert rig.run(10) < 1.25 * slow_from_the_start.run(10)


@pytest.mark.parametrize("factor", [0.5, 2.0])
def test_it_follows_a_payload(factor):
    rig = Holding(Tank())
    rig.run(20)
    rig.world.stepper.physics[0].model.body.mass[3:] *= factor
    rig.run(40)
    true = factor * Tank().vehicle.total_mass()[3:]
    assert rig.learned(estimates.INERTIA) == pytest.approx(true, rel=0.25)
    assert rig.run(10) < 0.007


def test_a_change_of_gains_keeps_what_was_learned_and_a_second_task_does_not_wait():
    rig = Holding(load_tank("sluggish"))
    rig.run(16)
    before = rig.learned(estimates.INERTIA)
    assert rig.command("configure", {"gains": {"attitude.effort": 0.02}}) == ""
    assert rig.run(1) < 0.01
    assert rig.learned(estimates.INERTIA) == pytest.approx(before, rel=0.03)
    assert rig.command("task", hold(5).model_dump(mode="json")) == ""
    rig.run(3.5)
    assert rig.ticks[-1].phase == "task"


def test_it_flies_without_a_thruster():
    tank = changed(Tank(), faults=[{"kind": "thruster_dead", "thruster": 5}])
    flight = flown(tank, pitch_step(15), vehicle={"thrusters": {"dead": [5]}})
    assert flight.summary["settled_angle_rmse"] < 0.01


def test_on_six_thrusters_it_neither_commands_nor_learns_pitch():
    six = {"thrusters": {"frame": "six"}}
    flight = flown(changed(Tank(), **six), hold(30), vehicle=six)
    assert max(flight.summary["rmse"][axis] for axis in ("roll", "yaw")) < 0.006
    assert flight.summary["warnings"] == [] and not flight.trace.wrench[:, 4].any()
    assert last(flight, estimates.INERTIA)[1] == pytest.approx(Vehicle().total_mass()[4])
