"""The Gymnasium environment's speed, and a policy that Stable-Baselines3 trains in it.

    python benchmarks/learning.py                  # the speed alone
    python benchmarks/learning.py FOLDER           # also train, compare and rehearse there

Training needs `pip install stable-baselines3`. A folder that has a policy.zip is not trained again.
"""

import os
import shutil
import subprocess
import sys
import time
from itertools import product
from pathlib import Path
from statistics import median

import gymnasium
import numpy as np
from flights import print_header, print_row

from aismc_sim import simulate

NAME = "aismc_sim.gym:AISMC-v0"
EXAMPLES = Path(__file__).parents[1] / "examples"
SEEDS = range(1000, 1010)
VEHICLES, ROUNDS = 64, 3  # each round times all three, one straight after the other
PD = -np.vstack([np.diag([4, 4, 3, 0.6, 0.8, 0.6]), np.diag([2, 2, 1.5, 0.1, 0.15, 0.15])])


def simulated_steps(tank: str) -> float:
    """Steps in a CPU second, with `pid`, the cheapest law."""
    start = time.process_time()
    steps = sum(len(simulate("pid", tank=tank, seed=seed).trace.time) for seed in range(3))
    return steps / (time.process_time() - start)


def stepped(env: gymnasium.Env | gymnasium.vector.VectorEnv, at_random: bool) -> float:
    """Likewise for one whole episode with its reset, under a PD law or random actions.

    Random actions saturate the thrusters and keep the hull on a wall, which both cost more.
    """
    chance = np.random.default_rng(0).uniform(-1, 1, (1200, *env.action_space.shape))
    start = time.process_time()
    observation, _ = env.reset(seed=0)
    for action in chance:
        observation = env.step(action if at_random else observation[..., :12] @ PD)[0]
    return chance.size / 6 / (time.process_time() - start)


def speeds() -> None:
    print_header("tank, actions", "`simulate`", "single", "vector", "vector over `simulate`")
    for tank, at_random in product(("measured", "pool"), (False, True)):
        envs = gymnasium.make(NAME, tank=tank), gymnasium.make_vec(NAME, VEHICLES, tank=tank)
        for env in envs:
            env.reset(seed=0)
        rounds = [
            (simulated_steps(tank), *(stepped(env, at_random) for env in envs))
            for _ in range(ROUNDS)
        ]
        ratio = median(vector / plain for plain, _, vector in rounds)
        medians = (f"{steps:,.0f}" for steps in np.median(rounds, axis=0))
        print_row(f"`{tank}`, {'random' if at_random else 'PD'}", *medians, f"{ratio:.1f}")


def aismc(folder: Path, command: str) -> None:
    program = [sys.executable, "-m", "aismc_bringup.cli.main", *command.split()]
    subprocess.run(program, cwd=folder, check=True, stdin=subprocess.DEVNULL)


def policy(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for name in ("train_policy.py", "my_policy.py"):
        shutil.copy(EXAMPLES / name, folder)
    if not (folder / "policy.zip").exists():
        subprocess.run([sys.executable, "train_policy.py"], cwd=folder, check=True)
        print(f"Training took {os.times().children_user / 60:.1f} CPU minutes.")
    flown = "--tank measured --no-report"
    laws = "--controllers pid,pid@tuned,my_policy:Ppo"
    seeds = f"--seeds {len(SEEDS)} --first-seed {SEEDS[0]}"
    aismc(folder, f"compare {laws} --tasks hold {seeds} {flown} --jobs 1")
    aismc(folder, f"rehearse --controller my_policy:Ppo --task hold --seed {SEEDS[0]} {flown}")


if __name__ == "__main__":
    speeds()
    if sys.argv[1:]:
        policy(Path(sys.argv[1]))
