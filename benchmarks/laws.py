"""The laws side by side. The first three parts need MuJoCo, and `helix` needs CasADi.

python benchmarks/laws.py [headline] [tanks] [engines] [tasks] [helix] [passage] [paper]
"""

from itertools import product
from pathlib import Path

from flights import (
    cell,
    flown,
    mean,
    print_header,
    print_row,
    quoted,
    run_parts,
    settings_of,
    stops,
    summaries,
    touched,
)

from aismc_control.files.spec import changed
from aismc_sim.tanks.spec import load_tank

HEADLINE_LAWS = ("aismc", "pid@tuned", "aismc_plus", "aismc_auto2")
OURS = ("aismc_plus", "aismc_auto", "aismc_auto2")
NMPC = f"{Path(__file__).resolve().parents[1]}/examples/nmpc.py:Nmpc"
PASSAGE_SEEDS = range(4000, 4030)
# rad, the RMSE that Wang, Sha and Zhang publish for each law and score, on hold, step and sine.
PUBLISHED = {
    ("aismc", "pitch"): (0.0060, 0.1175, 0.0555),
    ("aismc", "total"): (0.0167, 0.0694, 0.0347),
    ("pid", "total"): (0.0283, 0.0741, 0.0489),
    ("smc", "total"): (0.0217, 0.1086, 0.0761),
}


def headline() -> None:
    """The README's table: the attitude's and the position's RMSE on `hold`."""
    names, scores = ("standard", "harsh", "mujoco"), {"total": "rad", "position_rmse": "m"}
    print_header("law", *(f"`{name}`, {unit}" for name, unit in product(names, scores.values())))
    for law in HEADLINE_LAWS:
        each = [flown(law, name) for name in names]
        print_row(f"`{law}`", *(cell(runs, score) for runs, score in product(each, scores)))


def tanks() -> None:
    laws = ("smc", "aismc", "pid@tuned", *OURS)
    vehicles = ("standard", "measured", "sluggish", "nimble", "stiff")
    print_header("tank", *quoted(laws))
    for name in (*vehicles, "still", "pool", "harsh", "mujoco"):
        print_row(f"`{name}`", *(cell(flown(law, name)) for law in laws))


def engines() -> None:
    """Whether MuJoCo itself, or what its tank adds, makes the difference."""
    measured, mujoco = load_tank("measured"), load_tank("mujoco")
    print_header("tank", "`aismc_auto2`")
    for name, tank in {
        "`measured`, in MuJoCo": changed(measured, engine="mujoco"),
        "`mujoco`, no start delay": changed(mujoco, thrusters={"start_delay": 0.0}),
    }.items():
        print_row(name, cell(flown("aismc_auto2", tank)))


def tasks() -> None:
    """In `standard`. Euler angles fail at 90° of pitch, and `aismc` alone is flown to show it."""
    steep = {"vertical": "settled_angle_rmse", "loop": "angle_rmse"}
    baselines = ("pid", "smc", "ismc", "aismc", "pid@tuned", "smc@tuned", "aismc@tuned")
    print_header("law", "`step`", "energy, J", "`sine`", *quoted(steep))
    for law in (*baselines, *OURS):
        step, sine = (flown(law, "standard", task) for task in ("step", "sine"))
        cells = (
            cell(flown(law, "standard", task), score) if law in ("aismc", *OURS) else ""
            for task, score in steep.items()
        )
        print_row(
            f"`{law}`", cell(step, "total"), cell(step, "energy"), cell(sine, "total"), *cells
        )


def helix() -> None:
    scores = ("position_rmse", "angle_rmse", "activity", "energy")
    print_header("law", *quoted(scores))
    for name, law in ({law: law for law in HEADLINE_LAWS} | {"examples/nmpc.py": NMPC}).items():
        runs = flown(law, "pool", "helix")
        print_row(f"`{name}`", *(cell(runs, score) for score in scores))


def passage() -> None:
    worlds = [(load_tank("passage"), seed) for seed in PASSAGE_SEEDS]
    print_header("law", "stopped", "touched", "least `clearance`, m", "mean")
    for law in ("aismc_plus", "aismc_auto2"):
        runs = summaries(settings_of(law, "passage"), worlds)
        gaps = min(run["clearance"] for run in runs), mean(runs, "clearance")
        print_row(f"`{law}`", stops(runs) or 0, touched(runs), *(f"{gap:.3f}" for gap in gaps))


def paper() -> None:
    names = ("hold", "step", "sine")
    print_header("ours (published)", *quoted(names))
    for (law, score), published in PUBLISHED.items():
        ours = (cell(flown(law, "paper", task), score) for task in names)
        cells = (f"{our} ({their:.4f})" for our, their in zip(ours, published, strict=True))
        print_row(f"`{law}`, {score}", *cells)


if __name__ == "__main__":
    run_parts(headline, tanks, engines, tasks, helix, passage, paper)
