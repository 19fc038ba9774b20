"""`aismc sim` on a real ROS 2 graph, with every node in a process of its own."""

import json
import re
import signal
from pathlib import Path

import psutil
import pytest
from graph_rig import aismc, short_step, start_aismc, survivors
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation

from aismc_bringup.recording.reader import read_run
from aismc_bringup.run.config import load_config
from aismc_sim.loop import fly

pytest.importorskip("rclpy")

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def in_process(folder):
    config = load_config(folder / "config.yaml")
    return fly(config, config.tank, config.seed).summary


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Two at once: the default law, and a user's own on a table. The tutorials fly whole tasks."""
    base = tmp_path_factory.mktemp("runs")
    (base / "table.csv").write_text("t,x,pitch_deg\n0,0,0\n4,0.05,20\n")
    own = ["--controller", "my_law:MyLaw", "--task", base / "table.csv", "--seed", 4]
    both = [
        start_aismc("sim", "--task", short_step(base, 8), "--out", base / "step"),
        start_aismc("sim", *own, "--no-report", "--out", base / "own run", cwd=EXAMPLES),
    ]
    outputs = [process.communicate(timeout=400)[0] for process in both]
    assert [process.returncode for process in both] == [0, 0], outputs
    return base, outputs


def test_it_flies_the_published_law_by_default_and_names_its_report(runs):
    assert summary(runs[0] / "step")["controller"] == "aismc"
    assert str(runs[0] / "step" / "report.html") in runs[1][0]


def test_two_graphs_at_once_each_agree_with_the_loop_in_process(runs, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    assert len({re.search(r"ROS_DOMAIN_ID=(\d+)", output)[1] for output in runs[1]}) == 2
    for folder in (runs[0] / "step", runs[0] / "own run"):
        expected = in_process(folder)["rmse"]["total"]
        assert summary(folder)["rmse"]["total"] == pytest.approx(expected, rel=0.05)


def test_nose_up_is_nose_up_in_ground_truth(runs):
    with AnyReader([runs[0] / "step" / "bag"]) as bag:
        topic = [c for c in bag.connections if c.topic == "/ground_truth"]
        connection, _, raw = list(bag.messages(topic))[220]
        pose = bag.deserialize(raw, connection.msgtype).pose.pose
    q = pose.orientation
    east, north, up = Rotation.from_quat([q.x, q.y, q.z, q.w]).apply([1, 0, 0])
    assert (east, north, up) == pytest.approx((0, 0.866, 0.5), abs=0.06)
    assert pose.position.z == pytest.approx(-0.5, abs=0.1)


def test_a_run_is_never_overwritten(runs):
    before = (runs[0] / "step" / "summary.json").read_bytes()
    again = aismc("sim", "--out", runs[0] / "step")
    assert (again.returncode, "exists already" in again.stderr) == (2, True)
    assert (runs[0] / "step" / "summary.json").read_bytes() == before


def test_a_stop_ends_the_run_with_status_1_and_its_config_needs_no_other_file(tmp_path):
    (tmp_path / "leaky.yaml").write_text("faults: [{kind: leak, at: 5}]\n")
    flags = "--tank", "leaky.yaml", "--seed", 9, "--no-report"
    done = aismc("sim", *flags, "--out", "a", cwd=tmp_path)
    (tmp_path / "leaky.yaml").unlink()
    assert done.returncode == 1 and "ended with status" not in done.stdout
    assert summary(tmp_path / "a")["end_reason"] == "leak"
    again = in_process(tmp_path / "a")
    assert again["end_reason"] == "leak"
    assert again["rmse"] == pytest.approx(summary(tmp_path / "a")["rmse"], rel=0.01)


def test_a_killed_recorder_is_named_as_the_cause(tmp_path):
    task, run = short_step(tmp_path, 600), tmp_path / "run"
    with start_aismc("sim", "--task", task, "--speed", 5, "--out", run) as process:
        next(line for line in process.stdout if " of 601 s" in line)
        nodes = psutil.Process(process.pid).children()
        next(node for node in nodes if "recorder_node" in " ".join(node.cmdline())).kill()
        said = process.stdout.read()
    assert process.returncode == 1
    assert "the recorder node ended" in said and "operator" not in said


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_ending_the_command_leaves_a_readable_bag_and_no_process(number, tmp_path):
    task = short_step(tmp_path, 600)
    flags = "--task", task, "--speed", 5, "--no-report"
    with start_aismc("sim", *flags, "--out", tmp_path / "run") as process:
        next(line for line in process.stdout if " of 601 s" in line)
        nodes = psutil.Process(process.pid).children()
        process.send_signal(number)
        process.communicate(timeout=120)
    assert len(nodes) >= 3
    assert survivors(nodes, 120) == []
    assert process.returncode == (1 if number == signal.SIGINT else -number)
    assert summary(tmp_path / "run")["end_reason"] == "operator"
    assert not any(read_run(tmp_path / "run").thrust[-1].forces)
