"""The option that gives every law the same water from the task's start."""

from unittest import mock

import numpy as np
import pytest

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.laws.pid import Pid
from aismc_sim import simulate
from aismc_sim.tanks.spec import load_tank
from aismc_sim.world.world import World

HOLD = {"segments": [{"kind": "hold", "duration": 3}]}


def water_in_task(law, name, same_water):
    """The eddies' wrench and the water's velocity at each tick of the task."""
    rows = []

    class Watched(World):
        def command(self, forces):
            flow = self.stepper.physics[0].forcing.water_velocity
            rows.append((self.time, *self.truth().turbulence, *flow))
            super().command(forces)

    tank = changed(load_tank(name), turbulence={"wake_force": 0.0, "wake_moment": 0.0})
    with mock.patch("aismc_sim.loop.World", Watched):
        start = simulate(law, task=HOLD, tank=tank, same_water=same_water).summary["task_start"]
    return np.array([row[1:] for row in rows if row[0] > start - 1e-6][:60])


@pytest.mark.parametrize("tank", ["standard", "pool"])
def test_a_law_that_prepares_meets_the_same_eddies_and_waves(tank):
    prompt, late = (water_in_task(law, tank, True) for law in ("pid", "aismc_auto2"))
    assert late[:, :6] == pytest.approx(prompt[:, :6], abs=1e-6)
    assert late[:, 6:] == pytest.approx(prompt[:, 6:], abs=0.002)  # they are not in one place
    assert np.abs(water_in_task("aismc_auto2", tank, False) - prompt).max() > 1.0


def test_a_law_that_prepares_for_too_long_is_refused():
    class Slow(Pid):
        preparation = 45.0

    with pytest.raises(InputError, match="30 s at most"):
        simulate(Slow, task=HOLD, same_water=True)
