"""Sensors that lie, and starts and ends beside a wall, judged by the true hull."""

import math

import guard_campaign as campaign
import numpy as np
import pytest
from guard_campaign import NO_HEADING, TOLD_NORTH, outcome_of

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.rotation import to_euler, turned
from aismc_control.pipeline.admission import admit_task
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import ControllerSettings, FlightSettings
from aismc_control.samples import AttitudeSample, CameraSample, DepthSample
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank, load_tank
from aismc_sim.world.lies import Lies
from aismc_sim.world.vehicle import SimulatedVehicle
from aismc_sim.world.world import World

HOLD = {"segments": [{"kind": "hold", "duration": 30}]}
POOL = {"size": (25, 12), "water_depth": 3}
CALM = {"turbulence": {"force": 0, "moment": 0}}


def world(kind=None, at=10.0, more=None, **fault):
    faults = [{"kind": kind, "at": at, **fault}] if kind else []
    return changed(Tank(), faults=faults, **(more or {}))


def settings(**more):
    return FlightSettings(**{"controller": "aismc_plus", "task": HOLD} | more)


def one_of_each_kind():
    """The first seed of each kind in the campaign whose lie can be found."""
    cases = [campaign.lying_case(seed) for seed in reversed(range(30))]
    return sorted({case.kind: case.seed for case in cases}.values())


def warnings_of(flight):
    return " ".join(event.text for event in flight.events if event.kind == "warning")


def flown_through(alter, tank, seconds=20):
    """The last tick and the events, with `alter` between the sensors and the controller."""
    vehicle = SimulatedVehicle(World(tank, 0))
    control = Controller(ControllerSettings(controller="pid", task=HOLD, auto_arm=True))
    while vehicle.world.time < seconds:
        now = vehicle.world.next_attitude
        tick = control.tick(now, [alter(sample) for sample in vehicle.advance(now)])
        vehicle.obey(tick.thrust)
    return tick, control.take_events()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("kind", "size", "reason"),
    [
        ("pose_frozen", {}, "pose_frozen"),
        ("pose_frozen", {"value": 1}, "pose_frozen"),
        ("depth_frozen", {}, "depth_frozen"),
        ("depth_frozen", {"value": 1}, "depth_frozen"),
        ("attitude_frozen", {}, "attitude_frozen"),
        ("attitude_frozen", {"value": 1}, "attitude_frozen"),
        ("pose_mirrored", {"at": 0}, "pose_mirrored"),
        ("markers_swapped", {}, "pose_jump"),
        ("pose_shifted", {"shift": (0.05, -0.08)}, "pose_jump"),
        ("heading_jump", {"value": math.pi}, "heading_mismatch"),
        ("depth_shifted", {"value": -0.15}, "depth_mismatch"),
        ("pose_clock", {"value": 2}, "pose_clock"),
    ],
    ids=str,
)
def test_a_lie_is_stopped_by_name_before_any_contact(kind, size, reason, seed):
    outcome = outcome_of(settings(), world(kind, **size), seed)
    assert (outcome.reason, outcome.contact) == (reason, 0.0), outcome.text


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"kind": "pose_shifted", "shift": (5, 0)}, "outside the tank"),
        ({"kind": "markers_swapped"}, "outside the tank"),
        ({"kind": "pose_scaled", "value": 1000}, "outside the tank"),
        ({"kind": "depth_shifted", "value": 10}, "outside the water"),
        ({"kind": "pose_clock", "value": -37}, "37.0"),
        ({"kind": "pose_clock", "value": 0.5}, "before their stamps"),
    ],
    ids=str,
)
def test_an_impossible_reading_never_reads_ready(fault, cause):
    start = {"start": {"position": (0.02, 0.02, 0.5)}}
    flight = fly(settings(), world(at=0, more=start, **fault), 1)
    assert not flight.trace.forces.any()
    assert cause in next(event.text for event in flight.events if event.kind == "stop")


@pytest.mark.parametrize(
    ("fault", "heading", "said"),
    [
        ({"kind": "compass_jump", "value": 0.5}, False, "yaw jumped by +0."),
        ({"kind": "gyro_bias", "value": 0.05, "at": 0}, False, "gyro's bias"),
        ({"kind": "gyro_bias", "value": -0.05, "at": 0}, True, "gyro's bias"),
        ({"kind": "heading_jump", "value": 0.2}, True, "ignored"),
        ({"kind": "pose_clock", "value": -0.3, "at": 0}, True, "s behind"),
        ({"kind": "depth_noise", "value": 0.02, "at": 0}, True, "mm of noise"),
    ],
    ids=str,
)
def test_what_can_be_corrected_is_ridden_out_with_a_warning(fault, heading, said):
    tank = world(more={} if heading else NO_HEADING, **fault)
    flight = fly(settings(**({} if heading else TOLD_NORTH)), tank, 0)
    assert flight.summary["end_reason"] == "completed"
    assert flight.summary["rmse"]["yaw"] < 0.05
    assert flight.summary["position_rmse"] < 0.05
    assert said in " ".join(flight.summary["warnings"])


