"""The tracker node as a process: against a driver that the test plays, and closing the loop."""

# ruff: noqa: E402

import json
import math
import time
from contextlib import contextmanager

import cv2
import numpy as np
import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from graph_rig import aismc, start_aismc, user_on
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, CompressedImage, FluidPressure, Image, Imu

from aismc_bringup.recording.reader import read_run
from aismc_bringup.run.nodes import NodeSpec
from aismc_bringup.run.processes import Processes, private_domain
from aismc_bringup.run.sim_tracker import tracker_for
from aismc_control.files.spec import changed
from aismc_control.files.yaml_file import write_yaml
from aismc_control.maths.rotation import from_euler, heading_between, to_euler, yawed
from aismc_control.ros import convert, messages
from aismc_control.samples import AttitudeSample, DepthSample
from aismc_sim.camera.renderer import Renderer
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank
from aismc_vision.calibration.camera_file import load_camera
from aismc_vision.geometry.camera import intrinsics

TANK = changed(Tank(), camera={"resolution": (400, 300)})
POSITION, ATTITUDE = (0.1, -0.05, 0.5), from_euler(0.0, 0.6, 1.0)


def tracker(settings):
    return [NodeSpec("tracker", "aismc_vision", "aismc_vision.tracker_node", settings)]


class Lab:
    """Plays the vehicle and the camera's driver, and hears what the tracker says."""

    def __init__(self, user):
        self.node = node = user.node
        self._user = user
        self.poses, self.words, self.pictures = [], [""], []
        self.diving, self.each_step = False, lambda now: None
        self._imu = node.create_publisher(Imu, "imu", 10)
        self._pressure = node.create_publisher(FluidPressure, "pressure", 10)
        node.create_subscription(PoseWithCovarianceStamped, "camera/pose", self._on_pose, 10)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 10)
        node.create_timer(0.05, self._step)

    def _on_pose(self, message):
        self.poses.append(convert.camera_sample(message))

    def _on_report(self, message):
        self.words.append(message.status[0].message)

    def _step(self):
        now = time.time()
        if self.diving:
            attitude = AttitudeSample(now, yawed(ATTITUDE, 2.1), (0.0, 0.0, 0.0))
            depth = DepthSample(now, POSITION[2] + 0.2 * math.sin(0.6))
            self._imu.publish(messages.imu_message(attitude))
            self._pressure.publish(messages.pressure_message(depth))
        self.each_step(now)

    def until(self, condition):
        self._user.until(condition)

    def hears(self, words):
        self.until(lambda: words in self.words[-1])

    def hears_no_more_poses(self):
        reports = len(self.words)
        self.until(lambda: len(self.words) > reports)
        count = len(self.poses)
        self.until(lambda: len(self.words) > reports + 1)
        assert len(self.poses) == count

    def check_pose(self):
        self.until(lambda: self.poses)
        assert self.poses[-1].position == pytest.approx(POSITION, abs=0.012)
        assert abs(heading_between(self.poses[-1].quaternion, ATTITUDE)) < 0.03


@contextmanager
def lab_with(settings, monkeypatch):
    with private_domain() as environment, Processes(tracker(settings), environment) as nodes:
        monkeypatch.setenv("ROS_DOMAIN_ID", environment["ROS_DOMAIN_ID"])
        with user_on(environment["ROS_DOMAIN_ID"]) as user:
            yield Lab(user)
        assert nodes.stop() == {"tracker": 0}


