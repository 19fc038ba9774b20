"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from aismc_bringup.dives.wiring import USUAL_VOLTAGE
from aismc_bringup.run.wording import HELP


def _flag(name: str, value: str) -> Any:
    return typer.Option(f"--{name}", help=HELP[name], metavar=value, show_default=False)


Config = Annotated[Path | None, _flag("config", "FILE")]
Controller = Annotated[str | None, _flag("controller", "NAME")]
Task = Annotated[str | None, _flag("task", "NAME|FILE")]
Tank = Annotated[str | None, _flag("tank", "NAME|FILE")]
Vehicle = Annotated[Path | None, _flag("vehicle", "FILE")]
Gains = Annotated[str | None, _flag("gains", "FILE")]
Seed = Annotated[int | None, _flag("seed", "N")]
Camera = Annotated[str | None, _flag("camera", "pose|image")]
Speed = Annotated[str | None, _flag("speed", "FACTOR|max")]
Notes = Annotated[str | None, _flag("notes", "TEXT")]
NoReport = Annotated[
    bool, typer.Option("--no-report", help="Leave out report.html; aismc report can make it later.")
]
Experiment = Annotated[str | None, _flag("experiment", "NAME|FILE|DIR")]
View = Annotated[bool, typer.Option("--view", help=HELP["view"])]
Video = Annotated[bool, typer.Option("--video", help=HELP["video"])]
OpenNetwork = Annotated[bool, typer.Option("--open-network", help=HELP["open_network"])]
Out = Annotated[Path | None, _flag("out", "DIR")]
BagNamespace = Annotated[
    str | None, typer.Option(metavar="NAME", help="whose topics, if a bag holds several vehicles")
]
# How a recording's pulses become forces.
Voltage = Annotated[
    float | None,
    typer.Option(
        metavar="V", help=f"The supply, for pulses. By default a log's own, or {USUAL_VOLTAGE:g}."
    ),
]
MotorDirections = Annotated[
    str | None,
    typer.Option(
        metavar="SIGNS",
        help="Each MOT_n_DIRECTION, such as -1,-1,1,1,-1,1,1,-1. By default a log's own; for"
        " other pulses, found from the motion.",
    ),
]
StrongInReverse = Annotated[
    str | None,
    typer.Option(
        metavar="NUMBERS",
        help="For pulses: the thrusters whose negative force is the stronger, or none. By"
        " default, a pulse above 1500 is the stronger.",
    ),
]
