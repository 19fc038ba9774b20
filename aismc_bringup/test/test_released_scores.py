"""A released law scores on a released task and tank as it did, to within 1%."""

import json

import pytest
from release_interface import RELEASES, released
from release_scores import moved, scores, shipped_scores

from aismc_control.laws.registry import full_gains
from aismc_sim.tanks.spec import load_tank

FLIGHTS = {
    "-".join([release.name, *name.split()[1:]]): (*name.split()[1:], json.loads(was))
    for release in RELEASES
    for name, was in released(release, "scores").items()
}


@pytest.mark.parametrize("flight", FLIGHTS)
def test_the_scores_have_not_moved(flight):
    law, task, tank, was = FLIGHTS[flight]
    if tank == "mujoco":
        pytest.importorskip("mujoco")
    assert moved(was, shipped_scores(law, task, tank)) == []


def test_a_gain_that_is_a_tenth_higher_moves_them():
    law, task, tank, was = FLIGHTS["0.1.0-aismc-step-standard"]
    gains = {"pitch.c1": 1.1 * full_gains(law, {})["pitch.c1"]}
    assert moved(was, scores(law, task, load_tank(tank), gains))
