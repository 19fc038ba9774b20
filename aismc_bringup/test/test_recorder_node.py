"""The recorder as a process: what it hears, and what it leaves however it ends."""

import json
import resource
import signal
import time

import pytest

pytest.importorskip("rclpy")

from aismc_msgs.msg import ControlState
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from recorded_runs import aismc, decoded_independently, onlooker
from sensor_msgs.msg import Imu
from std_msgs.msg import String

from aismc_bringup.recording.reader import read_run
from aismc_control.maths.vector import ZERO
from aismc_control.ros import messages
from aismc_control.ros.coverage import COVERAGE
from aismc_control.samples import AttitudeSample, CameraSample

RECORDER = "aismc_bringup.recorder_node"
LEVEL = (1.0, 0.0, 0.0, 0.0)
LATCHED = QoSProfile(depth=5000, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@pytest.fixture
def graph():
    with onlooker() as own:
        yield own


def imu(stamp):
    return messages.imu_message(AttitudeSample(stamp, LEVEL, (stamp, 0.0, 0.0)))


def bag_size(folder):
    return sum(file.stat().st_size for file in folder.glob("bag/*.mcap"))


def test_it_hears_any_publisher_in_its_namespace_and_survives_repeated_interrupts(graph, tmp_path):
    attitude = graph.node.create_publisher(Imu, "/rov/imu", LATCHED)
    mocap = graph.node.create_publisher(
        PoseWithCovarianceStamped, "/rov/camera/pose", qos_profile_sensor_data
    )
    reports = []
    graph.node.create_subscription(String, f"/rov/{COVERAGE}", reports.append, LATCHED)
    attitude.publish(imu(0.0))  # before there is a recorder
    with graph.started(RECORDER, "-p", f"folder:={tmp_path}", "-r", "__ns:=/rov") as recorder:
        graph.until(lambda: attitude.get_subscription_count() and mocap.get_subscription_count())
        seen = messages.camera_message(CameraSample(1, (0.1, 0.2, 0.5), (1e-6,) * 3, LEVEL, 1e-4))
        while not any("/rov/camera/pose" in json.loads(r.data)["received"] for r in reports):
            mocap.publish(seen)  # best effort, so those before the recorder has found it are lost
            graph.idle(0.03)
        for count in range(1, 3000):
            attitude.publish(imu(count / 20))
        attitude.wait_for_all_acked()
        while recorder.poll() is None:
            recorder.send_signal(signal.SIGINT)
            recorder.send_signal(signal.SIGTERM)
            if (tmp_path / "report.html").exists():
                break
            time.sleep(0.1)
        assert f"report: {tmp_path / 'report.html'}" in recorder.communicate(timeout=120)[1]
    heard = decoded_independently(tmp_path / "bag")
    assert [m.angular_velocity.x for m in heard["/rov/imu"]] == [n / 20 for n in range(3000)]
    assert {m.pose.pose.position.z for m in heard["/rov/camera/pose"]} == {-0.5}
    assert json.loads((tmp_path / "summary.json").read_text())["warnings"] == []

    with graph.started(RECORDER, "-p", f"folder:={tmp_path}") as second:
        assert "exists already" in second.communicate(timeout=120)[1]
        assert second.returncode == 2


@pytest.mark.realtime
def test_kill_9_loses_less_than_a_second_and_report_completes_the_folder(graph, tmp_path):
    folder = tmp_path / "run"
    folder.mkdir()
    (folder / "config.yaml").write_text("world: tank")
    attitude = graph.node.create_publisher(Imu, "imu", LATCHED)
    sent = []

    def send():
        sent.append(time.time())
        attitude.publish(imu(sent[-1]))
        graph.idle(0.05)

    with graph.started(RECORDER, "-p", f"folder:={folder}") as recorder:
        while bag_size(folder) < 2000:
            send()
        for _ in range(37):
            send()
        recorder.kill()
    assert not (folder / "bag" / "metadata.yaml").exists()
    kept = [sample.rates[0] for sample in read_run(folder).attitude]
    assert kept == sent[: len(kept)]
    assert len(sent) - len(kept) < 20

    result = aismc("report", folder, "--out", tmp_path / "page.html")
    assert result.returncode == 0 and "cut off" in result.stdout
    assert "cut off" in json.loads((folder / "summary.json").read_text())["warnings"][0]
    assert "cut off" in (folder / "report.html").read_text()


def test_a_disk_that_takes_no_more_is_reported_and_holds_nobody_up(graph, tmp_path):
    alarms = graph.listen(DiagnosticArray, "/diagnostics")
    attitude = graph.node.create_publisher(Imu, "imu", LATCHED)
    with graph.started(RECORDER, "-p", f"folder:={tmp_path}", "-p", "report:=false") as recorder:
        attitude.publish(imu(0.0))
        graph.until(lambda: bag_size(tmp_path) > 500)
        resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (20_000, 20_000))
        for count in range(1, 2000):
            attitude.publish(imu(count / 20))
        (status,) = graph.until(lambda: alarms)[0].status
        assert (status.name, status.level) == ("recorder", messages.ERROR)
        assert "file too large" in status.message
        attitude.publish(imu(100.0))
        assert recorder.poll() is None and attitude.wait_for_all_acked()
        recorder.terminate()
        assert "could not be written" in recorder.communicate(timeout=120)[1]
        assert recorder.returncode == 1
    assert 0 < len(read_run(tmp_path).attitude) < 2000
    assert "file too large" in (tmp_path / "summary.json").read_text()


def test_the_controller_uses_no_sample_that_the_recorder_found_too_late(graph, tmp_path):
    states = graph.listen(ControlState, "control/state")
    real = "-p", "real:=true", "-p", "wait_for_recorder:=true"
    with (
        graph.started(RECORDER, "-p", f"folder:={tmp_path}", "-p", "report:=false") as recorder,
        graph.started("aismc_control.ros.controller_node", *real),
    ):
        graph.until(lambda: states, 300)
        recorder.send_signal(signal.SIGSTOP)  # so it cannot find the sensor that starts now
        short = QoSProfile(depth=3, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        attitude = graph.node.create_publisher(Imu, "imu", short)

        def sent(count=1):
            for _ in range(count):
                attitude.publish(messages.imu_message(AttitudeSample(time.time(), LEVEL, ZERO)))
                graph.idle(0.05)
            return {stamp for state in states for stamp in state.imu_stamps}

        graph.until(attitude.get_subscription_count)
        sent(20)
        recorder.send_signal(signal.SIGCONT)
        graph.until(lambda: len(sent()) >= 10)
        used = sent(0)
        recorder.send_signal(signal.SIGINT)
        recorder.communicate(timeout=120)
    assert used <= {sample.stamp for sample in read_run(tmp_path).samples("imu")}
