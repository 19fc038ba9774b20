"""Obstacles: their distance, the checks before a flight, detours, contact, and the passage."""

import math

import numpy as np
import pytest
from flight_rig import Rig
from scipy.optimize import lsq_linear
from scipy.spatial.transform import Rotation

from aismc_control.errors import InputError
from aismc_control.estimator.estimator import Estimate
from aismc_control.files.spec import changed, validate
from aismc_control.maths.rotation import from_euler
from aismc_control.model.obstacles import Obstacle, Obstacles
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.supervisor.flight import FlightSequencer
from aismc_control.supervisor.follower import Follower
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.steering import Steering
from aismc_control.tasks.library import load_task
from aismc_control.tasks.reference import Reference
from aismc_control.tasks.route import NoRoute, Planner
from aismc_sim import Plant, simulate
from aismc_sim.tanks.spec import Tank, load_tank
from aismc_sim.world.fossen import FossenPlant
from aismc_sim.world.world import World

HULL = Vehicle().hull
POST = {"kind": "pipe", "start": [0, 0, 0], "end": [0, 0, 1.5], "diameter": 0.1}
BAFFLE = {"kind": "box", "centre": [0, -0.45, 0.75], "size": [0.05, 1.1, 1.5]}
UPRIGHT = from_euler(0.0, math.pi / 2, 0.0)


def pool(*obstacles, x=-0.9, **more):
    basin = {"size": [3, 2], "water_depth": 1.5, "obstacles": list(obstacles)}
    return {"tank": basin, "start": {"position": [x, 0, 0.7]}, **more}


def planner(tank):
    return Planner(HULL, tank.extent(), 0.03, Obstacles(tank.obstacles, HULL))


def least_clearance(tank, way):
    """Along the reference that the vehicle would be given."""
    follower, rows = Follower(way[0], way[0], 0.1, 0.5), []
    for goal in way[1:]:
        follower.goal, follower.arrived = goal, False
        while not follower.arrived:
            rows.append(np.hstack(follower.step(0.1)[:2]))
    return tank.clearance(*np.hsplit(np.array(rows), [3]), HULL).min()


def test_the_gap_is_the_least_distance_between_any_two_points():
    random, apart = np.random.default_rng(0), 0
    for case in range(200):
        place, end, attitude = random.uniform(-0.8, 0.8, (3, 3))
        turn, size = Rotation.random(random_state=random), random.uniform(0.01, 1.0, 3)
        if case % 2:
            obstacle = Obstacle(kind="box", centre=(0, 0, 0), size=size, attitude=attitude * 4)
            axes, radius = Rotation.from_euler("xyz", attitude * 4).as_matrix() * size / 2, 0.0
        else:
            obstacle = Obstacle(kind="pipe", start=-end, end=end, diameter=0.1)
            axes, radius = end[:, None], 0.05
        both = np.hstack([turn.as_matrix() * HULL / 2, axes])
        distance = np.linalg.norm(lsq_linear(both, -place, (-1, 1), "bvls").fun)
        pose, obstacles = [(*place, *np.roll(turn.as_quat(), 1))], Obstacles([obstacle], HULL)
        gap = obstacles.gaps(pose)[0]
        if distance > 1e-6:
            apart += 1
            assert gap == pytest.approx(distance - radius, abs=2e-5)
            assert obstacles.least_gaps(pose)[0] <= gap + 1e-9
        else:
            assert gap < -radius
    assert 50 < apart < 180


@pytest.mark.parametrize(
    ("obstacle", "words"),
    [
        ({"kind": "ball"}, "kind of obstacle"),
        ({"kind": "box", "centre": [0, 0, 1]}, "needs a 'size'"),
        (BAFFLE | {"diameter": 1}, "takes no 'diameter'"),
        (POST | {"end": POST["start"]}, "that differ"),
        (BAFFLE | {"centre": [0, 0, -0.75]}, "outside the water"),
        (POST | {"end": [0, 0, -1.5]}, "z as the depth"),
        (BAFFLE | {"centre": [-0.9, 0, 0.7]}, "starts inside obstacle 1"),
    ],
)
def test_an_obstacle_that_makes_no_sense_is_refused(obstacle, words):
    with pytest.raises(InputError, match=words):
        validate(Tank, pool(obstacle), "tank")


@pytest.mark.parametrize("kind", ["step", "ramp"])
def test_a_task_through_a_post_is_refused(kind):
    task = {"start": {"x": -0.9}, "segments": [{"kind": kind, "duration": 20, "x": 0.9}]}
    with pytest.raises(InputError, match=r"from obstacle 1 \(a pipe\)"):
        simulate("pid", task=task, tank=pool(POST))


