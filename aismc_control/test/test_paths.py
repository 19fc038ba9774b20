"""Paths from segments and from tables, against their formulas and against finite differences."""

import math

import numpy as np
import pytest

from aismc_control.errors import InputError, InputWarning
from aismc_control.files.spec import validate
from aismc_control.maths.rotation import difference, rotate, to_euler
from aismc_control.model.workspace import Workspace
from aismc_control.pipeline.admission import admit_task
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.tasks.library import load_task, table_task
from aismc_control.tasks.spec import Task
from aismc_control.tasks.trajectory import Trajectory

HOME = (0.0, 0.0, 0.5)
POOL = ControllerSettings(workspace=Workspace(size=(3, 2), water_depth=1.5))
PATHS = [
    {"kind": "circle", "radius": 0.4, "face": True},
    {"kind": "circle", "centre": [0.1, 0.3], "period": 9, "reverse": True, "face": True},
    {"kind": "helix", "radius": 0.3, "laps": 2.5, "z": 1.0, "face": True, "ease": 10},
    {"kind": "eight", "x": 0.3, "y": 0.6, "laps": 2, "face": True},
    {"kind": "eight", "radius": 0.5, "reverse": True},
    {"kind": "chirp", "period": 10, "final_period": 2, "x": 0.1, "pitch_deg": 20, "yaw_deg": 5},
]


def path(*segments, **start):
    segments = [{"duration": 20} | segment for segment in segments]
    return Trajectory(validate(Task, {"start": start, "segments": segments}, "task"), HOME)


def table(**columns):
    return Trajectory(table_task({name: list(one) for name, one in columns.items()}), HOME)


@pytest.mark.parametrize("segment", PATHS)
def test_a_path_has_exact_derivatives_and_joins_its_neighbours_at_rest(segment):
    task, h = path({"kind": "hold"}, segment, {"kind": "hold"}, pitch=0.3, yaw=-2.6), 1e-5
    for time in [20.0, 40.0, *np.arange(20.03, 40, 0.31).tolist()]:
        a, now, b = (task.at(time + shift) for shift in (-h, 0.0, h))
        turn = np.array(difference(b.quaternion, a.quaternion))
        assert turn / (2 * h) == pytest.approx(now.rates, abs=1e-5)
        for value, rate in ((0, 2), (2, 4), (3, 5)):
            slope = np.subtract(b[value], a[value]) / (2 * h)
            assert slope == pytest.approx(now[rate], abs=1e-4)


def test_a_helix_without_ease_is_the_textbooks():
    task = path({"kind": "helix", "radius": 0.4, "period": 8, "z": 0.9, "ease": 0}, x=0.4)
    for t in (0.0, 3.0, 11.0, 20.0):
        c, s, omega = math.cos(t * math.pi / 4), math.sin(t * math.pi / 4), math.pi / 4
        assert task.at(t).position == pytest.approx((0.4 * c, 0.4 * s, 0.5 + 0.02 * t))
        assert task.at(t).acceleration == pytest.approx(-0.4 * omega**2 * np.array([c, s, 0]))


@pytest.mark.parametrize("segment", PATHS[:4])
def test_the_nose_points_along_the_path(segment):
    task = path(segment)
    for time in np.arange(10.0, 19.5, 0.4).tolist():
        now = task.at(time)
        ahead = np.divide(now.velocity[:2], math.hypot(*now.velocity[:2]))
        assert rotate(now.quaternion, (1, 0, 0))[:2] == pytest.approx(ahead)


def test_a_chirp_makes_as_many_swings_as_its_mean_frequency_says():
    task = path({"kind": "chirp", "period": 4, "final_period": 1, "x": 0.1, "duration": 40})
    x = np.array([task.at(t).position[0] for t in np.arange(0.01, 40, 0.02)])
    rises = np.flatnonzero((x[:-1] < 0) & (x[1:] > 0)) * 0.02
    assert len(rises) == 24 and x.max() == pytest.approx(0.1, rel=1e-3)
    assert np.diff(rises)[-1] == pytest.approx(1.0, abs=0.05)


@pytest.mark.parametrize(
    ("segment", "words"),
    [
        ({"kind": "circle"}, "either a 'radius' or a 'centre'"),
        ({"kind": "circle", "centre": [0, 0]}, "its own centre"),
        ({"kind": "circle", "radius": 1, "laps": 2, "period": 5}, "not both"),
        ({"kind": "circle", "radius": 1, "ease": 11}, "half of 'duration'"),
        ({"kind": "helix", "radius": 1}, "needs a 'z'"),
        ({"kind": "eight", "x": 1}, "'x' and 'y'"),
        ({"kind": "chirp", "x": 1, "period": 3}, "needs a 'final_period'"),
        ({"kind": "ramp", "x": 1, "face": True}, "takes no 'face'"),
    ],
)
def test_a_path_that_makes_no_sense_is_refused(segment, words):
    with pytest.raises(InputError, match=words):
        path(segment)


def test_the_helix_fits_the_pool_and_not_the_small_tank():
    assert admit_task(load_task("helix"), POOL) == ""
    with pytest.raises(InputError, match="does not fit"):
        admit_task(load_task("helix"), ControllerSettings())


@pytest.mark.parametrize(
    ("spacing", "decimals", "error"),
    [
        (0.1, 12, 0.001),
        (1.0, 12, 0.02),
        (0.1, 3, 0.1),
        (0.01, 3, 0.1),
        (0.1, 2, 0.3),
        (0.01, 2, 0.3),
    ],
)
def test_a_circle_in_a_table_has_its_true_acceleration(spacing, decimals, error):
    t, omega = np.arange(0, 50, spacing), 2 * math.pi / 25
    x, y = (0.45 * np.array([np.cos(omega * t), np.sin(omega * t)])).round(decimals)
    task = table(t=t, x=x, y=y)
    for time in np.arange(4.03, 45, 0.17).tolist():
        true = -0.45 * omega**2 * np.array([math.cos(omega * time), math.sin(omega * time), 0])
        assert math.dist(task.at(time).acceleration, true) < error * 0.45 * omega**2


