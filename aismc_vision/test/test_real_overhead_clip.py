"""A real ceiling camera: a blue and green tag among other blue ones, and a field with none."""

from pathlib import Path

import cv2
import numpy as np
import pytest

from aismc_vision.detection.finder import Finder
from aismc_vision.detection.learning import learn_markers
from aismc_vision.sources.capture import Video

DATA = Path(__file__).resolve().parents[3] / "shared" / "data" / "overhead"
PICKS = [(203, 106), (214, 117)]

pytestmark = pytest.mark.skipif(not DATA.exists(), reason="the real overhead clip is absent")


@pytest.fixture(scope="module")
def frames():
    return [frame for _, frame in Video(str(DATA / "robot_move.mp4"))]


@pytest.fixture(scope="module")
def tag(frames):
    """The clip has no labels, but only the tag is green: a plain threshold finds it."""
    centres = []
    for frame in frames:
        mask = cv2.inRange(cv2.cvtColor(frame, cv2.COLOR_BGR2HSV), (45, 70, 130), (80, 255, 255))
        points = cv2.findNonZero(mask).reshape(-1, 2)
        assert np.ptp(points, axis=0).max() < 25
        centres.append(points.mean(axis=0))
    return np.array(centres)


def tracked(frames, first, picks=PICKS, locked=True):
    finder = Finder(*learn_markers(first, picks), locked=locked)
    found = map(finder.find, frames)
    return np.array([[blob.pixel if blob else (np.nan,) * 2 for blob in row] for row in found])


def check(pixels, tag, least):
    """Blue touches green at a corner, so its centre is about 16 pixels from green's."""
    distances = np.linalg.norm(pixels - tag[:, None], axis=2)
    assert not (np.abs(distances[:, 0] - 15.0) > 5.0).any()
    assert not (distances[:, 1:] > 3.0).any()
    assert np.isfinite(distances).all(axis=1).mean() >= least


@pytest.mark.parametrize("picks, locked", [(PICKS, True), (PICKS, False), (PICKS[:1], True)])
def test_the_tag_is_followed_and_never_a_distractor(frames, tag, picks, locked):
    assert len(frames) == 502
    check(tracked(frames, frames[0], picks, locked), tag, 0.98)


def test_also_at_two_frames_a_second_under_changing_light(frames, tag):
    casts = [(1, 1, 1), (0.7, 1, 1.3), (0.4, 0.4, 0.4), (1.2, 1, 0.7), (0.8, 1.2, 0.8)]
    few = [
        cv2.transform(f, np.diag(casts[at % 5]).astype(float)) for at, f in enumerate(frames[::15])
    ]
    check(tracked(few, frames[0]), tag[::15], 0.95)


def test_a_covered_tag_gives_nothing_until_it_is_uncovered(frames, tag):
    covered = np.arange(len(frames)) % 100 >= 60
    shown = (
        cv2.circle(frame.copy(), at.astype(int).tolist(), 27, (42, 44, 42), -1) if hide else frame
        for frame, at, hide in zip(frames, tag, covered, strict=True)
    )
    pixels = tracked(shown, frames[0])
    assert np.isnan(pixels[covered]).all()
    check(pixels[~covered], tag[~covered], 0.98)


@pytest.mark.parametrize("picks", [PICKS, PICKS[:1], PICKS[1:]], ids=["both", "blue", "green"])
def test_nothing_is_found_on_the_empty_field(frames, picks):
    empty = cv2.imread(str(DATA / "empty_field.png"))
    assert np.isnan(tracked([empty] * 16, frames[0], picks, locked=False)).all()
    cut = [frames[0], *[cv2.resize(empty, frames[0].shape[1::-1])] * 40]
    assert np.isnan(tracked(cut, frames[0], picks)[1:]).all()
