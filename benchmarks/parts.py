"""What each part of aismc_plus buys, by switching it off: `python benchmarks/parts.py`."""

from flights import SEEDS, mean, print_header, print_row, summaries

from aismc_control.files.spec import changed
from aismc_control.laws.plus.gains import PARTS
from aismc_control.laws.registry import full_gains
from aismc_sim.tanks.spec import Tank

STANDARD = Tank()
CALM = changed(STANDARD, turbulence={"force": 0.5, "moment": 0.03})
ROUGH = changed(STANDARD, turbulence={"moment": 0.3})
SLOW = changed(STANDARD, thrusters={"command_delay": 0.1})
COLUMNS = (
    ("hold", STANDARD, {"`hold`": "total", "its activity": "activity"}),
    ("step", STANDARD, {"`step`": "total", "its activity ": "activity"}),
    ("loop", STANDARD, {"`loop`": "angle_rmse"}),
    ("hold", CALM, {"calm `hold`": "total", "its activity  ": "activity"}),
    ("hold", ROUGH, {"rough `hold`": "total"}),
    ("hold", SLOW, {"slow `hold`": "total", "its activity   ": "activity"}),
)


def main() -> None:
    cap = full_gains("aismc_plus", {})["adaptive.k_max"]
    variants = {"nothing": {}} | {part: {f"use.{part}": False} for part in PARTS}
    variants["adaptation, k at its cap"] = {"use.adaptation": False, "adaptive.beta": cap}
    print_header("switched off", *(name.strip() for *_, keys in COLUMNS for name in keys))
    for name, gains in variants.items():
        cells = []
        for task, tank, keys in COLUMNS:
            worlds = ((tank, seed) for seed in SEEDS)
            runs = summaries(task, worlds, controller="aismc_plus", gains=gains)
            cells += [mean(runs, key, 2 if key == "activity" else 4) for key in keys.values()]
        print_row(name, *cells)


if __name__ == "__main__":
    main()
