"""A function of `topics` in releases 0.1.0 and 0.2.0."""

from importlib import import_module

from aismc_bringup.topics import TYPES


def message_class(name: str) -> type:
    """The ROS class of a topic's messages. It needs ROS."""
    package, _, kind = TYPES[name].split("/")
    found: type = getattr(import_module(f"{package}.msg"), kind)
    return found
