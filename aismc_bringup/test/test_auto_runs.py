"""aismc_auto as a lab meets it: the shipped first run, through the bridge."""

from pathlib import Path

from lockstep_rig import rehearse

from aismc_bringup.run.config import load_config
from aismc_control.files.spec import changed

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
