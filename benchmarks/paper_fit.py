"""How the `paper` tank was fitted: `python benchmarks/paper_fit.py`.

A grid over two values of `standard`, against the pitch and roll RMSE that Wang, Sha and Zhang
publish for AISMC on tasks 1 and 2. Task 3 and the seeds that are reported play no part.
"""

import itertools
import math

from flights import cell, mean, print_header, print_row, settings_of, stops, summaries

from aismc_control.files.spec import changed
from aismc_sim.studies.plan import FIRST_TUNING_SEED
from aismc_sim.tanks.spec import Tank

PUBLISHED = {"hold": {"pitch": 0.0060, "roll": 0.0049}, "step": {"pitch": 0.1175, "roll": 0.0175}}
HEIGHTS = (0.02, 0.04, 0.05, 0.06, 0.07)  # m, of the buoyancy centre
MOMENTS = (0.10, 0.08, 0.06)  # N m, of the turbulence
# Enough to find a vehicle that, with its weaker thrusters, cannot always hold 45°.
SEEDS = range(FIRST_TUNING_SEED, FIRST_TUNING_SEED + 30)


def main() -> None:
    columns = [f"{task} {axis}" for task, row in PUBLISHED.items() for axis in row]
    print_header("height, moment", *columns, "RMS of log ratios")
    for height, moment in itertools.product(HEIGHTS, MOMENTS):
        changes = {
            "vehicle": {"buoyancy_centre": (0, 0, -height)},
            "turbulence": {"moment": moment},
        }
        tank, cells, ratios = changed(Tank(), **changes), [], []
        for task, row in PUBLISHED.items():
            runs = summaries(settings_of("aismc", task), ((tank, seed) for seed in SEEDS))
            for axis, published in row.items():
                cells.append(cell(runs, axis))
                ratios.append(math.inf if stops(runs) else mean(runs, axis) / published)
        misfit = math.hypot(*map(math.log, ratios)) / math.sqrt(len(ratios))
        print_row(f"{height}, {moment}", *cells, f"{misfit:.3f}")


if __name__ == "__main__":
    main()
