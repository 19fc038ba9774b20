"""Sound sensors, in water and with quirks that the guards must not take for faults."""

import guard_campaign as campaign
import numpy as np
import pytest
from flight_rig import CALM, HOLD, POOL, flown_through, settings, world
from guard_campaign import RELEASED_LAWS, outcome_of

from aismc_control.files.spec import changed
from aismc_control.maths.rotation import to_euler
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.samples import CameraSample, DepthSample
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import load_tank


@pytest.mark.parametrize("law", ["pid", "aismc_plus", "aismc_auto"])
def test_a_depth_that_is_still_in_calm_water_is_not_taken_for_frozen(law):
    outcome = outcome_of(settings(controller=law), changed(load_tank("measured"), **CALM), 0)
    assert (outcome.reason, outcome.warnings) == ("completed", [])


def test_a_long_hold_in_calm_water_is_not_stopped_for_a_frozen_depth():
    calm = changed(load_tank("standard"), turbulence={"force": 0.495, "moment": 0.033})
    task = {"segments": [{"kind": "hold", "duration": 600}]}
    outcome = outcome_of(FlightSettings(controller="aismc", task=task), calm, 6)
    assert (outcome.reason, outcome.warnings) == ("completed", [])


def test_a_task_that_goes_round_is_not_taken_for_a_turned_pose():
    t = np.linspace(0, 80, 161)
    x, y = 0.15 * np.sin(0.7 * t), 0.15 * np.cos(0.7 * t)
    task = {"waypoints": {"t": t.tolist(), "x": x.tolist(), "y": y.tolist()}}
    outcome = outcome_of(settings(task=task), world(more={"tank": POOL}), 0)
    assert (outcome.reason, outcome.warnings) == ("completed", [])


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


@pytest.mark.parametrize("law", ["smc", "pid", "aismc_plus"])
def test_the_proving_move_is_small_and_a_healthy_vehicle_passes_it(law):
    flight = fly(settings(controller=law, safety={"proving_move": True}), world(more=CALM), 0)
    assert flight.summary["end_reason"] == "completed"
    moves = np.abs(np.diff(flight.trace.reference_position, axis=0))
    assert moves.max() < 0.01  # m in a tick: the task does not begin until it is back
    yaw = [to_euler(q)[2] for q in flight.trace.true_quaternion]
    assert 0.1 < max(yaw) < 0.25
    assert 0.03 < np.abs(flight.trace.true_position[:, :2]).max() < 0.12


@pytest.mark.parametrize("seed", range(8))
def test_a_little_of_the_healthy_campaign(seed):
    case = campaign.healthy_case(seed, RELEASED_LAWS, campaign.TANKS[:-1])
    assert not campaign.flown(case).alarmed, case.label


CROSSING_WAVES = [
    {"height": 0.02, "period": 2.0},
    {"height": 0.01, "period": 2.0, "direction_deg": 90, "phase": 1.0},
]
LIFT = {"volume": 0.0140}  # 4.9 N


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("law", "tank", "quirk"),
    [
        ("aismc_auto", "measured", {"depth": {"step": 0.01}, "turbulence": {"force": 0.45}}),
        ("aismc_auto", "measured", {"depth": {"step": 0.002, "noise": 0.0005}}),
        ("aismc_auto", "standard", {"camera": {"heading_noise_time": 0.3}}),
        ("aismc_auto", "standard", {"camera": {"ripple": 0.005}} | CALM),
        ("aismc_auto", "standard", {"imu": {"rate_noise": 0.03}} | CALM),
        ("aismc_auto", "standard", {"water": {"waves": CROSSING_WAVES}}),
        ("pid", "measured", {"vehicle": LIFT}),
        ("aismc_plus", "still", {}),
    ],
    ids=["steps", "quiet steps", "colour", "ripple", "vibration", "waves", "trim", "still"],
)
def test_what_real_sensors_and_water_do_is_no_fault(law, tank, quirk, seed):
    outcome = outcome_of(settings(controller=law), changed(load_tank(tank), **quirk), seed)
    assert (outcome.reason, outcome.warnings) == ("completed", [])


@pytest.mark.parametrize("start", [0.3, 0.7])
def test_a_probe_is_small_goes_towards_the_middle_and_clears_a_sound_sensor(start):
    """A fault of motion capture's z casts doubt on the pressure, which is sound."""
    more = {"pose_source": {}, "start": {"position": (0, 0, start)}} | CALM
    tank = world("z_shifted", more=more, value=0.1)
    flight = fly(settings(task=HOLD | {"start": {"z": start}}, pose_source={}), tank, 0)
    began, ended = (event for event in flight.events if event.kind.startswith("probe"))
    assert (began.name, ended.name) == ("depth_frozen", "passed")
    assert (flight.summary["end_reason"], flight.summary["probes"]) == ("completed", 1)
    time, depth = flight.trace.time, flight.trace.true_position[:, 2]
    inwards = (depth[(time > began.now) & (time < ended.now)] - start) * np.sign(0.5 - start)
    assert 0.01 < inwards.max() < 0.08
    assert inwards.min() > -inwards.max()


MOTION_CAPTURE = {"rate": 100, "position_noise": 2e-4, "heading_noise": 1e-3, "latency": 0.01}


@pytest.mark.parametrize("law", ["pid", "aismc_plus"])
@pytest.mark.parametrize(
    "upset",
    [
        {"kind": "push", "force": (8, 0, 0), "duration": 3},
        {"kind": "pose_shifted", "shift": (0.1, 0), "duration": 0.2},
        {"kind": "attitude_frozen", "duration": 0.25},
    ],
    ids=str,
)
def test_quick_and_quiet_sensors_do_not_make_an_upset_a_fault(upset, law):
    tank = world(more={"camera": MOTION_CAPTURE, "imu": {"rate": 50}, "tank": POOL}, **upset)
    assert outcome_of(settings(controller=law), tank, 0).reason == "completed"


def test_a_push_that_the_thrusters_cannot_make_convicts_nobody():
    calm = world(more={"turbulence": {"force": 0.1, "moment": 0.005}})
    outcome = outcome_of(settings(task=load_task("hold"), safety={"thrust_cap": 1}), calm, 0)
    assert outcome.reason not in campaign.SENSOR_STOPS
