"""Animations are read whole, and a marker that noise can mimic is warned of and never invented."""

from pathlib import Path

import cv2
import numpy as np
import pytest
from scipy.ndimage import median_filter

from aismc_vision.detection.finder import Finder
from aismc_vision.detection.learning import learn_markers
from aismc_vision.detection.marker_quality import warnings
from aismc_vision.sources.capture import Video

CLIP = Path(__file__).resolve().parents[3] / "shared/data/overhead/hippo_under_water.gif"
BLUE, RED = (139, 57), (147, 44)

needs_clip = pytest.mark.skipif(not CLIP.exists(), reason="the real underwater clip is absent")


def tracked(frames, picks):
    finder = Finder(*learn_markers(frames[0], picks), locked=True)
    found = map(finder.find, frames)
    return np.array([[blob.pixel if blob else (np.nan,) * 2 for blob in row] for row in found])


def speckled(number, with_speck=True):
    """A green ball and a red speck move right, among red specks that flicker anywhere."""
    frame = np.full((120, 240, 3), 90, np.uint8)
    for u, v in np.random.default_rng(number).integers((5, 70), (235, 115), (15, 2)).tolist():
        frame[v - 1 : v + 2, u - 1 : u + 2] = (60, 60, 200)
    u = 30 + 4 * number
    cv2.circle(frame, (u, 30), 7, (60, 200, 60), -1)
    if with_speck:
        frame[29:32, u + 19 : u + 22] = (60, 60, 200)
    return frame


def test_every_frame_of_a_gif_is_read(tmp_path):
    from PIL import Image  # comes with matplotlib

    first, *rest = (Image.fromarray(speckled(number)) for number in range(7))
    first.save(tmp_path / "clip.gif", save_all=True, append_images=rest, duration=100)
    times = [time for time, _ in Video(str(tmp_path / "clip.gif"))]
    assert times == pytest.approx(0.1 * np.arange(7))


def test_only_poor_markers_are_warned_of():
    frame = speckled(0)
    (line,) = warnings(frame, learn_markers(frame, [(30, 30), (50, 30)])[0])
    assert "marker 2 is too small" in line and "look-alikes" in line
    frame = np.full((120, 240, 3), (95, 165, 95), np.uint8)
    cv2.circle(frame, (30, 30), 7, (60, 200, 60), -1)
    frame[:, 120:] = 90
    frame[20:41, 20:41][frame[20:41, 20:41, 0] == 95] = 90
    frame[frame[..., 0] == 95] = (85, 180, 85)
    (line,) = warnings(frame, learn_markers(frame, [(30, 30)])[0])
    assert "too like its surroundings" in line and "too small" not in line


@pytest.mark.parametrize("picks", [[(30, 30), (50, 30)], [(50, 30)]], ids=["backed", "alone"])
def test_a_hidden_speck_is_not_seen_and_only_a_partner_brings_it_back(picks):
    shown = [not 10 <= number < 20 for number in range(30)]
    speck = tracked([speckled(*each) for each in enumerate(shown)], picks)[:, -1]
    seen = np.isfinite(speck[:, 0])
    assert seen.tolist() == (shown if len(picks) == 2 else [True] * 10 + [False] * 20)
    assert speck[seen, 0] == pytest.approx(50 + 4 * np.flatnonzero(seen), abs=0.5)


@pytest.fixture(scope="module")
def clip():
    """Its frames, and where the robot is in each."""
    frames = [frame for _, frame in Video(str(CLIP))]
    return frames, median_filter([bluest(frame) for frame in frames], (3, 1))  # past a glint


@needs_clip
@pytest.mark.parametrize("picks", [[BLUE, RED], [RED, BLUE], [RED]], ids=str)
def test_through_real_water_blue_is_followed_and_red_is_never_invented(clip, picks):
    frames, robot = clip
    assert len(frames) == 123
    (line,) = warnings(frames[0], learn_markers(frames[0], picks)[0])
    assert f"marker {picks.index(RED) + 1} is too small" in line
    distances = np.linalg.norm(tracked(frames, picks) - robot[:, None], axis=2)
    assert not (distances > 40.0).any()
    if BLUE in picks:
        assert np.isfinite(distances[:, picks.index(BLUE)]).sum() >= 118


def bluest(frame):
    """The clip has no labels, but above the rim nothing is as dark and blue as the robot."""
    blue, green, red = cv2.split(cv2.GaussianBlur(frame[:150].astype(np.float32), (0, 0), 2.0))
    return cv2.minMaxLoc((blue - np.maximum(green, red)) / (blue + 30.0))[3]
