"""`step` on real nodes: with our camera, and with motion capture in each type of message.

An array of bodies is flown only if its driver's messages are installed.
"""

import json
import math
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import yaml

from aismc_bringup.recording.reader import read_run
from aismc_bringup.replay.rerun import rerun
from aismc_bringup.run.folder import start_run_folder
from aismc_bringup.run.graph import graph
from aismc_bringup.run.processes import Processes, private_domain
from aismc_bringup.run.resolve import resolve
from aismc_control.files.spec import changed
from aismc_control.ros.poses import ARRAYS

TRUE = {
    "tank_position": [5.0, 0.0, 1.0],
    "tank_attitude": [0.0, 0.0, math.pi / 2],
    "body_position": [0.1, 0.0, 0.2],
    "body_attitude": [0.0, 0.0, math.pi],
}
TOLD = TRUE | {"tank_position": [5.0, 0.0, 1.03]}
CONFIGS = {
    "Odometry": {"message": "Odometry"},
    "PoseStamped": {"message": "PoseStamped", "best_effort": True},
    "TransformStamped": {"message": "TransformStamped"},
    "PoseWithCovarianceStamped": {"message": "PoseWithCovarianceStamped"},
}


def flown(name: str, content: dict, scratch: Path) -> None:
    lab = scratch / f"{name}.yaml"
    lab.write_text(yaml.safe_dump(content))
    config, _ = resolve("sim", lab, controller="aismc_plus", task="step", seed=1000)
    folder = start_run_folder(scratch / name, config)
    specs = [
        spec._replace(settings=changed(spec.settings, report=False))
        if spec.name == "recorder"
        else spec
        for spec in graph(config, folder)
    ]
    with private_domain() as environment, Processes(specs, environment) as nodes:
        nodes.wait()
    summary, run = json.loads((folder / "summary.json").read_text()), read_run(folder)
    stops = [event.text for event in run.events if event.kind == "stop"]
    errors = {key: summary[key] for key in ("angle_rmse", "settled_angle_rmse", "position_rmse")}
    replay = rerun(run)
    print(name, summary["end_reason"], errors, stops, summary["warnings"], flush=True)
    print(f"  replayed to {replay.difference:g} N", *replay.gaps, flush=True)


if __name__ == "__main__":
    topic = {"topic": "/mocap/rov"}
    cases = {
        name: {"pose_source": TOLD | topic, "tank": {"pose_source": TRUE | topic | played}}
        for name, played in CONFIGS.items()
    }
    for name, package in ARRAYS.items():
        named = {"topic": "/tf" if name == "TFMessage" else "/poses", "body": 7}
        if find_spec(package):
            played = TRUE | {"message": name, "best_effort": True}
            cases[name] = {"pose_source": TOLD | named, "tank": {"pose_source": played}}
    cases |= {"camera": {"notes": "our camera"}, "untold": {"tank": {"pose_source": TRUE}}}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or cases:
            flown(name, cases[name], Path(scratch))
