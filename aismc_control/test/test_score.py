"""A summary's figures, on traces whose answers can be worked out by hand."""

import math

import numpy as np
import pytest

from aismc_control.maths.rotation import from_euler
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.results.records import Event
from aismc_control.results.score import activity, summarise
from aismc_control.results.trace import Trace

TIME = np.arange(1201) / 20


def level(_):
    return 0, 0, 0


def summary(angles, wanted, x=0.0, events=()):
    def quaternions(of):
        return np.array([from_euler(*of(t)) for t in TIME])

    home, six = np.tile([0.0, 0.0, 0.5], (len(TIME), 1)), np.zeros((len(TIME), 6))
    truth = home + np.outer(x * np.ones(len(TIME)), [1, 0, 0]), quaternions(angles)
    # The estimate is the reference, so that scoring it by mistake would show.
    reference = estimate = home, quaternions(wanted)
    rest = six, six, six, np.zeros((len(TIME), 8)), 0 * TIME
    trace = Trace(TIME + 7, TIME, *reference, *estimate, *rest, *truth)
    names = {"controller": "pid", "task": "t", "seed": 0}
    return summarise(trace, events, vehicle=Vehicle(), workspace=Workspace(), **names)


def test_errors_are_wrapped_and_taken_from_the_truth():
    result = summary(lambda t: (0.03, 0.0, 3.12), lambda t: (0.0, 0.0, 3.16 - 2 * math.pi), x=0.02)
    expected = {"roll": 0.03, "pitch": 0.0, "yaw": 0.04, "total": 0.05 / math.sqrt(3)}
    assert result["rmse"] == pytest.approx(expected, abs=1e-9)
    assert result["angle_rmse"] == pytest.approx(0.05, abs=1e-4)
    assert result["position_rmse"] == pytest.approx(0.02)
    assert (result["scored_on"], result["task_start"], result["rise_time"]) == ("truth", 7, None)


def test_a_first_order_rise_takes_its_known_time():
    result = summary(
        lambda t: (0, 0.8 * (1 - math.exp(-max(t - 5, 0) / 2)), 0), lambda t: (0, 0.8 * (t >= 5), 0)
    )
    assert result["rise_time"] == pytest.approx(2 * math.log(10), abs=0.05)
    assert result["angle_rmse"] == pytest.approx(0.8 / math.sqrt(60), rel=0.02)
    assert result["settled_angle_rmse"] < 1e-5


def test_euler_errors_are_withheld_past_80_degrees_and_each_touch_counts_once():
    x = 0.4 * ((TIME % 20 > 5) & (TIME % 20 < 8))
    result = summary(lambda t: (0, 1.5, 0), lambda t: (0, 1.5, 0), x)
    assert (result["rmse"], result["wall_contacts"]) == (None, 3)


def test_a_stop_while_levelling_out_is_not_a_completed_run():
    done = [Event(0, 0, "task_end", "completed"), Event(0, 0, "phase", "level")]
    leak = Event(0, 0, "stop", "leak")
    assert summary(level, level, events=done)["end_reason"] == "completed"
    assert summary(level, level, events=[*done, leak])["end_reason"] == "leak"
    assert summary(level, level)["end_reason"] == "interrupted"


@pytest.mark.parametrize("rate", [20, 100])
def test_activity_is_the_same_at_any_tick_rate(rate):
    time = np.arange(60 * rate + 1) / rate
    forces = np.outer(1.54 * np.sin(2 * math.pi * time), np.ones(8))
    assert activity(time, forces, 15.4) == pytest.approx(0.4, rel=0.02)
