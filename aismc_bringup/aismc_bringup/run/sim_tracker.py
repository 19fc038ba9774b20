"""Calibrates the tracker for a simulated tank as a lab would: from a picture and a few clicks."""

import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.rotation import IDENTITY
from aismc_sim.camera.conditions import Conditions
from aismc_sim.camera.renderer import Renderer
from aismc_sim.tanks.spec import Tank
from aismc_vision.calibration.rim import CLICK_ERROR, rim_points, square_in, with_mount
from aismc_vision.detection.learning import learn_markers
from aismc_vision.readiness import missing_step
from aismc_vision.settings import MAX_MARKERS, Colour, Lens, Marker, Rim, TrackerSettings

_DEPTH = 0.5  # m, at which the vehicle is held for its picture


def tracker_for(tank: Tank, seed: int = 0) -> TrackerSettings:
    """Tracker settings for the tank's simulated camera.

    The lens and the latency are copied exactly. The colours and the camera's pose are measured,
    with errors. `seed` fixes the random errors of the clicks on the rim.
    """
    if not 1 <= len(tank.camera.markers) <= MAX_MARKERS:
        raise InputError(f"tank: camera.markers: images need 1 to {MAX_MARKERS} markers")
    # A user would move the tether aside, and wait for a picture with no glint on a marker.
    still = Conditions(tether=False, glints=False, flicker=0.0, daylight=0.0, colour_cast=0.0)
    shown = _with_markers_on_top(tank)
    renderer = Renderer(shown, 0, still)
    optics = renderer.optics
    lens = Lens(
        resolution=optics.size,
        focal=(optics.focal, optics.focal),
        centre=optics.centre.tolist(),
        distortion=(optics.k1, 0.0, 0.0, 0.0),
    )
    markers, scene = _pick_markers(tank, shown, renderer)
    rim = _click_rim(tank, renderer, seed)
    settings = TrackerSettings(
        resolution=optics.size,
        rate=tank.camera.rate,
        latency=tank.camera.latency,
        ripple_slope=tank.camera.ripple_slope,
        markers=tuple(markers),
        scene_colour=scene,
        lens=lens,
        density=tank.tank.density,
    )
    settings, _ = with_mount(settings, rim)
    if rim.size != _whole_rim(tank):
        # or markers outside the small frame would be refused.
        settings = changed(settings, rim=None)
    if problem := missing_step(settings):
        raise InputError(f"tank: camera.markers: {problem}")
    return settings


def _whole_rim(tank: Tank) -> tuple[float, float]:
    """The distances, m, between the rim's corners, or between the marks on a round rim."""
    return square_in(tank.tank.diameter) if tank.tank.diameter else tank.tank.size


def _click_rim(tank: Tank, renderer: Renderer, seed: int) -> Rim:
    """Click the rim's corners. If they are out of view, use a smaller frame laid on the tank."""
    optics, size = renderer.optics, np.array(_whole_rim(tank))
    height = min(tank.tank.rim_height, tank.camera.height / 2.0)
    while True:
        corners = optics.pixels(rim_points(size.tolist(), height).T).T
        if (corners >= 0.0).all() and (corners < optics.size).all() or size.max() < 0.05:
            break
        size = np.minimum(size, 0.95 * size.max())
    corners += np.random.default_rng(seed).normal(0.0, CLICK_ERROR, corners.shape)
    clicks = corners.round(2).tolist()
    return Rim(size=size.tolist(), height=height, corners=clicks, diameter=tank.tank.diameter)


def _with_markers_on_top(tank: Tank) -> Tank:
    """Move the markers into a row on top of the hull, so that one picture shows them all."""
    markers, (_, width, height) = tank.camera.markers, tank.vehicle.hull
    places = np.linspace(-width / 2.0, width / 2.0, len(markers) + 2)[1:-1]
    row = [
        {**marker.model_dump(), "position": (0.2, place, -height / 2.0 - marker.radius)}
        for marker, place in zip(markers, places.tolist(), strict=True)
    ]
    return changed(tank, camera={"markers": row})


def _pick_markers(tank: Tank, shown: Tank, renderer: Renderer) -> tuple[list[Marker], Colour]:
    origin = np.array([0.0, 0.0, min(_DEPTH, tank.tank.water_depth / 2.0)])
    places = origin + [marker.position for marker in shown.camera.markers]
    picks = [(round(u), round(v)) for u, v in renderer.optics.pixels(places.T).T.tolist()]
    try:
        learnt, scene = learn_markers(renderer.render(0.0, origin, IDENTITY), picks)
    except InputError as error:
        raise InputError(f"tank: camera.markers cannot be tracked: {error}") from None
    return [
        changed(marker, position=true.position, pixel=None)
        for marker, true in zip(learnt, tank.camera.markers, strict=True)
    ], scene
