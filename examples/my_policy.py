"""The policy that train_policy.py saved. From this folder: aismc sim --controller my_policy:Ppo"""

from pathlib import Path

from stable_baselines3 import PPO

from aismc_control import Policy


class Ppo(Policy):
    def __init__(self, gains, vehicle):
        super().__init__(gains, vehicle)
        self.network = PPO.load(Path(__file__).with_name("policy.zip"), device="cpu")

    def act(self, observation):
        return self.network.predict(observation, deterministic=True)[0]
