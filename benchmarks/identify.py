"""The excite task and the fit: `python benchmarks/identify.py PART [COUNT]`.

In simulation:
safety   flies excite on random vehicles
excite   fits such flights, and counts how often the 95% intervals hold the truth
misfit   likewise, with a start delay and a tilt error that the fit does not model

On the real dives in ../shared/data/dives:
real     forecasts each dive from a fit to its lab's other three
signs    how often the motors' directions are told, or told wrongly, from COUNT s of a dive
cost     the command's time and memory on four dives
"""

import math
import os
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
from flights import print_header, print_row

from aismc_bringup.dives.table import read_dive_table
from aismc_control.files.spec import changed
from aismc_control.maths.rotation_arrays import euler_angles
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import gaps
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.identification.adoption import vehicle_of
from aismc_sim.identification.directions import likeliest_directions
from aismc_sim.identification.dives import Dive, measurements_of_dive
from aismc_sim.identification.findings import Verdict
from aismc_sim.identification.identify import Identification, identify
from aismc_sim.identification.known import record_flight, true_values, unknown_tank
from aismc_sim.identification.plain import PlainForecast, plain_forecast
from aismc_sim.identification.quantities import HEIGHT, RIGHTING, TIMING
from aismc_sim.identification.runs import measurements_of
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank

DIVES = Path(__file__).resolve().parents[2] / "shared/data/dives"
FIRST_SEED = 1000  # lower ones are for trying out changes
EXCITE = FlightSettings(task=load_task("excite"))


def identified(tank: Tank, seed: int) -> Identification:
    recording = record_flight(EXCITE, tank, seed)
    return identify(measurements_of(recording, Vehicle(), tank.tank.workspace()), Vehicle())


def safety(count: int) -> None:
    ends, extremes = Counter[str](), []
    for seed in range(count):
        tank = unknown_tank(seed)
        trace, _, summary = fly(EXCITE, tank, seed)
        position, quaternion = trace.scored_pose()
        room = np.min(gaps(position.T, quaternion.T, tank.vehicle.hull, tank.tank.extent()))
        tilt = np.abs(euler_angles(quaternion)[:, :2]).max()
        extremes.append((-room, math.degrees(tilt), np.abs(trace.forces).max(), trace.time[-1]))
        ends[summary["end_reason"]] += 1
    room, tilt, force, time = np.max(extremes, axis=0)
    print(f"{dict(ends)}; at worst {-room:.3f} m from a wall, {tilt:.0f}° of tilt,", end=" ")
    print(f"{force:.1f} N from a thruster and {time:.0f} s")


def misfit_tank(seed: int) -> Tank:
    return changed(unknown_tank(seed), thrusters={"start_delay": 0.1}, imu={"tilt_drift": 0.01})


def coverage(count: int, draw: Callable[[int], Tank] = unknown_tank) -> None:
    rows, warned = defaultdict(list), 0
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        tank = draw(seed)
        found, truth = identified(tank, seed), true_values(tank)
        warned += bool(found.warnings)
        for one in found.findings:
            if one.topic != "gains":
                true = one.quantity.of(truth)
                name = one.quantity.name.partition(" at 0")[0]
                held, sure = one.low <= true <= one.high, one.verdict == Verdict.DETERMINED
                rows[name, one.quantity.unit].append((one.value - true, held, sure))
    print_header("quantity", "unit", "mean error", "RMS error", "interval holds", "determined")
    for (name, unit), found_rows in rows.items():
        error, held, sure = np.array(found_rows).T
        errors = f"{error.mean():.2g}", f"{np.sqrt(np.mean(error**2)):.2g}"
        print_row(name, unit, *errors, f"{held.mean():.0%}", f"{sure.mean():.0%}")
    _, held, sure = np.vstack(list(rows.values())).T
    print(f"\n{held.mean():.1%} of {len(held)} intervals hold the truth,", end=" ")
    print(f"{held[sure > 0].mean():.1%} of those called determined; {warned} fits gave a warning")


def real(_: int) -> None:
    print_header("dive", "nothing changes", "nominal", "fitted", "ratio")
    for lab in ("mex", "osl"):
        tables = {path.stem: read_dive_table(path).dive for path in _tables(lab)}
        dives = [measurements_of_dive(dive, Vehicle(), name) for name, dive in tables.items()]
        rows = {}
        for dive in dives:
            fitted = vehicle_of(identify([one for one in dives if one is not dive], Vehicle()))
            rows[dive.name] = [plain_forecast(vehicle, dive) for vehicle in (Vehicle(), fitted)]
        rows[lab] = [PlainForecast.joined(list(each)) for each in zip(*rows.values(), strict=True)]
        for name, (nominal, own) in rows.items():
            still = own.unchanged().error
            errors = still, nominal.error, own.error, own.error / still
            print_row(name, *(f"{error:.2f}" for error in errors))
        found = identify(dives, Vehicle())
        for one in map(found.finding, (HEIGHT, TIMING, RIGHTING)):
            figures = f"{one.value:.3f} ({one.low:.3f} to {one.high:.3f}) {one.quantity.unit}"
            print(f"{lab}, from all four: {one.quantity.name} {figures}, {one.verdict}")


def signs(seconds: int) -> None:
    """The tables' forces have the right signs, so any -1 is wrong."""
    dives = [read_dive_table(path).dive for lab in ("mex", "osl") for path in _tables(lab)]
    for measured in ("velocity", "depth alone"):
        tally = Counter[str]()
        for dive in dives:
            dive = dive if measured == "velocity" else dive._replace(velocity=None)
            for piece in np.unique(pieces := dive.time // seconds):
                part = Dive(
                    *(None if column is None else column[pieces == piece] for column in dive)
                )
                if len(part.time) >= 150 and part.forces.any():
                    found = likeliest_directions([part], Vehicle())
                    tally[
                        "wrong" if -1 in found.signs else "untold" if found.untold else "right"
                    ] += 1
        print(f"with {measured}: {dict(tally)}")


def cost(_: int) -> None:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        print("the first run compiles")
        for lab in ("mex", "mex", "osl"):
            _timed(lab)


def _timed(lab: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "aismc_bringup.cli.main", "identify", *_tables(lab)]
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"aismc identify ended with status {process.returncode}")
    seconds, memory = used.ru_utime + used.ru_stime, used.ru_maxrss / 1024
    print(f"{lab}: {seconds:.1f} CPU s, {memory:.0f} MB", flush=True)


def _tables(lab: str) -> list[Path]:
    return sorted(DIVES.glob(f"{lab}_*.csv")) or sys.exit(f"{DIVES} has no dives of {lab}")


PARTS = {
    "safety": (safety, 300),
    "excite": (coverage, 20),
    "misfit": (lambda count: coverage(count, misfit_tank), 20),
    "real": (real, 0),
    "signs": (signs, 20),
    "cost": (cost, 0),
}


if __name__ == "__main__":
    if not sys.argv[1:] or sys.argv[1] not in PARTS:
        sys.exit(__doc__)
    part, usual = PARTS[sys.argv[1]]
    part(int(sys.argv[2]) if sys.argv[2:] else usual)
