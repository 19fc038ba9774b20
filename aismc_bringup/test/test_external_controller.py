"""A controller in a process of its own: the example node, and nodes that misbehave."""

import json
import math
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from graph_rig import COMMAND, PATIENCE, short_step

from aismc_bringup import load_run, simulate
from aismc_bringup.recording.reader import read_run
from aismc_bringup.replay.rerun import TOLERANCE, rerun
from aismc_bringup.run.processes import private_domain
from aismc_control.laws.external import answered_by
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank

pytest.importorskip("rclpy")

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
EXAMPLE = EXAMPLES / "external_law.py"
# On a timer of its own, with no stamps, in the maths' own axes.
FREE_RUNNING = """
import rclpy
from geometry_msgs.msg import WrenchStamped
rclpy.init()
node = rclpy.create_node("free")
out, message = node.create_publisher(WrenchStamped, "control/wrench", 1), WrenchStamped()
message.header.frame_id, message.wrench.force.z, message.wrench.torque.y = "{}", 2.0, float("{}")
node.create_timer(0.02, lambda: out.publish(message))
rclpy.spin(node)
"""


@contextmanager
def node_in(environment, *arguments):
    with subprocess.Popen([sys.executable, *map(str, arguments)], env=environment) as child:
        try:
            yield child
        finally:
            child.kill()


def flown(folder, task, *node, world="sim"):
    command = [*COMMAND, world, "--controller", "external", "--task", task, "--out", folder]
    command += ["--camera", "pose", "--speed", "max", "--no-report"]
    with private_domain() as environment, node_in(environment, *node):
        return subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=2 * PATIENCE
        )


def test_the_example_node_flies_as_the_class_does_and_is_replayed_without_it(tmp_path):
    task = tmp_path / "every_axis.csv"
    task.write_text(
        "t,x,y,z,roll_deg,pitch_deg,yaw_deg\n0,0,0,0.5,0,0,0\n6,0.05,0.04,0.45,15,30,20"
    )
    result = flown(tmp_path / "run", task, EXAMPLE)
    assert result.returncode == 0, result.stdout
    outside, inside = load_run(tmp_path / "run"), simulate(f"{EXAMPLES}/my_law.py:MyLaw", task=task)
    assert outside.summary["controller"] == "external"
    for score in ("angle_rmse", "position_rmse", "activity"):
        assert outside.summary[score] == pytest.approx(inside.summary[score], rel=0.05)
    again = rerun(read_run(tmp_path / "run"))
    assert again.difference < TOLERANCE and again.gaps == []


def test_an_unfit_wrench_stops_a_rehearsal_and_moves_nothing(tmp_path):
    node = "-c", FREE_RUNNING.format("map", 0.1)
    result = flown(tmp_path / "run", short_step(tmp_path), *node, world="rehearse")
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["end_reason"] == "law_error"
    assert result.returncode == 1 and "frame_id is 'map'" in result.stdout
    assert not load_run(tmp_path / "run").trace.forces.any()


def test_so_does_one_that_is_not_a_number(monkeypatch):
    monkeypatch.setattr("aismc_sim.loop.refuse_external", lambda _: None)  # we play the node
    with answered_by(lambda *_: (0.0, 0.0, 2.0, 0.0, math.nan, 0.0)):
        flight = fly(FlightSettings(controller="external", task=load_task("hold")), Tank(), 0)
    assert flight.summary["end_reason"] == "non_finite" and not flight.trace.forces.any()


@pytest.mark.realtime
def test_killed_in_a_rehearsal_it_is_missed_and_nothing_arms_without_it(tmp_path):
    from rehearsal_rig import PATIENT, Drill, Rehearsal

    # A busy computer cannot trip so long a timeout. benchmarks/faults.py has the usual one.
    patient = PATIENT | {"safety": PATIENT["safety"] | {"external_timeout": 1.0}}
    rig = Rehearsal(tmp_path, virtual_time=False, controller="external", **patient)
    try:
        rig.start()
        with node_in(dict(os.environ), "-c", FREE_RUNNING.format("base_link_frd", 0.1)) as node:
            rig.fly(("approach", "hold"))
            assert rig.state.wrench.tolist() == [0, 0, 2, 0, 0.1, 0]
            outcome = rig.drill(Drill("ended", "", lambda _: node.terminate()))
        assert (outcome.reason, outcome.disarmed, outcome.restarted) == (
            "external_silent",
            True,
            False,
        )
        assert rig.until(lambda: rig.node.count_publishers("control/wrench") == 0)
        rig.call("reset")
        rig.wait(0.5)
        assert "no external controller" in rig.call("arm", data=True).message
    finally:
        rig.close()
