"""Dive tables, in the forms that people have, and those that hold no dive."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from autopilot_logs import DIRECTIONS, TRUE, pulses, table
from plain_fossen import HEADER, piloted, write_table
from recorded_runs import aismc
from scipy.spatial.transform import Rotation

from aismc_bringup.dives.as_run import read_as_run
from aismc_bringup.dives.streams import read_streams
from aismc_bringup.dives.wiring import Wiring
from aismc_bringup.identification.inputs import read_inputs
from aismc_control.errors import InputError
from aismc_control.model.vehicle import Vehicle, load_vehicle

FORCES, QUATERNION = HEADER[14:], HEADER[4:8]


def columns(*without):
    return {name: one for name, one in zip(HEADER, table().T, strict=True) if name not in without}


def angles():
    return Rotation.from_quat(table()[:, [5, 6, 7, 4]]).as_euler("ZYX")[:, ::-1].T


def read(path, start=None, **wiring):
    return read_inputs([path], start, None, Wiring(**wiring), lambda _: None)


def rewrite(path, change):
    path.write_text(change(path.read_text()))
    return path


def euler_in(unit, scale):
    names = (f"{name}{unit}" for name in ("Roll", "Pitch", "Yaw"))
    return columns(*QUATERNION) | dict(zip(names, scale * angles(), strict=True))


FORMS = {
    "euler": lambda path: write_table(path, euler_in("", 1.0)),
    "degrees": lambda path: write_table(path, euler_in(" (°)", 180 / np.pi), "\t"),
    "units": lambda path: write_table(
        path,
        columns("t", "r")
        | {"Time [ms]": 1e3 * table()[:, 0], "r_deg_s": np.degrees(table()[:, 13])},
    ),
    "spreadsheet": lambda path: rewrite(
        write_table(path, table(), ";"), lambda text: "Dive 3\n\n" + text.replace(".", ",")
    ),
    "row of units": lambda path: rewrite(
        write_table(path, euler_in("", 180 / np.pi)),
        lambda text: text.replace(
            "\n", "\ns,m,m,m" + ",m/s" * 3 + ",-" * 11 + ",deg" * 3 + "\n", 1
        ),
    ),
    "numpy": lambda path: rewrite(write_table(path, table(), " "), lambda text: f"# {text}"),
    "copied from a page": lambda path: rewrite(
        write_table(path, table()), lambda text: f"```csv\n{text}```\n".replace(".", "\uff0e")
    ),
    "cut off": lambda path: rewrite(write_table(path, table()), lambda text: text + "45.1,0.3"),
    "more columns": lambda path: write_table(path, {"battery": table()[:, 0]} | columns()),
}


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return read(write_table(tmp_path_factory.mktemp("usual") / "a.csv", table())).dives[0]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_the_same_measurements(form, usual, tmp_path):
    (other,) = read(FORMS[form](tmp_path / "other.csv")).dives
    for name in ("time", "channel", "value", "command_time", "forces"):
        assert getattr(other, name) == pytest.approx(getattr(usual, name), abs=1e-5)
    assert np.abs(np.sum(other.quaternion * usual.quaternion, axis=1)) == pytest.approx(1.0)


@pytest.mark.parametrize("given", [None, tuple(DIRECTIONS)])
def test_pulses_become_forces_and_the_motion_shows_the_motors_directions(given, tmp_path):
    sent = {f"pwm{n + 1}": column for n, column in enumerate(pulses(12.0).T)}
    inputs = read(
        write_table(tmp_path / "a.csv", columns(*FORCES) | sent), voltage=12, directions=given
    )
    assert inputs.dives[0].forces == pytest.approx(table()[:, 14:], abs=0.6, rel=0.05)
    assert ("taken as -1,-1,1,1,-1,1,1,-1" in " ".join(inputs.warnings)) == (given is None)


def test_the_directions_are_found_for_thrusters_that_only_ever_push_together(tmp_path):
    heaving = piloted(TRUE.model_dump(), 1, 30, axes=(0, 1, 2, 5))
    heaving[:, 18:] *= 0.4
    sent = np.where(heaving[:, 14:] == 0, 1500, 1500 + 20 * heaving[:, 14:] * DIRECTIONS)
    inputs = read(write_table(tmp_path / "a.csv", np.hstack([heaving[:, :14], sent])))
    assert "taken as -1,-1,1,1,-1,1,1,-1" in inputs.warnings[0]


def test_lost_values_and_a_frozen_pose_are_left_out(tmp_path):
    spoilt = table().copy()
    spoilt[100:130, 4:14] = np.nan
    spoilt[300:330, 1:14] = spoilt[300, 1:14]
    path = rewrite(write_table(tmp_path / "a.csv", spoilt), lambda text: text.replace("nan", ""))
    (data,) = read(path).dives
    time = data.start + data.time
    assert not np.any((time > 9.95) & (time < 13) | (time > 30) & (time < 33))
    assert data.used > 35 and "30 of its rows lack a value" in data.notes[0]
    assert "of glitches" in data.left_out


def test_an_empty_last_cell_in_a_spreadsheet_is_a_gap(tmp_path):
    rows = pd.DataFrame(table()[:200], columns=HEADER)
    rows.loc[50, "f8"] = None
    rows.to_excel(tmp_path / "a.xlsx", index=False)
    assert "1 of its rows lack a value" in read(tmp_path / "a.xlsx").dives[0].notes[0]


def test_columns_of_zeros_are_not_taken_for_measurements(tmp_path):
    (data,) = read(write_table(tmp_path / "a.csv", scaled("xyzuvw", 0.0))).dives
    assert set(data.channel) == {3, 4, 5} and "all zero, and not used: z" in data.notes[0]


def scaled(names, factor):
    return columns() | {name: factor * columns()[name] for name in names}


@pytest.mark.parametrize(
    ("spoilt", "words"),
    [
        (lambda: columns(*QUATERNION), "it has no attitude"),
        (lambda: columns(*FORCES), "it has no thrust"),
        (lambda: columns("v"), "it has u but no v"),
        (lambda: columns("f8"), "it has f1 but no f8"),
        (lambda: columns("t"), "no header with a column 't'"),
        (lambda: euler_in("", 180 / np.pi), "seems to be in degrees"),
        (lambda: scaled("pqr", 180 / np.pi), "times the rate at which its attitude turns"),
        (lambda: scaled("qr", -1.0), "its q is -1 times"),
        (lambda: scaled("uvw", 100.0), "give m/s"),
        (lambda: scaled("t", 1e3), "give the time in seconds"),
        (lambda: scaled("t", -1.0), "line 3: time must go forward"),
        (lambda: scaled(FORCES, 100.0), "give newtons"),
        (lambda: scaled(FORCES, 0.02), "as shares of full thrust would"),
        (lambda: scaled(FORCES, 0.0), "no dive in it: the thrusters never turned"),
        (lambda: scaled("z", 0.005), "no dive in it.*at the surface"),
        (lambda: columns() | {"roll (grad)": table()[:, 0]}, "'roll .grad.' is in rad, and 'grad'"),
        (lambda: columns() | {"depth": table()[:, 3]}, "two columns give z"),
    ],
)
def test_a_table_that_would_mislead_is_refused_with_the_cause(spoilt, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(write_table(tmp_path / "a.csv", spoilt()))


def test_a_table_of_another_frame_than_the_starting_vehicles_is_refused(tmp_path):
    with pytest.raises(InputError, match="it has 6 thrusters.*frame: six"):
        read(write_table(tmp_path / "a.csv", columns("f7", "f8")), TRUE)


def depth_step(path, wired, with_depth=True):
    """Thrusters 5 to 8 alone, under a P controller. The hull rocks a little of its own accord."""
    noise, rows, depth, speed = np.random.default_rng(0), [], 0.0, 0.0
    for t in np.arange(0, 20, 0.04):
        pulse = round(130 - 190 * depth) * (t > 0.5)
        speed += 0.04 * (0.3 * max(pulse - 25, 0) - 12.0 * (t > 0.5) - 20 * speed) / 32
        depth += 0.04 * speed
        rocking = 0.03 * np.sin(1.45 * t + 2.0), 0.08 + 0.06 * np.exp(-t / 12) * np.sin(1.4 * t - 4)
        pulses = 1500 + pulse * np.array([0, 0, 0, 0, *wired])
        rows.append([t, (0.2 + depth + noise.normal(0, 0.002)) * with_depth, *rocking, 1, *pulses])
    names = ["t", "z", "roll", "pitch", "yaw", *(f"pwm{n}" for n in range(1, 9))]
    return write_table(path, dict(zip(names, np.array(rows).T, strict=True)))


@pytest.mark.parametrize("wired", list(product((1, -1), repeat=4)))
def test_a_step_in_depth_alone_shows_the_vertical_thrusters_directions(wired, tmp_path):
    inputs = read(depth_step(tmp_path / "a.csv", wired))
    assert f"taken as ?,?,?,?,{','.join(map(str, wired))}, by" in inputs.warnings[0]
    assert (inputs.dives[0].forces[20:30, 4:] > 0).all()


def test_directions_that_the_motion_does_not_show_are_asked_for(tmp_path):
    path = depth_step(tmp_path / "a.csv", (-1, 1, -1, 1), with_depth=False)
    asks = "does not show the directions of thrusters 5,6,7,8; give .* --motor-directions"
    with pytest.raises(InputError, match=asks):
        read(path)
    with pytest.raises(InputError, match=asks):
        read_streams(path, None, None, Wiring())
    assert "signs may be wrong" in read_as_run(path, None, Wiring()).warnings[-1]
    assert read(path, directions=(1, 1, 1, 1, -1, 1, -1, 1)).dives[0].used > 15


def test_a_fit_that_determined_nothing_fails_and_suggests_no_tuning(tmp_path):
    write_table(tmp_path / "a.csv", table()[:201] * ([1] * 14 + [-1] * 8))
    result = aismc("identify", "a.csv", "--out", "rov.yaml", cwd=tmp_path)
    assert result.returncode == 1 and "Nothing was determined" in result.stderr
    assert "aismc tune" not in result.stdout and load_vehicle(tmp_path / "rov.yaml") == Vehicle()


@pytest.mark.parametrize(("fast", "slow"), [(0.04, 0.25), (0.01, 0.2), (0.25, 0.01)])
def test_the_seconds_left_out_are_true_when_the_rate_changes(fast, slow, tmp_path):
    t = np.r_[np.arange(0, 40, fast), np.arange(40, 130, slow)]
    rocking, forces = 0.05 * np.sin(np.outer((0.9, 0.7, 0.3), t)), [3 * np.sin(t) + 4] * 8
    values = t, np.clip(0.127 + 0.1 * (t - 100), 0, 0.4), *rocking, *forces
    names = "t", "z", "roll", "pitch", "yaw", *FORCES
    (data,) = read(write_table(tmp_path / "a.csv", dict(zip(names, values, strict=True)))).dives
    assert float(data.left_out.partition(" s at the surface")[0]) == pytest.approx(100, abs=0.3)
    assert data.used == pytest.approx(t[-1] - 100.5, abs=0.3)


def test_a_number_with_an_underscore_is_no_number(tmp_path):
    path = write_table(tmp_path / "a.csv", table())
    with pytest.raises(InputError, match="line 12: t is '1_0', not a finite number"):
        read(rewrite(path, lambda text: text.replace("\n1.000000,", "\n1_0,")))
