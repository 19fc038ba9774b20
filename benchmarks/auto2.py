"""The figures of aismc_auto2, and what each part of both learning laws buys. It needs MuJoCo.

python benchmarks/auto2.py [tanks] [tasks] [vibration] [vehicles] [parts]
"""

import sys
from collections import Counter
from contextlib import nullcontext
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import auto
import numpy as np
from flights import print_header, print_row
from joblib import Parallel, delayed

from aismc_control.files.spec import changed
from aismc_control.laws.auto.estimates import INERTIA
from aismc_control.laws.auto.gains import PARTS_2
from aismc_control.laws.registry import load_gains
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_control.tasks.spec import Task
from aismc_sim.loop import fly
from aismc_sim.tanks.same_water import with_same_water
from aismc_sim.tanks.spec import Tank, load_tank

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "aismc_sim" / "test"))
from shaken_gyro import shaken_gyro

SEEDS = range(3000, 3010)  # no test or design choice has used them
LEARNERS = ("aismc_auto", "aismc_auto2")
LAWS = ("pid@tuned", *LEARNERS)
HOLD = load_task("hold")
_TIMES = np.arange(0.0, 60.1, 0.5)  # s; five laps of 0.3 m radius, at 0.16 m/s
_LAPS = 0.3j - 0.3j * np.exp(2j * np.pi * _TIMES / 12)
CIRCLE = Task.model_validate(
    {
        "name": "circle",
        "waypoints": {"t": _TIMES.tolist(), "x": _LAPS.real.tolist(), "y": _LAPS.imag.tolist()},
    }
)


class Setting(NamedTuple):
    name: str
    tank: Tank
    tone: tuple[float, float] | None = None  # rad/s and Hz, on the gyro


def shipped(name: str, tone: tuple[float, float] | None = None) -> Setting:
    shaking = f", {tone[0]} rad/s at {tone[1]} Hz" if tone else ""
    return Setting(f"`{name}`{shaking}", load_tank(name), tone)


def flight(name: str, gains: dict, task: Task, setting: Setting, seed: int) -> dict[str, Any]:
    """The summary, with the largest relative error of a learned inertia at the end."""
    law, _, source = name.partition("@")
    settings = FlightSettings(
        controller=law, gains=load_gains(source or None, law) | gains, task=task
    )
    with shaken_gyro(*setting.tone) if setting.tone else nullcontext():
        trace, _, summary = fly(settings, with_same_water(setting.tank, settings), seed)
    rows = trace.signals.get(INERTIA, np.ones((1, 3)))
    learned = rows[np.isfinite(rows[:, 0])][-1]
    return summary | {"inertia": np.abs(learned / setting.tank.vehicle.total_mass()[3:] - 1).max()}


def flights(
    law: str, setting: Setting, gains: dict | None = None, task: Task = HOLD, seeds: range = SEEDS
) -> list[dict]:
    return Parallel(-1)(delayed(flight)(law, gains or {}, task, setting, seed) for seed in seeds)


def cell(runs: list[dict], key: str = "") -> str:
    """The attitude's error, the position RMSE and the activity, unless a flight was stopped."""
    if stops := Counter(run["end_reason"] for run in runs if run["end_reason"] != "completed"):
        return ", ".join(f"{count} `{reason}`" for reason, count in stops.items())
    error = fmean(run[key] if key else run["rmse"]["total"] for run in runs)
    position, activity = (fmean(run[k] for run in runs) for k in ("position_rmse", "activity"))
    contacts = sum(run["wall_contacts"] + run["contacts_outside_task"] for run in runs)
    return f"{error:.5f}, {position:.4f}, {activity:.3f}" + f", {contacts} contacts" * bool(
        contacts
    )


def tanks() -> None:
    print_header("tank", *(f"`{law}`" for law in LAWS))
    for name in (*auto.TANKS, "stiff", "harsh", "still", "pool", "mujoco"):
        print_row(f"`{name}`", *(cell(flights(law, shipped(name))) for law in LAWS))


