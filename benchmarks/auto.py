"""The figures of aismc_auto.

python benchmarks/auto.py [tanks] [vehicles] [calm] [changes] [first_run] [bridge]
"""

import sys
from itertools import product
from pathlib import Path
from statistics import fmean

import numpy as np
from flights import mean, print_header, print_row, summaries
from joblib import Parallel, delayed

from aismc_bringup.run.config import load_config
from aismc_control.files.spec import changed
from aismc_control.maths.rotation import difference
from aismc_control.model.vehicle import Vehicle, load_vehicle
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.results.score import angles_between
from aismc_control.tasks.library import load_task
from aismc_control.tasks.spec import Task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank, load_tank
from aismc_sim.world.vehicle import SimulatedVehicle
from aismc_sim.world.world import World

SEEDS = range(1010, 1020)  # an earlier form of the law was flown on the usual ten
BRINGUP = Path(__file__).resolve().parents[1] / "aismc_bringup"
AUTO, AUTO_2 = "aismc_auto", "aismc_auto2"
TANKS = ("standard", "measured", "sluggish", "nimble")
CALM = {"force": 0.5, "moment": 0.03}
STILL = {"force": 0.0, "moment": 0.0}


def seeded(tank: Tank, count: int = len(SEEDS)) -> list[tuple[Tank, int]]:
    return [(tank, seed) for seed in SEEDS[:count]]


def cell(runs: list[dict], key: str = "total") -> str:
    """The error, with the activity in brackets."""
    error, contacts = mean(runs, key), sum(run["wall_contacts"] or 0 for run in runs)
    if "stopped" in error:
        return error
    return f"{error} ({mean(runs, 'activity', 2)})" + f", {contacts} contacts" * bool(contacts)


def tanks() -> None:
    scores = {"vertical": "settled_angle_rmse", "loop": "angle_rmse"}
    print_header("task, law", *TANKS)
    for task, law in product(("hold", "step", "sine", *scores), (AUTO, "aismc_plus")):
        flown = (summaries(task, seeded(load_tank(name)), controller=law) for name in TANKS)
        print_row(f"`{task}`, `{law}`", *(cell(runs, scores.get(task, "total")) for runs in flown))


def random_tank(seed: int) -> Tank:
    """Factors are drawn evenly in their logarithm, so light vehicles are as common as heavy."""
    random, nominal = np.random.default_rng([seed, 500]), Vehicle()

    def factors(low: float, high: float, count: int) -> np.ndarray:
        return np.exp(random.uniform(np.log(low), np.log(high), count))

    total = nominal.total_mass() * np.concatenate([factors(0.7, 4, 3), factors(0.35, 5, 3)])
    inertia, damping = np.minimum(nominal.inertia, total[3:]), factors(0.3, 3, 6)
    side, off_axis = random.uniform(0, 2 * np.pi), random.uniform(0, 0.005)
    positions = np.array(nominal.thrusters.positions)
    positions[:4, 2] = random.uniform(-0.03, 0.1)
    centre = off_axis * np.cos(side), off_axis * np.sin(side), -random.uniform(0.005, 0.05)
    vehicle = {
        "inertia": inertia.tolist(),
        "added_mass": (total - [*[nominal.mass] * 3, *inertia]).tolist(),
        "linear_damping": (damping * nominal.linear_damping).tolist(),
        "quadratic_damping": (damping * nominal.quadratic_damping).tolist(),
        "buoyancy_centre": np.array(centre).tolist(),
    }
    thrusters = {
        "positions": positions.tolist(),
        "command_delay": random.uniform(0.01, 0.1),
        "lag": random.uniform(0.02, 0.12),
        "start_delay": random.uniform(0.0, 0.11),
    }
    return changed(Tank(), vehicle=vehicle, thrusters=thrusters)


def vehicles(law: str = AUTO) -> None:
    seeds = range(1000, 1500)
    spread = "median, 95th percentile, worst"
    print_header("task", "completed", "within both", f"error: {spread}", f"activity: {spread}")
    for task in ("step", "hold"):
        runs = summaries(task, ((random_tank(seed), seed) for seed in seeds), controller=law)
        done = [run for run in runs if run["end_reason"] == "completed"]
        error, activity = np.array([[r["settled_angle_rmse"], r["activity"]] for r in done]).T
        print_row(
            f"`{task}`",
            len(done),
            np.sum((error <= 0.015) & (activity <= 0.5)),
            ", ".join(f"{value:.4f}" for value in np.percentile(error, [50, 95, 100])),
            ", ".join(f"{value:.2f}" for value in np.percentile(activity, [50, 95, 100])),
        )
        for run in runs:
            if run["end_reason"] != "completed":
                print(f"vehicle {run['seed']}: {run['end_reason']}")


def step_after(wait: float, tank: Tank, seed: int) -> tuple[float, float]:
    """The angle's RMS error in the first 5 s of a step to 45°, and in the 20 s that follow."""
    segments = [
        {"kind": "hold", "duration": wait},
        {"kind": "step", "duration": 25, "pitch_deg": 45},
    ]
    task = Task.model_validate({"segments": segments})
    flight = fly(FlightSettings(controller=AUTO, task=task), tank, seed)
    assert flight.summary["end_reason"] == "completed", flight.summary["end_reason"]
    flown = flight.trace.first_task()
    square = angles_between(flown.scored_pose()[1], flown.reference_quaternion) ** 2
    first = np.argmax(flown.reference_quaternion[:, 2] > 0.1)
    return square[first : first + 100].mean() ** 0.5, square[first + 100 :].mean() ** 0.5


