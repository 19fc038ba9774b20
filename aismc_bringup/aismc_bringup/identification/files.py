"""Where an identification's results go, and the vehicle and tank files among them."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from aismc_bringup.identification.tables import shortfalls
from aismc_bringup.text import one_line
from aismc_control.errors import InputError
from aismc_control.files.text import refuse_existing
from aismc_control.files.yaml_file import write_yaml
from aismc_control.model.vehicle import Vehicle
from aismc_sim.identification.identify import Identification
from aismc_sim.tanks.spec import Tank

_VEHICLE_USE = "A vehicle file, for --vehicle."
_TANK_USE = "A tank file, for --tank. What a fit cannot see is the standard tank's."


class Paths(NamedTuple):
    vehicle: Path
    tank: Path
    page: Path
    exports: Path  # a folder of figures and tables


def paths_beside(vehicle: Path) -> Paths:
    """The files that go with this vehicle file. Raises InputError if any exists already."""
    if vehicle.is_dir():
        raise InputError(f"{vehicle} is a folder; --out names a file, such as {vehicle}/lab.yaml")
    endings = ("tank.yaml", "report.html", "report")
    paths = Paths(vehicle, *(vehicle.with_name(f"{vehicle.stem}-{end}") for end in endings))
    for path in paths:
        refuse_existing(path)
    return paths


def write_models(
    paths: Paths, found: Identification, vehicle: Vehicle, tank: Tank, notes: Sequence[str]
) -> None:
    try:
        paths.vehicle.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {paths.vehicle.parent}: {error.strerror}") from None
    notes = [*notes, *shortfalls(found), f"{paths.page.name} has the uncertainties."]
    for path, model, use in ((paths.vehicle, vehicle, _VEHICLE_USE), (paths.tank, tank, _TANK_USE)):
        lines = [line for note in (use, *notes) for line in textwrap.wrap(one_line(note), 98)]
        write_yaml(path, model.model_dump(mode="json"), "\n".join(lines))
