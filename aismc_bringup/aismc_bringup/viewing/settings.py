"""The viewer's parameters."""

from pydantic import Field

from aismc_control.files.spec import Positive, Spec, setting
from aismc_control.model.geometry import Geometry
from aismc_control.model.vehicle import Body
from aismc_control.model.workspace import Workspace


class ViewerSettings(Spec):
    workspace: Workspace = Field(default_factory=Workspace)
    hull: tuple[Positive, Positive, Positive] = setting(
        Body.model_fields["hull"].default, "m: length, width and height"
    )
    thrusters: Geometry = Field(default_factory=Geometry)
    rate: float = setting(20.0, "Hz of wall time, at which markers are drawn", 1.0, 100.0)
    frame_prefix: str = setting("", "put before the vehicle's frames on /tf, to tell two apart")
