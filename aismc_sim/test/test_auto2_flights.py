"""aismc_auto2 in the simulated tank, and how both learning laws keep from collapsing."""

import math
from unittest import mock

import numpy as np
import pytest
from flight_rig import Rig
from shaken_gyro import shaken_gyro

from aismc_control.files.spec import changed
from aismc_control.laws.auto import estimates
from aismc_control.laws.auto.estimates import learned_vehicle
from aismc_control.laws.auto.gains import PARTS_2
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.settings import FlightSettings
from aismc_sim import simulate
from aismc_sim.tanks.spec import Tank, load_tank
from aismc_sim.world.world import World

LEARNERS = "aismc_auto", "aismc_auto2"
AS_AUTO = {f"use.{part}": False for part in PARTS_2} | {"attitude.effort": 0.016}
HOLD = {"segments": [{"kind": "hold", "duration": 40}]}


def flown(tank, law="aismc_auto2", gains=None, task=HOLD, seed=3, **others):
    result = simulate(law, gains, task, tank, seed, same_water=True, **others)
    assert result.summary["end_reason"] == "completed" and not result.summary["wall_contacts"]
    return result


def last(result, name):
    return result.trace.first_task().signals[name][-1]


def said(result, words):
    return any(words in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("tank", ["standard", "measured", "sluggish", "nimble", "pool"])
def test_it_holds_its_place_better_than_tuned_pid_and_keeps_its_attitude(tank):
    summary = flown(tank).summary
    assert summary["position_rmse"] < 0.9 * flown(tank, "pid@tuned").summary["position_rmse"]
    assert summary["rmse"]["total"] < 0.0033 and summary["activity"] < 0.4
    assert summary["warnings"] == []


def test_with_its_parts_off_it_is_aismc_auto():
    forces = flown("measured", gains=AS_AUTO).trace.forces
    assert np.array_equal(forces, flown("measured", "aismc_auto").trace.forces)


def test_it_follows_a_moving_reference_with_half_the_error_of_tuned_pid():
    t = np.arange(0.0, 24.1, 0.5)
    x, y = 0.3 * np.sin(t * np.pi / 6), 0.3 - 0.3 * np.cos(t * np.pi / 6)
    circle = {"waypoints": {"t": t.tolist(), "x": x.tolist(), "y": y.tolist()}}
    tank = changed(load_tank("measured"), tank={"size": (3.0, 3.0)})
    ours, pid = (flown(tank, law, task=circle).summary for law in ("aismc_auto2", "pid@tuned"))
    assert ours["position_rmse"] < 0.5 * pid["position_rmse"]


def test_it_finds_the_pools_higher_wave_and_pushes_against_it():
    result, deaf = flown("pool"), flown("pool", gains={"use.waves": False})
    pool, met = load_tank("pool"), []
    for wave in pool.water.waves:  # the current carries each wave along
        along = np.dot(pool.water.current[:2], (math.cos(wave.direction), math.sin(wave.direction)))
        met.append(1 / wave.period + wave.number(pool.tank.water_depth) * along / (2 * math.pi))
    found = [hertz for hertz in last(result, estimates.WAVES)[:2] if hertz]
    assert min(found) == pytest.approx(met[1], abs=0.02)
    assert all(min(abs(hertz - true) for true in met) < 0.02 for hertz in found)
    assert result.summary["position_rmse"] < 0.95 * deaf.summary["position_rmse"]


def test_it_does_not_chase_a_ripple_on_the_pose():
    tank = changed(load_tank("measured"), camera={"ripple": 0.003})
    result, chasing = flown(tank), flown(tank, gains={"use.ripple": False})
    assert last(result, estimates.WAVES)[2] == pytest.approx(0.9, abs=0.1)
    assert result.summary["position_rmse"] < chasing.summary["position_rmse"]


def test_position_gives_way_when_the_activity_is_over_its_budget():
    tight = flown("standard", gains={"position.activity": 0.32}).summary
    assert tight["activity"] == pytest.approx(0.32, abs=0.015)
    assert tight["rmse"]["total"] < 0.003


def test_it_sheds_mass_that_the_vehicle_does_not_have():
    tank = changed(load_tank("measured"), tank={"size": (3.0, 3.0)})
    found = learned_vehicle(Vehicle(), flown(tank).trace.signals)
    heavy = changed(found, added_mass=(100.0, 100.0, 100.0, *found.added_mass[3:]))
    result = flown(tank, gains={"learning.preparation": 0, "learning.doubt": 0.1}, vehicle=heavy)
    assert max(last(result, estimates.MASS)) < 1.7 * tank.vehicle.total_mass()[0]
    assert result.summary["position_rmse"] < 0.05


def test_it_learns_the_kick_of_heavy_propellers():
    tank = changed(Tank(), propellers={"inertia": 3e-4})
    errors = [flown(tank, gains={"use.kick": on}).summary["angle_rmse"] for on in (True, False)]
    assert errors[0] < 0.85 * errors[1]


@pytest.mark.parametrize("law", LEARNERS)
def test_a_vibrating_gyro_does_not_mislead_it(law):
    with shaken_gyro(0.03, 3.1):
        result, pid = flown("measured", law), flown("measured", "pid@tuned")
    assert said(result, "gyro vibrates") and result.summary["activity"] < 0.5
    assert result.summary["angle_rmse"] < 0.6 * pid.summary["angle_rmse"]
    assert learned_vehicle(Vehicle(), result.trace.signals) is None
    true = load_tank("measured").vehicle.total_mass()[3:]
    assert last(result, estimates.INERTIA) == pytest.approx(true, rel=0.3)


@pytest.mark.parametrize("gains", [AS_AUTO, {}])
def test_a_model_that_has_collapsed_is_given_up(gains):
    with shaken_gyro(0.03, 3.1):
        result = flown("standard", gains=gains | {"use.gyro_check": False})
    assert said(result, "gone back to the vehicle file")
    assert last(result, estimates.INERTIA) == pytest.approx(
        Tank().vehicle.total_mass()[3:], rel=0.35
    )


def test_a_model_that_predicts_badly_gives_no_vehicle_file():
    with shaken_gyro(0.03, 3.1):
        result = flown(
            "standard", gains=AS_AUTO | {"use.gyro_check": False, "use.fall_back": False}
        )
    signals = result.trace.signals
    steady = {estimates.VIBRATION: np.zeros_like(signals[estimates.VIBRATION])}
    assert learned_vehicle(Vehicle(), signals | steady) is None
    unchecked = learned_vehicle(Vehicle(), {name: signals[name] for name in estimates.SIGNALS})
    assert unchecked.total_mass()[4] < 0.7 * Tank().vehicle.total_mass()[4]


def test_an_inertia_that_ran_away_or_still_moves_gives_no_vehicle_file():
    signals = flown("standard").trace.signals
    assert learned_vehicle(Vehicle(), signals)
    for factor, ticks, doubt in ((1.5, 40, 0.05), (4.0, 600, 0.15), (1.0, 40, 0.5)):
        inertia, doubts = signals[estimates.INERTIA].copy(), signals[estimates.DOUBT].copy()
        inertia[-ticks:, 1] *= factor
        doubts[-ticks:, 1] = doubt
        spoilt = {estimates.INERTIA: inertia, estimates.DOUBT: doubts}
        assert learned_vehicle(Vehicle(), signals | spoilt) is None


def test_with_a_noisy_gyro_it_still_holds_its_place_better_than_tuned_pid():
    tank = changed(Tank(), imu={"rate_noise": 0.05})
    ours, pid = (flown(tank, law).summary for law in ("aismc_auto2", "pid@tuned"))
    assert ours["position_rmse"] < pid["position_rmse"] and ours["angle_rmse"] < pid["angle_rmse"]


# Like ArduPilot's simulated vehicle: light, with much drag, in calm water, and with instant thrust.
INSTANT = changed(
    Tank(),
    tank={"size": (3.0, 3.0), "water_depth": 1.2},
    vehicle={
        "inertia": (0.234, 0.129, 0.202),
        "added_mass": (2.0, 2.0, 2.0, 0.0, 0.0, 0.0),
        "linear_damping": (0.0,) * 6,
        "quadratic_damping": (60.0, 80.0, 90.0, 6.2, 3.4, 5.3),
    },
    thrusters={
        "positions": [(x, y, 0.0) for x, y, _ in Tank().thrusters.positions],
        "command_delay": 0.005,
        "lag": 0.0,
    },
    turbulence={"force": 0.3, "moment": 0.02, "wake_moment": 0.0},
    imu={"latency": 0.005, "rate_noise": 0.001, "tilt_noise": 1e-4, "heading_noise": 3e-4},
)


class CurvedThrust(World):
    """As there, a thruster gives half of a small command, and more of a large one."""

    def command(self, forces):
        super().command(tuple(f * (0.55 + 0.02 * abs(f)) for f in forces))


def inertia_over_instants(result):
    """Per newton of a small command, at each tick of the task."""
    true = INSTANT.vehicle.total_mass()[3:] / 0.55
    return result.trace.first_task().signals[estimates.INERTIA] / true


@pytest.mark.parametrize("law", LEARNERS)
@pytest.mark.parametrize("seed", range(2))
def test_a_delay_at_its_bound_does_not_drive_the_lag_and_the_inertia_up(law, seed):
    task = {"segments": [{"kind": "hold", "duration": 20}]}
    with shaken_gyro(0.05, 2.1, CurvedThrust):
        result = flown(INSTANT, law, task=task, seed=seed)
    assert sum(last(result, estimates.TIMING)[:2]) < 0.03
    assert inertia_over_instants(result) == pytest.approx(1.0, abs=0.4)


@pytest.mark.parametrize("law", LEARNERS)
@pytest.mark.parametrize("seed", range(2))
def test_abrupt_turns_with_thrust_that_outgrows_the_model_leave_the_inertia_alone(law, seed):
    t = np.arange(0.0, 16.01, 0.05)
    pitch = np.interp(t, (1, 4, 10, 13), (0, math.pi / 2, math.pi / 2, 0))
    task = {"waypoints": {"t": t.tolist(), "pitch": pitch.tolist()}}
    with mock.patch("aismc_sim.loop.World", CurvedThrust):
        result = flown(INSTANT, law, task=task, seed=seed)
    assert result.summary["angle_rmse"] < 0.03
    assert inertia_over_instants(result).max() < 2.0


def holding():
    """In `measured`, after 20 s with no task."""
    rig = Rig(load_tank("measured"), FlightSettings(controller="aismc_auto2"), 3)
    rig.run(20)
    return rig


def largest(rig, seconds, alter=None):
    """The largest distance from the reference, m, and the largest force along x, N."""
    ticks = rig.run(seconds, alter)
    assert ticks[-1].phase != "stopped", ticks[-1].detail
    places = np.array(rig.poses[-len(ticks) :])[:, :3]
    distances = np.linalg.norm(places - [tick.reference_position for tick in ticks], axis=1)
    return distances.max(), max(abs(tick.wrench[0]) for tick in ticks)


def test_one_wild_pose_does_not_reach_the_thrusters():
    rig, wild = holding(), [0.3]

    def alter(sample):
        if hasattr(sample, "variance") and wild:
            return sample._replace(position=(sample.position[0] + wild.pop(), *sample.position[1:]))
        return sample

    distance, force = largest(rig, 2, alter)
    assert not wild and distance < 0.04 and force < 8.0


@pytest.mark.parametrize(
    "change", [{"gains": {"position.effort": 0.07}}, {"controller": "aismc_auto"}]
)
def test_a_change_in_flight_keeps_the_masses_and_the_place(change):
    rig = holding()
    before = rig.controller.signals[estimates.MASS]
    assert rig.command("configure", change) == ""
    assert largest(rig, 3)[0] < 0.07
    assert rig.controller.signals[estimates.MASS] == pytest.approx(before, rel=0.05)


@pytest.mark.parametrize("law", LEARNERS)
def test_taking_over_a_tilted_vehicle_is_no_reason_to_fall_back(law):
    task = {"segments": [{"kind": "ramp", "duration": 4, "pitch_deg": 90}, *HOLD["segments"]]}
    rig = Rig(load_tank("measured"), FlightSettings(controller="aismc_plus", task=task))
    rig.run(15)
    assert rig.command("configure", {"controller": law}) == ""
    assert rig.run(5)[-1].controller == law
    assert [event.text for event in rig.controller.take_events() if event.kind == "warning"] == []
