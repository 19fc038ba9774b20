"""A bag played onto the graph: viewers get all that they need, and a vehicle nothing."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

from aismc_msgs.msg import ControlState, Thrust, VehicleStatus
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from recorded_runs import RUN, onlooker, rewritten
from scipy.spatial.transform import Rotation
from std_srvs.srv import SetBool
from visualization_msgs.msg import Marker, MarkerArray

from aismc_bringup.recording.reader import read_run
from aismc_bringup.viewing import markers
from aismc_control.maths.rotation import from_euler
from aismc_control.model.workspace import Workspace

PLAYER = "aismc_bringup.replay.player_node"
VIEWER = "aismc_bringup.viewing.viewer_node"


@pytest.fixture
def graph():
    with onlooker() as own:
        yield own


def xyz(point):
    return np.array([point.x, point.y, point.z])


def set_rate(graph, rate):
    request = SetParameters.Request(parameters=[Parameter("rate", value=rate).to_parameter_msg()])
    return graph.call(SetParameters, "player/set_parameters", request).results[0].successful


@pytest.mark.realtime
def test_it_plays_for_the_viewer_with_pause_and_rate_and_with_nothing_that_could_arm(
    graph, tmp_path
):
    def as_in_a_tank(topic, message):
        if topic in ("/thrust", "/vehicle/status"):
            message.key = 77

    bag = rewritten(tmp_path / "bag", namespaces=["/rov"], edit=as_in_a_tank)
    run = read_run(bag)
    assert any(command.arm for command in run.thrust)
    states = graph.listen(ControlState, "replay/control/state")
    commands = graph.listen(Thrust, "replay/thrust")
    statuses = graph.listen(VehicleStatus, "replay/vehicle/status")
    with (
        graph.started(PLAYER, "-p", f"run:={bag}", "-p", "paused:=true") as player,
        graph.started(VIEWER, "-r", "__ns:=/replay"),
    ):
        graph.until(lambda: graph.node.count_publishers("replay/markers"))
        assert not set_rate(graph, 0) and set_rate(graph, 4)
        graph.idle(1.5)
        assert states == []
        assert graph.node.count_subscribers("replay/control/state") == 1  # nobody is watching
        offered = dict(graph.node.get_publisher_names_and_types_by_node("player", "/"))
        assert {t for t in offered if not t.startswith("/replay/")} <= {
            "/rosout",
            "/parameter_events",
        }

        drawings = graph.listen(MarkerArray, "replay/markers")
        graph.until(lambda: graph.node.count_subscribers("replay/control/state") == 2)
        graph.call(SetBool, "replay/pause", SetBool.Request(data=False))
        graph.until(lambda: player.poll() is not None and len(states) == len(run.ticks))
        graph.until(lambda: len(commands) == len(run.thrust))
    assert player.returncode == 0
    assert [tuple(command.forces) for command in commands] == [c.forces for c in run.thrust]
    assert not any(command.arm or command.key for command in commands)
    assert statuses and not any(status.simulated or status.key for status in statuses)
    drawn = {m.ns for drawing in drawings for m in drawing.markers if m.action == Marker.ADD}
    assert drawn == {"tank", "hull", "reference", "thrust", "truth"}


def test_it_refuses_a_remapping_and_a_namespace_that_a_vehicle_uses(graph):
    with graph.started(PLAYER, "-p", f"run:={RUN}", "-r", "replay/thrust:=thrust") as player:
        assert "cannot be remapped" in player.communicate(timeout=120)[1]
        assert player.returncode == 2
    graph.node.create_publisher(VehicleStatus, "replay/vehicle/status", 1)
    with graph.started(PLAYER, "-p", f"run:={RUN}", "-p", "loop:=true") as player:
        assert "another node publishes" in player.communicate(timeout=120)[1]
        assert player.returncode == 2


def test_markers_are_in_the_frames_of_ros():
    """Heading north and 30° nose up, 0.2 m north of the middle and 0.6 m deep."""
    pose = (0.2, 0.0, 0.6), from_euler(0.0, math.pi / 6, 0.0)
    ahead, up = np.array([0.0, math.sqrt(0.75), 0.5]), np.array([0.0, -0.5, math.sqrt(0.75)])
    box, nose = markers.hull_markers(pose, (0.4, 0.5, 0.2), stopped=False)
    q = box.pose.orientation
    assert xyz(box.pose.position) == pytest.approx([0.0, 0.2, -0.6])
    assert Rotation.from_quat([q.x, q.y, q.z, q.w]).apply([1, 0, 0]) == pytest.approx(ahead)
    assert xyz(nose.points[0]) == pytest.approx([0.0, 0.2, -0.6] + 0.2 * ahead)

    arrows = markers.thrust_markers(pose, [0.0] * 4 + [-10.0, 0.0, 0.0, 0.0])
    assert [arrow.action == Marker.ADD for arrow in arrows] == [n == 5 for n in range(1, 9)]
    root, tip = map(xyz, arrows[4].points)
    assert root[0] > 0.2  # thruster 5 is at the front right, and its positive force is down
    assert tip - root == pytest.approx(10 * markers.ARROW_LENGTH * up)

    walls, _ = markers.tank_markers(Workspace(size=(3.0, 2.0), water_depth=1.5))
    ends = np.array([xyz(point) for point in walls.points])
    assert len(ends) == 24
    assert (ends.min(axis=0).tolist(), ends.max(axis=0).tolist()) == ([-1, -1.5, -1.5], [1, 1.5, 0])


def test_the_rviz_config_shows_those_markers_in_their_frame():
    config = yaml.safe_load((Path(__file__).parents[1] / "config" / "aismc.rviz").read_text())
    manager = config["Visualization Manager"]
    frame = markers.tank_markers(Workspace())[0].header.frame_id
    assert manager["Global Options"]["Fixed Frame"] == frame
    assert manager["Displays"][0]["Topic"]["Value"] == "markers"
