"""Sensor faults, judged by the true hull."""

import math

import guard_campaign as campaign
import pytest
from flight_rig import CALM, HOLD, POOL, Rig, flown_through, settings, warnings_of, world
from guard_campaign import NO_HEADING, RELEASED_LAWS, TOLD_NORTH, outcome_of

from aismc_control.files.spec import changed
from aismc_control.maths.rotation import turned
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.samples import AttitudeSample
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank, load_tank
from aismc_sim.world.sensor_faults import SensorFaults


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
def test_a_fault_is_stopped_by_name_before_any_contact(kind, size, reason, seed):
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


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("at", [0, 8])
@pytest.mark.parametrize(("law", "tank"), [("smc", "standard"), ("aismc_auto", "measured")])
def test_a_depth_frozen_under_noise_is_found_without_a_past_to_go_by(law, tank, at, seed):
    faulty = changed(load_tank(tank), faults=[{"kind": "depth_frozen", "at": at, "value": 1}])
    outcome = outcome_of(settings(controller=law), faulty, seed)
    assert (outcome.reason, outcome.contact) == ("depth_frozen", 0.0)


def test_motion_capture_shows_a_frozen_depth_even_in_calm_water():
    faults = [
        {"kind": "depth_frozen", "at": 10, "value": 1},
        {"kind": "push", "at": 10, "force": (0, 0, 2)},
    ]
    tank = changed(Tank(), faults=faults, pose_source={}, **CALM)
    outcome = outcome_of(settings(controller="pid", pose_source={}), tank, 0)
    assert (outcome.reason, outcome.contact) == ("depth_frozen", 0.0)
    assert outcome.probes[0].startswith("the pose's z moved")


@pytest.mark.parametrize("kind", ["heading_jump", "pose_turned"])
@pytest.mark.parametrize("value", [0.05, -0.065])
def test_a_heading_step_that_is_too_small_to_stop_for_draws_a_warning(kind, value):
    outcome = outcome_of(settings(), world(kind, value=value), 0)
    assert outcome.reason == "completed"
    assert "heading has stepped" in " ".join(outcome.warnings)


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


@pytest.mark.parametrize("kind", ["pose_frozen", "depth_frozen", "attitude_frozen"])
def test_the_proving_move_finds_a_frozen_sensor_in_calm_water(kind):
    proving = settings(safety={"proving_move": True})
    outcome = outcome_of(proving, world(kind, 0, CALM, value=1), 0)
    assert (outcome.reason, outcome.phase, outcome.contact) == (kind, "approach", 0.0)


@pytest.mark.parametrize(("duration", "rearms"), [(None, False), (2.0, True)])
def test_after_a_jump_it_arms_again_only_once_the_pose_has_jumped_back(duration, rearms):
    tank = world("pose_shifted", 5, CALM | {"tank": POOL}, shift=(0.25, 0), duration=duration)
    rig = Rig(tank, ControllerSettings(task=HOLD, auto_arm=True, workspace=POOL))
    last = rig.run(9)[-1]
    assert (last.phase, last.detail) == ("stopped", "pose_jump")
    rig.command("reset")
    assert rig.run(1)[-1].phase == "idle"
    refusal = rig.command("arm")
    assert refusal == "" if rearms else "has not jumped back" in refusal


@pytest.mark.parametrize(
    ("gap", "jump", "reason"),
    [
        ("camera_stale", {"kind": "pose_shifted", "shift": (0.17, 0)}, "pose_jump"),
        ("depth_stale", {"kind": "depth_shifted", "value": 0.25}, "depth_mismatch"),
    ],
)
def test_a_jump_is_seen_across_a_dropout(gap, jump, reason):
    faults = [{"kind": gap, "at": 10, "duration": 0.35}, {"at": 10.2, **jump}]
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


def test_a_clock_that_is_mended_after_a_flight_reads_ready_again():
    tank = world("pose_clock", 0, {"tank": POOL}, value=-0.3, duration=40)
    rig = Rig(tank, ControllerSettings(**dict(settings(workspace=POOL)), auto_arm=True))
    tick = rig.run(43)[-1]
    assert any("s behind" in event.text for event in rig.controller.take_events())
    assert (tick.phase, tick.detail) == ("idle", "")


@pytest.mark.parametrize("seed", range(3))
def test_swapped_x_and_y_are_stopped_before_the_wall(seed, monkeypatch):
    def swapped(self, position, q, faults):
        x, y, z = position
        return (y, x, z) if faults else position, q

    monkeypatch.setattr(SensorFaults, "misplaced", swapped)
    outcome = outcome_of(settings(controller="pid"), world("pose_mirrored", 0), seed)
    assert (outcome.reason, outcome.contact) == ("pose_mirrored", 0.0)


@pytest.mark.parametrize("law", ["pid", "aismc_plus"])
@pytest.mark.parametrize("value", [1.5, -2.5])
def test_a_heading_that_was_far_wrong_before_arming_is_shown_up_by_the_thrust(law, value):
    tank = world("heading_jump", 0, {"tank": POOL}, value=value)
    assert outcome_of(settings(controller=law), tank, 0).reason == "pose_mirrored"


@pytest.mark.parametrize("kind", ["pose_frozen", "depth_frozen", "attitude_frozen"])
def test_a_quiet_sensor_is_pushed_before_it_is_accused(kind):
    flight = fly(settings(), world(kind, more={"tank": POOL}, value=1), 0)
    marks = [(e.kind, e.name) for e in flight.events if e.kind in ("probe", "probe_end", "stop")]
    assert marks == [("probe", kind), ("probe_end", "failed"), ("stop", kind)]
    assert flight.summary["probes"] == 1


@pytest.mark.parametrize("seed", range(len(campaign.KINDS)))
def test_a_little_of_the_fault_campaign(seed):
    case = campaign.faulty_case(seed, RELEASED_LAWS, tanks=("standard", "measured", "harsh"))
    outcome = campaign.flown(case)
    assert (outcome.contact, outcome.unwarned) == (0.0, False), case.label