def test_the_slot_is_passed_nose_up_and_refused_level():
    summary = simulate("aismc_auto2", task="passage", tank="passage").summary
    assert (summary["end_reason"], summary["warnings"]) == ("completed", [])
    assert 0.02 < summary["clearance"] < (0.40 - HULL[2]) / 2
    task = load_task("passage")
    level = changed(task, segments=[one for one in task.segments if one.pitch_deg is None])
    with pytest.raises(InputError, match="does not fit the tank.*obstacle"):
        simulate("aismc_auto2", task=level, tank="passage")


@pytest.mark.parametrize("obstacle", [POST, BAFFLE])
def test_the_approach_goes_round(obstacle):
    task = {"start": {"x": 0.9, "yaw_deg": 60}, "segments": [{"kind": "hold", "duration": 1}]}
    summary = simulate("aismc_plus", task=task, tank=pool(obstacle)).summary
    assert (summary["end_reason"], summary["contacts_outside_task"]) == ("completed", 0)


def test_a_start_behind_a_bulkhead_is_not_armed_for():
    task = {"start": {"y": 1.1}, "segments": [{"kind": "hold", "duration": 1}]}
    result = simulate("aismc_plus", task=task, tank="passage")
    assert result.summary["scored_time"] == 0
    assert any("no way to it was found" in event.text for event in result.events)


def test_a_task_that_is_cancelled_in_the_slot_leaves_it_before_levelling():
    tank = load_tank("passage").tank
    for x, y in ((0.0, 0.55), (0.01, 0.3), (-0.02, 0.8)):
        here = Reference((x, y, 0.6), UPRIGHT)
        way = planner(tank).levelling(here)
        assert way[-1].euler[:2] == pytest.approx((0, 0), abs=1e-9)
        assert least_clearance(tank, [here, *way]) > 0.04


def test_a_gamepad_slides_along_an_obstacle():
    tank, safety = Workspace(**pool(BAFFLE)["tank"]), SafetySettings()
    start = Reference((-0.6, 0.0, 0.7))
    steering, follower = Steering(planner(tank), safety, False), Follower(start, start, 0.1, 0.5)
    for tick in range(300):
        steering.command(0.05 * tick, (0.09, -0.03, 0.0), (0.0, 0.0, 0.0), False)
        follower.goal = steering.goal(0.05 * tick, follower.reference)
        x, y, _ = follower.step(0.05).position
        assert x + HULL[0] / 2 + 0.025 < -0.09
    assert x > -0.42 and y < -0.35


@pytest.mark.parametrize(
    ("velocity", "rates", "attitude", "speed"),
    [
        ((0.006, 0, 0), (0, 0, 0), (0, 0, 0), 0.1),  # a stick that is hardly touched
        ((0.006, -0.01, 0), (0, 0, 0), (0, 0, 0), 0.1),
        ((0, 0, 0), (0, 0, 0.02), (0, 0, 0), 0.1),
        ((0, 0, 1), (0, 0, 0), (0, math.pi / 2, 0), 1.0),  # its goal would be on the far side
    ],
)
def test_a_gamepad_neither_creeps_nor_leaps_into_an_obstacle(velocity, rates, attitude, speed):
    tank = Workspace(**pool(BAFFLE)["tank"])
    start = Reference((-0.38 if speed < 1 else -0.28, -0.3, 0.7), from_euler(*attitude))
    steering = Steering(planner(tank), SafetySettings(speed=speed), False)
    follower, rows = Follower(start, start, speed, 0.5), []
    for tick in range(150):
        steering.command(0.1 * tick, velocity, rates, False)
        follower.goal = steering.goal(0.1 * tick, follower.reference)
        rows.append(np.hstack(follower.step(0.1)[:2]))
    assert tank.clearance(*np.hsplit(np.array(rows), [3]), HULL).min() > 0.105


@pytest.mark.parametrize("y", [-0.6, -0.2, 0.0, 0.2])
def test_a_way_round_a_corner_is_found(y):
    tank = Workspace(**pool(BAFFLE)["tank"])
    start, goal = Reference((-0.9, y, 0.7)), Reference((0.9, y, 0.7))
    way = planner(tank).route(start, goal, False)
    assert least_clearance(tank, [start, *way, goal]) > 0.06


def test_a_hull_that_starts_against_an_obstacle_leaves_it_and_grazes_no_other():
    post = POST | {"start": [-0.9, 0.35, 0], "end": [-0.9, 0.35, 1.5]}
    tank = Workspace(**pool(BAFFLE, post)["tank"])
    start = Reference((-0.03 - HULL[0] / 2, 0.0, 0.7))
    for goal in (Reference((-1.2, -0.5, 0.7)), Reference((-1.15, -0.2, 0.7))):
        assert planner(tank).route(start, goal, True) == []
    past_the_post, along_the_baffle = (-1.3, -0.02, 0.7), (-0.32, -0.6, 0.7)
    for place in (past_the_post, along_the_baffle):
        assert not planner(tank).is_clear([start, Reference(place)])


