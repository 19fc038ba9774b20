"""`aismc export`."""

import textwrap
from pathlib import Path
from typing import Annotated
from xml.etree.ElementTree import Comment

import typer

from aismc_control.errors import unknown_name
from aismc_control.files.text import refuse_existing, write_text
from aismc_control.model.vehicle import load_vehicle
from aismc_sim.export.mjcf import mjcf
from aismc_sim.export.sdf import sdf
from aismc_sim.export.xml_model import text_of

_FORMATS = {"mjcf": (mjcf, ".xml"), "sdf": (sdf, ".sdf")}


def command(
    vehicle: Annotated[
        str, typer.Argument(metavar="VEHICLE", help="A vehicle file, nominal or measured.")
    ],
    to: Annotated[
        str, typer.Option(metavar="mjcf|sdf", help="mjcf for MuJoCo, or sdf for Gazebo.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The new file; by default the vehicle's name, here."),
    ] = None,
) -> None:
    """Write a vehicle file as a model for MuJoCo or Gazebo, and say what the format cannot hold."""
    if to.lower() not in _FORMATS:
        raise unknown_name("format", to, _FORMATS)
    write, ending = _FORMATS[to.lower()]
    body = load_vehicle(vehicle)
    root, notes = write(body)
    if body.thrusters.dead:
        dead = ", ".join(map(str, body.thrusters.dead))
        notes.append(f"The thrusters listed as dead ({dead}) are in the model, and work.")
    heading = "Made by aismc export. SI units; the body's axes are forward, left and up."
    lines = [line for note in (heading, *notes) for line in textwrap.wrap(note, 92)]
    root.insert(0, Comment("".join(f"\n    {line}" for line in lines) + "\n  "))
    path = out or Path(Path(vehicle).stem + ending)
    refuse_existing(path)
    write_text(path, text_of(root))
    for note in notes:
        print(f"note: {note}")
    print(f"model: {path}")
