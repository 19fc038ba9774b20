"""The commit that a result names must be ours, and must say when the sources differ from it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import aismc_control

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")


def test_a_checkout_a_changed_one_and_a_copy_inside_somebody_elses(tmp_path):
    def run(*command, cwd=tmp_path):
        return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=True).stdout

    def copy(folder):
        (folder / "aismc_control").mkdir(parents=True)
        for name in ("provenance.py", "errors.py"):
            shutil.copy(Path(aismc_control.__file__).with_name(name), folder / "aismc_control")
        (folder / "aismc_control" / "__init__.py").touch()
        (folder / "package.xml").write_text("<version>7.8.9</version>")
        return folder

    def version(folder):
        code = "from aismc_control.provenance import version_line as line; print(line())"
        return run(sys.executable, "-B", "-c", code, cwd=folder).strip()

    ours = copy(tmp_path / "aismc_control")
    run("git", "init")
    run("git", "add", ".")
    run("git", "-c", "user.name=t", "-c", "user.email=t@localhost", "commit", "-m", "first")
    commit = run("git", "rev-parse", "HEAD")[:12]
    (tmp_path / "my_law.py").touch()
    assert version(ours) == f"aismc 7.8.9 (commit {commit})"
    (ours / "aismc_control" / "errors.py").write_text("")
    assert version(ours) == f"aismc 7.8.9 (commit {commit}, changed)"
    assert version(copy(tmp_path / "venv")) == "aismc 7.8.9"
