"""A pose source's messages, its calibration, and its runs on real nodes."""

import json
import math
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import yaml
from graph_rig import COMMAND, PATIENCE, aismc, short_step, user_on
from scipy.spatial.transform import Rotation

from aismc_bringup.recording.reader import read_run
from aismc_bringup.replay.rerun import rerun
from aismc_bringup.run.processes import private_domain
from aismc_bringup.run.resolve import resolve
from aismc_bringup.source_calibration.fit import Place, fit_placed, fit_recording
from aismc_control.errors import InputError
from aismc_control.estimator.pose_source import PoseSource
from aismc_control.estimator.readings import Reading, SourceFrames
from aismc_control.files.spec import load, validate
from aismc_control.ros.poses import reading_of
from aismc_control.samples import UNSEEN, AttitudeSample, DepthSample

pytest.importorskip("rclpy")

from aismc_msgs.msg import ControlState, VehicleStatus  # noqa: E402
from geometry_msgs.msg import PointStamped, PoseStamped, TransformStamped  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from rclpy.qos import qos_profile_sensor_data  # noqa: E402
from sensor_msgs.msg import FluidPressure, Imu  # noqa: E402

from aismc_control.ros import messages  # noqa: E402
from aismc_control.samples import StatusSample  # noqa: E402
from aismc_sim.ros.pose_source_node import message_of  # noqa: E402

PLACE = {
    "tank_position": [5.0, -1.0, 1.2],
    "tank_attitude": [math.pi / 2, 0.1, 2.1],  # y is up, more or less
    "body_position": [0.1, -0.05, 0.2],
    "body_attitude": [0.2, -0.1, 2.9],
}
SENSOR = (-0.2, 0.0, 0.0)
ENU, FLU = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1.0]]), np.diag([1, -1, -1.0])


def wxyz(rotation):
    return tuple(np.roll(rotation.as_quat(), 1).tolist())


def seen(position, attitude, stamp=0.0):
    """What the source says of a vehicle at that north-east-down pose, by matrices."""
    tank, body = (Rotation.from_euler("xyz", PLACE[f"{of}_attitude"]) for of in ("tank", "body"))
    vehicle = Rotation.from_matrix(ENU @ Rotation.from_euler("xyz", attitude).as_matrix() @ FLU)
    point = tank.apply(ENU @ position + vehicle.apply(PLACE["body_position"]))
    return Reading(
        stamp, tuple((point + PLACE["tank_position"]).tolist()), wxyz(tank * vehicle * body)
    )


def assert_undoes_the_source(source, metres, radians):
    position, attitude = (0.2, -0.1, 0.6), (0.4, -0.8, 2.0)
    sample = SourceFrames(source).sample(seen(position, attitude))
    turn = Rotation.from_quat(np.roll(sample.quaternion, -1))
    assert math.dist(sample.position, position) < metres
    assert (turn.inv() * Rotation.from_euler("xyz", attitude)).magnitude() < radians


def test_a_reading_becomes_the_vehicles_pose_in_the_tank():
    assert_undoes_the_source(PoseSource(**PLACE), 1e-12, 1e-7)


def test_a_covariance_turns_with_the_frame_and_can_be_replaced():
    reading = Reading(1.0, (1, 2, 3), (1, 0, 0, 0), (1e-6, 4e-6, UNSEEN, UNSEEN, UNSEEN, 1e-4))
    sample = SourceFrames(PoseSource(tank_attitude=(0.01, 0, math.pi / 2))).sample(reading)
    assert (*sample.variance, sample.heading_variance) == pytest.approx(
        (1e-6, 4e-6, UNSEEN, 1e-4), rel=1e-3
    )
    sample = SourceFrames(PoseSource(position_noise=0.01, latency=0.25)).sample(reading)
    assert (sample.stamp, *sample.variance) == pytest.approx((0.75, 1e-4, 1e-4, 1e-4))


@pytest.mark.parametrize("unknown", [(-1.0, -1.0, -1.0), (-1.0, 0.0, 0.0), (math.nan,) * 3])
def test_an_unknown_variance_is_as_none_given(unknown):
    frames, bare = SourceFrames(PoseSource()), Reading(1.0, (1, 2, 3), (0.8, 0, 0, 0.6))
    assert frames.sample(bare._replace(variance=unknown * 2)) == frames.sample(bare)
    # Water Linked's driver states the position's alone.
    dvl = bare._replace(variance=(0.01, 0.01, 0.01, *unknown))
    assert frames.sample(dvl) == frames.sample(bare)._replace(variance=(0.01,) * 3)
    assert frames.sample(dvl._replace(quaternion=(1, 0, 0, 0))).heading_variance == UNSEEN
    moving = message_of(Odometry, bare._replace(velocity=(0.1, 0, 0), velocity_variance=unknown[0]))
    assert reading_of(moving).velocity_variance is None


