"""The parameters of the viewer and of the live page."""

from pathlib import Path

from pydantic import Field

from aismc_control.files.spec import Positive, Spec, setting
from aismc_control.model.geometry import Geometry
from aismc_control.model.vehicle import THRUST_LIMIT, Body
from aismc_control.model.workspace import Workspace

USUAL_PORT = 8642
WEB = Path(__file__).parent / "web"


class ViewerSettings(Spec):
    workspace: Workspace = Field(default_factory=Workspace)
    hull: tuple[Positive, Positive, Positive] = setting(
        Body.model_fields["hull"].default, "m: length, width and height"
    )
    thrusters: Geometry = Field(default_factory=Geometry)
    rate: float = setting(20.0, "Hz of wall time, at which markers are drawn", 1.0, 100.0)
    frame_prefix: str = setting(
        "", "put before the vehicle's frames on /tf; empty for the namespace"
    )


class PageSettings(ViewerSettings):
    port: int = setting(USUAL_PORT, "TCP port on 127.0.0.1", 1, 65535)
    thrust_limit: float = setting(THRUST_LIMIT, "N, the full scale of the thrust", 0.1, 40.0)
    world: str = setting("", "sim, rehearse or tank, for the page's heading")
