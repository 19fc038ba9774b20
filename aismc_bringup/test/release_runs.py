"""The short, healthy runs and studies that are kept from each release."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from aismc_control.provenance import PROVENANCE

# The command, the law and what the simulated camera publishes.
RUNS = (
    ("sim", "aismc_plus", "pose"),
    ("rehearse", "aismc", "image"),
    ("rehearse", "aismc_plus", "pose"),
    ("sim", "aismc_auto", "pose"),
)
# The flags of `aismc compare`, beside those that all share.
STUDIES = {
    "comparison": ("--controllers", "pid@tuned,aismc_plus"),
    "sweep": ("--controllers", "smc", "--sweep", "tank.link.latency=0,0.02"),
}
TASK = """segments:
  - {kind: hold, duration: 0.5}
  - {kind: step, pitch_deg: 20, yaw_deg: 10, x: 0.05, duration: 2.5}
"""


def record_runs(folder):
    """The report and the nodes' logs are left out: they are large, and name local paths."""
    for world, law, camera in RUNS:
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "short.yaml").write_text(TASK)
            command = [sys.executable, "-m", "aismc_bringup.cli.main", world, "--out", "run"]
            command += ["--controller", law, "--camera", camera, "--task", "short.yaml"]
            subprocess.run([*command, "--seed", "1"], cwd=scratch, check=True)
            _forget_directory(Path(scratch, "run", PROVENANCE))
            left_out = shutil.ignore_patterns("log", "report.html")
            shutil.copytree(Path(scratch, "run"), folder / f"{world}-{law}", ignore=left_out)


def record_studies(folder):
    for name, flags in STUDIES.items():
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "short.yaml").write_text(TASK)
            command = [sys.executable, "-m", "aismc_bringup.cli.main", "compare", "--out", "study"]
            command += [*flags, "--tasks", "short.yaml", "--seeds", "2", "--no-report"]
            subprocess.run(command, cwd=scratch, check=True)
            _forget_directory(Path(scratch, "study", PROVENANCE))
            shutil.copytree(Path(scratch, "study"), folder / name)


def _forget_directory(provenance):
    content = json.loads(provenance.read_text()) | {"directory": "."}
    provenance.write_text(json.dumps(content, indent=2) + "\n")
