"""The thruster check at the surface and on the floor, and the link's round trip."""

from contextlib import closing

import numpy as np
import pytest
from vehicle_rig import OPEN_WATER, link_to, simulated_vehicle, thruster_check

from aismc_bringup.bridge.link import CHECK_COMPONENT, Link
from aismc_bringup.bridge.settings import BridgeSettings
from aismc_bringup.check.round_trip import TOLERATED, round_trip_item
from aismc_bringup.check.survey import Survey
from aismc_bringup.check.thrusters.evidence import Evidence
from aismc_bringup.check.thrusters.tries import Try
from aismc_bringup.run.geometry import geometry_of
from aismc_control.laws.registry import LAWS, load_gains
from aismc_control.model.geometry import Geometry
from aismc_control.model.vehicle import load_vehicle


def trimmed(weight):
    """That many newtons heavy, in the 1 m tank, where that leaves it."""
    start = {"position": [0, 0, 0.125 if weight < 0 else 0.87]}
    return {"vehicle": {"volume": (13.5 - weight / 9.81) / 1000}, "start": start}


def checked(tank, faults=(), frame="heavy"):
    """The items that block, by name."""
    far_end = simulated_vehicle(faults, tank | {"thrusters": {"frame": frame}})
    return thruster_check(far_end, step=0.025, patience=330.0)


def test_a_floating_vehicle_dives_to_where_it_can_tell():
    found = checked(trimmed(-2.0))
    assert len(found) <= 1 and all("touches a wall" in item.finding for item in found.values())


def test_one_on_the_floor_is_lifted_and_its_fault_is_named():
    found = checked(trimmed(3.0), [{"kind": "thruster_reversed", "thruster": 2}])
    assert {name: item.finding for name, item in found.items()} == {"thruster 2": "reversed"}


def test_one_that_cannot_leave_the_surface_is_neither_accused_nor_passed():
    found = checked(trimmed(-12.0))
    assert len(found) == 8
    for item in found.values():
        assert item.verdict == "unknown" and "could not tell" in item.finding
        assert "surface" in item.finding


def test_the_two_vertical_thrusters_of_six_are_told_apart_by_the_depth():
    found = checked(OPEN_WATER, [{"kind": "thrusters_swapped", "thruster": 5, "other": 6}], "six")
    assert {name: item.finding[-1] for name, item in found.items()} == {
        "thruster 5": "6",
        "thruster 6": "5",
    }


def judged(geometry, true=None, **tries):
    """Each output answers as `true` says, but for those that are given as `n3=[moment, ...]`."""
    evidence, moments = Evidence(geometry), 2.5 * (true or geometry).matrix()[3:].T
    for output in range(8):
        for moment in tries.get(f"n{output + 1}", [moments[output]]):
            evidence.tries[output].append(Try(np.array(moment), (0.4, 0.5)))
    return evidence.items(None, False)


@pytest.mark.parametrize(
    ("tries", "verdict"),
    [
        ([[0.0, 0.02, 0.03]], "unknown"),
        ([[0.0, 0.02, 0.03]] * 2, "FAIL"),
        ([[0.0, 0.02, 0.03], [-0.15, -0.15, 0.47]], "unknown"),
        ([[0.0, 0.02, 0.03], *[[-0.15, -0.15, 0.47]] * 3], "ok"),
        ([[0.15, 0.15, 0.47]] * 2, "unknown"),  # like 4, but output 4 drives that
    ],
)
def test_an_accusation_needs_two_tries_that_agree_and_a_story_that_holds(tries, verdict):
    assert judged(Geometry(), n1=tries)[0].verdict == verdict


def test_a_vertical_swap_is_seen_twice_before_it_is_named():
    like_5, like_6 = [[0.55, -0.3, 0.0]], [[-0.55, -0.3, 0.0]]
    assert judged(Geometry(), n5=like_6, n6=like_5)[4].verdict == "unknown"
    assert "swapped" in judged(Geometry(), n5=like_6 * 2, n6=like_5 * 2)[4].finding


def test_a_wall_that_gives_the_missing_push_back_does_not_pass_a_one_way_thruster():
    evidence = Evidence(Geometry())
    for weaker in (0.07, 0.42, 0.29, 0.74, 1.0, 0.12):
        evidence.tries[0].append(Try(np.array([-0.15, -0.15, 0.47]), (0.4, 0.5), (1.0, weaker)))
        assert evidence.items(None, False)[0].blocks


def test_it_says_which_swaps_it_cannot_see_when_thrusters_are_level_with_the_centre():
    flat = geometry_of(load_vehicle("measured"))
    for believed in (flat, Geometry()):
        items = judged(believed, flat)
        assert [item.verdict for item in items] == ["warn"] * 4 + ["ok"] * 4
        assert "swap with 4" in items[0].cure


@pytest.mark.parametrize("latency", [0.0, 0.03, 0.15])
def test_the_round_trip_is_measured_despite_loss(latency):
    lossy = [{"kind": "packet_loss", "value": 0.1}]
    vehicle = simulated_vehicle(lossy, OPEN_WATER | {"link": {"latency": latency}})
    settings = BridgeSettings(link=link_to(vehicle))
    with closing(vehicle), closing(Link(settings, CHECK_COMPONENT)) as link:
        survey = Survey(link, settings)
        for now in np.arange(0.004, 5.0, 0.004).tolist():
            vehicle.step(now)
            survey.step(now)
    assert len(survey.round_trips) >= 2
    assert all(0.0 < time - 2 * latency < 0.013 for time in survey.round_trips)


def test_the_warning_depends_on_the_law_and_its_gains():
    def item(law, gains):
        return round_trip_item([0.036, 0.036, 0.2], law, gains)

    assert item("pid", {}).verdict == "warn" and "or fly aismc_" in item("pid", {}).cure
    assert item("pid", load_gains("tuned", "pid")).verdict == item("aismc_plus", {}).verdict == "ok"
    assert "latency: 0.018" in item("pid", {"yaw.kd": 3.0}).cure
    assert TOLERATED.keys() <= LAWS.keys()


def test_half_a_swap_is_no_accusation():
    items = judged(Geometry(), n1=[[0.15, 0.15, 0.47]] * 2, n4=[[0.3, 0.0, 0.1]])
    assert items[0].verdict == items[3].verdict == "unknown"


def test_nor_is_a_chain_of_swaps_that_does_not_close():
    like_1, like_4 = [[-0.15, -0.15, 0.47]] * 2, [[0.15, 0.15, 0.47]] * 2
    assert "FAIL" not in [item.verdict for item in judged(Geometry(), n2=like_4, n4=like_1)]
    assert [item.verdict for item in judged(Geometry(), n1=like_4, n4=like_1)].count("FAIL") == 2
