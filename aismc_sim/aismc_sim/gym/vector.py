"""The environment's vector form. Vehicle i flies just as a single environment with seed + i."""

import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from aismc_control.errors import InputError
from aismc_control.laws.policy import checked_action
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.pipeline.compiling import told_of_compiling
from aismc_sim.gym.fleet import Fleet
from aismc_sim.gym.scenario import Info, Scenario, episode_seed, info_of
from aismc_sim.scripting.simulate import whole_number


class FleetEnv(VectorEnv):
    """It takes the arguments of Scenario. An episode that ends begins anew at the next step."""

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(self, num_envs: int = 1, **options: Any) -> None:
        self.num_envs = size = whole_number("num_envs", num_envs, 1)
        self._scenario = scenario = Scenario(**options)
        self.single_action_space = scenario.action_space
        self.single_observation_space = scenario.observation_space
        self.action_space = batch_space(scenario.action_space, size)
        self.observation_space = batch_space(scenario.observation_space, size)
        self.full_wrench = scenario.full_wrench
        self._fleet = Fleet(scenario, size)
        self._randoms = np.random.default_rng().spawn(size)
        self._ended: NDArray[np.bool_] | None = None

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Any = None
    ) -> tuple[Any, Info]:
        """`options={"reset_mask": mask}` resets only those vehicles."""
        size = self.num_envs
        seeds: Any = [None] * size if seed is None else seed
        if np.ndim(seeds) == 0:
            super().reset(seed=int(seeds))
            seeds = range(seeds, seeds + size)
        which = np.asarray((options or {}).get("reset_mask", np.ones(size)), bool)
        if len(seeds) != size or which.shape != (size,):
            raise InputError(f"a list of seeds or a reset_mask needs {size} values")
        if self._ended is None and not which.all():
            raise ResetNeeded("reset every vehicle before you reset some")
        with told_of_compiling(partial(print, file=sys.stderr)):
            self._start(which, seeds)
        self._ended = ~which if self._ended is None else self._ended & ~which
        return self._fleet.observations.copy(), self._masked(self._info(np.zeros((size, 6))))

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, Info]:
        if self._ended is None:
            raise ResetNeeded("call reset before step")
        scenario, fleet, flying = self._scenario, self._fleet, ~self._ended
        actions = checked_action(actions, (self.num_envs, 6)) * flying[:, None]
        fleet.tick(flying, actions)
        if not flying.all():
            self._start(self._ended, [None] * self.num_envs)
        info = self._info(actions)
        rewards = np.asarray(scenario.reward(info), float)
        if rewards.shape != flying.shape:
            raise InputError(
                "here each entry of info has a row for each vehicle, so reward must return"
                f" {self.num_envs} values; sum with axis=-1"
            )
        terminated = flying & info["contact"] & scenario.end_on_contact
        truncated = fleet.progress["steps"] == len(scenario.references) - 1
        self._ended = terminated | truncated
        observations = fleet.observations.copy()
        return observations, rewards * flying, terminated, truncated, self._masked(info)

    def _start(self, which: NDArray[np.bool_], seeds: Sequence[int | None]) -> None:
        chosen = {}
        for index in np.flatnonzero(which).tolist():
            if seeds[index] is not None:
                self._randoms[index] = np.random.default_rng(seeds[index])
            chosen[index] = episode_seed(seeds[index], self._randoms[index])
        self._fleet.start(chosen)

    def _info(self, actions: Array) -> Info:
        progress = self._fleet.progress
        thrust = progress["applied"][:, :THRUSTER_COUNT].copy()
        return info_of(progress["time"].copy(), self._fleet.truths.copy(), actions, thrust)

    def _masked(self, info: Info) -> Info:
        """Gymnasium's wrappers expect `_key` to say which vehicles have each key."""
        return info | dict.fromkeys((f"_{key}" for key in info), np.ones(self.num_envs, bool))