@pytest.mark.parametrize("position", [(0.0, 0.0, 0.0), (math.nan,) * 3])
@pytest.mark.parametrize("quaternion", [(0.0,) * 4, (1.0, 0.0, 0.0, 0.0), (math.nan,) * 4])
def test_zeros_and_nan_are_not_seen(position, quaternion):
    sample = SourceFrames(PoseSource(**PLACE)).sample(Reading(0.0, position, quaternion))
    assert min(*sample.variance, sample.heading_variance) == UNSEEN


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"topic": "my pose"}, "not a topic's name"),
        ({"body_position": [0, 0, 200]}, "give metres"),
        ({"body_position": [0, 0, 0.2], "heading_noise": 1}, "measures the attitude"),
    ],
)
def test_a_bad_pose_source_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        validate(PoseSource, keys, "")


def test_a_labs_source_is_played_in_its_rehearsal(tmp_path):
    (tmp_path / "source.yaml").write_text(yaml.safe_dump(PLACE))
    (tmp_path / "lab.yaml").write_text("pose_source: source.yaml\n")
    config, _ = resolve("rehearse", tmp_path / "lab.yaml")
    assert (config.camera, config.tracker) == ("pose", None)
    assert list(config.tank.pose_source.tank_position) == PLACE["tank_position"]


PLACES = [
    Place((0.2, 0.2, 0.3), (0, 0, 0)),
    Place((-0.2, -0.2, 0.3), (0, 0, 0)),
    Place((0.2, -0.2, 0.3), (0, 0, math.pi / 2)),
]


def by_hand(places):
    random = np.random.default_rng(0)
    return [
        [seen(position + random.normal(0, 0.003, 3), attitude + random.normal(0, 0.005, 3))]
        for position, attitude in places
    ]


def test_placed_poses_give_both_transforms():
    assert_undoes_the_source(
        PoseSource(**fit_placed(PLACES, by_hand(PLACES), 0.2).keys), 0.015, 0.02
    )


def test_places_that_all_face_one_way_or_were_mixed_up_are_refused():
    alike = [place._replace(attitude=(0, 0, 0)) for place in PLACES]
    with pytest.raises(InputError, match="turned by 90°"):
        fit_placed(alike, by_hand(alike), 0.2)
    in_line = [*PLACES[:2], Place((0.0, 0.0, 0.3), (0, 0, math.pi))]  # upside down fits as well
    with pytest.raises(InputError, match="off their line"):
        fit_placed(in_line, by_hand(in_line), 0.2)
    slip = [PLACES[0]._replace(position=(0.5, 0.5, 0.3)), *PLACES[1:]]
    with pytest.raises(InputError, match="misses the known poses"):
        fit_placed(PLACES, by_hand(slip), 0.2)


def waggled(tilt):
    random, rows = np.random.default_rng(0), []
    for stamp in np.arange(0, 20, 0.05):
        waves = np.sin(max(stamp - 1.5, 0) * np.array([1.0, 1.7, 0.6]))
        position, attitude = (0.1, 0.0, 0.5) + 0.1 * waves[::-1], (0, 0, 0.5) + waves * tilt
        turn = Rotation.from_euler("xyz", attitude)
        compass = Rotation.from_rotvec(random.normal((0, 0, 0), 0.002)) * turn
        compass = Rotation.from_euler("z", 2.1 + 0.002 * stamp) * compass
        depth = position[2] + turn.apply(SENSOR)[2] + random.normal(0, 0.0025)
        reading = seen(position + random.normal(0, 0.001, 3), attitude, stamp)
        rows.append(
            (reading, AttitudeSample(stamp, wxyz(compass), (0, 0, 0)), DepthSample(stamp, depth))
        )
    return zip(*rows, strict=True)


def test_a_recording_gives_both_transforms_if_the_vehicle_was_tilted():
    fit = fit_recording(*waggled((0.5, 0.5, 0.8)), SENSOR, (0.1, 0.0, 0.5), None)
    assert_undoes_the_source(PoseSource(**fit.keys), 0.015, 0.02)
    with pytest.raises(InputError, match="roll and pitch"):
        fit_recording(*waggled((0.0, 0.0, 0.8)), SENSOR, (0.1, 0.0, 0.5), None)


