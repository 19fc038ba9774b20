"""`aismc rehearse --speed max`, and what keeps a real dive from ever running that way."""

import json
import socket
from pathlib import Path

import numpy as np
import pytest
from graph_rig import aismc, short_step
from vehicle_rig import logged_messages

from aismc_bringup.bridge.link import BRIDGE_COMPONENT, sender
from aismc_bringup.bridge.settings import BridgeNodeSettings
from aismc_bringup.recording.reader import read_run
from aismc_bringup.replay.rerun import rerun
from aismc_bringup.run.config import write_config
from aismc_bringup.run.graph import graph
from aismc_bringup.run.resolve import resolve
from aismc_control.errors import InputError
from aismc_control.files.spec import changed, validate

BRIDGE = 255, BRIDGE_COMPONENT
LATENCY = 0.012  # s each way


def clocks(config):
    nodes = graph(config, Path("unused"))
    return {node.name: getattr(node.settings, "virtual_clock", "") for node in nodes}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """One from a lab's config, which names a link, and one from that run's own config."""
    pytest.importorskip("rclpy")
    folder = tmp_path_factory.mktemp("virtual")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as vehicle:
        vehicle.bind(("127.0.0.1", 0))
        lab = {
            "bridge": {"link": f"udpout:127.0.0.1:{vehicle.getsockname()[1]}"},
            "tank": {
                "link": {"latency": LATENCY},
                "faults": [{"kind": "packet_loss", "value": 0.03}],
            },
        }
        (folder / "lab.yaml").write_text(json.dumps(lab))
        first = "--config", "lab.yaml", "--task", short_step(folder), "--controller", "aismc_plus"
        for flags in (
            (*first, "--speed", "max", "--camera", "pose", "--seed", 7, "--out", "first"),
            ("--config", "first/config.yaml", "--out", "again"),
        ):
            done = aismc("rehearse", *flags, "--no-report", cwd=folder)
            assert done.returncode == 0, done.stdout + done.stderr
        with pytest.raises(BlockingIOError):  # nothing came by the lab's own link
            vehicle.recv(99, socket.MSG_DONTWAIT)
    return folder / "first", folder / "again"


def test_it_arms_by_itself_and_repeats_exactly(runs):
    first, again = (json.loads((run / "summary.json").read_text()) for run in runs)
    assert (first["end_reason"], first["warnings"]) == ("completed", [])
    assert first["rise_time"] < 4.0 and first["scored_on"] == "truth"
    assert again == first
    assert not (runs[0] / "report.html").exists()


def test_the_same_packets_pass_in_the_same_order(runs):
    """Else a seeded loss of packets takes other ones, and only sometimes changes the flight."""
    first, again = (
        [
            (m.get_type(), getattr(m, "param_id", ""))
            for _, m in logged_messages(run / "mavlink.tlog")
        ]
        for run in runs
    )
    flown = 2000  # packets; the rest come after the flight, until the nodes have been ended
    assert len(first) > flown and first[:flown] == again[:flown]


def test_its_bag_is_whole_and_replays_exactly(runs):
    run = read_run(runs[0])
    assert [tick.tick for tick in run.ticks] == list(range(len(run.ticks)))
    assert np.median(np.diff(run.trace.time)) == pytest.approx(0.05, abs=0.003)
    replayed = rerun(run)
    assert (replayed.difference, replayed.gaps) == (0.0, [])


def test_the_links_latency_and_its_log_count_on_the_virtual_clock(runs):
    logged = list(logged_messages(runs[0] / "mavlink.tlog"))
    asked = next(at for at, m in logged if m.get_type() == "PARAM_REQUEST_READ")
    answered = next(at for at, m in logged if m.get_type() == "PARAM_VALUE")
    assert 2 * LATENCY <= answered - asked < 2 * LATENCY + 0.03  # the firmware's loop is 0.02 s
    beats = [at for at, m in logged if m.get_type() == "HEARTBEAT" and sender(m) == BRIDGE]
    assert np.diff(beats) == pytest.approx(0.5, abs=0.021)


def test_only_a_rehearsal_that_asks_for_it_leaves_real_time(tmp_path):
    hurried, _ = resolve("rehearse", speed="max", camera="pose")
    shared = clocks(hurried)
    assert shared["ardusub"] == shared["bridge"] == shared["controller"] != ""
    assert clocks(hurried) != shared
    write_config(tmp_path / "rehearsal.yaml", hurried)
    write_config(tmp_path / "sim.yaml", resolve("sim")[0])
    for config in (
        resolve("rehearse", camera="pose")[0],
        resolve("rehearse", tmp_path / "sim.yaml")[0],
        resolve("rehearse", tmp_path / "rehearsal.yaml", speed="1")[0],
        resolve("rehearse", speed="max", task="none", camera="pose")[0],  # somebody is steering
        resolve("tank", tmp_path / "rehearsal.yaml")[0],
        changed(hurried, world="tank"),
    ):
        assert not any(clocks(config).values())


@pytest.mark.parametrize(
    "given",
    [{"link": "udpout:127.0.0.1:9"}, {"secret": "s"}, {"secret": "s", "link": "udpin:127.0.0.1:9"}],
)
def test_a_bridge_that_could_reach_a_vehicle_refuses_a_virtual_clock(given):
    with pytest.raises(InputError, match="a real dive runs on real time"):
        validate(BridgeNodeSettings, given | {"virtual_clock": "any"}, "parameter")
