"""A summary's figures, on traces whose answers can be worked out by hand."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from aismc_control.errors import InputError
from aismc_control.maths.rotation import from_euler
from aismc_control.model.power import Drive
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.results.metrics import METRICS, metric_named
from aismc_control.results.records import Event
from aismc_control.results.score import activity, summarise
from aismc_control.results.trace import Trace

TIME = np.arange(1201) / 20
HOME = np.array([0.0, 0.0, 0.5])
T200 = Path(__file__).resolve().parents[3] / "shared/data/thruster/t200_thrust.csv"


def level(_):
    return 0, 0, 0


def trace_of(angles=level, wanted=level, moved=0.0, path=0.0, forces=0.0):
    """`moved` and `path` are the vehicle's and the reference's offsets from HOME."""

    def quaternions(of):
        return np.array([from_euler(*of(t)) for t in TIME])

    home, six = np.tile(HOME, (len(TIME), 1)), np.zeros((len(TIME), 6))
    truth = home + moved, quaternions(angles)
    # The estimate is the reference, so that scoring it by mistake would show.
    reference = estimate = home + path, quaternions(wanted)
    rest = six, six, six, np.zeros((len(TIME), 8)) + forces, 0 * TIME
    return Trace(TIME + 7, TIME, *reference, *estimate, *rest, *truth)


def scored(trace, events=(), **options):
    names = {"controller": "pid", "task": "t", "seed": 0}
    return summarise(trace, events, vehicle=Vehicle(), workspace=Workspace(), **names, **options)


def summary(angles, wanted, x=0.0, events=()):
    return scored(trace_of(angles, wanted, np.outer(x + 0 * TIME, [1, 0, 0])), events)


def ringing(t):
    """The unit step response at t = 5 s of a second-order system with ω = 1 and ζ = 0.5."""
    t, damped = np.maximum(t - 5, 0), math.sqrt(0.75)
    return 1 - np.exp(-t / 2) * (np.cos(damped * t) + np.sin(damped * t) / (2 * damped))


def assert_rings(result):
    assert result["overshoot"] == pytest.approx(100 * math.exp(-math.pi / math.sqrt(3)), abs=0.01)
    assert result["rise_time"] == pytest.approx(2.13, abs=0.05)
    assert result["settling_time"] == pytest.approx(5.29, abs=0.05)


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


def test_a_steady_offset_gives_its_axes_integrals_and_clearance():
    result = scored(trace_of(lambda t: (0, 0, 0.0), lambda t: (0, 0, 0.1), [0.03, -0.04, 0.12]))
    expected = {"x_rmse": 0.03, "y_rmse": 0.04, "z_rmse": 0.12, "cross_track_rmse": 0.13}
    expected |= {"position_iae": 0.13 * 60, "position_itae": 0.13 * 1800}
    expected |= {"angle_iae": 6, "angle_itae": 180, "max_angle_error": 0.1}
    expected |= {"max_position_error": 0.13, "clearance": 0.5 - 0.04 - 0.575 / 2}
    assert {key: result[key] for key in expected} == pytest.approx(expected)
    assert all(
        metric.value(result) is not None or metric.table == "step" for metric in METRICS.values()
    )


def test_being_late_on_a_circle_is_no_cross_track_error_but_a_wider_one_is():
    def circle(radius, lag):
        return radius * np.column_stack([np.cos(TIME / 4 - lag), np.sin(TIME / 4 - lag), 0 * TIME])

    late = scored(trace_of(moved=circle(0.2, 0.5), path=circle(0.2, 0)))
    assert late["position_rmse"] == pytest.approx(0.4 * math.sin(0.25))
    assert (late["cross_track_rmse"] < 1e-5, late["rise_time"], late["overshoot"]) == (
        True,
        None,
        None,
    )
    wide = scored(trace_of(moved=circle(0.21, 0.5), path=circle(0.2, 0)))
    assert wide["cross_track_rmse"] == pytest.approx(0.01, abs=1e-5)


def test_a_step_in_position_and_one_in_attitude_ring_as_the_textbook_says():
    step = [-0.06, 0, 0.08]
    moving = trace_of(moved=np.outer(ringing(TIME), step), path=np.outer(TIME >= 5, step))
    assert_rings(scored(moving))
    assert scored(moving)["cross_track_rmse"] < 0.003  # only the overshoot leaves the line
    assert_rings(summary(lambda t: (0, -0.5 * ringing(t), 1), lambda t: (0, -0.5 * (t >= 5), 1)))


def test_sideways_drift_does_not_hide_a_rise_in_position():
    moved = np.outer(ringing(TIME), [0.1, 0, 0]) + np.array([0, 0.03, 0])
    assert_rings(scored(trace_of(moved=moved, path=np.outer(TIME >= 5, [0.1, 0, 0]))))


@pytest.mark.parametrize("way", [1, -1])
def test_half_a_turn_overshoots_alike_either_way_round(way):
    assert_rings(
        summary(lambda t: (0, 0, way * math.pi * ringing(t)), lambda t: (0, 0, math.pi * (t >= 5)))
    )


def test_a_step_that_opens_the_task_counts_and_a_later_ramp_is_not_part_of_it():
    path = 0.1 * (TIME >= 5) - 0.01 * np.clip(TIME - 30, 0, 10)
    trace = trace_of(moved=np.outer(ringing(TIME), [0.1, 0, 0]), path=np.outer(path, [1, 0, 0]))
    assert_rings(scored(replace(trace, task_time=np.where(TIME >= 5, TIME - 5, np.nan))))


def test_a_vehicle_that_stops_short_neither_rises_nor_settles():
    result = summary(lambda t: (0, 0.3 * (t >= 6), 0), lambda t: (0, 0.5 * (t >= 5), 0))
    assert (result["rise_time"], result["overshoot"], result["settling_time"]) == (None, 0, None)


def test_a_hole_in_the_record_saves_no_energy_and_no_error():
    whole = replace(trace_of(moved=[0.1, 0, 0], forces=5.0), tick=np.arange(len(TIME)))
    holed = scored(whole.rows((TIME < 20) | (TIME > 30)))
    for key in ("energy", "position_iae"):
        assert holed[key] == pytest.approx(scored(whole)[key])


def test_energy_is_that_of_a_t200_in_each_direction_and_mounting():
    forces = [20, 20, -20, 0, 0, 0, 0, 0.2]
    forwards, backwards = 86.3, 122.6  # W for 20 N at 16 V, by Blue Robotics
    for turned, watts in (((), 2 * forwards + backwards), ((3,), 3 * forwards)):
        result = scored(trace_of(forces=forces), drive=Drive(16.0, turned))
        assert result["energy"] == pytest.approx(60 * watts, rel=0.02)
    assert scored(trace_of())["energy"] == 0


@pytest.mark.skipif(not T200.exists(), reason="the T200's data are not in ../shared/data")
def test_power_is_volts_times_amperes_of_the_published_data():
    volts, _, _, amperes, forces = np.loadtxt(T200, delimiter=",", skiprows=1).T
    model = np.array([Drive(v).power(np.array([f]))[0] for v, f in zip(volts, forces, strict=True)])
    strong = np.abs(forces) >= 10
    assert model[strong] == pytest.approx((volts * amperes)[strong], rel=0.05)
    # Below that, the current is rounded too coarsely for one row to judge a curve.
    for low, high in ((3, 10), (-10, -3)):
        for voltage in set(volts):
            band = (volts == voltage) & (low <= forces) & (forces <= high)
            assert model[band].sum() == pytest.approx(voltage * amperes[band].sum(), rel=0.05)


def test_a_metric_is_found_by_the_names_that_people_type():
    names = {"Pitch-RMSE": "rmse.pitch", "rmse.x": "x_rmse", "ITAE": "position_itae"}
    names |= {key: key for key in METRICS}
    assert {name: metric_named(name).key for name in names} == names
    with pytest.raises(InputError, match="did you mean 'energy'"):
        metric_named("enrgy")
