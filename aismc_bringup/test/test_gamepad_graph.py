"""A gamepad's driver on the real graph, and the replay of that flight."""

import time

import pytest
from graph_rig import PATIENCE, user_on

from aismc_bringup.flying.run.folder import start_run_folder
from aismc_bringup.flying.run.graph import graph
from aismc_bringup.flying.run.processes import Processes, private_domain
from aismc_bringup.flying.run.resolve import resolve
from aismc_bringup.results.recording.reader import read_run
from aismc_bringup.results.replay.rerun import rerun
from aismc_control.files.spec import changed

pytest.importorskip("rclpy")

from aismc_msgs.msg import ControlState
from geometry_msgs.msg import Twist

pytestmark = pytest.mark.realtime


def test_a_flight_by_gamepad_in_a_round_tank_of_sea_water_replays_exactly(tmp_path):
    lab = tmp_path / "lab.yaml"
    lab.write_text("workspace: {diameter: 2, water_depth: 1.2, density: 1025}\n")
    config, _ = resolve("sim", lab, task="none", speed="5", controller="aismc_plus")
    folder = start_run_folder(tmp_path / "run", config)
    nodes = [
        spec._replace(settings=changed(spec.settings, report=False))
        if spec.name == "recorder"
        else spec
        for spec in graph(config, folder)
    ]
    twist = Twist()
    twist.linear.y, twist.linear.z = 0.08, 0.03  # left and up
    with (
        private_domain() as environment,
        Processes(nodes, environment),
        user_on(environment["ROS_DOMAIN_ID"]) as user,
    ):
        states = user.listen(ControlState, "control/state")
        gamepad = user.node.create_publisher(Twist, "cmd_vel", 10)
        user.until(lambda: states and states[-1].phase == "hold", PATIENCE)

        def has_moved():
            gamepad.publish(twist)
            time.sleep(0.002)
            return states[-1].reference_position[1] < -0.15

        user.until(has_moved)
        user.until(
            lambda: states[-1].reference_position[1] > states[-9].reference_position[1] - 1e-4
        )
    run = read_run(folder)
    x, y, z = run.ticks[-1].reference_position
    assert x == pytest.approx(0.0, abs=0.02) and y < -0.15 and z < 0.46
    again = rerun(run)
    assert (again.difference, again.gaps) == (0.0, [])
    assert again.ticks[-1].reference_position[1] < -0.15
