"""Each step of the calibration, on made-up cameras whose true values are known."""

import math
from pathlib import Path

import cv2
import numpy as np
import pytest
from matplotlib.backend_bases import KeyEvent, MouseEvent
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from aismc_control.errors import InputError, InputWarning
from aismc_control.files.spec import changed
from aismc_control.maths.rotation import from_euler
from aismc_control.samples import UNSEEN, AttitudeSample, CameraSample
from aismc_vision.calibration.camera_file import camera_so_far, load_camera, save_camera
from aismc_vision.calibration.chessboard import fit_lens
from aismc_vision.calibration.clicks import Clicks
from aismc_vision.calibration.latency import fit_lag
from aismc_vision.calibration.lens_files import read_lens
from aismc_vision.calibration.rim import lens_from_height, with_mount
from aismc_vision.geometry.camera import intrinsics
from aismc_vision.settings import Lens, Rim, TrackerSettings

DATA = Path(__file__).resolve().parents[3] / "shared" / "data" / "calibration"
LENS = Lens(
    resolution=(480, 360), focal=(400, 402), centre=(236, 184), distortion=(-0.2, 0.05, 0, 0)
)
ROS_FILE = """image_width: 480
image_height: 360
camera_matrix: {rows: 3, cols: 3, data: [400, 0, 236, 0, 402, 184, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 4, data: [-0.2, 0.05, 0, 0]}
"""


def photograph_boards(folder, views):
    """A board of 9×6 inner corners at each (rotation vector, place of its middle), in squares."""
    pixels = np.mgrid[:480, :360].T.reshape(-1, 1, 2).astype(float)
    rays = np.insert(cv2.undistortPoints(pixels, *intrinsics(LENS)).reshape(-1, 2), 2, 1.0, axis=1)
    for number, (turn, middle) in enumerate(views):
        axes = Rotation.from_rotvec(turn).as_matrix()
        x, y, _ = ((rays * (middle @ axes[:, 2] / (rays @ axes[:, 2]))[:, None] - middle) @ axes).T
        squares = np.clip(12.0 * np.sin(np.pi * x) * np.cos(np.pi * y), -1.0, 1.0)
        grey = np.where((abs(x) < 5.0) & (abs(y) < 3.5), 125.0 + 100.0 * squares, 225.0)
        cv2.imwrite(str(folder / f"{number}.png"), grey.reshape(360, 480).astype(np.uint8))


def test_the_lens_is_recovered_from_chessboards(tmp_path):
    places = [(-4, -3), (4, -3), (4, 3), (-4, 3), (0, 0), (-3, 0), (3, 0)]
    turns = [
        (0.5, 0, 0),
        (0, 0.5, 0.1),
        (-0.5, 0, 0),
        (0, -0.5, 0),
        (0.4, 0.4, 0.3),
        (-0.4, 0.3, 0),
        (0.3, -0.4, 0),
    ]
    photograph_boards(
        tmp_path, [(t, np.array([*at, 19.0])) for t, at in zip(turns, places, strict=True)]
    )
    fit = fit_lens([tmp_path], (9, 6))
    assert fit.lens.focal == pytest.approx(LENS.focal, rel=0.01)
    assert fit.lens.centre == pytest.approx(LENS.centre, abs=2.5)
    assert fit.lens.distortion[0] == pytest.approx(-0.2, abs=0.02)
    with pytest.raises(InputError, match="too alike"):
        fit_lens([tmp_path / "0.png"] * 5, (9, 6))
    with pytest.raises(InputError, match="in 0 of 1 pictures.*inner corners"):
        fit_lens([tmp_path / "0.png"], (10, 7))


@pytest.mark.skipif(not DATA.exists(), reason="the real calibration files are absent")
def test_real_calibration_files():
    ros, opencv = read_lens(DATA / "camera_info.yaml"), read_lens(DATA / "left_intrinsics.yml")
    assert (*ros.focal, *ros.centre) == pytest.approx(
        (438.783, 437.303, 305.593, 243.738), abs=1e-3
    )
    assert ros.distortion[:2] == pytest.approx((-0.361976, 0.110510))
    assert (*opencv.focal, *opencv.centre) == pytest.approx(
        (535.916, 535.916, 342.283, 235.571), abs=1e-3
    )
    assert opencv.distortion[4] == pytest.approx(0.2383915)
    assert ros.resolution == opencv.resolution == (640, 480)


