"""Each row of the table of stops: its message, its phases and its priority."""

import math
from itertools import combinations

import pytest

from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.samples import StatusSample
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.signs import Signs
from aismc_control.supervisor.states import Phase, Stop, Trouble
from aismc_control.supervisor.stops import BY_PHASE, advice, cause_of, first_trouble

FLYING = {"approach", "task", "hold", "level"}
ARMED = FLYING | {"arming"}
FOUND = [
    "attitude_frozen", "pose_frozen", "depth_frozen", "attitude_mismatch", "pose_jump",
    "depth_mismatch", "pose_mirrored", "heading_mismatch", "compass_mismatch", "no_response",
]  # fmt: skip
# In order of priority: the signs, just past the default limits, then the message and the phases.
ROWS = {
    "leak": ({"leak": True}, "the vehicle reports a leak", ARMED),
    "link_lost": ({"connected": False}, "no link to the autopilot", ARMED),
    "foreign_publisher": ({"key": 1}, "a bridge is on this simulation's graph", ARMED),
    "low_battery": ({"battery_low_since": -2.01}, "the battery is at 12.5 V", ARMED),
    "non_finite": ({"broken_sensor": "depth"}, "the depth is not a number", ARMED),
    "stale_attitude": ({"attitude_age": 0.41}, "no fresh attitude on imu", ARMED),
    "stale_depth": ({"depth_age": 1.01}, "no fresh depth on pressure", ARMED),
    "pose_clock": ({"pose_clock": "late"}, "late", ARMED),
    "camera_lost": ({"camera_age": 3.01}, "no fresh position on camera/pose", ARMED),
    "disarmed": ({"armed": False}, "the vehicle was disarmed from elsewhere", FLYING),
    **{reason: ({reason: "seen"}, "seen", FLYING) for reason in FOUND},
    "runaway_rate": ({"rate": 6.01}, "turning at 6.0 rad/s", FLYING),
    "saturation": ({"saturated": 3.01}, "at the thrust limit for 3 s", FLYING),
    "oscillation": ({"swinging": True}, "swinging violently; lower the gains", FLYING),
    "wall_margin": ({"near_edge": "near"}, "near", FLYING),
    "euler_limit": ({"past_euler_limit": "steep"}, "steep", FLYING),
    "start_not_reached": ({"overdue": True}, "it could not reach the task's start", {"approach"}),
    "arming_failed": ({"asked_at": -8.01, "armed": False}, "the vehicle did not arm", {"arming"}),
}


def decided(phase, safety=None, **signs):
    status = {name: signs.pop(name) for name in StatusSample._fields if name in signs}
    signs |= {
        "findings": {Stop(name): signs.pop(name) for name in FOUND if name in signs},
        "status": StatusSample(0.0, armed=True, battery_voltage=12.5)._replace(**status),
    }
    signs = Signs(SafetySettings(**safety or {}), real=False, **signs)
    return first_trouble(BY_PHASE[Phase(phase)], signs)


@pytest.mark.parametrize("reason", ROWS)
def test_a_row_stops_with_its_message_in_its_own_phases(reason):
    signs, text, phases = ROWS[reason]
    assert {phase for phase in Phase if decided(phase, **signs) == (reason, text)} == phases


def test_of_any_two_the_earlier_row_is_the_reason():
    for first, second in combinations(ROWS, 2):
        for phase in ROWS[first][2] & ROWS[second][2]:
            assert decided(phase, **ROWS[first][0] | ROWS[second][0]).reason == first, second


def test_nothing_stops_it_just_within_every_limit():
    ages = {"attitude_age": 0.4, "depth_age": 1.0, "camera_age": 3.0, "stamp": -1.0}
    motion = {"rate": 6.0, "spinning": 2.5, "saturated": 3.0}
    for phase in FLYING:
        assert decided(phase, battery_low_since=-2.0, asked_at=-99.0, **ages, **motion) is None
    assert decided("arming", armed=False, asked_at=-8.0) is None


def test_without_a_camera_its_rows_do_not_count():
    assert decided("task", {"require_camera": False}, camera_age=99.0, pose_clock="late") is None


@pytest.mark.parametrize(
    ("signs", "reason", "text"),
    [
        *[({"stamp": t}, "link_lost", "is the bridge running?") for t in (-1.01, 1.01, math.nan)],
        ({"connected": False, "blocker": "unplugged"}, "link_lost", "unplugged"),
        ({"stamp": -0.31, "attitude_age": 0.41}, "link_lost", "nothing on imu or vehicle/status"),
        ({"spinning": 2.51, "rate": 2.0}, "runaway_rate", "turning at 2.0 rad/s"),
    ],
)
def test_the_other_ways_into_a_row(signs, reason, text):
    trouble = decided("task", **signs)
    assert trouble.reason == reason and trouble.text.endswith(text)


@pytest.mark.parametrize("reason", list(Stop))
def test_a_stop_that_is_already_made_is_obeyed_and_has_advice(reason):
    for phase in ARMED:
        fault = {"fault": reason, "fault_detail": "why", "connected": False}
        assert decided(phase, **fault) == (reason, "why")
        assert decided(phase, leak=True, **fault).reason == "leak"
    controller = Controller(ControllerSettings())
    controller.command(0.0, "stop", {"reason": reason, "text": "why"})
    assert (controller.supervisor.phase, controller.supervisor.detail) == ("stopped", reason)
    assert advice(reason) and not advice("of another bridge")


def test_a_suspected_sensor_is_named_only_for_a_later_row_that_a_lie_can_cause():
    def blamed(suspicions, delay=""):
        causes = {reason: cause_of(Trouble(reason, "it"), suspicions, delay) for reason in Stop}
        return {reason: cause for reason, cause in causes.items() if cause != (reason, "it")}

    later = ["no_response", "runaway_rate", "saturation", "oscillation", "wall_margin"]
    earlier = ["attitude_mismatch", "pose_mirrored", "heading_mismatch", "compass_mismatch"]
    both = {Stop.COMPASS_MISMATCH: "off", Stop.POSE_FROZEN: "still"}
    assert blamed(both, "late") == dict.fromkeys(earlier + later, ("pose_frozen", "still, and it"))
    assert set(blamed({Stop.COMPASS_MISMATCH: "off"})) == set(later)
    late = ("pose_clock", "late, and it")
    assert blamed({}, "late") == {"pose_mirrored": late, "wall_margin": late}
