"""Geometry as data, what real hardware adds, and the tanks of real vehicles."""

from pathlib import Path

import numpy as np
import pytest
import world_rig
from world_rig import of_kind

from aismc_control.errors import InputError
from aismc_control.files.flat import flatten, unflatten
from aismc_control.files.spec import changed, validate
from aismc_control.maths.rotation import difference, to_euler
from aismc_control.model.vehicle import Vehicle, load_vehicle
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.samples import AttitudeSample, CameraSample, DepthSample
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank, load_tank
from aismc_sim.tuning.vehicles import widely_varied
from aismc_sim.world.world import World

SHARED = Path(__file__).resolve().parents[3] / "shared" / "tanks"
REAL = ("measured", "sluggish", "nimble")
CALM = changed(world_rig.CALM, thrusters={"command_delay": 0, "lag": 0})


def at_height(height):
    rows = Tank().thrusters.positions
    return {"positions": [(x, y, height) for x, y, _ in rows[:4]] + list(rows[4:])}


@pytest.mark.parametrize("height", [-0.03, 0.0, 0.085])
def test_surge_pitches_the_vehicle_by_force_times_height(height):
    world = World(changed(CALM, thrusters=at_height(height)), 0)
    world.command([-2, -2, 2, 2, 0, 0, 0, 0])
    world.advance(0.01)
    expected = 8 * np.sqrt(0.5) * height / (0.23 + 0.162) * 0.01
    assert world.truth().rates[1] == pytest.approx(expected, rel=0.03, abs=1e-9)


@pytest.mark.parametrize("law", ["pid", "aismc_plus"])
def test_a_law_that_is_told_the_height_moves_without_pitching(law):
    task = {"start": {"z": 50}, "segments": [{"kind": "ramp", "x": 0.5, "duration": 6}]}
    tank = changed(CALM, thrusters=at_height(0.0) | {"lag": 0.08, "command_delay": 0.03})

    def pitch(height):
        vehicle = changed(Vehicle(), thrusters=at_height(height))
        settings = FlightSettings(controller=law, task=task, vehicle=vehicle)
        return fly(settings, tank, 0).summary["rmse"]["pitch"]

    assert pitch(0.0) < 0.5 * pitch(0.085)


@pytest.mark.parametrize(
    ("thrusters", "cause"),
    [
        ({"positions": [[0, 0, 0]] * 7}, "8 thrusters, but 'positions' has 7 rows"),
        ({"positions": [[156, 111, 85]] * 8}, "give metres"),
        ({"directions": [[0, 0, 0]] * 8}, "thruster 1 has no direction"),
        ({"frame": "sixx"}, "did you mean 'six'"),
        ({"frame": "six", "dead": [7]}, "no thruster 7"),
        ({"positions": 3}, "positions"),
    ],
)
def test_a_wrong_geometry_is_named(thrusters, cause):
    with pytest.raises(InputError, match=cause):
        validate(Vehicle, {"thrusters": thrusters}, "rov.yaml")


def test_a_geometry_is_the_same_after_travelling_as_parameters():
    rough = [[-1, 1, 0], [-1, -1, 0], [0.707, 0.707, 0], [2, -1, 0], [0, 0, 1], [0, 0, 1]]
    vehicle = changed(Vehicle(), thrusters={"frame": "six", "directions": rough})
    assert np.linalg.norm(vehicle.thrusters.directions, axis=1) == pytest.approx(1)
    assert vehicle.thrusters.matrix()[:, 6:] == pytest.approx(0)
    assert validate(Vehicle, unflatten(Vehicle, flatten(vehicle)), "") == vehicle


def test_a_thruster_waits_at_each_start_and_reversal_but_not_at_a_change_of_size():
    world = World(changed(CALM, thrusters={"start_delay": 0.1}), 0)

    def thrust_after(force):
        start = world.time
        world.command([force] + [0] * 7)
        world.advance(start + 0.3)
        return [world.truth(start + span).thrust[0] for span in (0.01, 0.095, 0.11)]

    assert thrust_after(2) == pytest.approx([0, 0, 2])
    assert thrust_after(5) == pytest.approx([5, 5, 5])
    assert thrust_after(-3) == pytest.approx([0, 0, -3])
    assert thrust_after(-0.1) == pytest.approx([0, 0, 0])
    assert thrust_after(-3) == pytest.approx([0, 0, -3])


def test_slow_errors_have_their_spread_and_move_no_other_draw():
    imu = {"tilt_drift": 0.01, "tilt_drift_time": 1.0, "gyro_bias": 0.02}
    tilts, biases = [], []
    for seed in range(20):
        plain, erring = (World(t, seed).advance(10) for t in (CALM, changed(CALM, imu=imu)))
        for kind in (DepthSample, CameraSample):
            assert of_kind(kind, plain) == of_kind(kind, erring)
        pairs = list(zip(*(of_kind(AttitudeSample, s) for s in (plain, erring)), strict=True))
        tilts.append([difference(b.quaternion, a.quaternion)[:2] for a, b in pairs])
        bias = np.array([np.subtract(b.rates, a.rates) for a, b in pairs])
        assert np.ptp(bias, axis=0) == pytest.approx(0, abs=1e-12)
        biases.append(bias[0])
    tilts = np.array(tilts)
    assert np.std(tilts) == pytest.approx(0.01, rel=0.15)
    assert np.mean(tilts[:, 20:] * tilts[:, :-20]) / np.var(tilts) == pytest.approx(0.37, abs=0.12)
    assert np.std(biases) == pytest.approx(0.02, rel=0.25)