@pytest.mark.parametrize("seed", range(3))
def test_a_compass_that_moves_with_thrust_stops_a_flight_without_a_camera_heading(seed):
    tank = world("compass_thrust", 0, NO_HEADING, value=0.1)
    outcome = outcome_of(settings(task=load_task("step"), **TOLD_NORTH), tank, seed)
    assert (outcome.reason, outcome.contact) == ("compass_mismatch", 0.0)


@pytest.mark.parametrize("seed", [29, 97, 1782])
def test_a_compass_that_moves_a_little_with_thrust_draws_a_warning(seed):
    outcome = campaign.flown(campaign.lying_case(seed, kind="compass_thrust"))
    assert outcome.reason == "completed"
    assert "compass and the gyro have parted" in " ".join(outcome.warnings)


@pytest.mark.parametrize("seed", [169, 472, 518, 685])
def test_rough_water_that_carries_it_to_a_wall_is_not_taken_for_a_mirror(seed):
    assert campaign.flown(campaign.healthy_case(seed)).reason == "wall_margin"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("at", [0, 8])
@pytest.mark.parametrize(("law", "tank"), [("smc", "standard"), ("aismc_auto", "measured")])
def test_a_depth_frozen_under_noise_is_found_without_a_past_to_go_by(law, tank, at, seed):
    lying = changed(load_tank(tank), faults=[{"kind": "depth_frozen", "at": at, "value": 1}])
    outcome = outcome_of(settings(controller=law), lying, seed)
    assert (outcome.reason, outcome.contact) == ("depth_frozen", 0.0)


@pytest.mark.parametrize("law", ["pid", "aismc_plus", "aismc_auto"])
def test_a_depth_that_is_still_in_calm_water_is_not_taken_for_frozen(law):
    outcome = outcome_of(settings(controller=law), changed(load_tank("measured"), **CALM), 0)
    assert (outcome.reason, outcome.warnings) == ("completed", [])


@pytest.mark.parametrize(("law", "seed"), [("pid", 72), ("aismc", 99)])
def test_a_depth_that_happens_to_rest_for_four_seconds_is_not_taken_for_frozen(law, seed):
    tank = load_tank("standard")
    outcome = outcome_of(FlightSettings(controller=law, task=load_task("hold")), tank, seed)
    assert (outcome.reason, outcome.warnings) == ("completed", [])


def test_a_long_hold_in_calm_water_is_not_stopped_for_a_frozen_depth():
    calm = changed(load_tank("standard"), turbulence={"force": 0.495, "moment": 0.033})
    task = {"segments": [{"kind": "hold", "duration": 1600}]}
    outcome = outcome_of(FlightSettings(controller="aismc", task=task), calm, 6)
    assert (outcome.reason, outcome.warnings) == ("completed", [])


def test_motion_capture_shows_a_frozen_depth_even_in_calm_water():
    faults = [
        {"kind": "depth_frozen", "at": 10, "value": 1},
        {"kind": "push", "at": 10, "force": (0, 0, 2)},
    ]
    tank = changed(Tank(), faults=faults, pose_source={}, **CALM)
    outcome = outcome_of(settings(controller="pid", pose_source={}), tank, 0)
    assert (outcome.reason, outcome.contact) == ("depth_frozen", 0.0)
    assert "the pose's z moved" in outcome.text


@pytest.mark.parametrize("kind", ["heading_jump", "pose_turned"])
@pytest.mark.parametrize("value", [0.05, -0.065])
def test_a_heading_step_that_is_too_small_to_stop_for_draws_a_warning(kind, value):
    outcome = outcome_of(settings(), world(kind, value=value), 0)
    assert outcome.reason == "completed"
    assert "heading has stepped" in " ".join(outcome.warnings)


@pytest.mark.parametrize("law", ["pid", "aismc_plus"])
@pytest.mark.parametrize("value", [0.75, -0.75])
def test_a_heading_that_was_wrong_before_arming_shows_as_circling(law, value):
    tank = world("heading_jump", 0, {"tank": POOL}, value=value)
    outcome = outcome_of(settings(controller=law, task=load_task("hold")), tank, 0)
    assert "keeps circling" in " ".join(outcome.warnings)


def test_a_task_that_goes_round_is_not_taken_for_circling():
    t = np.linspace(0, 80, 161)
    x, y = 0.15 * np.sin(0.7 * t), 0.15 * np.cos(0.7 * t)
    task = {"waypoints": {"t": t.tolist(), "x": x.tolist(), "y": y.tolist()}}
    outcome = outcome_of(settings(task=task), world(more={"tank": POOL}), 0)
    assert (outcome.reason, outcome.warnings) == ("completed", [])


