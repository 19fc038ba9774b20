"""Every way that a flight can stop, on real processes, seen at the simulated thrusters."""

import math

import pytest

pytest.importorskip("rclpy")

from rehearsal_rig import DRILLS, PATIENT, Rehearsal  # noqa: E402

pytestmark = pytest.mark.realtime


@pytest.fixture(scope="module")
def rehearsal(tmp_path_factory):
    rig = Rehearsal(tmp_path_factory.mktemp("drills"), **PATIENT)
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


@pytest.mark.parametrize("drill", DRILLS, ids=lambda drill: drill.name)
def test_a_drill_ends_in_a_named_stop_that_lasts(rehearsal, drill):
    outcome = rehearsal.drill(drill)
    assert outcome.reason in drill.reasons
    assert 0.0 < outcome.neutral_after < math.inf
    assert outcome.disarmed and not outcome.restarted
