"""Any rosbag2 of our topics gives the same run, and a damaged one gives what can be saved."""

import json
import math
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from recorded_runs import RUN, copy_of, decoded_independently, forces_in, rewritten
from scipy.spatial.transform import Rotation, Slerp

from aismc_bringup.recording.learned import write_learned_vehicle
from aismc_bringup.recording.poses import Poses
from aismc_bringup.recording.reader import read_run
from aismc_bringup.recording.spooler import Spooler
from aismc_bringup.recording.storage import stored_messages
from aismc_bringup.recording.summary import summary_of
from aismc_control.errors import InputError
from aismc_control.results.records import Event


@pytest.fixture(scope="module")
def whole():
    return read_run(RUN)


def assert_same(run, whole):
    assert run.warnings == []
    for name in ("attitude", "depth", "camera", "status", "thrust", "events", "settings"):
        assert getattr(run, name) == getattr(whole, name), name
    assert summary_of(run) == summary_of(whole) | {"seed": None}


def test_samples_come_out_in_our_frames(whole):
    """ROS has x east, y north and z up, and its pitch is nose down."""
    raw = decoded_independently(RUN / "bag")
    place, q = (p := raw["/ground_truth"][-40].pose.pose).position, p.orientation
    assert whole.truth.position[-40] == pytest.approx([place.y, place.x, -place.z])
    nose = Rotation.from_quat([q.x, q.y, q.z, q.w]).apply([1, 0, 0])
    ours = Rotation.from_quat(np.roll(whole.truth.quaternion[-40], -1)).apply([1, 0, 0])
    assert nose[2] > 0.1
    assert ours == pytest.approx([nose[1], nose[0], -nose[2]])
    assert np.array_equal(whole.trace.forces, forces_in(RUN))
    assert len(whole.camera) == len(raw["/camera/pose"])


@pytest.mark.parametrize(
    ("storage", "compression", "namespace"),
    [
        ("mcap", "none", "/lab/rov_1"),
        ("mcap", "file", ""),
        ("sqlite3", "none", ""),
        ("sqlite3", "message", "/rov"),
        ("sqlite3", "file", ""),
    ],
)
def test_storage_compression_and_namespace_change_nothing(
    whole, tmp_path, storage, compression, namespace
):
    bag = rewritten(tmp_path / "b", RUN, storage, compression, [namespace])
    assert_same(read_run(bag.rename(tmp_path / "50% #1?")), whole)


def test_an_old_sqlite_bag_is_read_with_the_installed_definitions(whole, tmp_path):
    file = rewritten(tmp_path / "old", storage="sqlite3") / "old.db3"
    with closing(sqlite3.connect(file)) as database:
        database.execute("DROP TABLE message_definitions")
    assert_same(read_run(file), whole)


def test_a_bag_in_many_files_is_read_in_order(whole, tmp_path):
    (tmp_path / "split").mkdir()
    for number, (start, end) in {2: (0, 4), 9: (4, 6), 10: (6, math.inf)}.items():
        part = rewritten(tmp_path / f"p{number}", keep=lambda _, t, a=start, b=end: a <= t < b)
        shutil.move(part / f"p{number}.mcap", tmp_path / "split" / f"split_{number}.mcap")
    assert_same(read_run(tmp_path / "split"), whole)


def test_two_vehicles_need_a_namespace(whole, tmp_path):
    bag = rewritten(tmp_path / "two", namespaces=["/left", "/right"])
    with pytest.raises(InputError, match="--namespace, one of /left, /right"):
        read_run(bag)
    with pytest.raises(InputError, match="did you mean '/right'"):
        read_run(bag, "rihgt")
    assert_same(read_run(bag, "right"), whole)


def test_a_file_cut_anywhere_keeps_all_but_its_last_second(whole, tmp_path):
    data = (RUN / "bag" / "bag.mcap").read_bytes()
    duration = whole.trace.time[-1]
    for share in np.linspace(0.15, 0.95, 9):
        (tmp_path / "cut.mcap").write_bytes(data[: round(share * len(data))])
        run = read_run(tmp_path / "cut.mcap")
        count = len(run.trace.time)
        assert run.trace.time[-1] > share * duration - 1.0
        assert np.array_equal(run.trace.forces, whole.trace.forces[:count])
        assert np.allclose(run.trace.true_position[5:], whole.trace.true_position[5:count])
        assert "cut off" in run.warnings[0]
        finished = any(event.kind == "task_end" for event in run.events)
        assert summary_of(run)["end_reason"] == ("completed" if finished else "interrupted")


def test_damage_anywhere_is_an_error_in_one_line_or_a_shorter_run(whole, tmp_path):
    random = np.random.default_rng(0)
    data = (RUN / "bag" / "bag.mcap").read_bytes()[:40_000]
    for at in [0, 9, 30, 60, *random.integers(100, len(data), 20)]:
        (tmp_path / "bad.mcap").write_bytes(data[:at] + random.bytes(8) + data[at + 8 :])
        try:
            run = read_run(tmp_path / "bad.mcap")
        except InputError as error:
            assert "\n" not in str(error)
        else:
            assert "cut off" in run.warnings[0]
            assert run.attitude == whole.attitude[: len(run.attitude)]
            assert run.thrust == whole.thrust[: len(run.thrust)]


def test_sqlite_left_with_its_log_is_recovered_without_being_changed(whole, tmp_path):
    """As kill -9 leaves it: the second half of the messages is only in the write-ahead log."""
    file = rewritten(tmp_path / "live", storage="sqlite3") / "live.db3"
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        late = database.execute("SELECT * FROM messages WHERE id > 500").fetchall()
        database.execute("DELETE FROM messages WHERE id > 500")
        database.executescript("PRAGMA journal_mode=WAL; PRAGMA wal_autocheckpoint=0; BEGIN")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", late)
        database.execute("COMMIT")
        killed = copy_of(file.parent, tmp_path / "killed")
    (killed / "metadata.yaml").unlink()
    before = {file: file.read_bytes() for file in killed.iterdir()}
    assert_same(read_run(killed), whole)
    assert {file: file.read_bytes() for file in killed.iterdir()} == before


