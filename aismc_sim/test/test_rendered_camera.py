"""The rendered camera shows what it claims to, in the right places."""

import dataclasses
import math

import numpy as np
import pytest

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.rotation import IDENTITY, from_euler
from aismc_sim.camera.conditions import Conditions
from aismc_sim.camera.renderer import Renderer
from aismc_sim.camera.surface import Ripples
from aismc_sim.tanks.spec import Tank

IDEAL = Conditions(
    **{field.name: 0.0 for field in dataclasses.fields(Conditions)}
    | {"offset": (0.0, 0.0), "tilt": (0.0, 0.0, 0.0), "blur": 0.1}
)
MIDDLE = (0.0, 0.0, 0.5)


def redness(frame):
    """Where the red marker is, as (u, v) rows."""
    _, green, red = frame.astype(int).transpose(2, 0, 1)
    return np.argwhere(red - green > 20)[:, ::-1]


def one_ball(ripple_slope=0.0, radius=0.03):
    """1 m under the camera, a red ball high above the hull: 0.4 m deep if the origin is at 0.8."""
    marker = {"colour": "red", "position": (0.0, 0.0, -0.4), "radius": radius}
    return changed(
        Tank(), camera={"height": 1.0, "ripple_slope": ripple_slope, "markers": [marker]}
    )


def test_the_textbook_case_of_refraction():
    renderer = Renderer(one_ball(), 0, IDEAL)
    optics = renderer.optics
    expected = optics.centre + (0.2314 * optics.focal, 0.0)  # east is to the right
    assert optics.pixels(np.array([[0.0], [0.3], [0.4]])).ravel() == pytest.approx(
        expected, abs=0.03
    )
    frame = renderer.render(0.0, (0.0, 0.3, 0.8), IDENTITY)
    assert redness(frame).mean(axis=0) == pytest.approx(expected, abs=0.3)


def test_ripples_have_the_slope_asked_for_and_move_a_marker_as_much_as_they_should():
    points = np.random.default_rng(0).uniform(-1.0, 1.0, (3, 5000))
    slopes = Ripples(0.02, np.random.default_rng(0)).slopes(points, 3.0)
    assert slopes.std(axis=1) == pytest.approx((0.02, 0.02), rel=0.05)
    renderer = Renderer(one_ball(0.04, 0.01), 0, IDEAL)  # a larger ball averages short waves
    frames = (renderer.render(t, (0.0, 0.0, 0.8), IDENTITY) for t in np.arange(40) * 0.37)
    wander = np.std([redness(frame).mean(axis=0) for frame in frames], axis=0)
    expected = 0.04 * (1.0 - 1.0 / 1.333) * 0.4 * renderer.optics.focal / (1.0 + 0.4 / 1.333)
    assert wander == pytest.approx((expected, expected), rel=0.3)


def test_the_hull_hides_a_marker_beneath_it_but_not_at_nose_up():
    renderer = Renderer(Tank(), 0, IDEAL)
    attitudes = IDENTITY, from_euler(0.0, math.pi / 2, 0.0), from_euler(math.pi, 0.0, 0.0)
    level, nose_up, inverted = (len(redness(renderer.render(0.0, MIDDLE, q))) for q in attitudes)
    assert level > 70 and nose_up > 70 and inverted == 0


def test_motion_smears_a_marker_along_its_path():
    renderer = Renderer(one_ball(), 0, dataclasses.replace(IDEAL, exposure=0.02))
    frame = renderer.render(0.0, (0.0, 0.0, 0.8), IDENTITY, velocity=(2.0, 0.0, 0.0))
    across, down = np.ptp(redness(frame), axis=0)
    assert down > across + 8


def test_the_standard_picture_has_glints_noise_and_uneven_changing_light():
    renderer = Renderer(Tank(), 0)
    frames = np.array([renderer.render(t, MIDDLE, IDENTITY) for t in np.arange(12) * 3.01])
    assert (frames[:, 100:380, 200:480].min(axis=3) > 235).any(axis=(1, 2)).mean() > 0.5
    left, right = frames[:, 20:40, :20], frames[:, 20:40, -20:]
    assert left.mean() > 1.4 * right.mean()
    assert left[0, ..., 1].std() > 2.5
    blue, green, red = left.mean(axis=(1, 2)).T
    assert green.max() > 1.3 * green.min() and np.ptp(red / blue) > 0.25
    assert (Renderer(Tank(), 0).render(0.0, MIDDLE, IDENTITY) == frames[0]).all()


def test_a_vehicle_out_of_view_or_out_of_the_water_still_renders():
    renderer = Renderer(Tank(), 0, IDEAL)
    assert len(redness(renderer.render(0.0, (30.0, 0.0, 0.5), IDENTITY))) == 0
    assert len(redness(renderer.render(0.0, (0.0, 0.0, 0.0), IDENTITY))) > 100


def test_an_unknown_colour_is_refused_with_the_choices():
    with pytest.raises(InputError, match="did you mean 'green'"):
        Renderer(changed(Tank(), camera={"markers": [{"colour": "gren", "position": MIDDLE}]}), 0)


@pytest.mark.parametrize("resolution", [(0, 0), (-640, 480)])
def test_a_picture_without_pixels_is_refused(resolution):
    with pytest.raises(InputError, match="camera.resolution must be positive"):
        Renderer(changed(Tank(), camera={"resolution": resolution}), 0)