def test_rounding_is_smoothed_between_long_holds_but_small_steps_are_kept():
    t = np.arange(0, 200, 0.05)
    true = 0.15 - 0.15 * np.cos(math.pi * np.clip((t - 90) / 10, 0, 1))
    move = table(t=t, x=true.round(2))
    rows = [move.at(time) for time in t[::7].tolist()]
    assert [row.position[0] for row in rows] == pytest.approx(true[::7], abs=0.015)
    assert max(abs(row.acceleration[0]) for row in rows) < 2 * 0.15 * (math.pi / 10) ** 2
    steps = table(t=t, x=0.01 * (t // 10 % 2))
    assert [steps.at(time).position[0] for time in (9.8, 10.2)] == pytest.approx([0, 0.01])


@pytest.mark.parametrize("seed", range(5))
def test_scattered_waypoints_are_met_with_no_overshoot_and_no_jump_in_acceleration(seed):
    random = np.random.default_rng(seed)
    t, x = np.cumsum(random.uniform(0.5, 6, 9)), random.choice([-0.4, 0.0, 0.1, 0.4], 9)
    task = table(t=t, x=x)
    for start, end, first, last in zip(t, t[1:], x, x[1:], strict=False):
        way = [task.at(time).position[0] for time in np.linspace(start, end, 30)]
        assert (way[0], way[-1]) == pytest.approx((first, last))
        assert min(first, last) - 1e-9 <= min(way) and max(way) <= max(first, last) + 1e-9
        before, after = (task.at(start + shift).acceleration for shift in (-1e-7, 1e-7))
        assert before == pytest.approx(after, abs=1e-4)


def test_the_waypoints_of_a_stored_run_keep_their_cubic():
    stored = Trajectory(Task(waypoints={"t": (0, 2), "x": (0, 1)}), HOME)
    assert stored.at(0.5).position[0] == pytest.approx(3 / 16 - 2 / 64)


@pytest.mark.parametrize(
    ("headings", "turned"),
    [
        ((340, 359, 0, 20), 40),
        ((20, 350, 300), -80),
        ((350, 360, 10), 20),
        ((170, -170), 20),
        ((0, 360), 360),
        ((0, 200, 400, 720), 720),
    ],
)
def test_a_heading_that_wraps_goes_the_short_way(headings, turned, tmp_path):
    t = [10 * row for row in range(len(headings))]
    rows = "".join(f"{a},{b}\n" for a, b in zip(t, headings, strict=True))
    (tmp_path / "w.csv").write_text(f"t,heading_deg\n{rows}")
    for task in (Trajectory(load_task(tmp_path / "w.csv"), HOME), table(t=t, yaw_deg=headings)):
        yaw = [to_euler(task.at(time).quaternion)[2] for time in np.linspace(0, t[-1], 200)]
        assert math.degrees(np.unwrap(yaw)[-1] - yaw[0]) == pytest.approx(turned)


@pytest.mark.parametrize(
    ("column", "wrapped"),
    [
        ("yaw_deg", lambda angle: (angle % 360).round()),  # it has both 0 and 360
        ("yaw_deg", lambda angle: angle % -360),
        ("roll_deg", lambda angle: angle % 360),
    ],
)
def test_between_close_rows_any_angle_goes_the_short_way(column, wrapped):
    t = np.arange(0, 20, 0.1)
    task = table(t=t, **{column: wrapped(2 * np.sin(t + 0.03))})
    assert max(math.hypot(*task.at(time + 0.05).rates) for time in t.tolist()) < 0.5


def test_a_segment_goes_on_from_where_a_chirp_or_a_path_ended():
    chirp = {"kind": "chirp", "duration": 20, "x": 0.1, "period": 8, "final_period": 3, "ease": 0}
    task = path(chirp, {"kind": "hold", "duration": 1})
    assert task.at(20.5).position == pytest.approx(task.at(20 - 1e-4).position, abs=1e-4)
    lap = {"kind": "circle", "duration": 20, "radius": 0.4, "face": True, "reverse": True}
    task = path(lap, {"kind": "ramp", "duration": 10, "yaw_deg": 270}, yaw_deg=270)
    assert task.at(25).rates == pytest.approx((0, 0, 0), abs=1e-9)


def test_a_turn_that_might_be_meant_the_other_way_draws_a_warning(tmp_path):
    (tmp_path / "w.csv").write_text("t,yaw_deg\n0,0\n20,270\n")
    (tmp_path / "t.yaml").write_text(
        "{start: {yaw_deg: 350}, segments: [{kind: ramp, duration: 9, yaw_deg: 10}]}"
    )
    for name, words in (("w.csv", "short way from 0° to 270°"), ("t.yaml", "write 370 for 10")):
        with pytest.warns(InputWarning, match=words):
            load_task(tmp_path / name)


@pytest.mark.parametrize("duration", [2, 0.7, 0.3, 0.02])
def test_a_short_hard_move_is_too_fast_wherever_it_is_in_a_long_task(duration):
    hold, ramp = {"kind": "hold", "duration": 900}, {"kind": "ramp", "duration": duration, "x": 0.9}
    assert "too fast" in admit_task(Task(segments=[hold, ramp, hold]), POOL)
    rows = {"t": [0, 900.013, 900.013 + duration, 1800], "x": [0, 0, 0.9, 0.9]}
    assert "too fast" in admit_task(table_task(rows), POOL)