def test_without_the_control_topics_there_are_samples_and_no_scores(whole, tmp_path):
    run = read_run(rewritten(tmp_path / "b", keep=lambda topic, _: "control" not in topic))
    assert (run.attitude, run.thrust) == (whole.attitude, whole.thrust)
    assert (run.settings, run.config, len(run.trace.time)) == (None, None, 0)
    summary = summary_of(run)
    assert (summary["end_reason"], summary["rmse"]) == ("unknown", None)


def test_truth_that_misses_part_of_the_task_is_not_scored(whole, tmp_path):
    bag = rewritten(tmp_path / "b", keep=lambda topic, t: topic != "/ground_truth" or t < 5)
    summary = summary_of(read_run(bag))
    assert summary["scored_on"] == "estimate"
    assert summary["scored_time"] == summary_of(whole)["scored_time"]
    assert "ground_truth" in summary["warnings"][0]


def test_lost_messages_are_owned_up_to(tmp_path):
    def keep(topic, t):
        return not (topic == "/control/state" and 4 < t < 4.5 or topic == "/thrust" and 6 < t < 6.5)

    summary = summary_of(read_run(rewritten(tmp_path / "b", keep=keep)))
    assert "10 of the controller's ticks" in summary["warnings"][0]
    assert summary["activity"] is None
    json.dumps(summary, allow_nan=False)


def test_a_change_of_gains_is_noted_beside_the_scores(whole):
    command = Event(0, summary_of(whole)["task_start"] + 1.0, "command", "configure")
    for events, said in (
        ([command], ["during the task."]),
        ([command, command._replace(kind="refused")], []),
        (
            [command._replace(now=0.0)],
            ["before the task, so config.yaml does not show what was flown."],
        ),
        ([command._replace(now=math.inf)], []),
    ):
        warnings = summary_of(replace(whole, events=whole.events + events))["warnings"]
        assert [text.partition("changed ")[2] for text in warnings] == said


@pytest.mark.parametrize(
    ("kind", "name", "is_written"),
    [("stop", "operator", True), ("stop", "leak", False), ("warning", "sensor", False)],
)
def test_what_was_learned_is_not_kept_after_a_fault(tmp_path, kind, name, is_written):
    run = read_run(Path(__file__).parent / "releases/0.3.0/runs/sim-aismc_auto2")
    run.events.append(Event(0, 1.0, kind, name))
    write_learned_vehicle(tmp_path / "learned.yaml", run)
    assert (tmp_path / "learned.yaml").exists() == is_written


def test_what_the_law_warned_of_is_noted_once_beside_the_scores(whole):
    said = [Event(0, 1.0, "warning", "law", text) for text in ("It rang.", "It rang.", "It sank.")]
    summary = summary_of(replace(whole, events=whole.events + said))
    assert summary["warnings"] == ["It rang.", "It sank."]


def test_what_is_no_bag_of_ours_is_refused_by_name(tmp_path):
    (tmp_path / "text.mcap").write_text("not a bag at all")
    (tmp_path / "text.db3").write_text("not a bag at all" * 100)
    (tmp_path / "empty").mkdir()
    newer = copy_of(RUN, tmp_path / "newer") / "bag" / "metadata.yaml"
    newer.write_text(newer.read_text().replace("aismc_format: '1'", "aismc_format: '2'"))
    rewritten(tmp_path / "foreign", keep=lambda topic, _: topic == "/clock")
    for name, cause in {
        "absent": "no such run folder",
        "empty": "no bag here",
        "text.mcap": "not an MCAP file",
        "text.db3": "empty or damaged",
        "foreign": "none of our topics",
        "newer": "reads format 1, not 2",
    }.items():
        with pytest.raises(InputError, match=f"{name}.*{cause}"):
            read_run(tmp_path / name)


def test_poses_are_interpolated_the_short_way_and_not_across_gaps():
    turns = Rotation.from_rotvec([[0.1, 1.5, 0.0], [0.15, 1.6, 0.05], [0.0, 0.0, 0.0]])
    quaternions = np.roll(turns.as_quat(), 1, axis=1) * [[1], [-1], [1]]
    poses = Poses(
        np.array([1.0, 1.05, 9.0]), np.array([[0.0] * 3, [1.0] * 3, [5.0] * 3]), quaternions
    )
    _, position, quaternion = poses.at(np.array([1.02, 5.0, 9.0, 10.0]))
    expected = Slerp([1.0, 1.05], turns[:2])(1.02)
    assert (Rotation.from_quat(np.roll(quaternion[0], -1)) * expected.inv()).magnitude() < 1e-4
    assert position[:, 0] == pytest.approx([0.4, math.nan, 5.0, math.nan], nan_ok=True)


def test_a_disk_that_cannot_keep_up_costs_counted_messages_and_no_waiting(tmp_path):
    messages = list(stored_messages(RUN / "bag" / "bag.mcap"))
    spooler = Spooler(tmp_path / "bag", backlog_limit=20_000)
    for message in messages * 20:
        spooler.put(message)
    spooler.close()
    stored = stored_messages(tmp_path / "bag" / "bag.mcap")
    written = [message for message in stored if message.channel.topic != "/tf"]
    assert 0 < spooler.dropped == 20 * len(messages) - len(written)
    assert written[:10] == messages[:10]