def test_the_link_delays_commands_and_samples_and_hides_it_from_the_stamps():
    quick, slow = (World(changed(CALM, link={"latency": s}), 0) for s in (0.0, 0.015))
    assert slow.next_attitude == pytest.approx(quick.next_attitude + 0.015)
    first, late = (of_kind(AttitudeSample, world.advance(0.04))[0] for world in (quick, slow))
    assert late == first._replace(stamp=0.015)
    slow.command([2] + [0] * 7)
    slow.advance(0.1)
    assert [slow.truth(time).thrust[0] for time in (0.05, 0.06)] == pytest.approx([0, 2])


@pytest.mark.parametrize("name", ["standard", *REAL, "stiff"])
def test_the_shipped_tanks_are_those_of_the_reference(name):
    if not SHARED.is_dir():
        pytest.skip("../shared/tanks is absent")
    assert load_tank(name) == load_tank(SHARED / f"{name}.yaml")


def test_the_measured_vehicle_file_tells_the_truth_about_the_measured_tank():
    tank, vehicle = load_tank("measured"), load_vehicle("measured")
    assert all(getattr(vehicle, key) == value for key, value in tank.vehicle)
    assert vehicle.thrusters.matrix() == pytest.approx(tank.thrusters.matrix())
    assert load_vehicle("nominal") == Vehicle()
    settings = FlightSettings(controller="aismc_plus", task=load_task("hold"))
    untold = fly(settings, tank, 0).summary["angle_rmse"]
    assert fly(changed(settings, vehicle=vehicle), tank, 0).summary["angle_rmse"] < 0.75 * untold


def test_the_wide_range_of_tuning_covers_every_shipped_tank():
    def figures(tank):
        body, thrusters = tank.vehicle, tank.thrusters
        times = thrusters.command_delay, thrusters.lag, thrusters.start_delay
        heights = body.buoyancy_centre[2], thrusters.positions[0][2]
        return [*body.total_mass(), *body.linear_damping, *body.quadratic_damping, *times, *heights]

    drawn = np.array([figures(widely_varied(Tank(), seed)) for seed in range(300)])
    slack = 0.02 * np.ptp(drawn, axis=0)  # a figure of zero is at the range's very end
    for name in ("standard", *REAL):
        shipped = figures(load_tank(name))
        assert np.all((drawn.min(0) - slack <= shipped) & (shipped <= drawn.max(0) + slack)), name


@pytest.mark.parametrize("law", ["pid", "aismc", "aismc_plus"])
def test_six_thrusters_turn_and_dive_with_pitch_left_free(law):
    six = {"frame": "six"}
    move = {"kind": "ramp", "yaw_deg": 40, "z": 0.6, "duration": 8}
    task = {"segments": [move, {"kind": "hold", "duration": 50}]}
    trim = {"buoyancy_centre": (0.002, 0, -0.02)}  # it floats 0.1 rad nose up
    tank = changed(Tank(), tank={"size": (2, 2)}, thrusters=six, vehicle=trim)
    settings = FlightSettings(controller=law, task=task, vehicle={"thrusters": six})
    trace, _, summary = fly(settings, tank, 0)
    assert summary["end_reason"] == "completed"
    assert summary["rmse"]["yaw"] < 0.04
    assert np.mean([to_euler(q)[1] for q in trace.true_quaternion]) > 0.05
    assert not trace.forces[:, 6:].any()
    assert abs(np.mean(trace.wrench[-400:, 4])) < 1.0  # N m; a wound-up integral would ask for more


@pytest.mark.parametrize(
    ("kind", "typed", "value"),
    [
        ("heading_jump", "90 deg", np.pi / 2),
        ("gyro_bias", "1 deg/s", np.pi / 180),
        ("compass_thrust", "1 deg/N", np.pi / 180),
        ("depth_shifted", "5 cm", 0.05),
        ("pose_clock", "200 ms", 0.2),
        ("packet_loss", "30%", 0.3),
    ],
)
def test_a_faults_value_may_be_typed_with_its_unit(kind, typed, value):
    tank = changed(Tank(), faults=[{"kind": kind, "value": typed}])
    assert tank.faults[0].value == pytest.approx(value)
    with pytest.raises(InputError, match="measures something else"):
        changed(Tank(), faults=[{"kind": kind, "value": "3 kg"}])


def test_a_fault_of_a_thruster_that_the_frame_lacks_is_refused():
    faults = [{"kind": "thrusters_swapped", "thruster": 1, "other": 8}]
    assert changed(Tank(), faults=faults).faults[0].other == 8
    with pytest.raises(InputError, match="the frame 'six' has no thruster 8"):
        changed(Tank(), faults=faults, thrusters={"frame": "six"})
