"""Prints each node's executable, topics, services and parameters, as the real nodes declare them.

It runs as a process of its own, in a private ROS domain. The nodes are made but never spun, and
the bridge's link is a rehearsal's, on loopback.
"""

import importlib
import json
import tempfile
from importlib.metadata import entry_points
from pathlib import Path

import rclpy

from aismc_bringup.replay.graph import player_spec
from aismc_bringup.replay.settings import PlayerSettings
from aismc_bringup.run.graph import graph
from aismc_bringup.run.resolve import resolve

NODES = {
    "controller": "ControllerNode",
    "sim": "SimNode",
    "ardusub": "ArduSubNode",
    "bridge": "BridgeNode",
    "recorder": "RecorderNode",
    "tracker": "TrackerNode",
    "viewer": "ViewerNode",
    "player": "PlayerNode",
}
RUN = Path(__file__).parent / "kept_runs" / "0.1.0"


def specs(scratch):
    for world, camera in (("sim", "pose"), ("rehearse", "image")):
        config, _ = resolve(world, camera=camera)
        (scratch / world).mkdir()
        yield from graph(config, scratch / world, viewer=True)
    yield player_spec(PlayerSettings(run=str(RUN)))


def facts_of(spec, scratch):
    parameters = str(spec.write_parameters(scratch))
    rclpy.init(args=["--ros-args", "--params-file", parameters, "--disable-external-lib-logs"])
    node = getattr(importlib.import_module(spec.module), NODES[spec.name])()
    name = node.get_name()
    scripts = entry_points(group="console_scripts", name=spec.name)
    facts = {f"executable {spec.package} {spec.name}": "" for s in scripts if callable(s.load())}
    for role, ask in {
        "publishes": node.get_publisher_names_and_types_by_node,
        "subscribes": node.get_subscriber_names_and_types_by_node,
        "serves": node.get_service_names_and_types_by_node,
    }.items():
        for topic, kinds in ask(name, "/"):
            # Left out: what ROS gives every node, /tf, whose package need not be installed, and
            # topics that ROS counts as hidden, such as recorder/_coverage.
            usual = kinds[0].startswith(("rcl_interfaces", "type_description", "tf2_msgs"))
            if not usual and "/_" not in topic.replace("/_action/", "/"):
                facts[f"node {name} {role} {topic}"] = kinds[0]
    for key in node.get_parameters_by_prefix("").keys() - {"start_type_description_service"}:
        facts[f"node {name} parameter {key}"] = ""
        if not node.describe_parameter(key).read_only:
            facts[f"node {name} parameter {key} can be set"] = ""
    defaults = type(spec.settings).model_fields.items()
    for key, field in defaults:
        if isinstance(field.default, bool | int | float | str | None):
            facts[f"node {name} default {key}"] = json.dumps(field.default)
    node.destroy_node()
    rclpy.shutdown()
    return facts


if __name__ == "__main__":
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for one in specs(Path(folder)):
            found |= facts_of(one, Path(folder))
    print(json.dumps(dict(sorted(found.items()))))