def test_a_setpoint_that_is_refused_again_and_again_is_searched_for_once():
    searches = []

    class Counting(Planner):
        def route(self, start, goal, travel_first):
            searches.append(goal)
            return super().route(start, goal, travel_first)

    here, routes = Reference((0, 0, 0.6)), Counting(*planner(load_tank("passage").tank))
    flight = FlightSequencer(Estimate(0.0, *here[:4]), here, SafetySettings(), print, routes)
    for x in (0.0, 0.001, 0.0):
        with pytest.raises(NoRoute):
            flight.follow(Reference((x, 1.1, 0.6)))
    flight.follow(Reference((0.0, -0.3, 0.6)))
    assert [goal.position[1] for goal in searches] == [0, 1.1, -0.3]


def held(tank, workspace, seconds):
    """A flight with no task: its controller, and the true poses."""
    rig = Rig(tank, simulated(FlightSettings(controller="aismc_plus", task=None), workspace))
    rig.run(seconds)
    return rig.controller, np.array(rig.poses)


def test_a_setpoint_in_the_slot_is_reached_from_level_and_refused_if_it_is_level():
    tank = load_tank("passage")
    rig = Rig(tank, FlightSettings(controller="aismc_plus", task=None))
    rig.run(8)
    inside = {"position": (0, 0.55, 0.6), "quaternion": (1, 0, 0, 0)}
    assert "inside obstacle" in rig.command("setpoint", inside)
    assert rig.command("setpoint", inside | {"quaternion": UPRIGHT}) == ""
    while rig.step().reference_position != pytest.approx(inside["position"], abs=0.01):
        assert rig.ticks[-1].phase == "hold" and rig.world.time < 60
    poses = np.array(rig.poses)
    assert tank.tank.clearance(poses[:, :3], poses[:, 3:], HULL).min() > 0.02


def test_a_vehicle_afloat_behind_a_bulkhead_holds_on_its_own_side():
    tank = changed(load_tank("passage"), start={"position": [0, 1.1, 0.14]})
    controller, poses = held(tank, tank.tank.workspace(), 10.0)
    assert controller.supervisor.phase == "hold" and poses[:, 1].min() > 0.9
    assert tank.tank.clearance(poses[-1:, :3], poses[-1:, 3:], HULL)[0] > 0.06


def test_it_does_not_arm_where_its_workspace_has_an_obstacle():
    controller, _ = held(Tank(**pool(x=0.05)), Workspace(**pool(POST)["tank"]), 3.0)
    assert controller.supervisor.phase == "idle"
    assert "inside obstacle 1 (a pipe)" in controller.supervisor.detail


class WithoutContacts(Plant):
    """Fossen's model in open water, so that the simulator has to add the obstacles."""

    def __init__(self, tank, random):
        self._open = FossenPlant(changed(tank, tank={"obstacles": []}), random)

    def state(self):
        return self._open.state()

    def step(self, forcing, dt):
        self._open.step(forcing, dt)


@pytest.mark.parametrize("obstacle", [POST, BAFFLE])
@pytest.mark.parametrize("engine", ["aismc", "own", "mujoco"])
def test_a_hull_that_is_pulled_against_it_is_held_there(engine, obstacle):
    tank = pool(obstacle, x=-0.4, tether={"force": [15, 0, 0], "attachment": [0.2, 0, 0]})
    tank = Tank(**tank, turbulence={"force": 0, "moment": 0})
    if engine == "mujoco":
        pytest.importorskip("mujoco")
        tank = changed(tank, engine=engine)
    world = World(tank, 0, plant=WithoutContacts if engine == "own" else None)
    world.advance(3.0)
    face = 0.05 if obstacle is POST else 0.025
    assert world.truth().position[0] == pytest.approx(-face - HULL[0] / 2, abs=0.02)


def test_only_a_known_obstacle_stops_the_flight_but_any_is_scored():
    push = {"faults": [{"kind": "push", "force": [45, 0, 0], "at": 4, "duration": 3}]}
    task = {"start": {"x": -0.4, "z": 0.7}, "segments": [{"kind": "hold", "duration": 6}]}
    told, untold = (
        simulate(
            "smc",
            task=task,
            tank=pool(BAFFLE | {"known": known}, x=-0.4, **push),
            safety={"guards": "off"},
        )
        for known in (True, False)
    )
    assert told.summary["end_reason"] == "wall_margin"
    assert any("from obstacle 1 (a box)" in event.text for event in told.events)
    assert untold.summary["end_reason"] != "wall_margin"
    assert untold.summary["wall_contacts"] > 0 > untold.summary["clearance"]
