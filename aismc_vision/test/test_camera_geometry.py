"""From pixels to poses, against the least-time path of light and OpenCV's own projection."""

import math

import cv2
import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.spatial.transform import Rotation

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.rotation import IDENTITY, from_euler, heading_between, rotate, wrap, yawed
from aismc_control.samples import UNSEEN, AttitudeSample, DepthSample
from aismc_vision.detection.blobs import Blob
from aismc_vision.geometry.camera import Camera, camera_of, intrinsics
from aismc_vision.geometry.motion import Motion, MotionHistory
from aismc_vision.geometry.north import North
from aismc_vision.geometry.pose import Heading, Scene
from aismc_vision.geometry.scaling import scaled_settings
from aismc_vision.readiness import missing_step
from aismc_vision.settings import Lens, Marker, Mount, Rim, TrackerSettings

ARMS = [(0.22, -0.2, -0.16), (0.22, 0.2, -0.16)]
WIDE = Lens(
    resolution=(640, 480), focal=(440, 437), centre=(306, 244), distortion=(-0.36, 0.11, 1e-3, 5e-4)
)
SETTINGS = TrackerSettings(
    markers=[
        Marker(colour=colour, position=arm)
        for colour, arm in zip([(220, 30, 30), (30, 200, 30)], ARMS, strict=True)
    ],
    resolution=(640, 480),
    lens=WIDE,
    mount=Mount(position=(0.3, -0.2, -1.4), rotation=(0.2, -0.1, 1.4), error=0.0),
    rim=Rim(size=(1.2, 1.2), height=0.3, corners=[(0, 0)] * 4),
)
CAMERA = camera_of(SETTINGS)


def pixel_of(point):
    """By Fermat's principle, which the tracker does not use."""
    eye, point = np.array(SETTINGS.mount.position), np.array(point)

    def entry(share):
        return np.append(eye[:2] + share * (point - eye)[:2], 0.0)

    def time(share):
        return math.dist(eye, entry(share)) + 1.333 * math.dist(entry(share), point)

    if point[2] > 0.0:
        point = entry(minimize_scalar(time, bounds=(0, 1), options={"xatol": 1e-9}).x)
    local = Rotation.from_rotvec(SETTINGS.mount.rotation).inv().apply(point - eye)
    return tuple(cv2.projectPoints(local, np.zeros(3), np.zeros(3), *intrinsics(WIDE))[0].ravel())


def blobs_of(position, attitude, noise=((0, 0), (0, 0)), error=0.3):
    points = np.add(position, [rotate(attitude, arm) for arm in ARMS])
    pixels = np.add([pixel_of(point) for point in points], noise)
    return [Blob(tuple(pixel), 6.0, error, 1.0, (0, 0, 0)) for pixel in pixels]


def test_the_textbook_case_of_refraction():
    lens = Lens(resolution=(640, 480), focal=(500, 500), centre=(320, 240))
    mount = Mount(position=(0, 0, -1), rotation=(0, 0, 0))
    camera, dry = Camera(lens, mount, 1.333), Camera(lens, mount, 1.0)
    ray = camera.ray(camera.pixel((0.3, 0.0, 0.4)))
    assert camera.along(ray, 0.0) == pytest.approx((0.2314, 0.0), abs=5e-5)
    assert dry.along(ray, 0.4) == pytest.approx((0.3239, 0.0), abs=5e-5)
    assert camera.along(camera.ray((320 + 500 * 0.2314, 240)), 0.4)[0] == pytest.approx(
        0.3, abs=1e-4
    )


def test_a_tilted_camera_with_a_wide_lens_places_points_above_and_below_the_water():
    for point in np.random.default_rng(0).uniform((-0.6, -0.6, -0.2), (0.6, 0.6, 1.0), (60, 3)):
        pixel = pixel_of(point)
        assert CAMERA.along(CAMERA.ray(pixel), point[2]) == pytest.approx(point[:2], abs=1e-5)
        assert CAMERA.pixel(point) == pytest.approx(pixel, abs=1e-3)


@pytest.mark.parametrize(
    "roll, pitch", [(0, 0), (0.3, 0.8), (0, math.pi / 2), (1.0, -0.5), (3.0, 0)]
)
def test_origin_and_heading_at_any_attitude_whatever_the_compass_says(roll, pitch):
    position, attitude = (0.1, -0.15, 0.5), from_euler(roll, pitch, -2.5)
    scene = Scene(CAMERA, SETTINGS, Motion(yawed(attitude, 2.1), 0.5))
    blobs = blobs_of(position, attitude)
    heading = scene.heading(blobs)
    pose = scene.pose(7.0, blobs, heading, heading)
    assert pose.position == pytest.approx(position, abs=1e-5)
    assert abs(np.dot(pose.quaternion, attitude)) == pytest.approx(1.0, abs=1e-9)
    assert pose.variance[2] == UNSEEN
    assert scene.misfit(0, blobs[0].pixel, 1, blobs[1].pixel) < 0.01

    alone = scene.pose(7.0, [None, blobs[1]], heading, None)
    assert alone.position == pytest.approx(position, abs=1e-5)
    assert alone.heading_variance == UNSEEN and sum(alone.variance[:2]) > sum(pose.variance[:2])


