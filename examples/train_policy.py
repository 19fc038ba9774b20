"""Trains a policy with PPO, and saves it as policy.zip beside this file, for my_policy.py.

pip install stable-baselines3
python train_policy.py
"""

from pathlib import Path

import gymnasium
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.vec_env import VecEnv, VecMonitor, VecNormalize

# Small steps on every axis, so that it learns to come back from anywhere nearby.
TASK = {
    "segments": [
        {"kind": "hold", "duration": 4},
        {"kind": "step", "duration": 4, "x": 0.06, "y": -0.05, "z": 0.55, "yaw_deg": 15},
        {"kind": "step", "duration": 4, "x": -0.06, "y": 0.05, "z": 0.45, "yaw_deg": -15},
        {"kind": "step", "duration": 8, "x": 0, "y": 0, "z": 0.5, "yaw_deg": 0},
    ]
}


class Errors(BaseFeaturesExtractor):
    """The network's inputs: the errors and the last wrench, each scaled to about 1."""

    def __init__(self, space):
        super().__init__(space, 18)

    def forward(self, observations):
        return observations[:, :18] * torch.tensor([20.0] * 3 + [10.0] * 6 + [4.0] * 9)


class ForBaselines(VecEnv):
    """Stable-Baselines3 has a vector interface of its own, which resets within the last step."""

    def __init__(self, envs):
        self.envs = envs
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)

    def reset(self):
        return self.envs.reset(seed=self._seeds)[0]

    def step_async(self, actions):
        self.actions = actions

    def step_wait(self):
        observations, rewards, terminated, truncated, _ = self.envs.step(self.actions)
        ended, infos = terminated | truncated, [{} for _ in rewards]
        for i in np.flatnonzero(ended):
            infos[i]["terminal_observation"] = observations[i]
            infos[i]["TimeLimit.truncated"] = not terminated[i]
        if ended.any():
            observations = self.envs.reset(options={"reset_mask": ended})[0]
        return observations, rewards, ended, infos

    def get_attr(self, name, indices=None):
        return [getattr(self.envs, name)] * self.num_envs

    def close(self):
        self.envs.close()

    def env_is_wrapped(self, wrapper_class, indices=None):
        return [False] * self.num_envs

    set_attr = env_method = None  # PPO does not need them


def train(path, steps=3_000_000, seed=10_000):
    torch.set_num_threads(1)
    envs = gymnasium.make_vec(
        "aismc_sim.gym:AISMC-v0",
        64,
        tank="measured",
        task=TASK,
        randomise=True,
        end_on_contact=True,
    )
    model = PPO(
        "MlpPolicy",
        VecNormalize(VecMonitor(ForBaselines(envs)), norm_obs=False),
        n_steps=128,
        batch_size=1024,
        n_epochs=5,
        learning_rate=lambda left: 1e-3 * left,
        gamma=0.98,
        policy_kwargs={"features_extractor_class": Errors, "log_std_init": -2.0},
        seed=seed,
        verbose=1,
    )
    model.learn(steps, log_interval=25).save(path)


if __name__ == "__main__":
    train(Path(__file__).with_name("policy.zip"))