def test_the_command_asks_for_each_place_and_writes_the_file(tmp_path):
    out = tmp_path / "source.yaml"
    flags = [f"--at={x},{y},{z},{math.degrees(yaw)}" for (x, y, z), (_, _, yaw) in PLACES]
    command = [*COMMAND, "calibrate", "source", "--topic=/rov", "--height=0.2", f"--out={out}"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with private_domain() as environment, user_on(environment["ROS_DOMAIN_ID"]) as user:
        driver = user.node.create_publisher(TransformStamped, "/rov", qos_profile_sensor_data)
        held = [PLACES[0]]
        user.node.create_timer(
            0.02, lambda: driver.publish(message_of(TransformStamped, seen(*held[-1])))
        )
        with (
            subprocess.Popen([*command, *flags], env=os.environ | environment, **pipes) as process,
            ThreadPoolExecutor() as reader,
        ):
            for place in PLACES:
                prompt = reader.submit(process.stdout.readline)
                user.until(prompt.done, PATIENCE)
                assert "press Enter" in prompt.result()
                held.append(place)
                print(file=process.stdin, flush=True)
            user.until(lambda: process.poll() is not None)
    assert process.returncode == 0 and load(PoseSource, out).topic == "/rov"
    assert_undoes_the_source(load(PoseSource, out), 0.001, 0.001)


def test_the_controller_follows_the_publishers_type_and_names_a_wrong_one():
    command = [sys.executable, "-m", "aismc_control.ros.controller_node"]
    command += ["--ros-args", "-p", "longest_gap:=10.0"]  # so that a busy computer is no blocker
    with private_domain() as environment, user_on(environment["ROS_DOMAIN_ID"]) as user:
        node, states, drivers = user.node, user.listen(ControlState, "control/state"), []
        imu = node.create_publisher(Imu, "imu", 10)
        pressure = node.create_publisher(FluidPressure, "pressure", 10)
        status = node.create_publisher(VehicleStatus, "vehicle/status", 10)

        def play():
            now = time.time()
            for driver in drivers:
                reading = Reading(now, (0.1, 1e-4 * (now % 1), -0.5), (1.0, 0.0, 0.0, 0.0))
                kind = driver.msg_type
                driver.publish(kind() if kind is PointStamped else message_of(kind, reading))
            status.publish(messages.status_message(StatusSample(now, 1, battery_voltage=15.5)))
            pressure.publish(messages.pressure_message(DepthSample(now, 0.5)))
            imu.publish(messages.imu_message(AttitudeSample(now, (1.0, 0, 0, 0), (0.0, 0.0, 0.0))))

        node.create_timer(0.05, play)
        with subprocess.Popen(command, env=os.environ | environment) as controller:
            try:
                user.until(lambda: states and "nothing publishes" in states[-1].detail, PATIENCE)
                for kind in (PoseStamped, PointStamped, Odometry):
                    drivers.append(
                        node.create_publisher(kind, "camera/pose", qos_profile_sensor_data)
                    )
                    if kind is PointStamped:
                        user.until(lambda: "geometry_msgs/msg/PointStamped" in states[-1].detail)
                    else:
                        user.until(lambda: states[-1].detail == "")
                        assert states[-1].position[1] == pytest.approx(0.1, abs=0.02)
                    node.destroy_publisher(drivers.pop())
            finally:
                controller.terminate()


def test_a_run_on_an_odometry_reports_and_replays(tmp_path):
    source = PLACE | {"topic": "/dvl/odometry"}
    lost = {"kind": "body_lost", "at": 3, "duration": 0.3}
    tank = {"pose_source": source | {"message": "Odometry"}, "faults": [lost]}
    lab, out = tmp_path / "lab.yaml", tmp_path / "run"
    lab.write_text(yaml.safe_dump({"pose_source": source, "tank": tank}))
    done = aismc("sim", "--config", lab, "--task", short_step(tmp_path), "--out", out)
    assert done.returncode == 0, done.stdout + done.stderr
    assert json.loads((out / "summary.json").read_text())["end_reason"] == "completed"
    assert (out / "report.html").exists()
    run = read_run(out)
    poses = [sample for sample in run.camera if sample.variance[0] < 1]
    assert 5 < len(run.camera) - len(poses) < 12
    truth = run.truth.at(np.array([sample.stamp for sample in poses])).position
    assert np.nanmax(np.abs(truth - [sample.position for sample in poses])) < 0.012
    replayed = rerun(run)
    assert (replayed.difference, replayed.gaps) == (0.0, [])
