"""What each part of a law buys: `python benchmarks/parts.py [aismc_plus] [aismc_auto2]`.

Each part is switched off, without tuning again, on a flight that needs it. A cell has the
attitude's RMSE, the position's and the activity, each over its value with the part.
"""

from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

from flights import (
    SEEDS,
    USUAL,
    Context,
    Summary,
    mean,
    print_header,
    print_row,
    run_parts,
    settings_of,
    stops,
    summaries,
)
from robustness import shaken_gyro

from aismc_control.files.spec import changed
from aismc_sim.tanks.spec import Tank, load_tank


class Flight(NamedTuple):
    name: str
    tank: Tank
    task: str = "hold"
    context: Context = nullcontext

    def flown(self, law: str, gains: dict) -> list[Summary]:
        worlds = ((self.tank, seed) for seed in SEEDS)
        return summaries(settings_of(law, self.task, gains), worlds, self.context)


def shipped(name: str) -> Flight:
    return Flight(f"`{name}`", load_tank(name))


STEP = Flight("`step`", Tank(), "step")
SLOW = Flight("delay", changed(Tank(), thrusters={"command_delay": 0.1}))
ROUGH = Flight("eddies", changed(Tank(), turbulence={"moment": 0.3}))
HEAVY = Flight("propellers", changed(Tank(), propellers={"inertia": 3e-4}))
TONE = Flight("tone", load_tank("measured"), context=partial(shaken_gyro, 0.015, 3.1))


def table(law: str, flights: dict[str, Flight]) -> None:
    print_header(f"`{law}` without", "ratios")
    for part, flight in flights.items():
        whole, without = (flight.flown(law, {f"use.{part}": used}) for used in (True, False))
        if stops(whole):
            text = f"with it {stops(whole)}; without, {stops(without) or 'none'}"
        else:
            ratios = (f"{mean(without, score) / mean(whole, score):.2f}" for score in USUAL)
            text = stops(without) or ", ".join(ratios)
        print_row(f"`{part}`, {flight.name}", text)


def aismc_plus() -> None:
    parts = dict.fromkeys(("shaping", "model"), STEP)
    parts |= dict.fromkeys(("observer", "boundary_layer", "adaptation"), shipped("standard"))
    table("aismc_plus", parts | dict.fromkeys(("predictor", "restraint"), SLOW))


def aismc_auto2() -> None:
    parts = {
        "learning": shipped("measured"),
        "noise_adaptation": ROUGH,
        "position_model": shipped("standard"),
        "waves": shipped("pool"),
        "ripple": shipped("harsh"),
        "gyro_check": TONE,
        "kick": HEAVY,
    }
    table("aismc_auto2", parts)


if __name__ == "__main__":
    run_parts(aismc_plus, aismc_auto2)
