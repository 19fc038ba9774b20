"""Message definitions, for writing and decoding bags with no ROS running."""

import os
import sys
from functools import cache
from pathlib import Path

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

_IDL_SEPARATOR = "=" * 80 + "\nIDL: "


@cache
def installed_types() -> Typestore:
    """ROS 2 Jazzy's standard types, and aismc_msgs wherever its .msg files can be found."""
    store = get_typestore(Stores.ROS2_JAZZY)
    prefixes = [*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix]
    checkout = Path(__file__).resolve().parents[3]
    for root in [*(Path(prefix, "share") for prefix in prefixes if prefix), checkout]:
        if files := sorted((root / "aismc_msgs" / "msg").glob("*.msg")):
            for file in files:
                name = f"aismc_msgs/msg/{file.stem}"
                store.register(get_types_from_msg(file.read_text(encoding="utf-8"), name))
            break
    return store


@cache
def types_for(kind: str, definition: str) -> Typestore:
    """The types that decode a topic: by the bag's own definition, where it has one.

    That way a bag stays readable when a later release adds a field to a message.
    """
    if not definition:
        return installed_types()
    store = get_typestore(Stores.EMPTY)
    if definition.startswith(_IDL_SEPARATOR):
        for part in definition.split(_IDL_SEPARATOR)[1:]:
            store.register(get_types_from_idl(part.partition("\n")[2]))
    else:
        store.register(get_types_from_msg(definition, kind))
    return store
