"""A twist moves the setpoint of a hold, within the safety speeds and clear of the walls."""

import math
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from flight_rig import Rig
from scipy.spatial.transform import Rotation

from aismc_control.files.spec import validate
from aismc_control.maths.rotation import from_euler, to_euler
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.ros.gamepad import Gamepad
from aismc_control.supervisor.follower import Follower
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.steering import Steering
from aismc_control.tasks.library import load_task
from aismc_control.tasks.reference import Reference
from aismc_control.tasks.route import Planner
from aismc_sim.tanks.spec import Tank

HULL = Vehicle().hull
CORNERS = np.array(list(product((-0.5, 0.5), repeat=3))) * HULL
POOL = Workspace(size=(6, 6), water_depth=4)
DT, STILL = 0.05, (0.0, 0.0, 0.0)


def steered(tank, twists, start=None, euler=False, pitch_is_free=False, **safety):
    """The reference at each tick. A twist of None is a tick without a message."""
    limits = SafetySettings(**safety)
    start = start or Reference((0.0, 0.0, tank.water_depth / 2))
    steering = Steering(Planner(HULL, tank.extent(), limits.wall_margin), limits, pitch_is_free)
    follower, path = Follower(start, start, limits.speed, limits.turn_rate), []
    for tick, twist in enumerate(twists):
        if twist:
            steering.command(tick * DT, *twist, euler)
        follower.goal = steering.goal(tick * DT, follower.reference)
        path.append(follower.step(DT))
    return path


def room(poses, tank):
    """The least gap, m, between the hull and the tank's edges."""
    turns = Rotation.from_quat([np.roll(pose.quaternion, -1) for pose in poses]).as_matrix()
    x, y, z = (CORNERS @ turns.swapaxes(1, 2) + [[pose.position] for pose in poses]).T
    walls = tank.size[0] / 2 - (np.hypot(x, y) if tank.diameter else np.abs([x, y])).max()
    return min(walls, z.min(), tank.water_depth - z.max())


def test_it_moves_at_the_speed_asked_along_its_own_nose():
    start = Reference((0.0, 0.0, 2.0), from_euler(0.0, 0.0, math.pi / 2))
    path = steered(POOL, [((0.06, 0.0, 0.0), STILL)] * 60, start)
    assert path[-1].velocity == pytest.approx((0.0, 0.06, 0.0), abs=1e-6)


def test_it_is_held_to_the_safety_speeds():
    end = steered(POOL, [((1e300, -5.0, 1.0), (0.0, 0.0, 9.0))] * 60)[-1]
    assert 0.095 < math.hypot(*end.velocity) <= 0.1
    assert end.rates == pytest.approx((0.0, 0.0, 0.5), abs=1e-6)


def test_a_twist_holds_for_half_a_second_and_then_the_setpoint_rests():
    path = steered(POOL, [((0.1, 0.0, 0.0), STILL)] * 41 + [None] * 100)
    assert path[49].velocity[0] == pytest.approx(0.1, abs=1e-5)
    assert path[50].velocity[0] < 0.08
    assert 0.0 < path[-1].position[0] - path[49].position[0] < 0.015
    assert path[-1].position == pytest.approx(path[70].position, abs=3e-4)


@pytest.mark.parametrize("speeds", [{}, {"speed": 0.5, "turn_rate": 1.5}])
@pytest.mark.parametrize("tank", [Workspace(), Workspace(diameter=1.4)], ids=["box", "round"])
def test_no_play_of_the_sticks_brings_the_hull_to_the_margin(tank, speeds):
    random, twists = np.random.default_rng(1), []
    for _ in range(25):
        twist = random.uniform(-2, 2, (2, 3)) * (random.random((2, 3)) < 0.6)
        twists += [tuple(map(tuple, twist.tolist()))] * int(random.integers(3, 70))
    least = room(steered(tank, twists, **speeds), tank)
    assert (0.05 if speeds else 0.095) < least < 0.115


def test_it_slides_along_a_wall_and_can_leave_it():
    tank = Workspace(size=(2, 2), water_depth=2)
    start = Reference((0.6, 0.0, 1.0))
    end = steered(tank, [((0.07, 0.05, 0.0), STILL)] * 160, start)[-1]
    assert end.position[0] == pytest.approx(1.0 - HULL[0] / 2 - 0.11, abs=1e-3)
    assert end.velocity == pytest.approx((0.0, 0.05, 0.0), abs=1e-3)
    back = steered(tank, [((-0.1, 0.0, 0.0), STILL)] * 40, end)[-1]
    assert back.velocity[0] == pytest.approx(-0.1, abs=1e-3)


def test_pitch_stops_short_for_an_euler_law_and_stays_level_on_six_thrusters():
    nose_up = [(STILL, (0.0, 0.5, 0.1))] * 90

    def steepest(**how):
        return max(abs(to_euler(pose.quaternion)[1]) for pose in steered(POOL, nose_up, **how))

    assert steepest() > math.radians(75)
    assert math.radians(60) < steepest(euler=True) < math.radians(70)
    assert steepest(pitch_is_free=True) < 1e-9


class Pilotage(Rig):
    """The controller in its simulated tank, with a gamepad."""

    def __init__(self, task=None):
        tank = validate(Tank, {"tank": {"diameter": 1.6}}, "")
        super().__init__(tank, FlightSettings(controller="aismc_plus", task=task))
        self.gamepad = Gamepad(self.controller)
        self.fly(6.0)
        self.controller.take_events()

    def fly(self, seconds, linear=None):
        for _ in range(round(seconds / DT)):
            for _ in range(5 if linear else 0):
                linear_part, angular = (
                    SimpleNamespace(x=x, y=y, z=z) for x, y, z in (linear, STILL)
                )
                self.gamepad.hear(SimpleNamespace(linear=linear_part, angular=angular))
            self.gamepad.pass_on(self.world.next_attitude)
            self.tick = self.step()


def test_a_vehicle_that_is_driven_at_the_wall_holds_short_of_it():
    flight = Pilotage()
    flight.fly(15.0, (0.0, 1.0, 0.0))  # to the left
    truth = flight.world.truth()
    assert flight.tick.phase == "hold" and truth.position[1] < -0.3
    assert room([truth], Workspace(diameter=1.6)) == pytest.approx(0.11, abs=0.04)
    assert len(flight.controller.take_events()) == 300  # one command a tick


def test_a_setpoint_takes_over_and_idle_sticks_do_not_interrupt_it():
    flight = Pilotage()
    flight.fly(1.0, (0.1, 0.0, 0.0))
    goal = {"position": [-0.2, 0.0, 0.5], "quaternion": [1, 0, 0, 0]}
    assert flight.command("setpoint", goal) == ""
    flight.fly(8.0, STILL)
    assert flight.tick.reference_position == pytest.approx(goal["position"], abs=2e-3)


def test_a_twist_that_is_no_number_is_refused_and_ends_the_move():
    flight = Pilotage()
    flight.fly(1.0, (0.1, 0.0, 0.0))
    before = flight.tick.reference_position[0]
    flight.fly(1.0, (math.nan, 0.0, 0.0))
    assert flight.tick.reference_position[0] == pytest.approx(before, abs=0.02)
    assert sum("finite" in event.text for event in flight.controller.take_events()) == 1


def test_in_a_task_it_is_refused_once_and_moves_nothing():
    flight = Pilotage(load_task("hold"))
    flight.fly(2.0, (0.1, 0.0, 0.0))
    assert flight.tick.reference_position == (0.0, 0.0, 0.5)
    command, refusal = flight.controller.take_events()
    assert command.name == "cmd_vel" and "not in task" in refusal.text