@pytest.mark.parametrize("seed", [0, 25, 48, 50, 54])
def test_swapped_x_and_y_are_stopped_before_the_wall(seed, monkeypatch):
    def swapped(self, position, q, faults):
        x, y, z = position
        return (y, x, z) if faults else position, q

    monkeypatch.setattr(Lies, "misplaced", swapped)
    outcome = campaign.flown(campaign.lying_case(seed, kind="pose_mirrored"))
    assert (outcome.reason, outcome.contact) == ("pose_mirrored", 0.0)


@pytest.mark.parametrize("seed", [39, 1694])
def test_a_mirror_is_not_taken_for_a_clock_that_is_half_a_swing_ahead(seed):
    outcome = campaign.flown(campaign.lying_case(seed, kind="pose_mirrored"))
    assert (outcome.reason, outcome.contact) == ("pose_mirrored", 0.0)


@pytest.mark.parametrize("seed", [1663, 1716], ids=["depth noise", "compass drift"])
def test_a_healthy_sensor_at_its_worst_draws_no_warning(seed):
    assert not campaign.flown(campaign.healthy_case(seed)).doubted


def test_a_camera_that_contradicts_the_given_heading_draws_a_warning():
    flight = fly(settings(**TOLD_NORTH), world("pose_turned", 0, value=0.4), 0)
    assert "heading_offset says 2.10" in warnings_of(flight)


@pytest.mark.parametrize("law", ["pid", "aismc_plus"])
def test_thrust_against_a_taut_tether_is_stopped_before_it_saturates(law):
    task = {"segments": [{"kind": "ramp", "x": 1.5, "duration": 30}]}
    tank = world("tether_taut", 1, {"tank": POOL}, value=0.3)
    flight = fly(settings(controller=law, task=task), tank, 0)
    assert flight.summary["end_reason"] == "no_response"
    assert not flight.trace.saturated.any()


@pytest.mark.parametrize(
    "glitch",
    [
        {"kind": "pose_frozen", "duration": 0.7},
        {"kind": "pose_shifted", "shift": (0.3, 0), "duration": 0.15},
        {"kind": "depth_shifted", "value": 0.3, "duration": 0.15},
        {"kind": "heading_jump", "value": 3, "duration": 0.2},
        {"kind": "push", "force": (0, 8, 0), "duration": 1},
    ],
    ids=str,
)
def test_a_glitch_or_a_tug_is_no_stop(glitch):
    assert outcome_of(settings(), world(**glitch), 0).reason == "completed"


@pytest.mark.parametrize("law", ["pid", "aismc_plus"])
@pytest.mark.parametrize(
    "upset",
    [
        {"kind": "pose_shifted", "shift": (0.3, 0), "duration": 0.15},
        {"kind": "depth_shifted", "value": 0.3, "duration": 0.15},
        {"kind": "push", "force": (0, 8, 0), "duration": 1},
    ],
    ids=str,
)
def test_one_upset_does_not_make_calm_water_seem_rough(upset, law):
    assert (
        outcome_of(settings(controller=law), world(at=17, more=CALM, **upset), 0).reason
        == "completed"
    )


@pytest.mark.parametrize("more", [{}, CALM], ids=["usual", "calm"])
def test_coarse_sensors_repeat_themselves_without_being_frozen(more):
    def coarse(sample):
        if type(sample) is CameraSample:
            return sample._replace(
                position=tuple(round(v / 0.002) * 0.002 for v in sample.position)
            )
        return (
            sample._replace(depth=round(sample.depth, 3)) if type(sample) is DepthSample else sample
        )

    quiet = {"camera": {"position_noise": 0.0005}, "depth": {"noise": 0.0005}}
    tick, events = flown_through(coarse, world(more=quiet | more), 30)
    assert tick.phase == "task"
    assert [event for event in events if event.kind == "warning"] == []


def test_a_world_without_any_noise_is_not_taken_for_frozen_sensors():
    silent = CALM | {
        "imu": {"tilt_noise": 0, "heading_noise": 0, "rate_noise": 0, "compass_drift": 0},
        "camera": {"position_noise": 0, "heading_noise": 0},
        "depth": {"noise": 0},
        "thrusters": {"gain_spread": 0},
    }
    silent["turbulence"] = silent["turbulence"] | {"wake_force": 0, "wake_moment": 0}
    for law in ("pid", "aismc_plus"):
        flight = fly(settings(controller=law, task=load_task("step")), world(more=silent), 0)
        assert (flight.summary["end_reason"], flight.summary["warnings"]) == ("completed", [])


