"""Our nodes among other people's: their parameters, their QoS, and their launch files."""

import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest
from scipy.spatial.transform import Rotation

from aismc_bringup.run.launch_includes import (
    enclosing,
    own_namespace,
    rehearsal_speed,
    usable_arguments,
)
from aismc_bringup.run.resolve import resolve
from aismc_control.errors import InputError
from aismc_control.files.flat import flatten
from aismc_control.model.vehicle import Vehicle
from aismc_control.ros.foreign_parameters import foreign_names
from aismc_control.ros.settings import ControllerNodeSettings
from aismc_control.ros.transport import Transport, environment_for
from aismc_control.ros.urdf import urdf
from aismc_sim.ros.sim_settings import SimSettings

CONTROLLER = "aismc_control.ros.controller_node"


@pytest.mark.parametrize(
    "name", ["robot_name", "use_rviz", "controller_frequency", "qos_overrides./imu.depth"]
)
def test_another_nodes_parameter_is_foreign(name):
    assert foreign_names(ControllerNodeSettings, [name, "safety.speed"]) == [name]


@pytest.mark.parametrize("name", ["controler", "saftey.speed", "safety.wal_margin", "gain.x.kp"])
def test_a_slip_in_one_of_ours_is_not(name):
    assert foreign_names(ControllerNodeSettings, [name]) == []


def test_beside_a_launch_files_full_set_even_a_similar_name_is_foreign():
    theirs = ["speeds", "camera.fps"]
    assert foreign_names(SimSettings, [*flatten(SimSettings()), *theirs]) == theirs


def test_one_controller_among_other_software():
    pytest.importorskip("rclpy")
    from aismc_msgs.msg import ControlState
    from nav_msgs.msg import Odometry
    from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
    from recorded_runs import onlooker
    from sensor_msgs.msg import FluidPressure, Imu
    from std_msgs.msg import String

    from aismc_control.ros import convert, messages
    from aismc_control.samples import AttitudeSample, DepthSample

    latched = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    theirs = "-p", "robot_name:=rov", "-p", "vehicle.thrusters.frame:=six"
    with onlooker() as graph, graph.started(CONTROLLER, *theirs) as controller:
        node, states = graph.node, graph.listen(ControlState, "control/state")
        imu = node.create_publisher(Imu, "imu", qos_profile_sensor_data)
        pressure = node.create_publisher(FluidPressure, "pressure", qos_profile_sensor_data)
        nose_up = (np.cos(0.1), 0.0, np.sin(0.1), 0.0)

        def heard_both():
            imu.publish(messages.imu_message(AttitudeSample(time.time(), nose_up, (0.0,) * 3)))
            pressure.publish(messages.pressure_message(DepthSample(time.time(), 0.77)))
            graph.idle(0.05)
            return (
                len(states) > 40 and states[-1].quaternion[2] > 0.09 < states[-1].position[2] - 0.6
            )

        graph.until(heard_both)
        ticks_before, odometry, descriptions = len(states), [], []
        node.create_subscription(Odometry, "odom", odometry.append, latched)
        node.create_subscription(String, "robot_description", descriptions.append, latched)
        graph.until(lambda: odometry and descriptions)
        sockets = psutil.Process(controller.pid).net_connections("udp")
        assert {one.laddr.ip for one in sockets} == {"127.0.0.1"}
        # Its health check of a new subscriber can hold up `publish` for a third of a second.
        assert "/dev/shm/fastrtps" not in Path(f"/proc/{controller.pid}/maps").read_text()
        controller.terminate()
        assert "robot_name" in controller.communicate(timeout=60)[1]
        assert controller.returncode == 0
        with graph.started(CONTROLLER, "-p", "safety.wal_margin:=0.1") as misspelt:
            assert "did you mean 'wall_margin'" in misspelt.communicate(timeout=120)[1]
            assert misspelt.returncode == 2
    first, recent = odometry[0], states[ticks_before - 5]
    assert convert.seconds(first.header.stamp) >= convert.seconds(recent.header.stamp)
    assert "thruster_6" in descriptions[0].data and "thruster_7" not in descriptions[0].data


