"""Adds what this release promises to releases/VERSION, for the test_released_* tests to hold."""

import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from shutil import copytree

from release_interface import PARTS, write_facts
from release_runs import record_runs
from release_scores import score_facts


def main():
    folder = Path(__file__).parent / "releases" / version("aismc_bringup")
    if folder.exists():
        sys.exit(f"{folder} exists, and a release is never remade: raise the version first")
    with tempfile.TemporaryDirectory() as scratch:
        for name, facts in (PARTS | {"scores": score_facts}).items():
            print(name)
            write_facts(Path(scratch, f"{name}.txt"), facts())
        record_runs(Path(scratch, "runs"))
        copytree(scratch, folder)
    print(f"commit {folder}")


if __name__ == "__main__":
    main()