def tasks() -> None:
    print_header("task, score, tank", *(f"`{law}`" for law in LEARNERS))
    for task, key, tank in (
        (load_task("step"), "", "standard"),
        (load_task("sine"), "", "standard"),
        (load_task("vertical"), "settled_angle_rmse", "standard"),
        (load_task("vertical"), "settled_angle_rmse", "measured"),
        (load_task("loop"), "angle_rmse", "standard"),
        (CIRCLE, "", "pool"),
    ):
        cells = (cell(flights(law, shipped(tank), task=task), key) for law in LEARNERS)
        print_row(f"`{task.name}`, `{key or 'total'}`, `{tank}`", *cells)


def vibration() -> None:
    print_header("gyro", *(f"`{law}`" for law in LAWS), "worst inertia; warned")
    for setting in (
        shipped("standard", (0.03, 3.1)),
        shipped("measured", (0.03, 3.1)),
        shipped("measured", (0.015, 3.1)),
        shipped("measured", (0.03, 7.3)),
        Setting("`standard`, white noise of 0.05 rad/s", changed(Tank(), imu={"rate_noise": 0.05})),
    ):
        flown = [flights(law, setting) for law in LAWS]
        warned = sum(any("vibrates" in text for text in run["warnings"]) for run in flown[-1])
        worst = max(run["inertia"] for run in flown[-1])
        print_row(setting.name, *map(cell, flown), f"{worst:.0%}; {warned}")


def vehicles() -> None:
    auto.vehicles("aismc_auto2")


def parts() -> None:
    def off(*names: str) -> dict:
        return {f"use.{name}": False for name in names}

    kicking = Setting("`standard`, heavy propellers", changed(Tank(), propellers={"inertia": 1e-3}))
    rough = Setting(
        "`standard`, 3 times the eddies' moment", changed(Tank(), turbulence={"moment": 0.3})
    )
    biased = Setting(
        "`standard`, gyro bias of 0.01 rad/s", changed(Tank(), imu={"gyro_bias": 0.01})
    )
    tone, blind = shipped("measured", (0.03, 3.1)), off("witness")
    # aismc_auto lacks two of the switches. So aismc_auto2 stands in for it, with its parts off.
    as_auto = off(*PARTS_2) | {"attitude.effort": load_gains(None, LEARNERS[0])["attitude.effort"]}
    only_new = {*off(*PARTS_2), "position.activity"}
    no_sliding = {"attitude.gamma": 0.0, "attitude.k_max": 1e-6}
    print_header(
        "part", "flight", *(f"`{law}`: {how}" for law in LEARNERS for how in ("with", "without"))
    )
    for name, setting, base, change in (
        ("`learning`", shipped("measured"), {}, off("learning")),
        ("the preparation", shipped("sluggish"), {}, {"learning.preparation": 0.0}),
        ("`caution`", shipped("nimble"), {"learning.preparation": 0.0}, off("caution")),
        ("`noise_adaptation`", rough, {}, off("noise_adaptation")),
        ("γ and k", biased, {}, no_sliding),
        ("`witness`", tone, {}, blind),
        ("`fall_back`, with no witness", tone, blind, off("fall_back")),
        ("`position_model`", shipped("standard"), {}, off("position_model")),
        ("the activity's budget", shipped("harsh"), {}, {"position.activity": 10.0}),
        ("`waves`", shipped("pool"), {}, off("waves")),
        ("`ripple`", shipped("harsh"), {}, off("ripple")),
        ("`vibration`", shipped("measured", (0.015, 3.1)), {}, off("vibration")),
        ("`kick`", kicking, {}, off("kick")),
    ):
        cells = [
            ""
            if change.keys() & only_new and law
            else cell(flights(LEARNERS[1], setting, law | own, seeds=SEEDS[:5]))
            for law in (as_auto, {})
            for own in (base, base | change)
        ]
        print_row(name, setting.name, *cells)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (tanks, tasks, vibration, vehicles, parts)}
    for wanted in sys.argv[1:] or tables:
        tables[wanted]()
