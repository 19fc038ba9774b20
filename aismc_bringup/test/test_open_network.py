"""Who can arm. No process here is given a range beyond this computer, so nothing leaves it."""

import os
import subprocess
import sys
from importlib import import_module
from unittest.mock import patch

import psutil
import pytest
from lab_rig import Terminal
from release_launch import stand_in_for_launch
from vehicle_rig import free_port

from aismc_bringup.run.processes import network_line, private_domain, users_domain
from aismc_control.errors import InputError
from aismc_control.ros import network

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
SOURCED = {RANGE: "SUBNET", "ROS_DISTRO": "jazzy"}
PEER = {"ROS_STATIC_PEERS": "127.0.0.1"}


@pytest.mark.parametrize(
    "theirs",
    [
        {},
        SOURCED,
        SOURCED | {"AISMC_NETWORK": "open", "ROS_LOCALHOST_ONLY": "0"},
        PEER | {RANGE: "LOCALHOST"},
        {"ROS_DISCOVERY_SERVER": "127.0.0.1:11811"},
        {"FASTRTPS_DEFAULT_PROFILES_FILE": "lab.xml"},
        {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp", "CYCLONEDDS_URI": "lab.xml"},
    ],
    ids=str,
)
def test_only_our_own_key_opens_a_dive(theirs):
    with patch.dict(os.environ, theirs | {"ROS_DOMAIN_ID": "7"}, clear=True):
        with users_domain() as shut, users_domain(open_network=True) as opened:
            assert (shut[RANGE], shut["ROS_DOMAIN_ID"]) == ("LOCALHOST", "7")
            harmless = {RANGE, "ROS_DISTRO", "AISMC_NETWORK", "RMW_IMPLEMENTATION"}
            assert shut.keys() & theirs.keys() <= harmless and not network.is_open(shut)
            assert opened.items() >= theirs.items() and network.is_open(opened)
        assert "this computer only" in network_line(False) and "can arm" in network_line(True)


def test_what_is_ignored_or_cannot_be_closed_is_named():
    with patch.dict(os.environ, SOURCED | PEER, clear=True):
        assert RANGE in network_line(False) and "ROS_STATIC_PEERS" in network_line(False)
        os.environ["AISMC_TRANSPORT"] = "usual"
        with users_domain() as shut:
            assert not shut["AISMC_TRANSPORT"]
        os.environ["RMW_IMPLEMENTATION"] = "rmw_zenoh_cpp"
        with pytest.raises(InputError, match="rmw_zenoh_cpp.*--open-network"), users_domain():
            pass


@pytest.mark.parametrize(
    ("world", "given", "inherited", "told"),
    [
        ("tank", {}, set(), "closed"),
        ("tank", {"open_network": "true"}, set(), "open"),
        ("tank", {"open_network": "true"}, {"open_network"}, "closed"),
        ("rehearse", {"camera": "pose"}, set(), "open"),
    ],
)
def test_a_launch_file_tells_each_node(world, given, inherited, told, tmp_path):
    with stand_in_for_launch(), patch.dict(os.environ, SOURCED):
        launching = import_module("aismc_bringup.run.launching")
        arguments = given | {"out": str(tmp_path / "run")}, inherited
        with patch.object(launching, "given_arguments", return_value=arguments):
            launching._start(None, world)
        nodes = [call.kwargs["additional_env"] for call in launching.Node.call_args_list]
    assert len(nodes) > 2 and {node["AISMC_NETWORK"] for node in nodes} == {told}


@pytest.mark.parametrize("is_open", [False, True])
def test_a_bridge_that_is_started_by_hand_keeps_to_loopback_or_the_console_says_so(
    is_open, tmp_path
):
    pytest.importorskip("rclpy")
    command = [sys.executable, "-m", "aismc_bringup.bridge.bridge_node", "--ros-args"]
    command += ["-p", f"link:=udpin:127.0.0.1:{free_port()}"]
    with private_domain() as private:
        theirs = private | PEER | {"AISMC_NETWORK": "open" * is_open}
        with subprocess.Popen(command, env=theirs, stderr=subprocess.PIPE, text=True) as bridge:
            try:
                log = "".join(iter(lambda: _unless_started(bridge.stderr.readline()), ""))
                assert ("can arm" in log) == is_open
                sockets = psutil.Process(bridge.pid).net_connections("udp")
                assert ({one.laddr.ip for one in sockets} == {"127.0.0.1"}) != is_open
                if is_open:
                    with Terminal("console", cwd=tmp_path, environment=private) as console:
                        console.find("(network: open)")
            finally:
                bridge.terminate()


def _unless_started(line):
    return "" if "started" in line else line
