"""Round tanks and salt water, from the settings to a whole flight."""

import math
from itertools import product

import numpy as np
import pytest
from flight_rig import Rig
from scipy.spatial.transform import Rotation

from aismc_control.errors import InputError
from aismc_control.files.flat import flatten, unflatten
from aismc_control.files.spec import changed, validate
from aismc_control.maths.rotation import from_euler, slerp
from aismc_control.model.textbook import Model
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace, gaps
from aismc_control.pipeline.admission import admit_task
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.samples import DepthSample
from aismc_control.tasks.reference import Reference
from aismc_control.tasks.route import Planner
from aismc_control.tasks.spec import Task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.world import World

HULL = Vehicle().hull
ROUND = {"diameter": 3.0, "water_depth": 1.2}
SEA = {"size": [6, 4], "water_depth": 5, "density": 1025}
CALM = dict.fromkeys(("force", "moment", "wake_force", "wake_moment"), 0.0)


def furthest_corner(position, quaternion):
    corners = np.array(list(product((-0.5, 0.5), repeat=3))) * HULL
    placed = Rotation.from_quat(np.roll(quaternion, -1)).apply(corners) + position
    return np.hypot(placed[:, 0], placed[:, 1]).max()


def ramp(**goal):
    return validate(Task, {"segments": [{"kind": "ramp", "duration": 15, **goal}]}, "")


def test_the_gap_to_a_round_wall_is_that_of_the_furthest_corner():
    random, extent = np.random.default_rng(0), Workspace(**ROUND).extent()
    positions = random.uniform(-1.5, 1.5, (100, 3))
    quaternions = Rotation.random(100, random).as_quat()
    expected = [1.5 - furthest_corner(*pose) for pose in zip(positions, quaternions, strict=True)]
    x, y, vertical = gaps(positions.T, quaternions.T, HULL, extent)
    assert x == pytest.approx(expected) and y == pytest.approx(expected)
    assert vertical == pytest.approx(gaps(positions.T, quaternions.T, HULL, (3.0, 3.0, 1.2))[2])


def test_the_shape_and_the_water_survive_files_parameters_and_changes():
    typed = validate(Workspace, {"diameter": "300 cm", "density": "1.025 kg/l"}, "")
    assert (typed.diameter, typed.size, typed.density) == (3.0, (3.0, 3.0), 1025.0)
    for workspace in (typed, Workspace()):
        assert Workspace(**unflatten(Workspace, flatten(workspace))) == workspace
        assert changed(Tank(), tank=workspace.model_dump()).tank.workspace() == workspace
    assert changed(typed, diameter=2.0).size == (2.0, 2.0)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"diameter": 300}, "give metres"),
        ({"diameter": 0}, "diameter"),
        ({"diameter": 3, "size": [3, 2]}, "the size or the diameter"),
        ({"density": 1.025}, "density"),
    ],
)
def test_a_tank_that_cannot_be_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        validate(Workspace, content, "lab.yaml")


def test_a_task_that_fits_the_square_but_not_the_circle_is_refused():
    square, circle = Workspace(size=(3, 3), water_depth=1.2), Workspace(**ROUND)
    admit_task(ramp(x=1.1, y=1.1), simulated(FlightSettings(), square))
    admit_task(ramp(x=1.1), simulated(FlightSettings(), circle))
    with pytest.raises(InputError, match="the round wall"):
        admit_task(ramp(x=1.1, y=1.1), simulated(FlightSettings(), circle))


@pytest.mark.parametrize("bearing", np.linspace(0.0, 6.0, 7))
def test_a_turn_at_a_round_wall_is_made_further_in_along_the_radius(bearing):
    planner = Planner(HULL, Workspace(**ROUND).extent(), 0.03)
    place = (1.19 * math.cos(bearing), 1.19 * math.sin(bearing), 0.6)
    start, goal = (Reference(place, from_euler(0.0, 0.0, bearing + by)) for by in (0.0, 3.1))
    (x, y, z), _ = (pose.position for pose in planner.route(start, goal, False))
    turn = (slerp(start.quaternion, goal.quaternion, share) for share in np.linspace(0, 1, 60))
    assert 1.5 - max(furthest_corner((x, y, z), q) for q in turn) == pytest.approx(0.19, abs=0.003)
    assert (x * place[1] - y * place[0], z) == pytest.approx((0.0, 0.6))


def test_the_round_wall_holds_a_vehicle_that_is_dragged_at_the_squares_corner():
    pull = {"force": [15, 15, 0], "attachment": [0, 0, 0]}
    content = {"tank": ROUND, "tether": pull, "turbulence": CALM, "vehicle": {"volume": 0.0135}}
    world = World(validate(Tank, content, ""), 0)
    world.advance(20.0)
    truth = world.truth()
    assert furthest_corner(truth.position, truth.quaternion) == pytest.approx(1.5, abs=0.015)


def test_a_push_to_the_round_wall_stops_the_flight_and_names_it():
    push = {"kind": "push", "at": 8.0, "force": [150, 150, 0]}
    tank = {"tank": ROUND | {"diameter": 1.6}, "faults": [push]}
    settings = FlightSettings(controller="aismc_plus", task=ramp(x=0.1))
    flight = fly(settings, validate(Tank, tank, ""), 0)
    [stop] = [event for event in flight.events if event.kind == "stop"]
    assert stop.name == "wall_margin" and "the round wall" in stop.text


def test_sea_water_presses_and_lifts_by_its_density():
    # 13.735 kg is what 13.4 litres of it weigh.
    content = {"tank": SEA, "turbulence": CALM, "start": {"position": [0, 0, 4]}}
    world = World(validate(Tank, content | {"vehicle": {"mass": 13.735}}, ""), 0)
    depths = [sample.depth for sample in world.advance(10.0) if isinstance(sample, DepthSample)]
    assert world.truth().position[2] == pytest.approx(4.0, abs=1e-6)
    assert np.mean(depths) == pytest.approx(4.1, abs=0.002)


@pytest.mark.parametrize(("told", "depth"), [(1025, 4.0), (1000, 4 / 1.025)])
def test_a_hold_at_four_metres_of_sea_is_as_deep_as_the_density_is_right(told, depth):
    tank = validate(Tank, {"tank": SEA, "start": {"position": [0, 0, 4]}}, "")
    task = validate(Task, {"start": {"z": 4}, "segments": [{"kind": "hold", "duration": 30}]}, "")
    workspace = changed(tank.tank.workspace(), density=told)
    rig = Rig(tank, simulated(FlightSettings(controller="aismc_plus", task=task), workspace))
    rig.run(30.0)
    assert np.mean(rig.poses[200:], axis=0)[2] == pytest.approx(depth, abs=0.005)


def test_the_laws_are_told_of_the_seas_lift():
    vehicle = FlightSettings(workspace=SEA).usable_vehicle()
    assert Model(vehicle).g(np.zeros(6))[2] == pytest.approx((1025 * 0.0134 - 13.5) * 9.81)
