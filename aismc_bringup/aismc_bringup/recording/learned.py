"""Saves what a learning law learned during a run, as a vehicle file."""

from pathlib import Path

from aismc_bringup.recording.reader import Run
from aismc_control.files.spec import changed
from aismc_control.files.yaml_file import write_yaml
from aismc_control.laws.auto.estimates import learned_vehicle
from aismc_control.model.water import specific_gravity
from aismc_control.results.records import Event
from aismc_control.supervisor.states import SENSOR_WARNING, Stop

_COMMENT = (
    "What the law learned on this flight: a vehicle file, for --vehicle.\n"
    "What the flight did not determine is as in the vehicle file that it started from."
)


def write_learned_vehicle(path: Path, run: Run) -> None:
    """Writes nothing if nothing was learned, or if a fault may have misled the law."""
    if run.settings is None or run.open_loop or any(map(_is_fault, run.events)) or path.exists():
        return
    if vehicle := learned_vehicle(run.settings.vehicle, run.trace.signals):
        filed = run.settings.vehicle.volume
        heavier = specific_gravity(run.settings.workspace.density)
        vehicle = changed(vehicle, volume=round(filed + (vehicle.volume - filed) / heavier, 6))
        write_yaml(path, vehicle.model_dump(mode="json"), _COMMENT)


def _is_fault(event: Event) -> bool:
    """A sensor fault that was only warned of has misled the law at least until it was found."""
    is_stop = event.kind == "stop" and event.name != Stop.OPERATOR
    return is_stop or (event.kind, event.name) == ("warning", SENSOR_WARNING)
