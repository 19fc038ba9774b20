"""Markers in drawn pictures, whose centres are known exactly."""

import math
from functools import cache

import cv2
import numpy as np
import pytest

from aismc_control.errors import InputError
from aismc_vision.detection.finder import Finder
from aismc_vision.detection.learning import learn_markers

RED, GREEN, YELLOW, WHITE = (35, 30, 210), (60, 190, 50), (30, 210, 220), (255, 255, 255)
FLOOR = (110, 105, 95)
RADIUS = 7.0
V, U = np.mgrid[:180, :240]


@cache
def noise(seed):
    return np.random.default_rng(seed).normal(0.0, 2.0, (*U.shape, 3))


def picture(*discs, gain=1.0, floor=FLOOR, seed=0):
    """Discs are (u, v, colour), with a radius if not the usual one."""
    frame = np.full((*U.shape, 3), floor, float)
    for u, v, colour, *radius in discs:
        cover = np.clip((radius or [RADIUS])[0] + 0.5 - np.hypot(U - u, V - v), 0.0, 1.0)
        frame += cover[..., None] * (colour - frame)
    return np.clip(frame * gain + noise(seed), 0, 255).astype(np.uint8)


def locked_on(*discs, picked=None, **look):
    frame = picture(*discs, **look)
    finder = Finder(*learn_markers(frame, [disc[:2] for disc in discs[:picked]]), locked=True)
    assert all(finder.find(frame))
    return finder


def miss(blob, u, v):
    return math.dist(blob.pixel, (u, v)) if blob else math.inf


def test_centres_are_found_to_a_tenth_of_a_pixel():
    finder = locked_on((100, 90, RED), (140, 90, GREEN))
    misses = []
    for seed, (du, dv) in enumerate(np.random.default_rng(1).uniform(-3, 3, (30, 2))):
        discs = (100 + du, 90 + dv, RED), (140 + dv, 90 + du, GREEN)
        found = finder.find(picture(*discs, seed=seed))
        misses += [miss(blob, *disc[:2]) for blob, disc in zip(found, discs, strict=True)]
    assert np.sqrt(np.mean(np.square(misses))) < 0.1


@pytest.mark.parametrize("shade", [(70, 30, 210), (30, 70, 210)], ids=["crimson", "scarlet"])
def test_red_is_followed_to_either_side_of_hue_zero(shade):
    assert miss(locked_on((100, 90, RED)).find(picture((101, 90, shade)))[0], 101, 90) < 0.3


@pytest.mark.parametrize("gain", [0.35, 1.4, (0.6, 1.0, 1.4), (1.45, 1.0, 0.6), (0.8, 1.3, 0.8)])
def test_a_sudden_change_of_light_or_white_balance_loses_no_frame(gain):
    discs = (100, 90, (230, 180, 140)), (140, 90, (110, 190, 120))  # pale, so easily tinted
    found = locked_on(*discs).find(picture(*discs, gain=np.array(gain)))
    assert miss(found[0], 100, 90) < 0.4 and miss(found[1], 140, 90) < 0.4


def test_a_change_of_scenery_is_not_taken_for_one_of_light():
    finder = locked_on((100, 90, RED), floor=(30, 30, 30))
    assert miss(finder.find(picture((100, 90, RED), floor=(200, 170, 40)))[0], 100, 90) < 0.5


def test_a_glint_on_a_marker_does_not_move_it():
    found = locked_on((100, 90, RED)).find(picture((100, 90, RED), (102.5, 89, WHITE, 3.0)))
    assert miss(found[0], 100, 90) < 0.25


@pytest.mark.parametrize("colour", [RED, YELLOW], ids=["red", "as yellow as the tether"])
@pytest.mark.parametrize("offset", [0, 3, 6])
def test_the_tether_may_lie_across_a_marker(colour, offset):
    frame = picture((100, 90, colour))
    cv2.line(frame, (100 + offset - 20, 0), (100 + offset + 20, 180), YELLOW, 2)
    (blob,) = locked_on((100, 90, colour)).find(frame)
    assert miss(blob, 100, 90) < min(0.9, 3.0 * blob.error)


def test_a_half_hidden_marker_admits_to_a_larger_error():
    finder = locked_on((100, 90, RED))
    (whole,) = finder.find(frame := picture((100, 90, RED)))
    frame = frame.copy()
    frame[:, 102:] = 20
    (half,) = finder.find(frame)
    assert half.error > 3.0 * whole.error
    assert miss(half, 100, 90) < half.error < 1.5  # its centroid is 2.2 pixels off


