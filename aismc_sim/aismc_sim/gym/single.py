"""One vehicle, on the same world, estimator and allocation as `simulate`."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from aismc_control.allocation.allocator import Allocation, Allocator
from aismc_control.laws.policy import checked_action, observation_of, reference_row
from aismc_control.maths.vector import Array, vector_at
from aismc_control.model.water import specific_gravity
from aismc_control.samples import DepthSample
from aismc_sim.gym.scenario import (
    TRUTH_SIZE,
    Info,
    Scenario,
    check_wait,
    episode_seed,
    has_found,
    info_of,
    write_truth,
)
from aismc_sim.world.fossen import Model
from aismc_sim.world.world import World


class SingleEnv(gymnasium.Env):
    """It takes the arguments of Scenario. A step is one tick of the controller."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._scenario = scenario = Scenario(*arguments, **options)
        self.action_space = scenario.action_space
        self.observation_space = scenario.observation_space
        self.full_wrench = scenario.full_wrench
        self._allocator = Allocator(scenario.vehicle.thrusters)
        self._specific_gravity = specific_gravity(scenario.settings.workspace.density)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], Info]:
        super().reset(seed=seed)
        seed = episode_seed(seed, self.np_random)
        self.tank = self._scenario.tank_for(seed)
        self._world, self._model = World(self.tank, seed), Model.of(self.tank)
        self._estimator = estimator = self._scenario.new_estimator()
        self._applied, self._steps = Allocation(), 0
        self._sense()
        while not has_found(
            estimator.camera_stamp, estimator.depth_stamp, estimator.heading_offset
        ):
            check_wait(self._world.time)
            self._world.command(self._applied.forces)
            self._sense()
        self._world.note_arming()
        return self._outcome(np.zeros(6))

    def step(self, action: Any) -> tuple[NDArray[np.float32], float, bool, bool, Info]:
        scenario, action = self._scenario, checked_action(action, (6,))
        self._applied = self._allocator.allocate(action * scenario.full_wrench)
        self._world.command(self._applied.forces)
        self._sense()
        last = len(scenario.references) - 1
        self._steps = min(self._steps + 1, last)
        observation, info = self._outcome(action)
        terminated = bool(scenario.end_on_contact and info["contact"])
        return observation, float(scenario.reward(info)), terminated, self._steps == last, info

    def _sense(self) -> None:
        now = self._world.next_attitude
        samples = [
            sample._replace(depth=sample.depth / self._specific_gravity)
            if type(sample) is DepthSample
            else sample
            for sample in self._world.advance(now)
        ]
        self._estimate = self._estimator.update(now, samples, vector_at(self._applied.wrench, 0))

    def _outcome(self, action: Array) -> tuple[NDArray[np.float32], Info]:
        applied, reference = self._applied, self._scenario.references[self._steps]
        state, truth = np.concatenate(self._world.truth()[1:5]), np.empty(TRUTH_SIZE)
        write_truth(self._model, state, reference_row(reference), truth)
        return (
            observation_of(self._estimate, reference, applied.wrench, self._scenario.full_wrench),
            info_of(self._world.time, truth, action, np.array(applied.forces)),
        )
