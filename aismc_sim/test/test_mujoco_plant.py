"""MuJoCo as the engine, against our own engine and against what the tank file says."""

import math

import numpy as np
import pytest

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.rotation import rotate, to_euler
from aismc_control.maths.rotation_arrays import angles_between
from aismc_sim import Forcing, FossenPlant
from aismc_sim.plants.checked import PlantError
from aismc_sim.tanks.spec import Tank, load_tank
from aismc_sim.world import stepper
from aismc_sim.world.world import World

pytest.importorskip("mujoco")
from aismc_sim.plants.mujoco import MujocoPlant  # noqa: E402

NONE = [0.0] * 6
CALM = changed(
    Tank(),
    engine="MuJoCo",
    vehicle={"volume": 0.0135, "added_mass": [12, 12, 12, 0.2, 0.15, 0.3]},
    turbulence=dict.fromkeys(("force", "moment", "wake_force", "wake_moment"), 0.0),
)
OPEN = changed(CALM, tank={"size": (50, 50), "water_depth": 90}, start={"position": (1, -2, 40)})
TILTED = changed(OPEN, start={"attitude": (0.3, -0.2, 1.0)})


def flown(tank, seconds, kind=MujocoPlant, **forcing):
    plant = kind(tank, None)
    steady = Forcing(**{name: np.array(value, float) for name, value in forcing.items()})
    for _ in range(round(seconds / 0.005)):
        plant.step(steady, 0.005)
    return np.array(plant.state())


def test_the_two_engines_agree_on_a_tumbling_body_with_no_water():
    water = dict.fromkeys(("added_mass", "linear_damping", "quadratic_damping"), NONE)
    dry = changed(TILTED, vehicle=water | {"buoyancy_centre": (0, 0, 0)})
    paths = []
    for engine in ("aismc", "mujoco"):
        world = World(changed(dry, engine=engine), 0)
        world.command([1, -0.5, 0.8, 0.4, 0.6, -0.4, 0.5, 0.9])
        paths.append(np.array([(world.advance(t / 10), world.pose())[1] for t in range(51)]))
    ours, theirs = paths
    assert angles_between(ours[1:, 3:], ours[:-1, 3:]).sum() > 10
    assert 0 < angles_between(ours[:, 3:], theirs[:, 3:]).max() < 0.01
    assert theirs[:, :3] == pytest.approx(ours[:, :3], abs=0.005)


def test_they_agree_under_a_disturbance_and_a_tether_s_pull():
    tank = changed(TILTED, tether={"force": (0.3, -0.5, 0.4)}, vehicle={"quadratic_damping": NONE})
    push = {"disturbance": [0.5, 0.3, -0.4, 0.05, -0.08, 0.06]}
    ours, theirs = (flown(tank, 1, kind, **push) for kind in (FossenPlant, MujocoPlant))
    assert theirs == pytest.approx(ours, abs=0.004)


def test_a_neutral_vehicle_drifts_with_a_current_and_accelerates_with_the_water():
    current, upright = [0.15, -0.1, 0.05], changed(TILTED, vehicle={"buoyancy_centre": (0, 0, 0)})
    state = flown(changed(upright, vehicle={"linear_damping": [60] * 6}), 2, water_velocity=current)
    assert rotate(state[3:7], state[7:10]) == pytest.approx(current, rel=0.02)
    slippery = changed(upright, vehicle={"linear_damping": NONE, "quadratic_damping": NONE})
    state = flown(slippery, 1, water_acceleration=current)
    assert rotate(state[3:7], state[7:10]) == pytest.approx(current, rel=0.01)


def test_mujoco_s_own_fluid_drags_the_hull_along():
    tank = changed(OPEN, vehicle={"linear_damping": NONE, "quadratic_damping": NONE})
    speeds = [
        flown(changed(tank, mujoco={"fluid": fluid}), 1, water_velocity=[0.3, 0, 0])[7]
        for fluid in (False, True)
    ]
    assert abs(speeds[0]) < 1e-4 and 0.1 < speeds[1] < 0.3


