"""Prepares a real dive in a process that cannot import aismc_sim, and prints the nodes it made.

The nodes are made but never spun. The bridge's link is a port of our own on loopback.
"""

import importlib
import socket
import sys
from pathlib import Path

import rclpy

sys.modules["aismc_sim"] = None  # any import of it now raises ImportError


def main(scratch, port):
    from release_nodes import NODES, RUN

    from aismc_bringup.run.config import load_config
    from aismc_bringup.run.folder import start_run_folder
    from aismc_bringup.run.graph import graph
    from aismc_bringup.run.resolve import resolve
    from aismc_control.files.yaml_file import read_yaml, write_yaml

    for command in ("tank", "check", "console", "calibrate", "track", "report"):
        importlib.import_module(f"aismc_bringup.cli.{command}")
    load_config(Path(__file__).parents[1] / "config" / "tank.yaml")

    # A calibrated camera, and a simulated tank that the lab keeps for its rehearsals.
    rehearsed = read_yaml(RUN.parents[1] / "releases/0.1.0/runs/rehearse-aismc/config.yaml")
    lab = {"tracker": rehearsed["tracker"], "tank": "measured"}
    write_yaml(scratch / "lab.yaml", lab | {"bridge": {"link": f"udpout:127.0.0.1:{port}"}}, "")
    config, _ = resolve("tank", scratch / "lab.yaml", controller="aismc_auto")
    folder = start_run_folder(scratch / "run", config)
    assert load_config(folder / "config.yaml") == config

    for spec in graph(config, folder, viewer=True):
        parameters = str(spec.write_parameters(scratch))
        rclpy.init(args=["--ros-args", "--params-file", parameters, "--disable-external-lib-logs"])
        node = getattr(importlib.import_module(spec.module), NODES[spec.name])()
        print(node.get_name())
        node.destroy_node()
        rclpy.shutdown()
    # What the recorder imports at the end of a run.
    importlib.import_module("aismc_bringup.recording.summary")
    importlib.import_module("aismc_bringup.report.runs")


if __name__ == "__main__":
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as vehicle:
        vehicle.bind(("127.0.0.1", 0))
        main(Path(sys.argv[1]), vehicle.getsockname()[1])