@pytest.mark.parametrize("kind", ["pose_frozen", "depth_frozen", "attitude_frozen"])
def test_the_proving_move_finds_a_frozen_sensor_in_calm_water(kind):
    proving = settings(safety={"proving_move": True})
    outcome = outcome_of(proving, world(kind, 0, CALM, value=1), 0)
    assert (outcome.reason, outcome.phase, outcome.contact) == (kind, "approach", 0.0)


@pytest.mark.parametrize("law", ["smc", "pid", "aismc_plus"])
def test_the_proving_move_is_small_and_a_healthy_vehicle_passes_it(law):
    flight = fly(settings(controller=law, safety={"proving_move": True}), world(more=CALM), 0)
    assert flight.summary["end_reason"] == "completed"
    moves = np.abs(np.diff(flight.trace.reference_position, axis=0))
    assert moves.max() < 0.01  # m in a tick: the task does not begin until it is back
    yaw = [to_euler(q)[2] for q in flight.trace.true_quaternion]
    assert 0.1 < max(yaw) < 0.25
    assert 0.03 < np.abs(flight.trace.true_position[:, :2]).max() < 0.12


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


@pytest.mark.parametrize("seed", one_of_each_kind())
def test_a_little_of_the_campaign_of_lies(seed):
    case = campaign.lying_case(seed)
    outcome = campaign.flown(case)
    assert (outcome.contact, outcome.flattering) == (0.0, False), case.label


@pytest.mark.parametrize("seed", range(8))
def test_a_little_of_the_healthy_campaign(seed):
    case = campaign.healthy_case(seed)
    assert not campaign.flown(case).doubted, case.label


@pytest.mark.parametrize(("duration", "rearms"), [(None, False), (2.0, True)])
def test_after_a_jump_it_arms_again_only_once_the_pose_has_jumped_back(duration, rearms):
    tank = world("pose_shifted", 5, CALM | {"tank": POOL}, shift=(0.25, 0), duration=duration)
    vehicle = SimulatedVehicle(World(tank, 0))
    control = Controller(ControllerSettings(task=HOLD, auto_arm=True, workspace=POOL))
    reasons = set()
    while (now := vehicle.world.next_attitude) < 10:
        tick = control.tick(now, vehicle.advance(now))
        vehicle.obey(tick.thrust)
        if tick.phase == "stopped" and now > 9:
            reasons.add(tick.detail)
            control.command(now, "reset")
    assert reasons == {"pose_jump"}
    refusal = control.command(now, "arm")
    assert refusal == "" if rearms else "has not jumped back" in refusal


@pytest.mark.parametrize(
    ("gap", "lie", "reason"),
    [
        ("camera_stale", {"kind": "pose_shifted", "shift": (0.17, 0)}, "pose_jump"),
        ("depth_stale", {"kind": "depth_shifted", "value": 0.25}, "depth_mismatch"),
    ],
)
def test_a_jump_is_seen_across_a_dropout(gap, lie, reason):
    faults = [{"kind": gap, "at": 10, "duration": 0.35}, {"at": 10.2, **lie}]
    outcome = outcome_of(settings(), changed(Tank(), faults=faults), 0)
    assert (outcome.reason, outcome.contact) == (reason, 0.0)


def test_a_tilt_that_jumps_across_a_dropout_is_seen():
    def tilted(sample):
        if type(sample) is not AttitudeSample or sample.stamp < 10.1:
            return sample
        return sample._replace(quaternion=turned(sample.quaternion, (0.8, 0.0, 0.0)))

    tick, _ = flown_through(tilted, world("attitude_stale", duration=0.2), 12)
    assert tick.detail == "attitude_mismatch"


def test_a_reversed_yaw_gyro_is_named():
    def reversed_(sample):
        if type(sample) is not AttitudeSample:
            return sample
        return sample._replace(rates=(*sample.rates[:2], -sample.rates[2]))

    tick, _ = flown_through(reversed_, Tank(), 10)
    assert tick.detail == "attitude_mismatch"


def test_a_geometry_written_with_y_to_the_left_draws_a_warning():
    usual = Tank().thrusters
    mirrored = {
        key: [(x, -y, z) for x, y, z in getattr(usual, key)] for key in ("positions", "directions")
    }
    warning = admit_task(settings().task, ControllerSettings(vehicle={"thrusters": mirrored}))
    assert "reverse y, roll, yaw" in warning


def test_a_clock_that_is_mended_after_a_flight_reads_ready_again():
    vehicle = SimulatedVehicle(
        World(world("pose_clock", 0, {"tank": POOL}, value=-0.3, duration=40), 0)
    )
    control = Controller(ControllerSettings(**dict(settings(workspace=POOL)), auto_arm=True))
    while (now := vehicle.world.next_attitude) < 43:
        tick = control.tick(now, vehicle.advance(now))
        vehicle.obey(tick.thrust)
    assert any("s behind" in event.text for event in control.take_events())
    assert (tick.phase, tick.detail) == ("idle", "")
