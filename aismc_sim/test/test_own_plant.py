"""A user's plant: it flies through the same world as ours, and its mistakes are its own."""

import math
from pathlib import Path

import numpy as np
import pytest

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_sim import FossenPlant, Plant, simulate
from aismc_sim.plants.engines import plant_class
from aismc_sim.tanks.spec import Tank, load_tank
from aismc_sim.world.world import World

EXAMPLE = f"{Path(__file__).parents[2] / 'examples' / 'my_plant.py'}:Finned"
SHORT = {"segments": [{"kind": "hold", "duration": 2}]}


class Mine(FossenPlant):
    pass


class Still(Plant):
    def state(self):
        return self.start

    def step(self, forcing, dt):
        pass


def returning(state):
    return type("Odd", (Still,), {"state": lambda self: state})


class Raising(Still):
    def step(self, forcing, dt):
        raise RuntimeError("two\nlines")


class Diverging(Still):
    def step(self, forcing, dt):
        self.start[8] = math.nan if forcing.thrust.any() else 0.0


class Stepless(Plant):
    state = Still.state


class WithoutDt(Still):
    def step(self, forcing):
        pass


def test_our_plant_passed_as_a_user_s_scores_exactly_the_same():
    water = {"current": [0.05, 0.02, 0], "waves": [{"height": 0.01, "period": 2}]}
    tank = changed(load_tank("measured"), water=water, tether={"force": (0.5, 0, -0.3)})
    ours, theirs = (simulate("pid", task=SHORT, tank=tank, plant=kind) for kind in (None, Mine))
    assert theirs.summary == ours.summary and ours.summary["end_reason"] == "completed"
    assert np.array_equal(theirs.trace.true_quaternion, ours.trace.true_quaternion)
    assert theirs.provenance["plant"].endswith(":Mine") and "plant" not in ours.provenance


def test_the_example_is_held_by_a_law():
    summary = simulate("pid@tuned", task=SHORT, plant=EXAMPLE).summary
    assert summary["end_reason"] == "completed" and 0 < summary["angle_rmse"] < 0.05


def test_a_plant_with_no_contacts_of_its_own_is_pushed_by_a_fault_and_stopped_by_the_wall():
    calm = dict.fromkeys(("force", "moment"), 0.0)
    tank = changed(Tank(), turbulence=calm, faults=[{"kind": "push", "force": (40, 0, 0)}])
    world = World(tank, 0, plant=plant_class(EXAMPLE))
    world.note_arming()
    world.advance(2.0)
    assert world.pose()[0] == pytest.approx(0.5 - 0.457 / 2, abs=0.01)


def test_a_quaternion_may_change_its_sign():
    class Flipping(Still):
        def step(self, forcing, dt):
            self.start[3:7] *= -1

    world = World(Tank(), 0, plant=Flipping)
    world.advance(0.1)
    assert world.truth(0.0525).quaternion == (1, 0, 0, 0)


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (Diverging, r"Diverging failed at \d\.\d+ s: state\(\) has nan in its velocity"),
        (returning([0, 0, math.inf, 1] + [0] * 9), "inf in its position"),
        (returning(np.zeros(12)), r"must return 13 numbers: .* got the shape \(12,\)"),
        (returning(np.zeros((13, 1))), r"the shape \(13, 1\)"),
        (returning(None), "13 numbers: .* got None"),
        (returning(([0, 0, 0], [1, 0, 0, 0])), "13 numbers"),
        (returning(np.zeros(13)), "a quaternion of length 0"),
        (Raising, r"step\(\) raised RuntimeError: two lines \(.*test_own_plant.py, line \d+"),
        (Stepless, r"Stepless needs a method step\(self, forcing, dt\)"),
        (WithoutDt, r"needs a method step\(self, forcing, dt\)"),
        (Still(Tank(), None), "the class itself, not an instance"),
        ("mujoco", "name a file and its class"),
        (EXAMPLE.replace("Finned", "Fined"), "did you mean 'Finned'"),
    ],
)
def test_a_plant_s_mistake_is_refused_in_one_line(plant, words):
    with pytest.raises(InputError, match=words) as refusal:
        simulate("pid", task=SHORT, plant=plant)
    assert "\n" not in str(refusal.value)
