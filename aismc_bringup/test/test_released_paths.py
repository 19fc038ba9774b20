"""The module paths of 0.1.0 and 0.2.0 lead to the very modules that have since moved."""

import importlib
import pickle
import pkgutil
import subprocess
import sys

import pytest
from release_interface import RELEASES, breaks, released
from release_launch import stand_in_for_launch

from aismc_control._released import finder

FACTS = released(RELEASES[1], "python")
NAMES = [name.removeprefix("python ") for name in FACTS if " aismc_bringup." in name]


def is_module(path):
    try:
        return importlib.util.find_spec(path) is not None
    except ImportError:
        return False


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True)


def test_an_old_path_gives_the_same_module_as_the_new_one():
    pytest.importorskip("rclpy")
    with stand_in_for_launch():
        moved = [name for name in NAMES if finder.new_path(name) != name and is_module(name)]
        for old in moved:
            module = importlib.import_module(old)
            assert module is importlib.import_module(finder.new_path(old))
            assert module.__name__ == module.__spec__.name == finder.new_path(old)
    assert len(moved) > 70


def test_every_form_of_import_works_in_a_new_process():
    result = python(
        "-c",
        "import aismc_bringup.recording.topics, aismc_bringup.bridge.t200 as t200\n"
        "from aismc_bringup.recording import folder, settings\n"
        "from aismc_bringup.run.config import RunConfig\n"
        "from aismc_bringup.flying.bridge.flight import *\nassert Flight is ArmingCycle\n"
        "from aismc_bringup.flying import bridge, run, topics\n"
        "assert aismc_bringup.recording.topics is topics and t200 is bridge.t200\n"
        "assert (folder, settings) == (run.file_names, run.recorder_settings)\n"
        "assert RunConfig is run.config.RunConfig is aismc_bringup.run.config.RunConfig",
    )
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("old", ["recording.recorder_node", "results.replay.player_node"])
def test_a_node_runs_by_its_old_path(old):
    """Each refuses to start without its folder, which shows that its `main` ran."""
    pytest.importorskip("rclpy")
    from aismc_bringup.run.processes import private_domain

    with private_domain() as environment:
        command = [sys.executable, "-m", f"aismc_bringup.{old}"]
        result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 2 and "missing" in result.stderr, result.stderr


def test_an_old_pickle_and_old_package_data_still_load():
    from aismc_bringup.recording.stored import Channel

    assert pickle.loads(b"caismc_bringup.results.recording.stored\nChannel\n.") is Channel
    assert b"<html" in pkgutil.get_data("aismc_bringup.report.templates", "page.html")


def test_a_path_that_never_existed_is_refused():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("aismc_bringup.bridge.nothing")


def test_the_guard_fails_if_an_old_path_is_dropped(monkeypatch):
    old = "aismc_bringup.flying"
    monkeypatch.delitem(finder.MODULES, old)
    monkeypatch.delitem(finder.NAMES["aismc_bringup"], "flying")
    monkeypatch.delitem(vars(sys.modules["aismc_bringup"]), "flying", raising=False)
    for name in [name for name in sys.modules if name.startswith(old)]:
        monkeypatch.delitem(sys.modules, name)
    facts = {name: was for name, was in FACTS.items() if name.startswith(f"python {old}")}
    assert facts and breaks(facts, {}) == [f"{name} is gone" for name in facts]
