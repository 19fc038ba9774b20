"""Other people's recordings: .tlog, .BIN and mavros bags, made up and real."""

import base64
import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
from autopilot_logs import (
    PARAMETERS,
    TRUE,
    attitudes,
    mavros_messages,
    sensor_depths,
    table,
    write_bag,
    write_dataflash,
    write_tlog,
)
from pymavlink.DFReader import DFReader_binary
from recorded_runs import aismc, refusal
from scipy.spatial.transform import Rotation

from aismc_bringup.cli.check_recording import check_recording
from aismc_bringup.dives.as_run import read_as_run
from aismc_bringup.dives.sources import read_log
from aismc_bringup.dives.wiring import Wiring
from aismc_bringup.identification.inputs import read_inputs
from aismc_bringup.report.animation import scene
from aismc_bringup.report.clip import write_clip
from aismc_bringup.report.curves import Span, prepare
from aismc_control.errors import InputError
from aismc_sim.identification.adoption import vehicle_of
from aismc_sim.identification.identify import identify
from aismc_sim.identification.measurements import DEPTH, ROLL_RATE

DATA = Path(__file__).resolve().parents[3] / "shared/data"
real = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is absent")


def read(path, namespace=None):
    return read_inputs([path], None, namespace, Wiring(voltage=16), lambda _: None)


def wrapped(topic, time):
    return time - 4295 * (topic == "rc/out" and time > 15)


def bag(**how):
    return lambda path: write_bag(path, mavros_messages(path.suffix == ".bag", **how))


