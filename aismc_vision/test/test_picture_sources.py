"""Image messages, files and live sources."""

import shutil
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from aismc_control.errors import InputError
from aismc_vision.health import ERROR, OK, WARN, Health
from aismc_vision.settings import TrackerSettings
from aismc_vision.sources import live
from aismc_vision.sources.capture import Video, open_capture, stream_warning
from aismc_vision.sources.encodings import decode_compressed, decode_raw
from aismc_vision.sources.gstreamer import Pipeline
from aismc_vision.sources.live import LiveSource

B, G, R = 40, 120, 200
Y, CB, CR = 132, 81, 169  # the same colour by ITU-R BT.601
SIDE = 32


def message(encoding, tile, rows=None, big=False, padding=6):
    tile = np.array(tile, np.uint8)
    values = np.tile(tile, (SIDE // len(tile), SIDE // 2)) if rows is None else rows
    data = np.pad(values, ((0, 0), (0, padding)))
    return SimpleNamespace(
        encoding=encoding,
        width=SIDE,
        height=SIDE,
        step=data.shape[1],
        is_bigendian=big,
        data=data.tobytes(),
    )


def planar(first, second):
    luma, chroma = np.full((SIDE, SIDE), Y), np.tile([first, second], (SIDE // 2, SIDE // 2))
    return np.vstack([luma, chroma]).astype(np.uint8)


@pytest.mark.parametrize(
    "image",
    [
        message("bgr8", [[B, G, R] * 2], padding=0),
        message("rgb8", [[R, G, B] * 2]),
        message("bgra8", [[B, G, R, 255] * 2]),
        message("rgba8", [[R, G, B, 255] * 2]),
        message("rgb16", [[7, R, 7, G, 7, B] * 2]),
        message("bgr16", [[B, 7, G, 7, R, 7] * 2], big=True),
        message("yuv422", [[CB, Y, CR, Y]]),
        message("yuv422_yuy2", [[Y, CB, Y, CR]]),
        message("nv12", [], planar(CB, CR)),
        message("nv21", [], planar(CR, CB)),
        message("bayer_rggb8", [[R, G], [G, B]]),
        message("bayer_bggr8", [[B, G], [G, R]]),
        message("bayer_gbrg8", [[G, B], [R, G]]),
        message("bayer_grbg16", [[7, G, 7, R], [7, B, 7, G]]),
    ],
    ids=lambda image: image.encoding,
)
def test_raw_encodings_give_the_same_colour(image):
    frame = decode_raw(image)
    assert frame.shape == (SIDE, SIDE, 3)
    assert np.abs(frame.astype(int) - (B, G, R)).max() <= 3


@pytest.mark.parametrize(
    "image, words",
    [
        (message("mono8", [[1, 1]]), "need a colour camera"),
        (message("32FC1", [[1, 1]]), "unknown image encoding '32FC1'"),
        (message("bgr8", [[1, 1]]), "cannot be 1216 bytes"),
    ],
)
def test_unusable_images_are_refused_by_name(image, words):
    with pytest.raises(InputError, match=words):
        decode_raw(image)


def test_compressed_images():
    data = cv2.imencode(".png", np.full((SIDE, SIDE, 3), (B, G, R), np.uint8))[1].tobytes()
    assert (decode_compressed(SimpleNamespace(format="png", data=data)) == (B, G, R)).all()
    for broken in (b"", b"not a picture", b"P5 40000 40000 255 " + bytes(100)):
        with pytest.raises(InputError, match="cannot be decoded"):
            decode_compressed(SimpleNamespace(format="jpeg", data=broken))


@pytest.fixture
def clip(tmp_path):
    """Frame n is 10 n bright, at 50 Hz."""
    path = tmp_path / "clip.avi"
    writer = cv2.VideoWriter(str(path), int.from_bytes(b"MJPG", "little"), 50.0, (SIDE, SIDE))
    for number in range(20):
        writer.write(np.full((SIDE, SIDE, 3), 10 * number, np.uint8))
    writer.release()
    return str(path)


def until(condition):
    end = time.monotonic() + 20.0
    while not (result := condition()):
        assert time.monotonic() < end
        time.sleep(0.01)
    return result


def test_a_video_gives_every_frame_with_its_time(clip):
    times, frames = zip(*Video(clip), strict=True)
    assert times == pytest.approx(np.arange(20) / 50.0)
    assert [round(frame.mean() / 10) for frame in frames] == list(range(20))


def test_a_slow_reader_gets_the_newest_frame_once_and_then_hears_of_the_end(clip):
    source = LiveSource(TrackerSettings(source=clip), time.monotonic)
    until(lambda: "has ended" in source.problem)
    assert round(source.take(0.0)[1].mean() / 10) == 19
    assert source.take(0.0) is None


class Stream(BaseHTTPRequestHandler):
    def do_GET(self):
        if not self.server.plugged:
            return self.send_error(503)
        self.send_response(200)
        self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        self.end_headers()
        jpeg = cv2.imencode(".jpg", np.full((SIDE, SIDE, 3), (B, G, R), np.uint8))[1].tobytes()
        head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(jpeg)
        while self.server.plugged:
            self.wfile.write(head + jpeg + b"\r\n")
            time.sleep(0.005)
        return None


def test_a_stream_that_is_cut_gives_nothing_and_is_taken_up_again(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(live, "_SETTLING", 0.1)
    monkeypatch.setattr(live, "_RETRY", 0.1)
    with ThreadingHTTPServer(("127.0.0.1", 0), Stream) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        settings = TrackerSettings(source=f"http://127.0.0.1:{server.server_port}/camera")
        server.plugged = False
        with pytest.raises(InputError, match="no video stream answers"):
            LiveSource(settings, time.monotonic)
        server.plugged = True
        source = LiveSource(settings, time.monotonic)
        assert np.abs(until(lambda: source.take(0.1))[1].astype(int) - (B, G, R)).max() < 6
        server.plugged = False
        until(lambda: "unplugged" in source.problem)
        source.take(0.0)
        assert source.take(0.3) is None
        server.plugged = True
        until(lambda: source.take(0.1))
        assert source.problem == ""
        source.close()
        server.plugged = False
        server.shutdown()


def test_a_streams_decoder_has_one_thread_however_many_cores(clip, monkeypatch):
    """Each of FFmpeg's threads holds back a frame."""
    if not hasattr(cv2, "CAP_PROP_N_THREADS"):
        assert "a frame for each core" in stream_warning("rtsp://127.0.0.1/camera")
        return
    monkeypatch.setenv("OPENCV_FFMPEG_THREADS", "16")  # stands in for the cores
    path = clip.replace(".avi", ".mp4")
    writer = cv2.VideoWriter(path, int.from_bytes(b"mp4v", "little"), 50.0, (SIDE, SIDE))
    writer.write(np.zeros((SIDE, SIDE, 3), np.uint8))
    writer.release()
    threads = [open_capture(it).get(cv2.CAP_PROP_N_THREADS) for it in (path, f"file://{path}")]
    assert threads == [16, 1] and not stream_warning(f"file://{path}")


@pytest.mark.skipif(not shutil.which("gst-launch-1.0"), reason="GStreamer is not installed")
def test_a_pipeline_gives_its_frames_and_names_its_fault():
    colour = f"pattern=solid-color foreground-color=0xff{R:02x}{G:02x}{B:02x}"
    form = '"video/x-raw, format=BGR, width=64, height=30, framerate=50/1"'
    source = f"videotestsrc {colour} num-buffers=4 ! capsfilter caps={form} ! appsink sync=false"
    video = Video(source)
    frames = [frame for _, frame in video]
    assert (np.shape(frames), video.rate) == ((4, 30, 64, 3), 50.0)
    assert np.abs(np.array(frames, int) - (B, G, R)).max() <= 3
    assert Video(f"videotestsrc num-buffers=1 ! appsink caps={form}").first.shape == (30, 64, 3)
    with pytest.raises(InputError, match='no element "camerasrc"'):
        Pipeline("camerasrc ! appsink", 1.0)
    with pytest.raises(InputError, match="videocrop right=2"):
        Pipeline(source.replace("64", "50"), 1.0)
    with pytest.raises(InputError, match="must end with"):
        Pipeline("videotestsrc ! fakesink", 1.0)


def test_a_picture_of_too_many_pixels_is_refused(tmp_path):
    (tmp_path / "huge.pgm").write_bytes(b"P5 40000 40000 255 " + bytes(100))
    with pytest.raises(InputError, match="huge.pgm: the picture has too many pixels"):
        Video(str(tmp_path / "huge.pgm"))


def test_a_pipeline_may_be_longer_than_a_files_name(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="gstreamer1.0-tools|no video stream"):
        Video("nosuchsrc ! " + "queue ! " * 40 + "appsink")


def test_a_pipeline_without_gstreamer_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="apt install gstreamer1.0-tools"):
        Pipeline("videotestsrc ! appsink", 1.0)


class Webcam:
    """Stands in for a V4L2 device with fixed focus, which reports its defaults while automatic."""

    def __init__(self, exposure=156, kelvin=4000):
        self.automatic = exposure, kelvin
        self.controls = {
            cv2.CAP_PROP_AUTO_EXPOSURE: 3,
            cv2.CAP_PROP_EXPOSURE: 156,
            cv2.CAP_PROP_AUTO_WB: 1,
            cv2.CAP_PROP_WB_TEMPERATURE: 4000,
        }
        self.frozen, self.count = False, 0

    def get(self, control):
        return self.controls.get(control, -1)

    def set(self, control, value):
        if control == cv2.CAP_PROP_AUTO_EXPOSURE:
            self.controls[cv2.CAP_PROP_EXPOSURE] = 300  # some fall back on their default
        return control in self.controls and self.controls.update({control: value}) is None

    def grab(self):
        time.sleep(0.001)
        self.count += not self.frozen
        return True

    def retrieve(self):
        mode, exposure, balances, kelvin = self.controls.values()
        light = exposure / self.automatic[0] if mode == 1 else 1.0
        warmth = 1.0 if balances else kelvin / self.automatic[1]
        colour = np.clip(110 * light**0.45 * warmth ** np.array([-0.5, 0.0, 0.5]), 0, 255)
        frame = np.full((SIDE, SIDE, 3), colour, np.uint8)
        frame[0, 0] = self.count % 256
        return True, frame

    def release(self):
        pass


@pytest.mark.parametrize(("exposure", "kelvin"), [(4, 2900), (30, 6200), (310, 4000)])
def test_locking_keeps_the_picture_though_the_reported_values_are_defaults(exposure, kelvin):
    webcam = Webcam(exposure, kelvin)
    with live.locked_controls(webcam) as locked:
        assert locked == ["exposure", "white balance"]
        assert webcam.retrieve()[1][5, 5].tolist() == pytest.approx([110] * 3, rel=0.13)


def test_a_control_that_cannot_keep_the_picture_stays_automatic_and_a_manual_one_as_it_is():
    webcam = Webcam(exposure=2000)  # its automatic gain makes up for a dark room
    webcam.controls |= {cv2.CAP_PROP_AUTO_WB: 0, cv2.CAP_PROP_WB_TEMPERATURE: 5000}
    with live.locked_controls(webcam) as locked:
        assert locked == ["white balance"]
        assert list(webcam.controls.values()) == [3, 300, 0, 5000]


def test_a_device_is_locked_while_in_use_and_a_frozen_picture_is_not_passed_on(monkeypatch):
    webcam = Webcam()
    monkeypatch.setattr(live, "open_capture", lambda *_: webcam)
    monkeypatch.setattr(live, "_SETTLING", 0.05)
    source = LiveSource(TrackerSettings(source=0), time.monotonic)
    until(lambda: source.take(0.1))
    assert source.locked == ["exposure", "white balance"]
    assert list(webcam.controls.values()) == [1, 156, 0, 4000]
    webcam.frozen = True
    until(lambda: "frozen" in source.problem)
    source.take(0.0)
    assert source.take(0.1) is None
    source.close()
    assert (webcam.get(cv2.CAP_PROP_AUTO_EXPOSURE), webcam.get(cv2.CAP_PROP_AUTO_WB)) == (3, 1)


def test_health_follows_the_frames():
    health = Health("the camera", 0.0)
    assert health.report(0.5)[:2] == (ERROR, "no picture yet from the camera")
    health.note(0.6, 0.001, True, "")
    assert health.report(1.0) == (
        OK,
        "tracking",
        {"frames a second": 2, "poses a second": 2, "ms a frame": 1},
    )
    health.note(1.1, 0.001, True, "marker 2 not seen")
    assert health.report(1.5)[:2] == (WARN, "marker 2 not seen")
    health.note(1.6, 0.001, False, "no marker seen")
    assert health.report(2.0)[:2] == (ERROR, "no marker seen")
    health.note(2.1, 0.001, True, "")
    assert health.report(4.0)[:2] == (ERROR, "pictures from the camera have stopped")
