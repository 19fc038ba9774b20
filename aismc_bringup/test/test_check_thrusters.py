"""The thruster check, against vehicles that are wired wrongly, in the standard turbulence."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from vehicle_rig import simulated_vehicle, thruster_check

from aismc_bringup.check.thrusters.response import DURATION, fit, push
from aismc_control.model.vehicle import Vehicle


def reverse(number):
    return {"kind": "thruster_reversed", "thruster": number}


def swap(number, other):
    return {"kind": "thrusters_swapped", "thruster": number, "other": other}


def failures(faults, seed=0):
    """The finding of each item that did not pass."""
    items = thruster_check(simulated_vehicle(faults, seed=seed), step=0.025, patience=150.0)
    return {name: item.finding for name, item in items.items()}


def swapped(number, other):
    pairs = (number, other), (other, number)
    return {f"thruster {a}": f"swapped: its output drives thruster {b}" for a, b in pairs}


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        ([], {}),
        ([reverse(1), reverse(6)], {"thruster 1": "reversed", "thruster 6": "reversed"}),
        ([swap(1, 4), swap(5, 6)], swapped(1, 4) | swapped(5, 6)),
        ([swap(2, 7)], swapped(2, 7)),
        ([swap(5, 8), swap(1, 2)], swapped(5, 8) | swapped(1, 2)),
        ([{"kind": "thruster_dead", "thruster": 3}], {"thruster 3": "hardly any response"}),
    ],
)
def test_it_names_what_is_wrong(faults, expected):
    assert failures(faults, seed=len(expected)) == expected


@pytest.mark.parametrize(("number", "way"), [(6, 1), (2, -1)])
def test_it_names_a_thruster_that_pushes_one_way(number, way):
    vehicle = simulated_vehicle(strong_in_reverse=[1, 7])  # these push harder one way, and pass
    command = vehicle.world.command
    vehicle.world.command = lambda forces: command(
        [force * (n != number or force * way > 0) for n, force in enumerate(forces, 1)]
    )
    found = {name: item.finding for name, item in thruster_check(vehicle, 0.025, 150.0).items()}
    assert found == {f"thruster {number}": "pushes one way only"}


@pytest.mark.parametrize(
    ("drag", "righting", "inertia", "delay"),
    [(7.0, 6.0, 0.54, 0.0), (0.0, 1.3, 0.45, 0.14), (1.0, 5.0, 1.9, 0.3)],
    ids=["ArduSub's own simulator", "our default", "a heavy one on a slow link"],
)
def test_the_direction_is_found_whatever_the_phase_of_the_response(drag, righting, inertia, delay):
    moment, times = np.array([-0.55, 0.3]), np.arange(0.02, DURATION, 0.05)

    def slope(time, state):
        angle, rate = state.reshape(2, 2)
        turning = moment * push(time - delay) - drag * rate * abs(rate) - righting * angle
        return [*rate, *turning / inertia]

    rates = solve_ivp(slope, (0, DURATION), [0] * 4, t_eval=times, max_step=0.01).y[2:]
    for found in fit(times, np.column_stack([*rates, 0 * times]), Vehicle()).moments:
        assert found[:2] @ moment > 0.95 * np.linalg.norm(found) * np.linalg.norm(moment)


def test_the_depth_tells_what_the_gyro_cannot():
    both = failures([reverse(6), reverse(7)])
    assert both["thruster 6"] == both["thruster 7"] == "reversed"
    assert list(failures([swap(5, 8), reverse(5), reverse(8)])) == ["heave"]


@pytest.mark.parametrize(
    ("fault", "why"),
    [({"kind": "push", "moment": [0, 0, 8]}, "too fast"), ({"kind": "leak"}, "water in the hull")],
)
def test_it_stops_when_something_goes_wrong(fault, why):
    assert why in failures([{**fault, "at": 2.0, "from_arming": True}])["thrusters"]
