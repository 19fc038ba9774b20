"""A body taken by its name from /tf or from a driver's array, and each vehicle's own frames."""

import json
import os
import re
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from graph_rig import PATIENCE, short_step
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from aismc_bringup.recording.bag import Bag
from aismc_bringup.recording.reader import read_run
from aismc_bringup.recording.storage import stored_messages
from aismc_bringup.recording.stored import Channel, Stored
from aismc_bringup.recording.writer import BagWriter
from aismc_bringup.replay.rerun import rerun
from aismc_bringup.run.folder import start_run_folder
from aismc_bringup.run.graph import graph
from aismc_bringup.run.processes import private_domain
from aismc_bringup.run.resolve import resolve
from aismc_control.estimator.readings import Reading
from aismc_control.files.spec import Spec
from aismc_control.ros.poses import USUAL, bodies_in, no_such_body, reading_of, wrong_kind

TRACKING = "motion_capture_tracking_interfaces/msg/"
# The fields of the drivers' messages, from motion_capture_tracking and mocap4r2_msgs.
LAYOUTS = {
    TRACKING + "NamedPose": "string name; geometry_msgs/Pose pose",
    TRACKING + "NamedPoseArray": "std_msgs/Header header; NamedPose[] poses",
    TRACKING + "LatencyInfo": "string source; uint32 latency",
    TRACKING + "NamedPoseArrayV2": (
        "std_msgs/Header header; uint64 timestamp; LatencyInfo[] latencies; NamedPose[] poses"
    ),
    "mocap4r2_msgs/msg/Marker": (
        "int8 id_type; int32 marker_index; string marker_name; geometry_msgs/Point translation"
    ),
    "mocap4r2_msgs/msg/RigidBody": (
        "string rigid_body_name; Marker[] markers; geometry_msgs/Pose pose"
    ),
    "mocap4r2_msgs/msg/RigidBodies": (
        "std_msgs/Header header; uint32 frame_number; RigidBody[] rigidbodies"
    ),
}
TF = "tf2_msgs/msg/TFMessage"
TYPES = get_typestore(Stores.ROS2_JAZZY)
for kind, fields in LAYOUTS.items():
    TYPES.register(get_types_from_msg(fields.replace("; ", "\n"), kind))


def new(kind, *fields):
    return TYPES.types[kind if "/" in kind else f"geometry_msgs/msg/{kind}"](*fields)


def array_of(kind, places, frame="world"):
    header = new("std_msgs/msg/Header", new("builtin_interfaces/msg/Time", 12, 5 * 10**8), frame)
    turn = new("Quaternion", 0.0, 0.6, 0.0, 0.8)
    if kind == TF:
        moves = {name: new("Transform", new("Vector3", *at), turn) for name, at in places.items()}
        return new(kind, [new("TransformStamped", header, *named) for named in moves.items()])
    poses = {name: new("Pose", new("Point", *at), turn) for name, at in places.items()}
    if kind.startswith(TRACKING):
        more = [0, []] * kind.endswith("V2")
        return new(kind, header, *more, [new(TRACKING + "NamedPose", *it) for it in poses.items()])
    bodies = [new("mocap4r2_msgs/msg/RigidBody", name, [], pose) for name, pose in poses.items()]
    return new(kind, header, 1, bodies)


@pytest.mark.parametrize("kind", [TF, *(kind for kind in LAYOUTS if re.search("Array|ies", kind))])
def test_our_body_is_read_from_another_recorders_bag(tmp_path, kind):
    writer = BagWriter(tmp_path / "bag")
    channel = Channel("/bodies", kind, TYPES.generate_msgdef(kind, ros_version=2)[0])
    for places in ({"1": (9, 9, 9), "7": (1, 2, 3)}, {"1": (9, 9, 9)}, {"7": (4, 5, 6)}, {}):
        writer.write(Stored(channel, 0, bytes(TYPES.serialize_cdr(array_of(kind, places), kind))))
    writer.write(Stored(Channel("/imu", "sensor_msgs/msg/Imu"), 0, b""))
    writer.close()
    bag = Bag(tmp_path / "bag")
    bag.take_poses_from("/bodies", "7")
    assert [reading_of(bag.decode(stored)) for _, stored in bag.messages(["camera/pose"])] == [
        Reading(12.5, position, (0.8, 0.0, 0.6, 0.0)) for position in ((1, 2, 3), (4, 5, 6))
    ]


def test_our_own_estimate_on_tf_is_no_measurement():
    places = dict.fromkeys(("base_link", "rov1/base_link", "reference", "/rov"), (1, 2, 3))
    assert list(bodies_in(array_of(TF, places, "tank"))) == ["rov"]
    assert len(bodies_in(array_of(TF, places, "odom"))) == 4


def test_advice_names_the_bodies_and_the_missing_messages():
    assert no_such_body("/tf", "rov", {"b", "a"}).endswith("one of: a, b")
    assert "not installed" in wrong_kind("/rigid_bodies", "mocap4r2_msgs/msg/RigidBodies")


def test_the_tanks_source_changes_only_the_keys_that_it_gives(tmp_path):
    believed = {"topic": "/mocap/rov", "body": 7, "tank_position": [1, 2, 3]}
    true = {"message": "Odometry", "body_position": [0, 0, 0.1]}
    lab = tmp_path / "lab.yaml"
    lab.write_text(yaml.safe_dump({"pose_source": believed, "tank": {"pose_source": true}}))
    config, _ = resolve("sim", lab)
    played = config.tank.pose_source
    assert (played.topic, played.body, played.message) == ("/mocap/rov", "7", "Odometry")
    assert (played.tank_position, played.body_position) == ((1, 2, 3), (0, 0, 0.1))
    again, _ = resolve("sim", start_run_folder(tmp_path / "run", config) / "config.yaml")
    assert again.tank.pose_source == played


