"""Lying sensors in a rehearsal on real processes, in the small tank, seen by the true hull."""

import pytest

pytest.importorskip("rclpy")

from rehearsal_rig import LIES, PATIENT, lie_drill  # noqa: E402

pytestmark = pytest.mark.realtime


@pytest.mark.parametrize("drill", LIES, ids=lambda drill: drill.name)
def test_a_lie_ends_in_a_named_stop_before_the_hull_touches(drill, tmp_path):
    outcome, touched = lie_drill(drill, tmp_path, **PATIENT)
    assert outcome.reason in drill.reasons
    assert outcome.disarmed and not outcome.restarted
    assert not touched