def test_a_payload_tilts_the_vehicle_until_the_moments_balance():
    payload = {"mass": 0.4, "volume": 0.0003, "position": (0.15, 0, 0)}
    body = {"volume": 0.0136, "linear_damping": [60, 60, 60, 2, 2, 2]}
    state = flown(changed(OPEN, mujoco={"payload": payload}, vehicle=body), 4)
    assert to_euler(state[3:7])[1] == pytest.approx(-math.atan(0.1 * 0.15 / (13.6 * 0.02)), 0.01)


def test_a_cable_holds_the_vehicle_at_its_length():
    tether = {"anchor": (0, -2, 40), "attachment": (0, 0, 0)}
    tank = changed(OPEN, mujoco={"cable": {"length": 1.2}}, tether=tether)
    assert flown(tank, 4, disturbance=[5, 0, 0, 0, 0, 0])[0] == pytest.approx(1.2, abs=0.05)


@pytest.mark.parametrize(
    ("basin", "push", "axis", "place"),
    [
        ({"size": (1.0, 0.8)}, (20, 0, 0), 0, 0.5 - 0.457 / 2),
        ({"size": (1.0, 0.8)}, (0, -20, 0), 1, -0.4 + 0.575 / 2),
        ({}, (0, 0, 20), 2, 1.0 - 0.254 / 2),
        ({"diameter": 1.0}, (20, 0, 0), 0, math.sqrt(0.5**2 - 0.575**2 / 4) - 0.457 / 2),
        ({}, (0, 0, -13.5 * 9.81 / 2), 2, 0.0),  # half out of the water
    ],
)
def test_the_walls_the_floor_and_the_surface_stop_the_hull(basin, push, axis, place):
    state = flown(changed(CALM, tank=basin), 4, disturbance=[*push, 0, 0, 0])
    assert state[axis] == pytest.approx(place, abs=0.01)


def test_the_tank_mujoco_never_calls_our_dynamics(monkeypatch):
    def forbidden(*_):
        raise AssertionError("our dynamics")

    def path(tank):
        world = World(tank, 0)
        world.command([3] * 8)
        if blind:  # compiled code could reach our model only through these figures
            world.stepper.physics[0].model.body.mass = math.nan
            world.stepper.physics[0].model.body.buoyancy = math.nan
        world.advance(0.5)
        return world.pose().tolist()

    blind = False
    usual = path(load_tank("mujoco"))
    blind = True
    assert np.isnan(path(Tank())).all()
    monkeypatch.setattr(stepper, "step_ours", forbidden)
    monkeypatch.setattr(FossenPlant, "step", forbidden)
    assert path(load_tank("mujoco")) == usual != World(load_tank("mujoco"), 0).pose().tolist()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"engine": "aismc"}, "needs engine: mujoco"),
        ({"engine": "gazebo"}, "'aismc' or 'mujoco'"),
        ({"mujoco": {"cable": {"length": 0.3}}}, "0.3 m does not reach tether.anchor"),
        ({"mujoco": {"payload": {"position": (15, 10, 12)}}}, "21.7 m away; give metres"),
    ],
)
def test_a_tank_that_cannot_be_flown_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        changed(load_tank("mujoco"), **changes)


def test_a_model_that_diverges_gives_one_error_and_leaves_no_log(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    world = World(CALM, 0)
    world.stepper.push([1e13, 0, 0, 0, 0, 0])
    with pytest.raises(PlantError, match="MujocoPlant failed at 0.000 s.*unstable"):
        world.advance(0.1)
    assert capfd.readouterr() == ("", "") and not list(tmp_path.iterdir())


def test_without_the_extra_one_line_says_how_to_install_it(monkeypatch):
    monkeypatch.delenv("AISMC_SCRIPT", raising=False)
    monkeypatch.setattr("aismc_control.extras.find_spec", lambda _: None)
    with pytest.raises(PlantError, match=r"pip install .*\[mujoco\]"):
        World(CALM, 0)