def test_a_listener_survives_changing_to_a_best_effort_driver():
    """The event of the mismatch is still waiting when its subscription is destroyed."""
    rclpy = pytest.importorskip("rclpy")
    from rclpy.qos import qos_profile_sensor_data

    from aismc_control.ros.node import Executor, SettingsNode
    from aismc_control.ros.pose_node import PoseListener, message_type

    with private_domain() as environment, patch.dict(os.environ, environment):
        rclpy.init(args=[], signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
        node, executor, heard = SettingsNode("listener", Spec), Executor(), []
        try:
            listener = PoseListener(node, "pose", heard.append, reliable=True)
            executor.add_node(node)
            executor.spin_once(0.02)
            driver = node.create_publisher(message_type(USUAL), "pose", qos_profile_sensor_data)
            time.sleep(0.1)  # for the event to come; without it, the test only proves less
            deadline = time.monotonic() + PATIENCE
            while not heard:
                assert time.monotonic() < deadline
                listener.look()
                driver.publish(driver.msg_type())
                executor.spin_once(0.02)
        finally:
            executor.shutdown()
            node.destroy_node()
            rclpy.shutdown()


@pytest.fixture
def with_tf(tmp_path, monkeypatch):
    """ROS's wheels have no tf2_msgs, so its one message is built as our own are."""
    pytest.importorskip("rclpy")
    if find_spec("tf2_msgs"):
        return
    ours, source, prefix = Path(__file__).parents[2] / "aismc_msgs", tmp_path / "tf", tmp_path
    (source / "msg").mkdir(parents=True)
    (source / "msg" / "TFMessage.msg").write_text("geometry_msgs/TransformStamped[] transforms")
    for name in ("CMakeLists.txt", "package.xml"):
        text = (ours / name).read_text().replace("aismc_", "tf2_").replace("std_", "geometry_")
        (source / name).write_text(re.sub(r"( +(msg|action)/.*\n)+", "msg/TFMessage.msg\n", text))
    options = f"PREFIX_PATH={sys.prefix}", f"INSTALL_PREFIX={prefix}"
    configure = [f"-DCMAKE_{option}" for option in options]
    configure += ["-DAISMC_PYTHON_ONLY=ON", f"-DPython3_EXECUTABLE={sys.executable}"]
    for step in ([".", "-B", "build", *configure], ["--build", "build", "--target", "install"]):
        subprocess.run(["cmake", *step], cwd=source, check=True)
    packages = next(prefix.glob("l*/**/*-packages"))
    monkeypatch.syspath_prepend(packages)
    for name, folder in (("PYTHONPATH", packages), ("LD_LIBRARY_PATH", prefix / "lib")):
        monkeypatch.setenv(
            name, f"{os.environ[name]}:{folder}" if name in os.environ else str(folder)
        )


def fly_in(namespace, specs, folder):
    with private_domain() as environment:
        nodes = [
            subprocess.Popen(
                [sys.executable, "-m", spec.module, "--ros-args", "-r", f"__ns:={namespace}"]
                + ["--params-file", spec.write_parameters(folder)],
                env=os.environ | spec.environment() | environment,
            )
            for spec in specs
        ]
        try:
            assert nodes[0].wait(PATIENCE) == 0  # the controller
        finally:
            for node in nodes:
                node.terminate()
            for node in nodes:
                node.wait(PATIENCE)


def test_a_vehicle_in_a_namespace_flies_on_tf_and_has_frames_of_its_own(tmp_path, with_tf):
    source = {"topic": "/tf", "body": "rov", "tank_position": [5.0, -1.0, 1.2]}
    lab = tmp_path / "lab.yaml"
    lab.write_text(yaml.safe_dump({"pose_source": source}))
    config, _ = resolve("sim", lab, task=short_step(tmp_path, 1))
    out = start_run_folder(tmp_path / "run", config)
    fly_in("/rov1", graph(config, out, report=False), tmp_path)
    assert json.loads((out / "summary.json").read_text())["end_reason"] == "completed"
    run = read_run(out)
    assert run.config.tank.pose_source.message == "TFMessage"
    truth = run.truth.at(np.array([sample.stamp for sample in run.camera])).position
    assert np.nanmax(np.abs(truth - [sample.position for sample in run.camera])) < 0.012
    replayed = rerun(run)
    assert (replayed.difference, replayed.gaps) == (0.0, [])

    last = {one.channel.topic: one for one in stored_messages(run.bag.files[0])}
    topics = "/tf", "/tf_static", "/rov1/imu", "/rov1/odom", "/rov1/robot_description"
    moving, fixed, imu, odometry, urdf = (run.bag.decode(last[topic]) for topic in topics)
    assert {
        moving.transforms[0].child_frame_id,
        fixed.transforms[0].header.frame_id,
        imu.header.frame_id,
        odometry.child_frame_id,
        ElementTree.fromstring(urdf.data).find("link").get("name"),
    } == {"rov1/base_link"}
    assert fixed.transforms[0].child_frame_id == "rov1/thruster_1"
    assert moving.transforms[0].header.frame_id == odometry.header.frame_id == "tank"