@pytest.mark.parametrize("suffix", [".yml", ".xml", ".json"])
@pytest.mark.filterwarnings("ignore:.*four distortion values")
def test_every_form_of_filestorage(tmp_path, suffix):
    storage = cv2.FileStorage(str(path := tmp_path / f"lens{suffix}"), cv2.FILE_STORAGE_WRITE)
    names = ("image_width", "image_height", "camera_matrix", "distortion_coefficients")
    for name, value in zip(names, (*LENS.resolution, *intrinsics(LENS)), strict=True):
        storage.write(name, value)
    storage.release()
    assert read_lens(path) == LENS


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("plumb_bob", "equidistant", "'equidistant' is not supported"),
        ("image_width: 480", "", "no 'image_width'"),
        ("[400,", "[0,", "focal"),
        ("-0.2,", "-0,2,", "5 values, not 4"),
        ("236", "many", "must be numbers"),
    ],
)
def test_a_bad_lens_file_is_refused_by_name(tmp_path, old, new, words):
    (path := tmp_path / "lens.yaml").write_text(ROS_FILE, encoding="utf-16")
    assert read_lens(path) == LENS
    path.write_text(ROS_FILE.replace(old, new))
    with pytest.raises(InputError, match=words):
        read_lens(path)


KALIBR = """cam0:
  camera_model: pinhole
  intrinsics: [400, 402, 236, 184]
  distortion_model: radtan
  distortion_coeffs: [-0.2, 0.05, 0, 0]
  resolution: [480, 360]
  rostopic: /cam0/image_raw
"""


def test_a_kalibr_lens_is_read_and_one_of_several_must_be_named(tmp_path):
    (path := tmp_path / "camchain.yaml").write_text(KALIBR)
    assert read_lens(path) == LENS
    path.write_text(KALIBR.replace("400", "900") + KALIBR.replace("cam0", "cam1"))
    assert read_lens(path, camera="cam1") == LENS
    with pytest.raises(InputError, match="--camera, one of cam0, cam1"):
        read_lens(path)


@pytest.mark.parametrize(
    "old, new",
    [("radtan", "equidistant"), ("radtan", "fov"), ("pinhole", "omni"), ("pinhole", "ds")],
)
def test_a_lens_model_that_we_lack_is_refused_by_its_name(tmp_path, old, new):
    (path := tmp_path / "camchain.yaml").write_text(KALIBR.replace(old, new))
    with pytest.raises(InputError, match=f"'{new}' is not supported"):
        read_lens(path)


def test_other_tools_names_for_a_lens_model(tmp_path):
    (path := tmp_path / "sensor.yaml").write_text(KALIBR.replace("radtan", "radial-tangential"))
    assert read_lens(path) == LENS
    for line in ("model_type: KANNALA_BRANDT", 'Camera.type: "KannalaBrandt8"'):
        path.write_text(f"%YAML:1.0\n{line}\nimage_width: 480\n")
        with pytest.raises(InputError, match=r"(?i)'kannala.*' is not supported \(fisheye\)"):
            read_lens(path)


def test_four_distortion_values_of_no_stated_model_may_be_a_fisheyes(tmp_path):
    content = {"K": intrinsics(LENS)[0].tolist(), "D": list(LENS.distortion), "DIM": [480, 360]}
    (path := tmp_path / "lens.json").write_text(str(content).replace("'", '"'))
    with pytest.warns(InputWarning, match="cv2.fisheye"):
        assert read_lens(path) == LENS


