"""Wanted against delivered wrench, through mixer and curve: `python benchmarks/wrench.py`."""

import sys
from pathlib import Path

import numpy as np
from flights import print_header, print_row

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "aismc_bringup" / "test"))

import wrench_rig as rig  # noqa: E402

COUNT, SEED = 2000, 7
DEAD = 5


def main() -> None:
    curves = [("simulator's", volts, rig.simulated_curve) for volts in (13.5, 15.0, 16.5)]
    if rig.T200_DATA.exists():
        curves += [("measured", volts, rig.measured_curve) for volts in (14.0, 16.0)]
    wanted, lame = rig.random_forces(COUNT, SEED), rig.random_forces(COUNT, SEED, (DEAD,))
    holds = {law: rig.hold_forces(law, SEED) for law in ("aismc", "aismc_plus")}
    heads = "force: median", "moment: median", "moment: 90th percentile"
    held = (f"`hold` by `{law}`: N·m RMS" for law in holds)
    print_header("thrust curve", *heads, f"moment, thruster {DEAD} dead: median", *held)
    for name, volts, curve in curves:
        errors = rig.relative_errors(wanted, rig.delivered(wanted, volts, curve))
        got = rig.delivered(lame, volts, curve, dead=(DEAD,)) * (np.arange(1, 9) != DEAD)
        shares = (
            *np.median(errors, axis=0),
            np.percentile(errors[:, 1], 90),
            np.median(rig.relative_errors(lame, got)[:, 1]),
        )
        moments = (rig.moment_rms(f, rig.delivered(f, volts, curve)) for f in holds.values())
        cells = [*(f"{share:.1%}" for share in shares), *(f"{moment:.3f}" for moment in moments)]
        print_row(f"{name}, {volts:g} V", *cells)


if __name__ == "__main__":
    main()
