"""For each calibration step, a picture with which the user can check it."""

import io
from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from aismc_vision.calibration.latency import LagFit
from aismc_vision.calibration.rim import rim_outline
from aismc_vision.detection.blobs import matching_marker
from aismc_vision.drawing import AMBER, WHITE, caption, label, line, ring
from aismc_vision.geometry.camera import Camera, intrinsics
from aismc_vision.settings import Lens, Marker, Rim

_GRID_LINES = 12
_NOSE = 0.35  # m


def ruled_picture(frame: Any) -> Any:
    """The frame with a numbered grid, to read pixels from where there is no display to click on."""
    picture, (height, width) = frame.copy(), frame.shape[:2]
    step = 50 * max(round(height / 500), 1)
    picture[::step] = picture[::step] // 2 + 127
    picture[:, ::step] = picture[:, ::step] // 2 + 127
    for u in range(step, width, step):
        label(picture, (u + 3, 0), str(u))
    for v in range(step, height, step):
        label(picture, (0, v - 5), str(v))
    return picture


def colours_picture(frame: Any, markers: Sequence[Marker]) -> Any:
    """Only the pixels that match a marker keep their colour."""
    picture = cv2.cvtColor(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) // 2, cv2.COLOR_GRAY2BGR)
    for marker in markers:
        mask = matching_marker(frame, marker)
        picture[mask > 0] = frame[mask > 0]
    for number, marker in enumerate(markers, 1):
        for decoy in marker.decoys:
            ring(picture, decoy, marker.size + 4.0, colour=AMBER)
        if marker.pixel:
            ring(picture, marker.pixel, marker.size + 4.0, str(number))
    advice = ["Each marker should be whole, and little else in colour. Amber rings are ignored"]
    caption(picture, advice + _point_out_nose(picture, markers))
    return picture


def _point_out_nose(picture: Any, markers: Sequence[Marker]) -> list[str]:
    """Draw the forward axis, to show up markers whose positions were given in the wrong order."""
    placed = [
        (complex(*m.pixel), complex(*m.position[:2])) for m in markers if m.pixel and m.position
    ]
    if len(placed) < 2 or placed[0][1] == placed[1][1]:
        return []
    (first, first_arm), (second, second_arm) = placed[:2]
    forward = (second - first) / (second_arm - first_arm)  # pixels for 1 m along the body's x
    origin = first - first_arm * forward
    nose = origin + _NOSE * forward
    line(picture, [(origin.real, origin.imag), (nose.real, nose.imag)], WHITE)
    ring(picture, (nose.real, nose.imag), 2.0, "front")
    return ["The line should run from the vehicle's middle out through its front"]


def lens_picture(lens: Lens, corners: Sequence[Any]) -> Any:
    """A grid as this lens distorts it, with the chessboard corners that it was fitted to."""
    width, height = lens.resolution
    picture = np.full((height, width, 3), 40, np.uint8)
    reach = 0.56 * np.array([width, height]) / lens.focal
    run = np.linspace(-1.0, 1.0, 40)
    for level in np.linspace(-1.0, 1.0, _GRID_LINES + 1):
        for x, y in ((run, np.full_like(run, level)), (np.full_like(run, level), run)):
            rays = np.column_stack([x * reach[0], y * reach[1], np.ones_like(run)])
            pixels, _ = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), *intrinsics(lens))
            line(picture, pixels.reshape(-1, 2), (160, 160, 160))
    for view in corners:
        for pixel in view.round().astype(int).tolist():
            cv2.circle(picture, pixel, 2, AMBER, -1, cv2.LINE_AA)
    advice = ["Dots are chessboard corners: they should cover the tank"] if corners else []
    caption(picture, ["Straight lines should bend like these in the camera's picture", *advice])
    return picture


def pose_picture(frame: Any, camera: Camera, rim: Rim) -> Any:
    """The rim, the waterline and the tank's axes, drawn where the calibration puts them."""
    picture = frame.copy()
    for height, colour in ((rim.height, AMBER), (0.0, WHITE)):
        line(picture, [camera.pixel(point) for point in rim_outline(rim, height)], colour)
    for number, corner in enumerate(rim.corners, 1):
        ring(picture, corner, 5.0, str(number), AMBER)
    for name, axis in zip("xy", np.eye(3) * 0.35 * min(rim.size), strict=False):
        line(picture, [camera.pixel(0.0 * axis), camera.pixel(axis)], WHITE)
        ring(picture, camera.pixel(axis), 2.0, f"+{name}")
    caption(picture, ["Amber should follow the rim, and white the waterline"])
    return picture


def latency_picture(fit: LagFit, recorded_with: float) -> Any:
    from aismc_control.plot_style import new_figure, styled

    file = io.BytesIO()
    with styled():
        figure, grid = new_figure(2, height=4.75)
        _plot_latency(grid[0, 0], grid[1, 0], fit, recorded_with)
        figure.savefig(file, format="png", dpi=126)
    return cv2.imdecode(np.frombuffer(file.getvalue(), np.uint8), cv2.IMREAD_COLOR)


def _plot_latency(turns: Any, search: Any, fit: LagFit, recorded_with: float) -> None:
    turns.plot(fit.time, fit.gyro, label="gyro, shifted by the lag found")
    turns.plot(fit.time, fit.camera, ".", markersize=3, label="camera")
    turns.set(
        xlabel="time, s", ylabel="rate of turn, rad/s", title="The dots should lie on the line"
    )
    turns.margins(y=0.25)
    turns.legend(loc="upper right", ncols=2)
    search.plot(1e3 * (recorded_with + fit.lags), fit.misses)
    search.axvline(1e3 * (recorded_with + fit.lag), color="grey", linestyle=":")
    search.set(
        xlabel="latency, ms", ylabel="RMS difference, rad/s", title="One dip should be deepest"
    )