def test_a_lens_saved_by_numpy(tmp_path):
    path, matrix, five = tmp_path / "lens.npz", intrinsics(LENS)[0], [[*LENS.distortion, 0.0]]
    lens = changed(LENS, distortion=five[0])
    ragged = np.array([[1], [1, 2]], object)  # it would need unpickling
    np.savez_compressed(path, cameraMatrix=matrix, distCoeffs=five, image_size=(480, 360))
    assert read_lens(path) == lens
    with pytest.raises(InputError, match="states another resolution"):
        read_lens(path, (640, 480))
    np.savez(path, mtx=matrix, dist=five, rvecs=ragged)
    assert read_lens(path, (480, 360)) == lens
    for arrays, words in (
        ({"mtx": matrix, "dist": five}, "give --resolution"),
        ({"K": matrix, "D": np.zeros((4, 1)), "DIM": (480, 360)}, "fisheye"),
        ({"K": ragged}, "not plain arrays"),
    ):
        np.savez(path, **arrays)
        with pytest.raises(InputError, match=words):
            read_lens(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged"):
        read_lens(path)


def seen_rim(lens, eye, turn):
    points = np.array([[1, -1, -1], [1, 1, -1], [-1, 1, -1], [-1, -1, -1]]) * (0.7, 0.5, 0.25)
    local = Rotation.from_rotvec(turn).inv().apply(points - eye)
    corners = cv2.projectPoints(local, np.zeros(3), np.zeros(3), *intrinsics(lens))[0]
    return Rim(size=(1.4, 1.0), height=0.25, corners=corners.reshape(4, 2).tolist())


@pytest.mark.parametrize(
    "eye, turn",
    [((0, 0, -2), (0, 0, 0)), ((0.1, 0.1, -2), (0, 0, 3.1)), ((-1, 0.2, -1.9), (0.1, 0.5, 0.2))],
)
def test_the_cameras_pose_is_recovered_from_the_rim(eye, turn):
    settings, miss = with_mount(TrackerSettings(lens=LENS), seen_rim(LENS, eye, turn))
    assert settings.mount.position == pytest.approx(eye, abs=1e-3)
    assert settings.mount.rotation == pytest.approx(turn, abs=1e-3)
    assert miss < 0.01 and 0.0005 < settings.mount.error < 0.01


@pytest.mark.parametrize(
    "order, words",
    [((3, 2, 1, 0), "clockwise"), ((0, 2, 1, 3), "clockwise"), ((1, 2, 3, 0), "x wall")],
)
def test_corners_in_the_wrong_order_are_refused(order, words):
    rim = seen_rim(LENS, (0, 0, -2), (0, 0, 0))
    with pytest.raises(InputError, match=words):
        with_mount(
            TrackerSettings(lens=LENS), changed(rim, corners=[rim.corners[i] for i in order])
        )


def test_a_tape_measure_stands_in_for_the_lens():
    plain = Lens(resolution=(480, 360), focal=(390, 390), centre=(239.5, 179.5))
    rim = seen_rim(plain, (0.2, 0.0, -2.0), (0.0, -0.1, 0.0))
    assert lens_from_height(rim, (480, 360), 2.0).focal == pytest.approx(plain.focal, abs=0.5)


def recording(lag, swing=0.5, heading_variance=1e-4):
    random = np.random.default_rng(0)

    def yaw(t):
        return 3.0 + swing * (math.sin(3.0 * t) + 0.4 * math.sin(5.3 * t))

    attitudes = [
        AttitudeSample(
            t,
            from_euler(0, 0, 1.0),
            (0, 0, (yaw(t + 1e-4) - yaw(t)) / 1e-4 + random.normal(0.01, 0.004)),
        )
        for t in np.arange(0.0, 15.0, 0.05)
        if not 9.0 < t < 10.0
    ]
    poses = [
        CameraSample(
            t + lag,
            (0, 0, 0),
            (0, 0, 0),
            from_euler(0, 0, random.normal(yaw(t), 0.01)),
            heading_variance,
        )
        for t in np.arange(0.0, 15.0, 1 / 30)
        if not 4.0 < t < 5.0
    ]
    return attitudes, poses


@pytest.mark.parametrize("lag", [-0.04, 0.0, 0.085, 0.3])
def test_latency_is_recovered_despite_gaps_and_gyro_bias(lag):
    fit = fit_lag(*recording(lag))
    assert fit.lag == pytest.approx(lag, abs=0.003) and fit.error < 0.003


@pytest.mark.parametrize(
    "changes, words",
    [({"swing": 0.0}, "too little turning"), ({"heading_variance": UNSEEN}, "two markers")],
)
def test_a_recording_that_cannot_give_the_latency_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        fit_lag(*recording(0.05, **changes))


def test_clicks_add_undo_and_are_ignored_while_zooming():
    canvas = FigureCanvasAgg(Figure())
    clicks = Clicks(canvas.figure, np.zeros((120, 160, 3), np.uint8), "Click")
    canvas.draw()

    def click(pixel, button=1):
        x, y = canvas.figure.axes[0].transData.transform(pixel)
        canvas.callbacks.process("button_press_event", MouseEvent("", canvas, x, y, button))

    click((30, 100))
    click((90, 20))
    click((5, 5), button=3)
    canvas.widgetlock(canvas)
    click((50, 50))
    canvas.widgetlock.release(canvas)
    click((140, 60))
    canvas.callbacks.process("key_press_event", KeyEvent("", canvas, "enter"))
    assert clicks.confirmed
    assert np.array(clicks.pixels) == pytest.approx(np.array([(30, 100), (140, 60)]), abs=0.4)


@pytest.mark.parametrize(
    "tracker, home", [("{rate: 25}", "lab.yaml"), ("camera.yaml", "camera.yaml")]
)
def test_a_labs_config_keeps_its_other_keys_and_its_last_version(tmp_path, tracker, home):
    (lab := tmp_path / "lab.yaml").write_text(text := f"# ours\nnotes: mine\ntracker: {tracker}\n")
    settings = changed(camera_so_far(lab), lens=LENS)
    assert save_camera(lab, settings) == tmp_path / home
    assert load_camera(lab) == settings and "notes: mine" in lab.read_text()
    assert text in [path.read_text() for path in tmp_path.iterdir()]