@pytest.mark.parametrize(
    ("rmw", "theirs"),
    [
        ("rmw_cyclonedds_cpp", {}),
        ("rmw_fastrtps_cpp", {"FASTRTPS_DEFAULT_PROFILES_FILE": "lab.xml"}),
        ("rmw_fastrtps_cpp", {"ROS_STATIC_PEERS": "127.0.0.2"}),
        ("rmw_fastrtps_cpp", {"AISMC_TRANSPORT": "usual"}),
    ],
)
def test_discovery_is_left_to_ros_where_our_profile_would_not_hold(rmw, theirs):
    environment = theirs | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    assert environment_for(Transport.UDP, rmw, environment) == {}


def test_the_urdf_is_the_vehicle_file_in_ross_frames():
    robot = ElementTree.fromstring(urdf(Vehicle(mass=11.0, hull=(0.4, 0.3, 0.2))))
    assert robot.find("link/inertial/mass").get("value") == "11"
    assert robot.find("link/collision/geometry/box").get("size") == "0.4 0.3 0.2"
    links = {link.get("name") for link in robot.iter("link")}
    assert {joint.find("child").get("link") for joint in robot.iter("joint")} == links - {
        "base_link"
    }

    def placed(path, axis):
        xyz, rpy = (np.fromstring(robot.find(path).get(key), sep=" ") for key in ("xyz", "rpy"))
        return [*xyz, *Rotation.from_euler("xyz", rpy).apply(axis)]

    # 1 is at the front right, low, and pushes aft and to the right; 5 pushes down.
    s = 0.5**0.5
    for number, pose in ((1, [0.156, -0.111, -0.085, -s, -s, 0]), (5, [0.12, -0.218, 0, 0, 0, -1])):
        joint, duct = (
            f"joint[@name='thruster_{number}_joint']",
            f"link/visual[@name='thruster_{number}']",
        )
        assert placed(f"{joint}/origin", [1, 0, 0]) == pytest.approx(pose, abs=1e-5)
        assert placed(f"{duct}/origin", [0, 0, 1]) == pytest.approx(pose, abs=1e-5)


def in_sim(flags):
    return resolve("sim", **flags)


def test_an_including_files_arguments_are_used_only_where_they_suit():
    given = {"task": "hold", "camera": "realsense", "controller": "smc", "config": "their.yaml"}
    kept, notes = usable_arguments(given, {"camera", "controller", "config"}, in_sim)
    assert kept == {"task": "hold", "controller": "smc"}
    assert len(notes) == 2 and "camera:=realsense" in notes[0]
    with pytest.raises(InputError, match="including launch file's camera:=realsense"):
        usable_arguments(given, {"camera", "config"}, in_sim, strict=True)
    with pytest.raises(InputError, match="stpe"):  # passed to us, so it is a slip
        usable_arguments(given | {"task": "stpe"}, {"camera", "config"}, in_sim)


def test_an_including_files_speed_does_not_take_a_rehearsal_off_real_time():
    given = {"speed": "0.5", "camera": "pose"}
    assert not resolve("rehearse", **rehearsal_speed(given, {"speed"}))[0].on_virtual_time
    assert resolve("rehearse", **rehearsal_speed(given, {"camera"}))[0].on_virtual_time


def test_the_innermost_include_is_found_on_the_stack():
    def visit(entity, *inner):
        return visit(*inner) if inner else enclosing(int)

    assert visit(1, 2, "not an include") == 2 and visit("none") is None


@pytest.mark.parametrize(
    ("inherited", "pushed", "own"),
    [("rov", "/lab/rov", ""), ("rov", "/myrov", "rov"), ("a", "", "a")],
)
def test_a_namespace_is_not_pushed_twice(inherited, pushed, own):
    assert own_namespace(inherited, pushed) == own