def calm() -> None:
    print_header("tank, water", "the turn: fresh", "after 30 min", "settled: fresh", "after 30 min")
    for name, water, turbulence in (("standard", "calm", CALM), ("measured", "still", STILL)):
        worlds = seeded(changed(load_tank(name), turbulence=turbulence))
        fresh, late = (
            np.mean(Parallel(-1)(delayed(step_after)(wait, *world) for world in worlds), axis=0)
            for wait in (5.0, 1800.0)
        )
        errors = fresh[0], late[0], fresh[1], late[1]
        print_row(f"`{name}`, {water}", *(f"{error:.4f}" for error in errors))


def after_change(
    inertia: float, delay: float, settings: FlightSettings, seed: int
) -> tuple[float, float]:
    """`standard` changes 20 s into a hold. The largest angle, and the RMS from 30 to 50 s later."""
    world = World(Tank(), seed)
    controller, vehicle = (
        Controller(simulated(settings, settings.workspace)),
        SimulatedVehicle(world),
    )
    angles = []
    for tick in range(1400):
        if tick == 400:
            world._stepper._physics[0].model.body.mass[3:] *= inertia
            world._stepper._delay += delay
        now = world.next_attitude
        done = controller.tick(now, vehicle.advance(now))
        vehicle.obey(done.thrust)
        angles.append(
            float(np.linalg.norm(difference(world.pose()[3:], done.reference_quaternion)))
        )
    if controller.has_flown:
        return np.nan, np.nan
    return max(angles[400:]), fmean(np.square(angles[1000:])) ** 0.5


def changes() -> None:
    cases = {
        "none": (1, 0),
        "inertia × 2": (2, 0),
        "inertia × 0.5": (0.5, 0),
        "delay + 60 ms": (1, 0.06),
    }
    print_header("switched off", *cases)
    for law, name in product((AUTO, AUTO_2), ("nothing", "change_detection")):
        settings = FlightSettings(controller=law, gains={"use.change_detection": name == "nothing"})
        cells = []
        for case in cases.values():
            peak, late = np.array([after_change(*case, settings, seed) for seed in SEEDS]).T
            stopped = np.isnan(peak).sum()
            text = f"{peak.max():.3f}, then {late.mean():.4f}"
            cells.append(f"{stopped} of {len(SEEDS)} stopped" if stopped else text)
        print_row(f"`{law}`, {name}", *cells)


def first_run() -> None:
    """Each law and vehicle file under the 6 N cap, at its worst over the tanks and the links."""
    print_header("law, vehicle file", "stopped, of 36", "worst total RMSE", "where")
    for law, file in product(("pid", "aismc_plus", AUTO, AUTO_2), ("nominal", "measured")):
        settings = {"controller": law, "vehicle": load_vehicle(file), "safety": {"thrust_cap": 6}}
        errors, stopped = {}, 0
        for name, latency in product(TANKS, (0.0, 0.01, 0.02)):
            tank = changed(load_tank(name), link={"latency": latency})
            runs = summaries("hold", seeded(tank, 3), **settings)
            done = [run["rmse"]["total"] for run in runs if run["end_reason"] == "completed"]
            stopped += len(runs) - len(done)
            errors[f"`{name}`, {1e3 * latency:.0f} ms"] = fmean(done or [0.0])
        worst = max(errors, key=errors.__getitem__)
        print_row(f"`{law}`, `{file}`", stopped, f"{errors[worst]:.4f}", worst)


def bridge() -> None:
    """Through the bridge and the simulated ArduSub, on a clock that is turned by hand."""
    sys.path.insert(0, str(BRINGUP / "test"))
    from lockstep_rig import rehearse

    short = {"segments": [{"kind": "hold", "duration": 25}]}
    lab = changed(load_config(BRINGUP / "config" / "tank.yaml"), task=short)
    links = {
        "instant": {},
        "20 ms each way": {"link": {"latency": 0.02}},
        "4 ms, start delay": {"link": {"latency": 0.004}, "thrusters": {"start_delay": 0.11}},
    }
    print_header("the lab config's link", "yaw RMSE")
    for name, tank in links.items():
        print_row(name, cell([rehearse(lab, n, tank=tank) for n in SEEDS[:5]], "yaw"))
    measured = load_tank("measured").model_dump()
    print_header("`hold` on `measured`", "total RMSE")
    for law in (AUTO, "aismc_plus"):
        settings = FlightSettings(controller=law, task=load_task("hold"))
        print_row(f"`{law}`", cell([rehearse(settings, n, tank=measured) for n in SEEDS[:3]]))


if __name__ == "__main__":
    tables = {
        table.__name__: table for table in (tanks, vehicles, calm, changes, first_run, bridge)
    }
    for wanted in sys.argv[1:] or tables:
        tables[wanted]()
