"""The short, healthy runs, studies and experiment that are kept from each release."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from aismc_control.provenance import PROVENANCE

# The command, the law and what the simulated camera publishes.
RUNS = (("sim", "aismc_auto2", "pose"), ("rehearse", "aismc_plus", "image"))
# The flags of `aismc compare`, beside those that all share.
STUDIES = {
    "comparison": ("--controllers", "pid@tuned,aismc_plus", "--metric", "position_rmse"),
    "sweep": ("--controllers", "smc", "--sweep", "tank.link.latency=0,0.02"),
}
TASK = """segments:
  - {kind: hold, duration: 0.5}
  - {kind: step, pitch_deg: 20, yaw_deg: 10, x: 0.05, duration: 2.5}
  - {kind: circle, radius: 0.02, duration: 3}
"""
EXPERIMENT = "{controllers: [pid@tuned, aismc], tasks: [short.yaml], repeats: 1, settle: 0}"
# These are large, and name local paths.
LEFT_OUT = shutil.ignore_patterns("log", "report.html")


def record_runs(folder):
    for world, law, camera in RUNS:
        flags = "--controller", law, "--camera", camera, "--task", "short.yaml", "--seed", "1"
        _keep(folder / f"{world}-{law}", world, *flags)


def record_studies(folder):
    for name, flags in STUDIES.items():
        _keep(folder / name, "compare", *flags, "--tasks", "short.yaml", "--seeds", "2")


def record_experiment(folder):
    _keep(folder, "sim", "--experiment", "design.yaml")


def _keep(folder, *arguments):
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "short.yaml").write_text(TASK)
        Path(scratch, "design.yaml").write_text(EXPERIMENT)
        command = [sys.executable, "-m", "aismc_bringup.cli.main", *arguments]
        subprocess.run([*command, "--no-report", "--out", "out"], cwd=scratch, check=True)
        for provenance in Path(scratch).rglob(PROVENANCE):
            content = json.loads(provenance.read_text()) | {"directory": "."}
            provenance.write_text(json.dumps(content, indent=2) + "\n")
        shutil.copytree(Path(scratch, "out"), folder, ignore=LEFT_OUT)
