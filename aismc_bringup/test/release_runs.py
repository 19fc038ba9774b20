"""The short, healthy runs that are kept from each release."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# The command, the law and what the simulated camera publishes.
RUNS = (
    ("sim", "aismc_plus", "pose"),
    ("rehearse", "aismc", "image"),
    ("rehearse", "aismc_plus", "pose"),
)
TASK = """segments:
  - {kind: hold, duration: 0.5}
  - {kind: step, pitch_deg: 20, yaw_deg: 10, x: 0.05, duration: 2.5}
"""


def record_runs(folder):
    """The page and the nodes' logs are left out: they are large, and name this machine's paths."""
    for world, law, camera in RUNS:
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "short.yaml").write_text(TASK)
            command = [sys.executable, "-m", "aismc_bringup.cli.main", world, "--out", "run"]
            command += ["--controller", law, "--camera", camera, "--task", "short.yaml"]
            subprocess.run([*command, "--seed", "1"], cwd=scratch, check=True)
            left_out = shutil.ignore_patterns("log", "report.html")
            shutil.copytree(Path(scratch, "run"), folder / f"{world}-{law}", ignore=left_out)