def test_markers_above_each_other_give_no_heading():
    attitude = from_euler(math.pi / 2, 0.0, 0.0)
    scene = Scene(CAMERA, SETTINGS, Motion(attitude, 0.5))
    assert scene.heading(blobs_of((0, 0, 0.5), attitude)) is None


def test_the_variances_are_those_of_the_errors():
    random, position, attitude = np.random.default_rng(0), (0.2, -0.1, 0.5), from_euler(0, 0.2, 0.3)
    calm, scaled = changed(SETTINGS, ripple_slope=0.0), []
    for _ in range(300):
        blobs = blobs_of(position, attitude, random.normal(0.0, 0.8, (2, 2)), error=0.8)
        scene = Scene(CAMERA, calm, Motion(attitude, 0.5, 0.0, 0.0))
        heading = scene.heading(blobs)
        pose = scene.pose(0.0, blobs, heading, heading)
        error = (
            *np.subtract(pose.position, position)[:2],
            heading_between(pose.quaternion, attitude),
        )
        scaled.append(error / np.sqrt([*pose.variance[:2], pose.heading_variance]))
    assert np.std(scaled, axis=0) == pytest.approx([1.0] * 3, abs=0.2)


def test_what_is_beyond_a_wall_or_wrongly_spaced_is_no_marker():
    scene = Scene(CAMERA, SETTINGS, Motion(IDENTITY, 0.5))
    assert scene.admits(0, pixel_of((0.55, 0.0, 0.34)))
    assert not scene.admits(0, pixel_of((0.7, 0.0, 0.34)))
    assert scene.misfit(0, pixel_of((0, 0, 0.34)), 1, pixel_of((0, 0.5, 0.34))) > 1.0


def test_a_calibration_is_rescaled_to_the_same_shape_and_refused_for_another():
    u, v = pixel_of(point := (0.2, 0.3, 0.4))
    doubled = camera_of(scaled_settings(SETTINGS, (1280, 960)))
    assert doubled.pixel(point) == pytest.approx((2 * u + 0.5, 2 * v + 0.5), abs=1e-3)
    for settings in (SETTINGS, changed(SETTINGS, rim=None)):
        with pytest.raises(InputError, match="calibrated at 640×480 but the picture is 1280×720"):
            camera_of(scaled_settings(settings, (1280, 720)))


def test_attitude_and_depth_are_those_of_the_moment_of_exposure():
    history = MotionHistory(depth_sensor=(-0.2, 0.0, 0.0))
    assert history.at(0.0) is None and history.silent(0.0) == ["imu", "pressure"]
    for t in np.arange(0.0, 1.01, 0.05):
        history.add(AttitudeSample(t, from_euler(0.0, t, 0.0), (0.0, 1.0, 0.0)))
        history.add(DepthSample(t, 0.5 + 0.1 * t + 0.2 * math.sin(t)))  # the stern dips
    history.add(AttitudeSample(1.05, (math.nan,) * 4, (0.0, 0.0, 0.0)))
    history.add(DepthSample(1.05, math.nan))
    assert history.at(0.77).depth == pytest.approx(0.577)
    for t in (0.77, 1.06):
        assert history.at(t).attitude == pytest.approx(from_euler(0.0, t, 0.0))
    assert history.at(1.3).tilt_error > 10.0 * history.at(1.0).tilt_error
    assert history.at(2.5) is None and history.silent(2.5) == ["imu"]


def test_north_is_remembered_until_the_controller_knows_better():
    north = North()
    north.tell(math.nan)
    assert north.at(0.0) is None
    north.tell(2.0)
    assert north.at(0.0).turn == -2.0
    for stamp, turn in enumerate([3.14, -3.14] * 5):
        north.see(stamp / 30, Heading(turn, 1e-4))
    assert abs(wrap(north.at(1.0).turn - math.pi)) < 0.002
    assert north.at(60.0).turn == -2.0
    north.see(1.0, Heading(1.0, 1e-4))  # the compass jumped
    assert north.at(1.0).turn == 1.0


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"markers": []}, "calibrate colours"),
        ({"markers": [{"colour": (200, 20, 20)}]}, "marker 1 has no position"),
        ({"markers": [{"colour": (90, 90, 90)}]}, "marker 1 is grey"),
        ({"markers": [{"colour": (200, 20, 20), "position": arm} for arm in ARMS]}, "too alike"),
        ({"mount": None}, "calibrate pose"),
        ({"lens": None, "source": 0}, "calibrate lens"),
    ],
)
def test_an_unfinished_calibration_names_its_next_step(changes, words):
    assert missing_step(SETTINGS) == ""
    assert words in missing_step(changed(SETTINGS, **changes))
