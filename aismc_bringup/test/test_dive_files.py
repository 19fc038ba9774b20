"""Dive tables and telemetry logs, in the forms that people have, and those that hold no dive."""

import struct
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from plain_fossen import HEADER, piloted, write_table
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from recorded_runs import aismc, refusal
from scipy.spatial.transform import Rotation

from aismc_bringup.identification.inputs import read_inputs
from aismc_bringup.identification.wiring import Wiring
from aismc_control.errors import InputError
from aismc_control.model.vehicle import load_vehicle
from aismc_sim.ardusub.propellers import Propeller
from aismc_sim.identification.adoption import vehicle_of
from aismc_sim.identification.identify import identify
from aismc_sim.identification.measurements import DEPTH

BENCH = Path(__file__).resolve().parents[3] / "shared/data/ardusub/heavy_bench.tlog"
TRUE = load_vehicle("measured")
DIRECTIONS = np.array([-1, -1, 1, 1, -1, 1, 1, -1])
FORCES, QUATERNION = HEADER[14:], HEADER[4:8]


@cache
def table():
    return piloted(TRUE.model_dump(), 0, 45)


def columns(*without):
    return {name: one for name, one in zip(HEADER, table().T, strict=True) if name not in without}


def angles():
    return Rotation.from_quat(table()[:, [5, 6, 7, 4]]).as_euler("ZYX")[:, ::-1].T


def pulses(volts):
    """By the simulator's thrust curve, which is not the one that reads them."""
    widths = np.r_[1100:1460, 1500, 1541:1901]
    forces = [Propeller(volts).force(int(width)) for width in widths]
    wanted = table()[:, 14:] * DIRECTIONS
    return widths[np.abs(wanted[..., None] - forces).argmin(axis=-1)]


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


def write_tlog(path, parameters, boot=4280.0, begun=0.0):
    """As a ground station would. The microseconds since boot wrap round at 4295 s."""
    autopilot, companion = (mavlink.MAVLink(None, 1, component) for component in (1, 194))
    rotation = Rotation.from_quat(table()[:, [5, 6, 7, 4]])
    depth = table()[:, 3] + rotation.apply(TRUE.depth_sensor)[:, 2]
    random, frames = np.random.default_rng(0), []

    def log(time, message, sender=autopilot):
        late = 1.7e9 + begun + time + random.uniform(0.0, 0.03)
        frames.append(struct.pack(">Q", round(late * 1e6)) + message.pack(sender))

    for name, value in parameters.items():
        log(0.0, autopilot.param_value_encode(name.encode(), value, 9, 1, 0))
    for row, euler, widths, below in zip(table(), angles().T, pulses(16.0), depth, strict=True):
        time, since = row[0], round((boot + row[0]) * 1e3)
        log(time, autopilot.heartbeat_encode(12, 3, 128 * (time > 2), 19, 4))
        log(time, companion.heartbeat_encode(18, 8, 128, 0, 4), companion)
        log(time, autopilot.sys_status_encode(0, 0, 0, 0, 16000, 0, 0, 0, 0, 0, 0, 0, 0))
        log(time, autopilot.attitude_encode(since, *euler, *row[11:14] + random.normal(0, 0.01, 3)))
        log(time, autopilot.scaled_pressure2_encode(since, 990.0 + 98.1 * below, 0.0, 2000))
        log(time, autopilot.servo_output_raw_encode(since * 1000 % 2**32, 0, *widths.tolist()))
        log(time, autopilot.vfr_hud_encode(0, 0, 0, 0, 0, 0))
    frames[1000] = frames[1000][:15] + b"\xfd\xff torn"
    path.write_bytes(b"".join(frames)[:-5])
    return path


def test_a_ground_stations_log_gives_the_thrust_the_depth_and_the_vehicle(tmp_path):
    parameters = {f"MOT_{n + 1}_DIRECTION": sign for n, sign in enumerate(DIRECTIONS)}
    inputs = read(write_tlog(tmp_path / "a.tlog", parameters | {"BARO2_GND_PRESS": 99000.0}))
    (data,) = inputs.dives
    assert inputs.warnings == [] and "disarmed" in data.left_out
    rows = np.rint((data.start + data.command_time + 0.05) * 10).astype(int)
    assert data.forces[1:] == pytest.approx(table()[rows[1:], 14:], abs=0.7, rel=0.05)
    assert data.value[data.channel == DEPTH].mean() == pytest.approx(
        table()[25:, 3].mean(), abs=0.05
    )
    mass = vehicle_of(identify(data, inputs.start)).total_mass()
    assert mass[2:] == pytest.approx(TRUE.total_mass()[2:], rel=0.25)


def test_a_log_without_parameters_and_with_a_reboot_is_read_whole(tmp_path):
    before = write_tlog(tmp_path / "a.tlog", {}).read_bytes()
    usual = read(tmp_path / "a.tlog")
    assert "taken as -1,-1,1,1,-1,1,1,-1" in usual.warnings[0]
    after = write_tlog(tmp_path / "b.tlog", {}, boot=20.0, begun=100.0).read_bytes()
    (tmp_path / "both.tlog").write_bytes(before + after)
    assert read(tmp_path / "both.tlog").dives[0].used == pytest.approx(
        2 * usual.dives[0].used, abs=4
    )


@pytest.mark.skipif(not BENCH.exists(), reason="../shared/data is absent")
def test_a_real_log_from_the_bench_is_refused_as_no_dive(tmp_path):
    assert "there is no dive in it" in refusal(aismc("identify", str(BENCH), cwd=tmp_path))
    assert list(tmp_path.iterdir()) == []


def test_a_file_that_is_no_log_is_refused(tmp_path):
    (tmp_path / "a.tlog").write_bytes(np.random.default_rng(0).bytes(50_000))
    with pytest.raises(InputError, match="not a telemetry log"):
        read(tmp_path / "a.tlog")
