"""A gamepad's driver on the real graph, and the replay of that flight."""

import math

import numpy as np
import pytest
from graph_rig import PATIENCE, user_on

from aismc_bringup.recording.reader import read_run
from aismc_bringup.replay.rerun import rerun
from aismc_bringup.run.folder import start_run_folder
from aismc_bringup.run.graph import graph
from aismc_bringup.run.processes import Processes, private_domain
from aismc_bringup.run.resolve import resolve
from aismc_control.maths.rotation import unrotate

pytest.importorskip("rclpy")

from aismc_msgs.msg import ControlState
from geometry_msgs.msg import Twist


def test_a_flight_by_gamepad_in_a_round_tank_of_sea_water_replays_exactly(tmp_path):
    lab = tmp_path / "lab.yaml"
    lab.write_text("workspace: {diameter: 2, water_depth: 1.2, density: 1025}\n")
    config, _ = resolve("sim", lab, task="none", speed="5", controller="aismc_plus")
    folder = start_run_folder(tmp_path / "run", config)
    nodes = graph(config, folder, report=False)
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

        def is_at_rest():
            return math.dist(states[-1].reference_position, states[-9].reference_position) < 1e-4

        def has_moved():
            """Twists are paced by simulated time, so a slow test cannot steer into the wall."""
            sent_at = states[-1].now
            gamepad.publish(twist)
            user.until(lambda: states[-1].now > sent_at + 0.4)
            return states[-1].reference_position[1] < -0.15

        user.until(has_moved)
        user.until(is_at_rest)
    run = read_run(folder)
    # The last tick is the stop's, where the "reference" is wherever the water has put the vehicle.
    held = [tick for tick in run.ticks if tick.phase == "hold"]
    moved = np.subtract(held[-1].reference_position, held[0].reference_position)
    forward, right, down = unrotate(held[0].reference_quaternion, moved)
    assert forward == pytest.approx(0.0, abs=1e-3) and right < -0.1 and down < -0.03
    again = rerun(run)
    assert (again.difference, again.gaps) == (0.0, [])
    assert again.ticks[held[-1].tick].reference_position[1] < -0.15
