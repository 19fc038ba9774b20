"""The check and the bridge on a bench supply, narrowed pulses, and a depth sensor that is off."""

from contextlib import closing

import numpy as np
import pytest
from test_check_vehicle import check, line, surveyed
from test_init import TANK, init, still_vehicle
from vehicle_rig import PUSH, Rig, link_to, simulated_vehicle

from aismc_bringup.bridge.checklist import safety_items
from aismc_bringup.run.config import load_config
from aismc_control.model.geometry import Geometry

NARROW = {"MOT_PWM_MIN": 1300, "MOT_PWM_MAX": 1700}
UNSET = {"MOT_PWM_MIN": 0, "MOT_PWM_MAX": 0}


@pytest.mark.parametrize("factor", [20, 1 / 20])
def test_a_sensor_that_is_taken_for_the_other_model_forbids_arming(factor):
    vehicle = simulated_vehicle(tank={})
    send = vehicle._mav.scaled_pressure2_send
    vehicle._mav.scaled_pressure2_send = lambda at, hpa, *rest: send(at, factor * hpa, *rest)
    with Rig(vehicle, start_depth=0.5) as rig:
        rig.run(3.0)
        assert "depth sensor" in rig.status.blocker and "20 times" in rig.status.blocker
        rig.arm = True
        rig.run(1.0)
        assert not vehicle.firmware.armed and rig.status.fault == "check_failed"


def test_a_sensors_offset_is_measured_and_taken(tmp_path):
    with still_vehicle(air=1776.0) as vehicle:
        answers = "--link", link_to(vehicle), "--sensor-depth", 0.5, "--yes"
        assert "it has an offset" in init(vehicle, tmp_path, *TANK, *answers).stdout
        status, shown = check(vehicle, tmp_path, "--config", "lab.yaml")
    assert status == 0 and line(shown, "depth zero").startswith("ok")


@pytest.mark.parametrize(
    ("firmware", "verdict"), [("4.0.3", "ok"), ("4.1.2", "ok"), ("4.5.0", "FAIL")]
)
def test_an_unset_pulse_range_is_good_only_where_the_firmware_knows_it(firmware, verdict):
    items = surveyed(simulated_vehicle(firmware=firmware, parameters=UNSET))[0]
    assert items["mixer"].verdict == verdict


@pytest.mark.parametrize("firmware", ["4.1.2", "4.5.0"])  # one clips the pulses, and one scales
def test_narrowed_pulses_give_the_wrench_that_was_asked_for_or_less_of_it(firmware):
    vehicle = simulated_vehicle(firmware=firmware, parameters=NARROW, battery_voltage=11.9)
    matrix = Geometry().matrix()
    with Rig(vehicle, supply_voltage=12) as rig:
        rig.fly().run(1.2)
        assert matrix @ vehicle.forces == pytest.approx(matrix @ PUSH, abs=0.35)
        rig.forces = (15.0, 7.0, -15.0, -7.0, 4.0, 4.0, 4.0, 4.0)
        rig.run(1.2)
        given, asked = matrix @ vehicle.forces, matrix @ rig.forces
        assert given / np.linalg.norm(given) == pytest.approx(
            asked / np.linalg.norm(asked), abs=0.03
        )
        assert 8.5 < max(map(abs, vehicle.forces)) < 10.1 and not rig.status.fault


@pytest.mark.parametrize(("volts", "supply", "words"), [(24, None, "20 V"), (16.5, 12, "run flat")])
def test_a_voltage_that_is_too_high_is_warned_of(volts, supply, words):
    with Rig(simulated_vehicle(battery_voltage=volts), supply_voltage=supply) as rig:
        items = safety_items(rig.ready().bridge.autopilot, rig.bridge.settings, 0.0)
    assert [words in item.cure for item in items if item.verdict == "warn"] == [True]


def test_a_12_volt_supply_needs_one_key_and_its_limit_is_kept(tmp_path):
    lab = tmp_path / "lab.yaml"
    with closing(simulated_vehicle(parameters=NARROW, battery_voltage=12.3)) as vehicle:
        lab.write_text("bridge: {start_depth: 5}")
        status, shown = check(vehicle, tmp_path, "--config", lab)
        assert status == 1 and "bridge.supply_voltage" in line(shown, "battery")
        lab.write_text("bridge: {start_depth: 5, supply_voltage: 12}")
        status, shown = check(vehicle, tmp_path, "--config", lab, "--fix", "--yes")
        assert status == 0 and "thrust_cap to 10" in line(shown, "thrust limit")
        assert vehicle.firmware.parameters.items() >= NARROW.items()
    assert load_config(lab).controller_settings().safety.low_battery == 10.5
    lab.write_text("{bridge: {supply_voltage: 12}, safety: {low_battery: 11.5}}")
    assert load_config(lab).safety.low_battery == 11.5


@pytest.mark.parametrize(
    ("firmware", "before", "after", "lifts"),
    [
        ("4.5.0", {"MOT_PWM_MIN": 1300}, NARROW, False),
        ("4.5.0", {"MOT_PWM_MIN": 1450, "MOT_PWM_MAX": 1550}, {"MOT_PWM_MAX": 1600}, True),
        ("4.0.3", {"RC3_MAX": 1700}, {"RC3_MAX": 1900}, True),
    ],
)
def test_fix_says_when_it_lifts_a_power_limit(firmware, before, after, lifts, tmp_path):
    with closing(simulated_vehicle(firmware=firmware, parameters=before)) as vehicle:
        status, shown = check(vehicle, tmp_path, "--fix", "--yes")
    assert status == 0 and ("POWER LIMIT" in shown) == lifts
    assert vehicle.firmware.parameters.items() >= after.items()
