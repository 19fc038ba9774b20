"""Depth comes from the barometer that is in the water, or the vehicle does not arm."""

import numpy as np
import pytest
from vehicle_rig import Rig, simulated_vehicle

from aismc_bringup.bridge.checklist import safety_items
from aismc_control.samples import DepthSample

TWO_INSIDE = [{"kind": "hull_barometer"}]


def watched(vehicle, **settings):
    """The depths that the bridge gave in five seconds, and its depth sensor's item."""
    with Rig(vehicle, **{"surface_pressure": vehicle.settings.air_pressure} | settings) as rig:
        rig.run(5.0)
        items = safety_items(rig.bridge.autopilot, rig.bridge.settings, rig.now)
        item = next(item for item in items if item.name == "depth sensor")
        return [s.depth for s in rig.samples if isinstance(s, DepthSample)], item


def with_a_third(vehicle, readings):
    """`readings` turns the water's pressure into those of barometers 2 and 3."""
    mav, send_second = vehicle._mav, vehicle._mav.scaled_pressure2_send

    def send_both(boot, water, *rest):
        second, third = readings(water)
        send_second(boot, second, *rest)
        mav.scaled_pressure3_send(boot, third, *rest)

    mav.scaled_pressure2_send = send_both
    return vehicle


def test_the_third_is_used_where_the_autopilot_names_and_sends_it():
    depths, item = watched(simulated_vehicle(TWO_INSIDE, firmware="4.7.0"))
    assert len(depths) > 15 and depths == pytest.approx([5.0] * len(depths), abs=0.3)
    assert item.verdict == "ok" and "barometer 3" in item.finding


@pytest.mark.parametrize("firmware", ["4.0.3", "4.5.0"])
def test_it_does_not_arm_where_the_firmware_keeps_the_third_to_itself(firmware):
    with Rig(simulated_vehicle(TWO_INSIDE, firmware=firmware)) as rig:
        rig.run(4.0)
        assert "air in the hull" in rig.status.blocker and "4.7" in rig.status.blocker
        rig.arm = True
        rig.run(2.0)
        assert not rig.thrust_times and not rig.vehicle.firmware.armed
        assert not any(isinstance(sample, DepthSample) for sample in rig.samples)


def test_readings_overrule_an_autopilot_that_names_the_air_in_the_hull():
    noise = np.random.default_rng(0)
    vehicle = with_a_third(simulated_vehicle(), lambda water: (noise.normal(1004.6, 0.02), water))
    depths, item = watched(vehicle)
    assert len(depths) > 15 and min(depths) > 4.5
    assert item.verdict == "warn" and "BARO_PRIMARY" in item.cure


@pytest.mark.parametrize("third", [0.0, 990.0, 1600.0], ids=["thermometer", "air", "hot air"])
def test_a_third_that_is_no_depth_sensor_is_left_alone(third):
    depths, item = watched(with_a_third(simulated_vehicle(), lambda water: (water, third)))
    assert len(depths) > 15 and depths == pytest.approx([5.0] * len(depths), abs=0.3)
    assert item.verdict == "ok"


def test_firmware_that_names_no_barometer_flies_on_the_second():
    vehicle = simulated_vehicle()
    del vehicle.firmware.parameters["BARO_PRIMARY"]
    with Rig(vehicle) as rig:
        assert rig.fly().thrusting


def test_a_hull_barometer_that_comes_later_is_a_lie_of_the_outside_sensor():
    depths, item = watched(simulated_vehicle([{"kind": "hull_barometer", "at": 3.0}]))
    assert depths[0] > 4.5 and abs(depths[-1]) < 0.02 and item.verdict == "ok"
