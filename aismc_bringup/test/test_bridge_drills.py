"""Every way that a flight can stop, on real processes and virtual time, seen at the thrusters."""

import math
import signal

import pytest

pytest.importorskip("rclpy")

from rehearsal_rig import DRILLS, LIES, Rehearsal, lie_drill  # noqa: E402

READY = "idle", ""


@pytest.fixture(scope="module")
def rehearsal(tmp_path_factory):
    rig = Rehearsal(tmp_path_factory.mktemp("drills"))
    yield rig
    rig.close()


def test_it_rides_out_loss_jitter_and_a_short_camera_gap(rehearsal):
    rehearsal.fly()
    assert rehearsal.status.simulated
    rehearsal.reasons.clear()
    rehearsal.suffer(
        {"kind": "packet_loss", "value": 0.1, "duration": 5.0},
        {"kind": "jitter", "value": 0.03, "duration": 5.0},
        {"kind": "camera_stale", "at": 1.0, "duration": 1.0},
    )
    rehearsal.wait(5.0)
    assert rehearsal.state.phase == "hold" and not rehearsal.reasons


def test_depth_is_not_zeroed_in_flight(rehearsal):
    rehearsal.fly()
    assert not rehearsal.call("zero_depth").success


def freeze_the_controller(rehearsal, duration):
    rehearsal.signal("controller", signal.SIGSTOP)
    rehearsal.wait(duration)
    rehearsal.signal("controller", signal.SIGCONT)
    rehearsal.wait(0.5)


def test_late_ticks_are_named_in_flight_and_forbid_arming_until_the_loop_is_steady(rehearsal):
    rehearsal.fly()
    assert not rehearsal.warnings
    freeze_the_controller(rehearsal, 0.3)
    assert "too busy" in rehearsal.warnings[0] and "Close other programs" in rehearsal.warnings[0]
    rehearsal.wait(3.0)
    rehearsal.call("reset")
    assert rehearsal.until(lambda: (rehearsal.state.phase, rehearsal.state.detail) == READY, 2.0)
    freeze_the_controller(rehearsal, 0.3)
    assert "run steadily" in rehearsal.call("arm", data=True).message
    freeze_the_controller(rehearsal, 0.3)
    assert "too busy" in rehearsal.call("arm", data=True).message
    assert not rehearsal.until(lambda: not rehearsal.state.detail, 1.4)
    assert rehearsal.until(lambda: not rehearsal.state.detail, 0.3)


@pytest.mark.parametrize("drill", DRILLS, ids=lambda drill: drill.name)
def test_a_drill_ends_in_a_named_stop_that_lasts(rehearsal, drill):
    outcome = rehearsal.drill(drill)
    assert outcome.reason == drill.reason
    assert 0.0 < outcome.neutral_after < math.inf
    assert outcome.disarmed and not outcome.restarted


@pytest.mark.parametrize("drill", LIES, ids=lambda drill: drill.name)
def test_a_lie_ends_in_a_named_stop_before_the_hull_touches_the_small_tank(drill, tmp_path):
    outcome, touched = lie_drill(drill, tmp_path)
    assert outcome.reason == drill.reason
    assert outcome.disarmed and not outcome.restarted
    assert not touched