def test_a_hidden_marker_is_not_swapped_for_a_decoy_beside_it_and_is_found_again_elsewhere():
    decoy = (120, 90, RED)
    finder = locked_on((100, 90, RED), decoy, picked=1)
    assert not any(finder.find(picture(decoy))[0] for _ in range(40))
    found = [finder.find(picture((30, 150, RED), decoy))[0] for _ in range(4)]
    assert miss(found[-1], 30, 150) < 0.2


def test_a_decoy_that_comes_later_and_moves_is_not_taken_either():
    finder = locked_on((100, 90, RED))
    assert miss(finder.find(picture((100, 90, RED), (40, 40, RED)))[0], 100, 90) < 0.2
    assert not any(finder.find(picture((40 + 3 * step, 40, RED)))[0] for step in range(40))


def test_a_known_decoy_that_comes_to_the_partners_spacing_does_not_replace_a_hidden_marker():
    green = (140, 90, GREEN)
    finder = locked_on((100, 90, RED), green, (140, 10, RED), picked=2)
    for v in range(10, 70, 3):
        assert finder.find(picture(green, (140, v, RED)))[0] is None


def test_a_marker_passes_close_by_a_decoy():
    decoy = (120, 106, RED)
    finder = locked_on((60, 90, RED), decoy, picked=1)
    for u in range(60, 180, 4):
        assert miss(finder.find(picture((u, 90, RED), decoy))[0], u, 90) < 0.3


def test_a_lost_pair_is_told_from_unknown_decoys_by_its_spacing():
    finder = locked_on((100, 90, RED), (140, 90, GREEN))
    finder.find(picture())
    decoys = (20, 20, RED), (215, 160, GREEN)
    assert not any(any(finder.find(picture(*decoys))) for _ in range(8))
    assert "spacing" in finder.doubt
    for _ in range(4):
        red, green = finder.find(picture(*decoys, (190, 30, RED), (190, 70, GREEN)))
    assert miss(red, 190, 30) < 0.2 and miss(green, 190, 70) < 0.2


def test_with_nothing_to_choose_by_it_does_not_guess():
    finder = Finder(*learn_markers(picture((100, 90, RED)), [(100, 90)]))
    assert finder.find(picture((40, 40, RED), (200, 140, RED))) == [None]
    assert "several" in finder.doubt


def test_two_markers_of_one_colour_never_claim_the_same_blob():
    finder = locked_on((100, 90, RED), (118, 90, RED))
    for _ in range(10):
        first, second = finder.find(picture((104, 90, RED)))
        assert miss(first, 104, 90) < 0.2 and second is None


def test_a_marker_is_followed_as_it_sinks_and_out_of_the_picture():
    finder = locked_on((100, 90, RED, 12.0))
    for step in range(50):
        colour = np.array(RED) + step / 50 * (np.array((60, 50, 110)) - RED)
        disc = (100 - 1.8 * step, 90, colour, 12.0 - 0.14 * step)
        assert miss(finder.find(picture(disc))[0], *disc[:2]) < 0.4
    found = [finder.find(picture((u, 90, colour, 5.0)))[0] for u in range(8, -40, -4)]
    assert found[0] and not any(found[4:])


def test_a_marker_is_learnt_against_a_floor_of_its_own_hue():
    blue, pool = (220, 110, 20), (200, 150, 90)
    finder = locked_on((100, 90, blue), floor=pool)
    assert miss(finder.find(picture((103, 92, blue), floor=pool))[0], 103, 92) < 0.3


@pytest.mark.parametrize(
    "picks, floor, words",
    [
        ([(240, 90)], FLOOR, "outside the picture, which is 240×180"),
        ([(-1, 90)], FLOOR, "outside the picture"),
        ([(20, 20)], (120, 120, 120), "on grey"),
        ([(20, 20)], (4, 2, 9), "on grey"),
        ([(20, 20)], (200, 120, 30), "not on a marker"),
        ([(100, 90), (102, 91)], FLOOR, "already picked"),
    ],
)
def test_a_bad_pick_is_refused(picks, floor, words):
    with pytest.raises(InputError, match=words):
        learn_markers(picture((100, 90, RED), floor=floor), picks)
