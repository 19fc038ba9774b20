"""A program or a file written for any release still works; and this guard can fail."""

import inspect
from collections import namedtuple
from unittest.mock import patch

import pytest
from release_interface import (
    PARTS,
    RELEASES,
    breaks,
    flag_facts,
    key_facts,
    released,
    version_numbers,
)

from aismc_bringup.cli import sim
from aismc_control.provenance import version
from aismc_control.results import records, score, trace
from aismc_control.supervisor.settings import SafetySettings

NEED_ROS = ("python", "messages", "nodes")
SCORE, EVENT = "aismc_control.results.score", "aismc_control.results.records.Event"


@pytest.mark.parametrize("part", PARTS)
def test_nothing_that_was_released_is_broken(part):
    if part in NEED_ROS:
        pytest.importorskip("rclpy")
    present = {} if part == "python" else PARTS[part]()
    found = [line for one in RELEASES for line in breaks(released(one, part), present)]
    assert RELEASES
    assert not found, "\n".join(["see 'Releases' in docs/contributing.md", *found])


def test_the_present_version_is_not_older_than_any_release():
    assert RELEASES[0].name == "0.1.0"
    assert version_numbers(version()) >= version_numbers(RELEASES[-1].name)


def test_a_hidden_topic_is_not_promised():
    topics = [name for one in RELEASES for name in released(one, "nodes")]
    assert [name for name in topics if "/_" in name and "/_action/" not in name] == []


def python_breaks(prefix):
    facts = released(RELEASES[0], "python")
    return breaks({k: v for k, v in facts.items() if k.startswith(f"python {prefix}")}, {})


def test_a_renamed_function_is_a_break(monkeypatch):
    monkeypatch.setattr(score, "chatter", score.activity, raising=False)
    monkeypatch.delattr(score, "activity")
    assert python_breaks(SCORE) == [f"python {SCORE}.activity is gone"]


@pytest.mark.parametrize(
    ("function", "is_break"),
    [
        (lambda time, forces, limit, rate=20: 0, False),
        (lambda time, forces, limit=15.4, *, rate=20: 0, False),
        (lambda time, forces, limit, rate: 0, True),
        (lambda time, thrust, limit: 0, True),
        (lambda forces, time, limit: 0, True),
        (lambda time, forces, *, limit: 0, True),
        (lambda time, forces: 0, True),
        (3.0, True),
    ],
)
def test_a_signature_may_only_grow(monkeypatch, function, is_break):
    """Each of these also lives in another module than the released function did."""
    monkeypatch.setattr(score, "activity", function)
    assert bool(python_breaks(SCORE)) == is_break


def test_a_changed_default_is_a_break(monkeypatch):
    monkeypatch.setattr(records.Event.__new__, "__defaults__", ("none", ""))
    assert "default" in python_breaks(EVENT)[0]


def test_a_tuple_may_not_grow(monkeypatch):
    longer = namedtuple("Event", [*records.Event._fields, "level"], defaults=("", "", 0))
    monkeypatch.setattr(records, "Event", longer)
    assert "had the fields" in python_breaks(EVENT)[0]


def test_a_removed_method_is_a_break(monkeypatch):
    monkeypatch.delattr(trace.Trace, "first_task")
    assert len(python_breaks(trace.__name__)) == 1


def test_a_removed_flag_is_a_break(monkeypatch):
    signature = inspect.signature(sim.command)
    fewer = [one for one in signature.parameters.values() if one.name != "seed"]
    monkeypatch.setattr(sim.command, "__signature__", inspect.Signature(fewer), raising=False)
    found = breaks(released(RELEASES[0], "flags"), flag_facts())
    assert found == ["flag aismc sim --seed is gone"]


def test_a_removed_key_and_a_changed_default_are_breaks():
    promised = released(RELEASES[0], "keys") | {"key config safety.wall_margin": "0.02"}
    with patch.dict(SafetySettings.model_fields):  # unlike monkeypatch, it restores their order
        del SafetySettings.model_fields["speed"]
        found = breaks(promised, key_facts())
    assert "key config safety.speed is gone" in found
    assert "key config safety.wall_margin was 0.02, is 0.03" in found
