"""Whole flights through the bridge and the simulated ArduSub."""

from pathlib import Path

import pytest
from lockstep_rig import rehearse

from aismc_bringup.bridge.address import parse_address
from aismc_bringup.run.config import load_config
from aismc_bringup.run.vehicle_nodes import vehicle_nodes
from aismc_control.files.spec import changed
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank

LAB_CONFIG = Path(__file__).resolve().parents[1] / "config" / "tank.yaml"
SHORT_STEP = {"segments": [{"kind": "step", "pitch_deg": 45, "duration": 20}]}
POOR_LINK = [{"kind": "packet_loss", "value": 0.1}, {"kind": "jitter", "value": 0.03}]


def test_the_step_scores_as_it_does_in_simulation():
    settings = FlightSettings(task=load_task("step"))
    rehearsed, simulated = rehearse(settings, 3), fly(settings, Tank(), 3).summary
    assert rehearsed["end_reason"] == "completed"
    assert rehearsed["rmse"]["total"] == pytest.approx(simulated["rmse"]["total"], rel=0.25)


def test_a_poor_link_does_not_stop_the_published_law():
    summary = rehearse(FlightSettings(task=load_task("step")), 3, POOR_LINK)
    assert summary["end_reason"] == "completed"


def test_the_step_is_flown_without_a_thruster():
    dead = 7
    vehicle = {"thrusters": {"dead": [dead]}}
    settings = FlightSettings(controller="aismc_plus", task=SHORT_STEP, vehicle=vehicle)
    summary = rehearse(settings, dead, [{"kind": "thruster_dead", "thruster": dead}])
    assert summary["end_reason"] == "completed" and summary["settled_angle_rmse"] <= 0.03


def test_the_labs_config_reaches_no_vehicle_as_shipped_and_its_cap_reaches_the_bridge(tmp_path):
    (bridge,) = vehicle_nodes(load_config(LAB_CONFIG), tmp_path)
    assert parse_address(bridge.settings.link)[:2] == ("udpin", "127.0.0.1")
    assert bridge.settings.thrust_cap == 6.0 and not bridge.settings.secret


def test_each_rehearsal_has_a_secret_of_its_own(tmp_path):
    config = changed(load_config(LAB_CONFIG), world="rehearse")
    first, second = ({n.settings.secret for n in vehicle_nodes(config, tmp_path)} for _ in range(2))
    assert len(first) == len(second) == 1 and first != second
