"""Scales a calibration to pictures of another size."""

from typing import Any

from aismc_control.errors import InputError
from aismc_vision.settings import NO_LENS, Lens, Pixel, Resolution, TrackerSettings

_SAME_SHAPE = 0.005  # tolerance on the aspect ratio, so that 854×480 counts as 16:9


def size_of(frame: Any) -> Resolution:
    return frame.shape[1], frame.shape[0]


def lens_in_use(settings: TrackerSettings) -> Lens:
    """The lens at the settings' own resolution."""
    if (lens := settings.lens) is None:
        raise InputError(NO_LENS)
    size = settings.resolution or lens.resolution
    _check_shape("the lens", lens.resolution, size)
    (fx, fy), (width, height) = lens.focal, lens.resolution
    return Lens(
        resolution=size,
        focal=(fx * size[0] / width, fy * size[1] / height),
        centre=_scaled(lens.centre, lens.resolution, size),
        distortion=lens.distortion,
    )


def scaled_settings(settings: TrackerSettings, size: Resolution) -> TrackerSettings:
    """The settings with the markers' and the rim's pixels scaled to that size, but not the lens."""
    old = settings.resolution or size
    if settings.rim:
        _check_shape("the camera's pose", old, size)
        corners = tuple(_scaled(corner, old, size) for corner in settings.rim.corners)
        rim = settings.rim.model_copy(update={"corners": corners})
        settings = settings.model_copy(update={"rim": rim})
    markers = tuple(
        marker.model_copy(
            update={
                "size": max(marker.size * size[1] / old[1], 1.0),
                "pixel": marker.pixel and _scaled(marker.pixel, old, size),
                "decoys": tuple(_scaled(decoy, old, size) for decoy in marker.decoys),
            }
        )
        for marker in settings.markers
    )
    return settings.model_copy(update={"resolution": size, "markers": markers})


def _scaled(pixel: Pixel, old: Resolution, new: Resolution) -> Pixel:
    if old == new:
        return pixel
    # Scale about the picture's edge, which is half a pixel before the first pixel's centre.
    return (pixel[0] + 0.5) * new[0] / old[0] - 0.5, (pixel[1] + 0.5) * new[1] / old[1] - 0.5


def _check_shape(what: str, old: Resolution, new: Resolution) -> None:
    if abs(new[0] * old[1] / (new[1] * old[0]) - 1.0) > _SAME_SHAPE:
        raise InputError(
            f"{what} was calibrated at {old[0]}×{old[1]} but the picture is {new[0]}×{new[1]}, "
            "another shape; set the camera to that resolution, or calibrate at this one"
        )
