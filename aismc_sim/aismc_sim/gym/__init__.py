"""The simulated tank for reinforcement learning: `gymnasium.make("aismc_sim.gym:AISMC-v0")`."""

from aismc_control.extras import require

require("gymnasium")

import gymnasium  # noqa: E402

gymnasium.register(
    "AISMC-v0",
    entry_point="aismc_sim.gym.single:SingleEnv",
    vector_entry_point="aismc_sim.gym.vector:FleetEnv",
)
