"""The check's look at motion capture or an odometry."""

import subprocess
import time

import pytest
from graph_rig import COMMAND
from recorded_runs import onlooker
from test_check_vehicle import line
from vehicle_rig import free_port

from aismc_bringup.check.pose import pose_item
from aismc_control.estimator.pose_source import PoseSource
from aismc_control.estimator.readings import Reading
from aismc_control.model.workspace import Workspace
from aismc_control.supervisor.settings import SafetySettings

SOURCE = PoseSource(tank_position=(5.0, 0.0, 1.0))
INSIDE = (5.1, 0.3, 0.6)  # east, north and up, so 0.4 m deep


@pytest.mark.parametrize(
    ("positions", "late", "verdict", "words"),
    [
        ([INSIDE] * 30, 0.02, "ok", "x 0.30, y 0.10, depth 0.40 m"),
        ([INSIDE] * 4, 0.02, "warn", "4 poses a second"),
        ([INSIDE] * 10 + [(0.0, 0.0, 0.0)] * 20, 0.02, "FAIL", "10 of them"),
        ([], 0.0, "FAIL", "0 poses"),
        ([INSIDE] * 30, 3.0, "FAIL", "3.00 s old"),
        ([INSIDE] * 30, -0.5, "FAIL", "-0.50 s old"),
        ([(5100.0, 300.0, 600.0)] * 30, 0.02, "FAIL", "outside the tank"),
        ([(5.1, 0.3, 1.5)] * 30, 0.02, "FAIL", "outside the tank"),
    ],
)
def test_what_would_stop_a_dive_is_named(positions, late, verdict, words):
    readings = [Reading(100.0 - late, position, (1.0, 0.0, 0.0, 0.0)) for position in positions]
    item = pose_item(readings, 100.0, SOURCE, Workspace(), SafetySettings())
    assert item.verdict == verdict and words in item.finding


def test_the_command_listens_to_the_configs_source(tmp_path):
    pytest.importorskip("rclpy")
    from geometry_msgs.msg import PoseStamped

    (tmp_path / "lab.yaml").write_text(
        "pose_source: {topic: /mocap/rov, tank_position: [5, 0, 1]}\n"
        f"bridge: {{link: 'udpin:127.0.0.1:{free_port()}'}}"
    )
    message = PoseStamped()
    message.pose.position.x, message.pose.position.y, message.pose.position.z = INSIDE
    command = [*COMMAND, "check", "--config", "lab.yaml", "--timeout", "0.1"]
    with onlooker() as graph:
        mocap = graph.node.create_publisher(PoseStamped, "/mocap/rov", 10)
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as check:
            while check.poll() is None:
                message.header.stamp = graph.node.get_clock().now().to_msg()
                mocap.publish(message)
                time.sleep(0.02)
            found = line(check.stdout.read(), "pose source")
    assert "depth 0.40 m" in found or "s old" in found  # on a busy computer they may be late
