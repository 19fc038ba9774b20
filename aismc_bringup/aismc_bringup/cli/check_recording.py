"""`aismc check --recording`: what the guards make of a recorded dive."""

import json
import sys
from collections import Counter
from pathlib import Path

from aismc_bringup.dives.streams import read_streams
from aismc_bringup.dives.wiring import wiring_of
from aismc_bringup.run.config import RunConfig
from aismc_bringup.text import one_line
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.supervisor.guards.review import review

_COUNTED = {"stop": "stops", "suspect": "suspicions", "warn": "warnings"}


def check_recording(
    path: Path,
    lab: RunConfig | None,
    vehicle: Vehicle | None,
    namespace: str | None,
    as_json: bool,
    voltage: float | None = None,
    motor_directions: str | None = None,
) -> None:
    """The settings are the `lab`'s, or else those that a run was flown with."""
    wiring = wiring_of(voltage, motor_directions)
    dive = read_streams(path, vehicle or (lab.vehicle if lab else None), namespace, wiring)
    told = lab or dive.settings or FlightSettings()
    # A run that was flown with its guards off is the very one that a lab wants to ask about.
    safety = told.safety if lab else told.safety.model_copy(update={"guards": "stop"})
    found = review(dive.samples, dive.thrust, safety, told.estimator, dive.vehicle)
    verdicts = [one._replace(time=round(one.time - dive.start, 3)) for one in found]
    for note in dive.notes:
        print(one_line(f"note: {note}"), file=sys.stderr)
    if as_json:
        print(json.dumps([verdict._asdict() for verdict in verdicts], indent=2))
        return
    for time, action, reason, text in verdicts:
        print(f"{time:7.1f} s  {action:8} {reason:18} {text}")
    counts = Counter[str](verdict.action for verdict in verdicts)
    tally = ", ".join(f"{name}: {counts[action]}" for action, name in _COUNTED.items())
    print(f"In {dive.samples[-1].stamp - dive.start:.0f} s, {tally}.")
    if counts["suspect"]:
        print("In flight, a suspicion draws a small push, and a sound sensor then flies on.")
    if lowered := safety.lowered_guards():
        print(f"safety.guards is {lowered}.")
