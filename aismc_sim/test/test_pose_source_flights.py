"""Flights on motion capture or an odometry, healthy and faulty, in process."""

import math
from functools import cache

import numpy as np
import pytest

from aismc_control.files.spec import validate
from aismc_control.pipeline.settings import FlightSettings
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank

PLACE = {
    "tank_position": (5.0, -1.0, 1.2),
    "tank_attitude": (0.0, 0.0, math.pi / 2),
    "body_position": (0.1, -0.05, 0.2),
    "body_attitude": (0.0, 0.0, math.pi),
}
TOLD = PLACE | {"tank_position": (5.0, -1.0, 1.23)}  # 3 cm off
MOCAP = {"rate": 100, "latency": 0.01, "position_noise": 0.001, "heading_noise": 0.003}
HOLD = {"segments": [{"kind": "hold", "duration": 20}]}
BRIEF = {"segments": [{"kind": "hold", "duration": 9}]}
STEP = {"segments": [{"kind": "step", "pitch_deg": 40, "yaw_deg": 20, "duration": 6}]}
DIVE = {"segments": [{"kind": "hold", "duration": 8}, {"kind": "step", "z": 0.65, "duration": 12}]}


def flown(faults=(), source=None, told=TOLD, camera=MOCAP, task=HOLD, law="aismc_plus", seed=0):
    played = None if source is False else PLACE | (source or {})
    faults = [{"at": 8, **fault} for fault in faults]
    tank = validate(Tank, {"pose_source": played, "camera": camera, "faults": faults}, "")
    content = {"controller": law, "task": task, "pose_source": played and told}
    return fly(validate(FlightSettings, content, ""), tank, seed)


@cache
def healthy_dive(law):
    return flown(law=law, task=DIVE).trace


def said(flight, kind):
    return " ".join(event.text for event in flight.events if event.kind == kind)


def estimate_error(flight, after=4.0):
    trace = flight.trace
    return (trace.position - trace.true_position)[trace.time > after]


@pytest.mark.parametrize("rate", [5, 300])
@pytest.mark.parametrize(
    "source",
    [
        {"message": "PoseStamped"},
        {"message": "Odometry"},
        {"message": "Odometry", "covariance": False},
    ],
)
def test_a_source_in_its_own_frames_flies_at_any_rate(source, rate):
    flight = flown(source=source, camera=MOCAP | {"rate": rate}, task=STEP)
    assert (flight.summary["end_reason"], said(flight, "warning")) == ("completed", "")
    assert np.sqrt(np.mean(estimate_error(flight) ** 2, axis=0)).max() < 0.006


def test_a_source_whose_z_points_down_and_body_lies_on_its_side():
    place = PLACE | {"tank_attitude": (math.pi, 0.0, 0.7), "body_attitude": (1.5, 0.3, -2.0)}
    flight = flown(source=place | {"message": "Odometry"}, told=place, task=STEP)
    assert (flight.summary["end_reason"], said(flight, "warning")) == ("completed", "")
    assert np.abs(estimate_error(flight)).max() < 0.01


def test_with_no_pose_source_it_does_not_arm_and_says_why():
    flight = flown(told=None, camera={})
    assert not flight.trace.forces.any()
    assert "outside the tank" in said(flight, "stop") and "pose_source" in said(flight, "stop")


@pytest.mark.parametrize("law", ["pid", "aismc_auto"])
def test_z_sharpens_the_depth_and_its_offset_is_learned(law):
    with_z, without = (estimate_error(flown(source=s, law=law))[:, 2] for s in (None, False))
    assert abs(with_z.mean()) < 0.002
    assert with_z.std() < 0.6 * without.std()


def test_a_large_offset_draws_a_warning_and_the_pressure_is_believed():
    flight = flown(told=PLACE | {"tank_position": (5.0, -1.0, 1.5)})
    assert "0.30 m deeper than the pressure" in said(flight, "warning")
    assert np.abs(estimate_error(flight)[:, 2]).max() < 0.01


def test_an_odometrys_velocity_is_used():
    coarse = {"rate": 10, "latency": 0.02, "position_noise": 0.02}
    source = {"message": "Odometry", "velocity_noise": 0.005}
    used, ignored = (
        estimate_error(flown(source=source, told=TOLD | {"twist": twist}, camera=coarse))[:, :2]
        for twist in ("body", "ignore")
    )
    assert used.std() < 0.5 * ignored.std()


def test_a_velocity_in_other_axes_than_stated_is_set_aside():
    turned = {"tank_attitude": (0.0, 0.0, -math.pi / 2)}  # so the two differ by 180°
    push = {"kind": "push", "force": (12, 0, 0), "duration": 1}
    told = TOLD | turned | {"twist": "source"}
    flight = flown([push], turned | {"message": "Odometry"}, told)
    assert flight.summary["end_reason"] == "completed"
    assert "pose_source.twist" in said(flight, "warning")


@pytest.mark.parametrize("lost_as", ["zeros", "nan", "last"])
def test_a_lost_body_is_not_seen(lost_as):
    source = {"message": "Odometry", "lost_as": lost_as}
    brief = flown([{"kind": "body_lost", "duration": 0.5}], source, task=BRIEF)
    assert brief.summary["end_reason"] == "completed"
    assert np.abs(estimate_error(brief)).max() < 0.03
    lasting = flown([{"kind": "body_lost"}], source).summary
    reason = "pose_frozen" if lost_as == "last" else "camera_lost"
    assert (lasting["end_reason"], lasting["wall_contacts"]) == (reason, 0)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"kind": "depth_frozen"}, "depth_frozen"),
        ({"kind": "depth_frozen", "value": 1}, "depth_frozen"),
        ({"kind": "depth_shifted", "value": 0.1}, "depth_mismatch"),
        ({"kind": "depth_shifted", "value": -0.3}, "depth_mismatch"),
        ({"kind": "depth_stale"}, "stale_depth"),
    ],
)
def test_a_faulty_pressure_sensor_is_still_named(fault, reason):
    summary = flown([fault], task={"segments": [{"kind": "hold", "duration": 40}]}).summary
    assert (summary["end_reason"], summary["wall_contacts"]) == (reason, 0)


@pytest.mark.parametrize(
    ("fault", "law"),
    [
        ({"kind": "z_frozen"}, "pid"),
        ({"kind": "z_frozen", "value": 1}, "pid"),
        ({"kind": "z_shifted", "value": 0.03}, "pid"),
        ({"kind": "z_shifted", "value": -0.4}, "pid"),
        ({"kind": "z_frozen", "value": 1}, "aismc_auto"),  # it reads the samples itself
        ({"kind": "z_shifted", "value": -0.4}, "aismc_auto"),
    ],
)
def test_a_faulty_z_is_not_obeyed(fault, law):
    flight, healthy = flown([fault], law=law, task=DIVE), healthy_dive(law)
    assert flight.summary["end_reason"] == "completed"
    error, trace = np.abs(estimate_error(flight)[:, 2]), flight.trace
    # Only the pressure can show it up, and a dive goes 25 mm from one of its samples to the next.
    assert error.max() < 0.015 + 0.025
    assert error[-60:].max() < 0.01
    # The water and the law's own overshoot keep it off 0.65 m, with or without a fault.
    depths = [t.true_position[t.task_time > 17, 2].mean() for t in (trace, healthy)]
    assert depths[0] == pytest.approx(depths[1], abs=0.01)
    assert "value" not in fault or "z is ignored" in said(flight, "warning")
