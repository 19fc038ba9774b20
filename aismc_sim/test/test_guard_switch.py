"""`safety.guards`: stop, warn or off."""

import pytest
from flight_rig import POOL, settings, world
from guard_campaign import outcome_of

from aismc_control.errors import InputError
from aismc_control.files.flat import flatten, unflatten
from aismc_control.files.spec import load
from aismc_control.supervisor.settings import SafetySettings
from aismc_sim.loop import fly

BRIEF = {"segments": [{"kind": "hold", "duration": 15}]}


def flown(guards, kind="depth_shifted", **size):
    tank = world(kind, more={"tank": POOL}, **({"value": 0.1} | size))
    return fly(settings(safety={"guards": guards}, task=BRIEF), tank, 0)


def of_sensors(flight):
    return [e.text for e in flight.events if e.name == "sensor" or e.kind == "probe"]


@pytest.mark.parametrize(
    ("guards", "reason", "warned", "mode"),
    [
        ("stop", "depth_mismatch", False, "stop"),
        ("warn", "completed", True, "warn"),
        ("off", "completed", False, "off"),
        ({"depth": "warn"}, "completed", True, "depth warn"),
        ({"depth": "off"}, "completed", False, "depth off"),
        ({"pose": "off", "attitude": "warn"}, "depth_mismatch", False, "attitude warn, pose off"),
    ],
    ids=str,
)
def test_each_mode_does_what_it_says_and_the_summary_names_it(guards, reason, warned, mode):
    flight = flown(guards)
    summary, said = flight.summary, " ".join(of_sensors(flight))
    assert (summary["end_reason"], summary["guards"]) == (reason, mode)
    assert ("depth_mismatch" in said, bool(said)) == (warned, warned)
    assert (f"safety.guards is {mode}" in " ".join(summary["warnings"])) == (mode != "stop")


@pytest.mark.parametrize("kind", ["pose_frozen", "gyro_bias", "heading_jump", "depth_noise"])
def test_guards_that_are_off_neither_push_nor_correct(kind):
    assert of_sensors(flown("off", kind, value=0.15)) == []
    assert of_sensors(flown("warn", kind, value=0.15)) != []


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"kind": "leak"}, "leak"),
        ({"kind": "depth_stale"}, "stale_depth"),
        ({"kind": "camera_stale"}, "camera_lost"),
        ({"kind": "attitude_nan"}, "non_finite"),
        ({"kind": "pose_clock", "value": 2}, "pose_clock"),
        ({"kind": "push", "force": (0, 30, 0)}, "wall_margin"),
    ],
    ids=str,
)
def test_the_plain_stops_cannot_be_turned_off(fault, reason):
    assert outcome_of(settings(safety={"guards": "off"}), world(**fault), 0).reason == reason


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("guards: off", "off"),
        ("Guards: WARN", "warn"),
        ("guards: {depth: off}", {"depth": "off"}),
        ("guards.camera: warn", {"pose": "warn"}),
        ("guards: {}", "stop"),
    ],
)
def test_it_is_read_as_typed_and_survives_ros_parameters(typed, meant, tmp_path):
    (tmp_path / "safety.yaml").write_text(typed)
    safety = load(SafetySettings, tmp_path / "safety.yaml")
    assert safety.guards == meant
    assert SafetySettings(**unflatten(SafetySettings, flatten(safety))) == safety


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("guards: on", "choose from stop, warn, off"),
        ("guards:", "choose from stop, warn, off"),
        ("guards: {leak: off}", "choose from attitude, depth, pose"),
        ("guards: {pose: off, camera: warn}", "twice"),
    ],
)
def test_anything_else_is_refused_with_the_choices(typed, cause, tmp_path):
    (tmp_path / "safety.yaml").write_text(typed)
    with pytest.raises(InputError, match=cause):
        load(SafetySettings, tmp_path / "safety.yaml")
