"""Whether other computers can join a ROS graph. Any node that joins it can arm the vehicle.

ROS's own variables do not say what the user wants: sourcing apt's ROS opens the whole subnet.
"""

from collections.abc import Mapping

from aismc_control.errors import unknown_name
from aismc_control.ros.transport import LOOPBACK_PROFILE, PROFILES, RANGE

NETWORK = "AISMC_NETWORK"  # the environment variable that tells a node
OPEN, CLOSED = "open", "closed"
OPEN_TOPIC = "vehicle/_open_network"  # the bridge tells the consoles, however it was started
OPEN_WARNING = "open: any computer that reaches this one can arm the vehicle"

# Each of these can take ROS's traffic off this computer, whatever the discovery range is.
_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "FASTDDS_ENVIRONMENT_FILE",
    "CYCLONEDDS_URI",
    *PROFILES,
)
_OVERRIDES_THE_RANGE = "ROS_LOCALHOST_ONLY"
_OBEY_THE_RANGE = ("rmw_fastrtps", "rmw_cyclonedds")


def closed(environment: Mapping[str, str]) -> dict[str, str]:
    """The same environment, with ROS kept to this computer."""
    dropped = (*_WAYS_OUT, _OVERRIDES_THE_RANGE)
    kept = {name: value for name, value in environment.items() if name not in dropped}
    # Fast DDS would also read a profile that lies in the working folder.
    return kept | {NETWORK: CLOSED, RANGE: "LOCALHOST", "SKIP_DEFAULT_XML_FILE": "1"}


def should_close(environment: Mapping[str, str], by_default: bool) -> bool:
    told = environment.get(NETWORK)
    if told and told not in (OPEN, CLOSED):
        raise unknown_name(NETWORK, told, (OPEN, CLOSED))
    return told == CLOSED if told else by_default


def ways_out(environment: Mapping[str, str]) -> list[str]:
    """The names of the variables that would let other computers in."""
    if environment.get(PROFILES[0]) == str(LOOPBACK_PROFILE):
        return []
    is_wide = environment.get(RANGE) not in ("LOCALHOST", "OFF")
    return [RANGE] * is_wide + [name for name in _WAYS_OUT if environment.get(name)]


def unbound_middleware(environment: Mapping[str, str]) -> str:
    """The chosen middleware's name, if `closed` does not keep it to this computer."""
    name = environment.get("RMW_IMPLEMENTATION", "")
    return "" if name.startswith(_OBEY_THE_RANGE) else name


def is_open(environment: Mapping[str, str]) -> bool:
    return bool(ways_out(environment) or unbound_middleware(environment))
