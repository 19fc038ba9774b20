"""aismc_auto as a lab meets it: the shipped first run, the run folder and replay."""

import json
from pathlib import Path

import graph_rig
import pytest
from lockstep_rig import rehearse
from recorded_runs import aismc

from aismc_bringup.run.config import load_config
from aismc_control.files.spec import changed
from aismc_control.model.vehicle import load_vehicle
from aismc_sim.tanks.spec import load_tank

LAB_CONFIG = Path(__file__).resolve().parents[1] / "config" / "tank.yaml"
HOLD = {"segments": [{"kind": "hold", "duration": 10}]}


def first_run_yaw(**tank):
    """Through the bridge and the simulated ArduSub, with the law and cap of the lab config."""
    summary = rehearse(changed(load_config(LAB_CONFIG), task=HOLD), 0, tank=tank)
    assert summary["end_reason"] == "completed"
    return summary["rmse"]["yaw"]


def test_the_first_run_is_hardly_worse_on_a_slow_link():
    assert first_run_yaw(link={"latency": 0.02}) < 1.5 * first_run_yaw()


def test_the_first_run_does_not_ring_on_speed_controllers_that_wait():
    assert first_run_yaw(link={"latency": 0.004}, thrusters={"start_delay": 0.11}) < 0.012


def test_a_run_shows_and_keeps_what_was_learned_and_replays_exactly(tmp_path):
    pytest.importorskip("rclpy")
    (tmp_path / "short.yaml").write_text(
        json.dumps({"segments": [HOLD["segments"][0] | {"duration": 2}]})
    )
    flags = "--controller", "aismc_auto", "--tank", "measured", "--task", "short.yaml"
    done = graph_rig.aismc("sim", *flags, "--out", "run", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "learned_vehicle.yaml" in done.stdout
    inertia = load_vehicle(tmp_path / "run" / "learned_vehicle.yaml").total_mass()[3:]
    assert inertia == pytest.approx(load_tank("measured").vehicle.total_mass()[3:], rel=0.2)
    assert "inertia" in (tmp_path / "run" / "report.html").read_text()
    replayed = aismc("replay", "run", "--out", "again", cwd=tmp_path)
    assert replayed.returncode == 0 and "at most 0 N" in " ".join(replayed.stdout.split())