def test_with_a_best_effort_driver_of_compressed_pictures(monkeypatch, tmp_path):
    monkeypatch.setenv("MPLBACKEND", "agg")
    settings, renderer = tracker_for(TANK), Renderer(TANK, 25)
    matrix, distortion = intrinsics(settings.lens)
    info = CameraInfo(width=400, height=300, k=matrix.ravel(), d=distortion.tolist())
    shown, stamps = renderer.render(0.0, POSITION, ATTITUDE), []
    with lab_with(changed(settings, lens=None, latency=0.25), monkeypatch) as lab:
        topic = "camera/image_raw/compressed"
        images = lab.node.create_publisher(CompressedImage, topic, qos_profile_sensor_data)
        infos = lab.node.create_publisher(CameraInfo, "camera/camera_info", 1)

        def drive(now):
            stamps.append(now)
            data = cv2.imencode(".jpg", shown)[1].tobytes()
            images.publish(CompressedImage(header=messages.header(now), format="jpeg", data=data))

        lab.each_step = drive
        lab.hears("no lens")
        lab.each_step = lambda now: (drive(now), infos.publish(info))
        lab.hears("nothing on imu or pressure")
        assert not lab.poses
        lab.diving = True
        lab.check_pose()
        assert min(abs(lab.poses[-1].stamp + 0.25 - stamp) for stamp in stamps) < 1e-5

        debug = lab.node.create_subscription(Image, "camera/debug_image", lab.pictures.append, 1)
        lab.until(lambda: lab.pictures)
        lab.node.destroy_subscription(debug)
        assert (lab.pictures[0].width, lab.pictures[0].height) == (400, 300)

        calibration = start_aismc("calibrate", "colours", cwd=tmp_path)
        lab.until(lambda: calibration.poll() is not None)
        assert "no display" in calibration.communicate()[0]
        assert cv2.imread(str(tmp_path / "camera-frame.png")).shape == shown.shape

        shown = renderer.render(0.0, (50.0, 0.0, 0.5), ATTITUDE)
        lab.hears("no marker seen")
        lab.hears_no_more_poses()
        shown = cv2.resize(shown, (400, 200))
        lab.hears("the picture is 400×200")
        lab.each_step = lambda now: None
        lab.hears("have stopped")


@pytest.mark.realtime
def test_with_a_video_that_ends(monkeypatch, tmp_path):
    path, frame = str(tmp_path / "dive.avi"), Renderer(TANK, 25).render(0.0, POSITION, ATTITUDE)
    writer = cv2.VideoWriter(path, int.from_bytes(b"MJPG", "little"), 10.0, (400, 300))
    for _ in range(50):
        writer.write(frame)
    writer.release()
    with lab_with(changed(tracker_for(TANK), source=path), monkeypatch) as lab:
        lab.diving = True
        lab.check_pose()
        lab.hears("the video has ended")
        lab.hears_no_more_poses()


def test_a_missing_camera_ends_the_node_with_one_line(tmp_path):
    specs = tracker(changed(tracker_for(TANK), source="/dev/video987"))
    with private_domain() as environment, Processes(specs, environment, tmp_path) as nodes:
        assert nodes.wait(60.0) == {"tracker": 2}
    (line,) = (tmp_path / "tracker.log").read_text().splitlines()
    assert "no camera at /dev/video987" in line


def test_closing_the_loop_through_pixels_with_a_drifting_compass(tmp_path):
    segments = [
        {"kind": "step", "duration": 6, "pitch_deg": 45},
        {"kind": "sine", "duration": 6, "period": 2, "yaw_deg": 25},
    ]
    tank = {"imu": {"compass_drift": 0.3}, "camera": {"resolution": [400, 300]}}
    write_yaml(tmp_path / "lab.yaml", {"task": {"segments": segments}, "tank": tank, "seed": 26})
    flags = "--camera", "image", "--config", "lab.yaml", "--no-report"
    done = aismc("sim", *flags, "--out", "run", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    run = read_run(tmp_path / "run")
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())

    settings, tank = run.config.controller_settings(), run.config.tank
    assert summary["rmse"]["total"] < 1.25 * fly(settings, tank, 26).summary["rmse"]["total"]
    told = changed(settings, estimator={"heading_offset": tank.tank.heading})
    compass_only = fly(told, changed(tank, camera={"heading_noise": None}), 26)
    assert yaw_error(run.trace) < 0.5 * yaw_error(compass_only.trace)

    assert aismc("calibrate", "latency", "run", cwd=tmp_path).returncode == 0
    assert load_camera(tmp_path / "camera.yaml").latency == pytest.approx(0.06, abs=0.006)
    assert (tmp_path / "camera-latency.png").exists()


def yaw_error(trace):
    """During the step, when the vehicle should point along the tank's x axis."""
    return math.sqrt(
        np.mean([to_euler(q)[2] ** 2 for q in trace.true_quaternion[trace.task_time < 6]])
    )
