"""Follows the tutorials as a reader does, from the fenced blocks of their pages.

A `python` or `yaml` block is saved under the name in its first line. The lines of an `sh` block
are run. A `text` block holds lines that the `sh` block before it must have printed.
"""

import importlib
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from graph_rig import COMMAND, PATIENCE

ROOT = Path(__file__).resolve().parents[2]
LAB_CONFIG = Path("aismc_bringup/config/tank.yaml")
HARDWARE = "## Connect the real vehicle"  # Nothing below this heading is run.
SIMULATED = {"sim", "rehearse", "compare", "report"}  # None of these can reach a vehicle.
NUMBER = re.compile(r"\d+\.\d+")


def page(name):
    return (ROOT / "docs" / f"tutorial-{name}.md").read_text()


def blocks(text):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text)


def run(line, folder):
    """The exit status and the output of one line of a tutorial."""
    program, *arguments = shlex.split(line)
    if line == 'eval "$(./aismc env)"':  # The tests already run in that environment.
        return 0, ""
    if program in ("aismc", "./aismc"):
        assert arguments[0] in SIMULATED, f"`{line}` belongs below '{HARDWARE}'"
    if arguments[0] == "rehearse":  # test_released_runs.py rehearses with the rendered camera
        arguments += ["--speed", "max", "--camera", "pose"]
    start = {"aismc": COMMAND, "./aismc": COMMAND, "python": [sys.executable], "cp": ["cp"]}
    done = subprocess.run(
        [*start[program], *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=2 * PATIENCE,
    )
    return done.returncode, done.stdout + done.stderr


def agrees(shown, printed):
    """The same words, and the same numbers to within 2% or their last digit."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    return all(
        float(b) == pytest.approx(float(a), rel=0.02, abs=1.1 * 0.1 ** len(a.partition(".")[2]))
        for a, b in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True)
    )


def follow(name, folder):
    """Returns the exit status of each command."""
    text, statuses, output = page(name).partition(HARDWARE)[0], [], ""
    for kind, body in blocks(text):
        if kind == "sh":
            results = [run(line, folder) for line in body.splitlines()]
            statuses += [status for status, _ in results]
            output = "".join(printed for _, printed in results)
        elif kind == "text":
            for shown in filter(None, body.splitlines()):
                assert any(agrees(shown, line) for line in output.splitlines()), (
                    f"tutorial-{name}.md shows\n{shown}\nbut the output is\n{output}"
                )
        else:
            (folder / re.match(r"# (\S+)\n", body)[1]).write_text(body)
    for path in re.findall(r"`(\S+\.(?:html|png))`", text):
        assert (folder / path).exists(), f"tutorial-{name}.md tells the reader to open {path}"
    return statuses


def test_a_line_with_other_words_or_numbers_does_not_agree():
    assert agrees("error  0.0325 rad", " error 0.0326 rad ")
    assert not agrees("error 0.0325 rad", "error 0.0345 rad")
    assert not agrees("seed 0: completed", "seed 0: leak")


@pytest.mark.parametrize("name", ["simulation", "law"])
def test_the_first_simulation_and_a_law_of_your_own(name, tmp_path):
    pytest.importorskip("rclpy")
    assert set(follow(name, tmp_path)) == {0}


def test_the_rehearsal_completes_and_the_leak_stops_it(tmp_path):
    pytest.importorskip("rclpy")
    shutil.copytree(ROOT / LAB_CONFIG.parent, tmp_path / LAB_CONFIG.parent)
    assert follow("dive", tmp_path) == [0, 0, 1]


def test_the_commands_for_a_real_vehicle_have_valid_flags():
    """They are parsed, and never run."""
    found = blocks(page("dive").partition(HARDWARE)[2])
    lines = [line for kind, body in found if kind == "sh" for line in body.splitlines()]
    assert lines
    for _, name, *flags in map(shlex.split, lines):
        app = typer.Typer()
        app.command()(importlib.import_module(f"aismc_bringup.cli.{name}").command)
        typer.main.get_command(app).make_context(name, flags)
