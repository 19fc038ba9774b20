"""Keeps this version's interface, scores and some stored folders in releases/VERSION.

From then on, the test_released_* tests hold the code to that folder, as to every earlier one.
"""

import sys
import tempfile
from pathlib import Path
from shutil import copytree

from release_interface import HOME, PARTS, write_facts
from release_runs import record_experiment, record_runs, record_studies
from release_scores import score_facts

from aismc_control.provenance import version


def main():
    folder = HOME / version()
    if folder.exists():
        sys.exit(f"{folder} exists, and a release is never remade: raise the version first")
    with tempfile.TemporaryDirectory() as scratch:
        for name, facts in (PARTS | {"scores": score_facts}).items():
            print(name)
            write_facts(Path(scratch, f"{name}.txt"), facts())
        record_runs(Path(scratch, "runs"))
        record_studies(Path(scratch, "studies"))
        record_experiment(Path(scratch, "experiment"))
        copytree(scratch, folder)
    print(f"commit {folder}")


if __name__ == "__main__":
    main()