FORMS = {
    "a.tlog": write_tlog,
    "00000012.BIN": write_dataflash,
    "old.bin": lambda path: write_dataflash(path, old=True),
    "ros1.bag": bag(),
    "ros1-without-mavlink.bag": bag(raw=False, space="/lab/rov"),
    "humble.db3": bag(space="/bluerov2"),
    "humble-without-mavlink.db3": bag(raw=False, space=""),
    "jazzy-with-wrapped-stamps": bag(raw=False, stamp=wrapped),
    "no-stamps.db3": bag(raw=False, stamp=lambda topic, time: 0.0),
    "clock-set.db3": bag(raw=False, stamp=lambda topic, time: time + 3600 * (time > 20)),
    "only-mavlink.bag": lambda path: write_bag(
        path, (one for one in mavros_messages(True) if one[1] == "/mavlink/from")
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_kind_of_recording_gives_the_dive_that_was_flown(name, tmp_path):
    inputs = read(FORMS[name](tmp_path / name))
    (data,) = inputs.dives
    assert inputs.warnings == [] and data.used > 41.5 and "s disarmed" in data.left_out

    def rows(times):
        assert (tenths := 10 * (data.start + times)) == pytest.approx(np.rint(tenths), abs=0.05)
        return np.rint(tenths).astype(int)

    sent = rows(data.command_time[1:] + 0.05)
    assert data.forces[1:] == pytest.approx(table()[sent, 14:], abs=0.7, rel=0.05)
    for channel, true, noise in (
        (DEPTH, sensor_depths(), 0.001),
        (ROLL_RATE + 1, table()[:, 12], 0.05),
    ):
        its = data.channel == channel
        assert data.value[its] == pytest.approx(true[rows(data.time[its])], abs=noise)
    turns = Rotation.from_quat(np.roll(data.quaternion[its], -1, axis=1))
    assert (turns.inv() * attitudes()[rows(data.time[its])]).magnitude().max() < 3e-4


def test_a_ground_stations_log_gives_the_vehicle(tmp_path):
    inputs = read_inputs([write_tlog(tmp_path / "a.tlog")], None, None, Wiring(), print)
    mass = vehicle_of(identify(inputs.dives, inputs.start)).total_mass()
    assert inputs.warnings == [] and mass[2:] == pytest.approx(TRUE.total_mass()[2:], rel=0.25)


def test_a_log_without_parameters_and_with_a_reboot_is_read_whole(tmp_path):
    before = write_tlog(tmp_path / "a.tlog", {}).read_bytes()
    usual = read(tmp_path / "a.tlog")
    assert "taken as -1,-1,1,1,-1,1,1,-1" in usual.warnings[0]
    after = write_tlog(tmp_path / "b.tlog", {}, boot=20.0, begun=100.0).read_bytes()
    (tmp_path / "both.tlog").write_bytes(before + after)
    both = read(tmp_path / "both.tlog")
    assert both.dives[0].used == pytest.approx(2 * usual.dives[0].used, abs=4)


def test_of_two_vehicles_each_has_its_own_topics(tmp_path):
    other = [one for one in mavros_messages(False, "/b", raw=False) if one[0] < 30]
    for _, topic, message in other:
        if topic == "/b/imu/data":
            message.angular_velocity.x += 0.01
    path = write_bag(tmp_path / "two.db3", [*mavros_messages(False, "/a"), *other])
    with pytest.raises(InputError, match="several vehicles; give --namespace, one of /a, /b"):
        read_log(path)
    a, b = read_log(path, "a"), read_log(path, "/b")
    assert (len(a.dive.time), len(b.dive.time), a.voltage, b.voltage) == (451, 300, 16.0, None)
    assert a.notes == [] and "depth is the autopilot's own estimate" in b.notes[0]


def test_damage_in_a_dataflash_log_costs_only_its_own_records(tmp_path, capfd):
    raw = write_dataflash(tmp_path / "a.BIN").read_bytes()
    at = raw.index(b"\xa3\x95\x01", len(raw) // 2) + 6  # in the stamp of an attitude
    (tmp_path / "a.BIN").write_bytes(raw[:at] + b"\xa3\x95\xfe" * 200 + raw[at:-5])
    log = read_log(tmp_path / "a.BIN")
    assert (len(log.dive.time), log.dive.time[-1]) == (450, 45.0)
    assert "damaged in places" in log.notes[0] and capfd.readouterr() == ("", "")


def test_a_damaged_message_or_an_unknown_depth_does_not_cost_the_bag(tmp_path):
    messages = list(mavros_messages(False, raw=False))
    for height in (message for _, topic, message in messages if topic.endswith("rel_alt")):
        height.data = np.nan
    with closing(sqlite3.connect(write_bag(path := tmp_path / "a.db3", messages))) as database:
        first_imu = "SELECT min(id) FROM messages WHERE length(data) > 300"
        database.execute(f"UPDATE messages SET data = substr(data, 1, 20) WHERE id = ({first_imu})")
        database.commit()
    run = read_as_run(path, None, Wiring())
    assert (len(run.attitude), run.depth) == (450, [])
    assert "/mavros/imu/data are damaged" in run.warnings[0] and "depth" in run.warnings[1]


def test_a_log_in_which_nothing_was_driven_is_plotted_but_not_fitted(tmp_path):
    messages = (one for one in mavros_messages(False, raw=False) if "rc/out" not in one[1])
    run = read_as_run(path := write_bag(tmp_path / "a.db3", messages), None, Wiring())
    assert (len(run.attitude), len(run.depth), run.thrust) == (451, 451, [])
    assert "rc/out" in run.warnings[-1] and "never turned" not in str(run.warnings)
    with pytest.raises(InputError, match="no record of the thrusters while armed"):
        read(path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.tlog", np.random.default_rng(0).bytes(50_000), "not a telemetry log"),
        ("a.BIN", b"", "not an ArduSub log"),
        ("a.BIN", b"\xa3\x95\x80" + bytes(500), "attitude is not in it"),
        ("a.bag", b"#ROSBAG V2.0\n" + bytes(4096), "ROS 1 bag.*rosbag reindex"),
        ("a.bag", bytes(4096), "not a ROS 1 bag"),
        ("a.log", b"FMT, 128, 89, FMT, BBnNZ\n", "give the .BIN"),
        ("a.tlog.gz", gzip.compress(b"log"), "unpack it"),
    ],
    ids=["tlog", "empty", "dataflash", "bag", "zeros", "text", "gzip"],
)
def test_a_file_that_is_no_log_is_refused_by_its_format(name, content, cause, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(tmp_path / name)


@pytest.mark.parametrize("suffix", [".tlog", ".BIN", ".bag", ".db3", ".mcap"])
def test_a_renamed_recording_is_known_by_its_content(suffix, tmp_path):
    path = tmp_path / f"a{suffix}"
    if write := {".tlog": write_tlog, ".BIN": write_dataflash}.get(suffix):
        write(path)
    else:
        write_bag(path, [next(mavros_messages(suffix == ".bag"))])
    path = next(tmp_path.rglob(f"*{suffix}"))
    if suffix not in (".db3", ".mcap"):
        with pytest.raises(InputError, match=f"give the files themselves, such as {path}"):
            read(tmp_path)
    for name in ("dive", "dive.old", "b.bin" if suffix == ".tlog" else "b.tlog", "B.DB3"):
        path = path.rename(tmp_path / name)
        with pytest.raises(InputError, match=f"{name}: it is .*; rename it to end in {suffix}"):
            read(path)


def test_a_damaged_first_stamp_does_not_move_the_logs_time(tmp_path):
    path = write_tlog(tmp_path / "a.tlog")
    path.write_bytes(bytes(8) + path.read_bytes()[8:])
    assert read_log(path).dive.time[[0, -1]] == pytest.approx([0.0, 45.0], abs=0.05)


def test_the_animation_shows_no_thrust_before_the_vehicle_was_armed(tmp_path):
    run = read_as_run(write_dataflash(tmp_path / "a.BIN"), None, Wiring())
    shown = scene(prepare([run], Span(None, None), None))
    counts = np.frombuffer(base64.b64decode(shown["runs"][0]["thrust"]["data"]), "<i2")
    known = (counts.reshape(-1, 8) > -32768).all(axis=1)
    assert shown["step"] * np.flatnonzero(known)[[0, -1]] == pytest.approx([2.1, 45.0], abs=0.11)


def test_the_video_of_a_log_shows_the_vehicle_though_it_is_deep_and_has_no_x_or_y(tmp_path):
    run = read_as_run(write_dataflash(tmp_path / "a.BIN"), None, Wiring())
    write_clip(tmp_path / "a.mp4", *prepare([run], Span(10.0, 10.2)))
    flight = cv2.VideoCapture(str(tmp_path / "a.mp4")).read()[1][:, :720].astype(int)
    is_blue = flight[..., 0] - flight[..., 2] > 100
    assert is_blue.sum() > 1000


def test_another_frame_than_a_bluerovs_is_refused(tmp_path):
    with pytest.raises(InputError, match="FRAME_CONFIG is 4"):
        read(write_dataflash(tmp_path / "a.BIN", PARAMETERS | {"FRAME_CONFIG": 4}))


@pytest.mark.parametrize(
    ("name", "limit"), [("a.tlog", 500), ("a.BIN", 500), ("a.csv", 200), ("a.xlsx", 200)]
)
def test_a_file_past_the_limit_is_refused_unread(name, limit, tmp_path):
    with open(tmp_path / name, "wb") as file:
        file.truncate(2**36)  # it takes no room on the disk, and would fit in no memory
    with pytest.raises(InputError, match=f"{name}: larger than the limit of {limit} MB"):
        read(tmp_path / name)


@real
def test_a_real_mavros_bag_is_plotted_checked_and_shows_its_directions(tmp_path, capsys):
    path = DATA / "dives/mavros_depth_step.db3"
    assert "taken as ?,?,?,?,-1,1,-1,1, by" in read(path).warnings[0]
    check_recording(path, None, None, None, as_json=False)
    assert "stops: 0" in capsys.readouterr().out
    result = aismc("report", path, "--out", "out", cwd=tmp_path)
    assert result.returncode == 0 and "19 s plotted" in result.stdout, result.stderr
    depth, thrust = (
        pd.read_csv(*tmp_path.glob(f"out/series/*-{n}.csv")) for n in ("depth", "thrust")
    )
    assert depth.depth.max() == pytest.approx(0.45, abs=0.02)
    assert (thrust.values[:, 1:5] == 0).all() and (thrust.values[:, 5:] > 0).all()


@real
def test_a_real_dataflash_log_gives_the_attitude_of_its_own_filter():
    log = read_log(path := DATA / "ardusub/bench.BIN")
    assert log.directions == (-1, -1, 1, -1, -1, 1) and log.voltage == pytest.approx(17.4, abs=0.1)
    reader = DFReader_binary(str(path))
    own = reader.recv_match(type="XKQ")  # of the board, before the trim
    trim = Rotation.from_rotvec([reader.params[f"AHRS_TRIM_{axis}"] for axis in "XYZ"])
    true = Rotation.from_quat([own.Q2, own.Q3, own.Q4, own.Q1]) * trim.inv()
    assert (true.inv() * Rotation.from_quat(np.roll(log.dive.quaternion[0], -1))).magnitude() < 4e-4
    reader.close()


@real
def test_a_real_log_from_the_bench_is_refused_as_no_dive(tmp_path):
    path = DATA / "ardusub/heavy_bench.tlog"
    assert "there is no dive in it" in refusal(aismc("identify", path, cwd=tmp_path))
    assert list(tmp_path.iterdir()) == []
