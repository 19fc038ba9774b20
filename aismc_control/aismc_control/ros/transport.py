"""How Fast DDS, the usual middleware of ROS, carries a node's messages.

It prefers shared memory. But its first message to a new subscriber then waits for a health check,
which now and then sleeps for a third of a second inside `publish`. That is longer than the bridge's
watchdog. So a node that must be on time uses UDP alone.
"""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path

from aismc_control.errors import unknown_name

TRANSPORT = "AISMC_TRANSPORT"  # the environment variable that overrides a node's own choice
PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
LOOPBACK_PROFILE = Path(__file__).with_name("loopback.xml")

_OWN_DISCOVERY = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY")


class Transport(StrEnum):
    USUAL = "usual"
    UDP = "udp"
    PICTURES = "pictures"  # shared memory that is large enough for them


def environment_for(usual: Transport, rmw: str, environment: Mapping[str, str]) -> dict[str, str]:
    """The variables to set before ROS starts. A user's own profile or middleware is left alone."""
    transport = environment.get(TRANSPORT) or usual
    if transport not in list(Transport):
        raise unknown_name(TRANSPORT, transport, list(Transport))
    if not rmw.startswith("rmw_fastrtps") or any(map(environment.get, PROFILES)):
        return {}
    if transport == Transport.PICTURES:
        return {PROFILES[0]: str(Path(__file__).with_name("pictures.xml"))}
    if transport == Transport.USUAL:
        return {}
    if environment.get(RANGE) != "LOCALHOST":
        return {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    # At that range ROS insists on shared memory, so a profile has to keep to this computer instead.
    if any(map(environment.get, _OWN_DISCOVERY)) or not LOOPBACK_PROFILE.is_file():
        return {}
    return {RANGE: "SYSTEM_DEFAULT"} | dict.fromkeys(PROFILES, str(LOOPBACK_PROFILE))
