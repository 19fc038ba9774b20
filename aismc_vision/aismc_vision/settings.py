"""The camera file, which is also the `tracker` section of a run's config.

Pixels are (u, v): across and down, with (0, 0) at the centre of the top left pixel.
"""

from typing import Annotated, Any

from pydantic import Field, field_validator

from aismc_control.files.spec import FORMAT, Format, Positive, Spec, Triple, plain_key, setting
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.water import DENSITY, REFRACTIVE_INDEX
from aismc_control.ros.virtual_clock import clock_setting

TOPIC = "topic"  # as a `source`, it means the topic camera/image_raw
MAX_MARKERS = 6
DISTORTION_LENGTHS = (0, 4, 5, 8, 12, 14)  # the numbers of coefficients in OpenCV's lens models
NO_LENS = "the lens is unknown; run 'aismc calibrate lens'"
NO_MOUNT = "the camera's pose is unknown; run 'aismc calibrate pose'"

Pixel = tuple[float, float]
Side = Annotated[int, Field(ge=16, le=16384)]
Resolution = tuple[Side, Side]
Level = Annotated[float, Field(ge=0.0, le=255.0)]
Colour = tuple[Level, Level, Level]


class Marker(Spec):
    colour: Colour = setting(..., "red, green and blue, 0 to 255, as this camera sees them")
    position: Triple | None = setting(None, "m, forward, right and down from the body origin")
    hue_tolerance: float = setting(22.0, "degrees either side of the colour's hue", 2.0, 60.0)
    min_saturation: float = setting(0.55, "share of the colour's saturation", 0.1, 0.95)
    size: float = setting(6.0, "pixels, the radius at calibration", 1.0, 2000.0)
    roundness: float = setting(0.65, "share of its enclosing circle that it fills", 0.0, 1.5)
    pixel: Pixel | None = setting(None, "where it was at calibration")
    decoys: tuple[Pixel, ...] = setting((), "where other things of its colour were")


class Lens(Spec):
    resolution: Resolution = setting(..., "pixels across and down, of the calibration")
    focal: tuple[Positive, Positive] = setting(..., "pixels: fx and fy")
    centre: Pixel = setting(..., "pixels: cx and cy")
    distortion: tuple[float, ...] = setting((), "k1, k2, p1, p2, k3 and so on, as in OpenCV")

    @field_validator("distortion")
    @classmethod
    def _known_model(cls, distortion: tuple[float, ...]) -> tuple[float, ...]:
        if len(distortion) not in DISTORTION_LENGTHS:
            raise ValueError(f"give one of {DISTORTION_LENGTHS} values, not {len(distortion)}")
        return distortion


class Rim(Spec):
    """The tank's top edge, whose middle is above the origin."""

    size: tuple[Positive, Positive] = setting(..., "m between its corners, along x and y")
    height: float = setting(..., "m above the water", 0.0, 10.0)
    corners: tuple[Pixel, Pixel, Pixel, Pixel] = setting(
        ..., "clockwise in the picture; the first two are the ends of the +x wall"
    )
    diameter: Positive | None = setting(
        None, "m, of a round tank; the corners are then marks on its rim"
    )


class Mount(Spec):
    """The camera's pose. Its axes are right, down the picture, and along the view."""

    position: Triple = setting(..., "m in the tank's frame; z is negative above the water")
    rotation: Triple = setting(..., "rad, the rotation vector from camera axes to the tank's")
    error: float = setting(0.001, "m, how far this calibration may misplace a marker", 0.0, 1.0)

    @field_validator("position")
    @classmethod
    def _above_water(cls, position: Triple) -> Triple:
        if position[2] >= 0.0:
            raise ValueError("the camera must be above the water, where z is negative")
        return position


class TrackerSettings(Spec):
    format: Format = FORMAT
    source: str = setting(
        TOPIC, "'topic' for camera/image_raw, or a device, video file, URL or GStreamer pipeline"
    )
    resolution: Resolution | None = setting(
        None, "pixels: asked of a device, and the picture that markers and rim were picked in"
    )
    rate: float = setting(30.0, "Hz, asked of a device", 1.0, 500.0)
    lock_exposure: bool = setting(True, "fix a device's exposure and white balance once settled")
    latency: float = setting(0.06, "s from exposure to a frame's arrival or stamp", -0.1, 1.0)
    markers: tuple[Marker, ...] = Field(
        default=(), max_length=MAX_MARKERS, description="what to look for"
    )
    scene_colour: Colour | None = setting(None, "the picture's mean colour at calibration")
    lens: Lens | None = setting(None, "if left out, taken from camera/camera_info")
    rim: Rim | None = setting(None, "what `mount` was worked out from; markers lie inside it")
    mount: Mount | None = setting(None, "where the camera is")
    refractive_index: float = setting(REFRACTIVE_INDEX, "of the water; 1 for a dry run", 1.0, 2.0)
    ripple_slope: float = setting(0.02, "rad, standard deviation of the surface's tilt", 0.0, 0.5)
    depth_sensor: Triple = setting(
        Vehicle.model_fields["depth_sensor"].default, "m, where the pressure sensor sits"
    )
    density: float = setting(DENSITY, "kg/m³; in a run it is the workspace's", 950.0, 1300.0)

    @field_validator("source", mode="before")
    @classmethod
    def _as_typed(cls, source: Any) -> Any:
        if isinstance(source, str) and plain_key(source) == TOPIC:
            return TOPIC
        return str(source) if isinstance(source, int) else source


class TrackerNodeSettings(TrackerSettings):
    virtual_clock: str = clock_setting()
