"""What keeps these tests quick. The slow files start first, so that no core waits at the end."""

import sys

import pytest

_FLIES_ON_ROS = ("graph_rig", "rehearsal_rig", "lab_rig", "onlooker")


def pytest_configure(config):
    sys.dont_write_bytecode = False  # under colcon, each worker would rewrite every test anew
    config.option.loadscopereorder = False  # xdist would start with the files of many quick tests


def pytest_collection_modifyitems(items):
    texts = {path: path.read_text() for path in {item.path for item in items}}
    items.sort(key=lambda item: not any(word in texts[item.path] for word in _FLIES_ON_ROS))


@pytest.fixture
def replay_without_report(monkeypatch):
    """For a test of `aismc replay` that never opens the page, which takes seconds to draw."""
    monkeypatch.setattr("aismc_bringup.replay.folder.write_report", lambda *_: None)
