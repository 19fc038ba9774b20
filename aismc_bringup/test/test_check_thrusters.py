"""The thruster check, against vehicles that are wired wrongly, in the standard turbulence."""

import pytest
from vehicle_rig import simulated_vehicle, thruster_check


def reverse(number):
    return {"kind": "thruster_reversed", "thruster": number}


def swap(number, other):
    return {"kind": "thrusters_swapped", "thruster": number, "other": other}


def failures(faults, seed=0):
    """The finding of each item that did not pass."""
    items = thruster_check(simulated_vehicle(faults, seed=seed), step=0.0125, patience=60.0)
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
