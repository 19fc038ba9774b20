"""Tasks: the paper's references, task files as people save them, and the checks before a run."""

import math
from pathlib import Path

import numpy as np
import pytest

from aismc_control.errors import InputError
from aismc_control.maths.rotation import difference, rotate, to_euler
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.admission import admit_task
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.tasks.library import load_task
from aismc_control.tasks.trajectory import Trajectory

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
HOME = (0.0, 0.0, 0.5)
CLEAN = "t,z,pitch\n0,0.5,0\n2.5,0.45,0.25\n5,0.5,0.001\n"


def trajectory(name):
    return Trajectory(load_task(name), HOME)


def written(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@pytest.mark.parametrize(
    ("name", "length", "pitch"),
    [
        ("hold", 60, lambda t: 0),
        ("step", 60, lambda t: math.pi / 4 * (t >= 5)),
        ("vertical", 60, lambda t: math.pi / 2 * (t >= 5)),
        ("sine", 130, lambda t: math.pi / 4 * math.sin(math.pi * (t - 5) / 120) * (5 <= t <= 125)),
    ],
)
def test_the_named_tasks_are_the_papers(name, length, pitch):
    task = trajectory(name)
    assert task.duration == length
    for time in np.arange(0, length + 0.1, 0.25).tolist():
        assert task.at(time).position == HOME
        assert to_euler(task.at(time).quaternion) == pytest.approx((0, pitch(time), 0), abs=1e-7)


def test_the_loop_goes_nose_up_first_and_all_the_way_round():
    loop = trajectory("loop")
    noses = [rotate(loop.at(time).quaternion, (1, 0, 0)) for time in (5, 15, 25, 35, 45)]
    assert noses[0] == pytest.approx((1, 0, 0)) == noses[4]
    assert noses[1][2] < -0.5 < 0.5 < noses[3][2]
    assert noses[2] == pytest.approx((-1, 0, 0), abs=1e-9)


@pytest.mark.parametrize("name", ["loop", EXAMPLES / "task.yaml", EXAMPLES / "waypoints.csv"])
def test_rates_and_accelerations_are_the_derivatives_of_the_pose(name):
    task, step = trajectory(name), 1e-5
    for time in np.arange(0.37, task.duration, 0.7).tolist():
        a, b = task.at(time), task.at(time + step)
        turn = np.array(difference(b.quaternion, a.quaternion))
        assert turn / step == pytest.approx(a.rates, abs=1e-4)
        for value, rate in ((0, 2), (2, 4), (3, 5)):
            assert np.subtract(b[value], a[value]) / step == pytest.approx(a[rate], abs=1e-4)


def test_waypoints_are_met_never_overshot_and_a_missing_column_holds(tmp_path):
    path = written(tmp_path, "w.csv", "t,pitch_deg,yaw_deg\n0,0,170\n1,30,-170\n9,30,-170\n")
    task = trajectory(path)
    angles = np.degrees([to_euler(task.at(t / 10).quaternion) for t in range(91)])
    assert angles[10] == pytest.approx([0, 30, -170], abs=1e-9)
    assert angles[:, 1].max() == pytest.approx(30)
    assert np.abs(angles[:, 2]).min() >= 170 - 1e-9
    assert task.at(4.0).position == pytest.approx(HOME)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace("\n", ",Remarks\n") + "# the end\n", "utf-8"),
        (CLEAN.replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "cp1252"),
        (CLEAN.replace(",", "\t"), "utf-16-le"),
        (CLEAN.replace("t,z,pitch", ' T , "Z (m)" ,Pitch').replace("0.001", "1E-3"), "utf-8"),
        ("Trial 3, café\n\n" + CLEAN.replace("\n", ",\n,,,\n\n"), "cp1252"),
    ],
)
def test_a_spreadsheets_csv_reads_like_the_clean_one(text, encoding, tmp_path):
    task = load_task(written(tmp_path, "w.csv", text, encoding))
    assert task.waypoints.model_dump(exclude_defaults=True) == {
        "t": (0, 2.5, 5),
        "z": (0.5, 0.45, 0.5),
        "pitch": (0, 0.25, 0.001),
    }


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("w.csv", "t,pitch\n0,0\n1,nan\n", "line 3: pitch is 'nan'"),
        ("w.csv", "t,pitch\n0,0\n1,\n", "line 3: pitch is ''"),
        ("w.csv", "t,pitch\n0,0\n2,0\n1,0\n", "line 4: time must go forward"),
        ("w.csv", "t,pitch\n0,0\n1,45\n", "use pitch_deg"),
        ("w.csv", "t,pich\n0,0\n1,0\n", "did you mean 'pitch'"),
        ("w.csv", "t,pitch\n0,0\n1,0,5\n", "decimal commas"),
        ("w.csv", "t,pitch\n0,0\n99999,0\n", "the limit is 14400 s"),
        ("w.csv", "t,pitch\n#REF!,0\n1,0\n2,0\n", "line 2: t is '#REF!'"),
        ("w.csv", "t,pitch\n0,0\n#N/A,0\n2,0\n", "line 3: t is '#N/A'"),
        ("w.csv", "t;pitch\n0;0,1\n1.200;0\n", "thousands separators"),
        ("w.csv", "0,0\n1,0\n", "no header"),
        ("t.yaml", "segments: [{kind: step, duration: 1, pitch: 45}]", "use pitch_deg"),
        ("t.yaml", "segments: [{kind: hold, duraton: 1}]", "did you mean 'duration'"),
        ("t.yaml", "segments: [{kind: stpe, duration: 1}]", "did you mean 'step'"),
        ("t.yaml", "segments: [{kind: hold, duration: .nan}]", "finite"),
        ("t.yaml", "segments: [{kind: hold, duration: 1, pitch: 1}]", "takes no 'pitch'"),
        ("t.yaml", "segments: [{kind: sine, duration: 1, pitch: 1}]", "needs a 'period'"),
        ("t.yaml", "a: " + "[" * 99 + "]" * 99, "nested deeper"),
        ("t.yaml", "#" * 9_000_000, "larger than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_task_file_is_refused_by_name(name, text, words, tmp_path):
    with pytest.raises(InputError, match=name) as error:
        load_task(written(tmp_path, name, text))
    assert words in str(error.value)


def test_a_task_that_leaves_the_tank_is_refused_with_its_time(tmp_path):
    text = "segments: [{kind: hold, duration: 2}, {kind: step, duration: 1, y: 0.3}]"
    with pytest.raises(InputError, match=r"at 2.0 s the hull would be 0.08\d m beyond a wall"):
        admit_task(load_task(written(tmp_path, "t.yaml", text)), ControllerSettings())


def test_the_way_across_a_step_is_checked_too(tmp_path):
    # It fits at both ends, but not cornerwise.
    text = "start: {x: 0.15}\nsegments: [{kind: step, duration: 1, yaw_deg: 90}]"
    with pytest.raises(InputError, match="does not fit"):
        admit_task(load_task(written(tmp_path, "t.yaml", text)), ControllerSettings())


def test_on_a_real_vehicle_euler_laws_keep_off_the_vertical_and_nothing_loops():
    with pytest.raises(InputError, match="80°"):
        admit_task(load_task("vertical"), ControllerSettings())
    assert "80°" in admit_task(load_task("vertical"), ControllerSettings(real=False))
    assert admit_task(load_task("vertical"), ControllerSettings(controller="aismc_plus")) == ""
    with pytest.raises(InputError, match="simulation only"):
        admit_task(load_task("loop"), ControllerSettings(controller="aismc_plus"))


def test_a_reference_that_cannot_be_held_is_reported_with_both_moments():
    stiff = Vehicle(buoyancy_centre=(0.0, 0.0, -0.06))
    settings = ControllerSettings(controller="aismc_plus", vehicle=stiff)
    # 4 × 15.4 N × 0.12 m from the verticals, and 0.085 m × 1 N from carrying the net weight.
    assert "needs a moment of 7.9 N m and 7.5 N m" in admit_task(load_task("vertical"), settings)
    assert admit_task(load_task("step"), settings) == ""
