"""Follows the tutorials as a reader does, from the fenced blocks of their pages.

A `python` or `yaml` block is saved under the name in its first line. The lines of an `sh` block
are run. A `text` block holds lines that the `sh` block before it must have printed.
"""

import importlib
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import typer
from graph_rig import COMMAND, PATIENCE

from aismc_bringup.recording.reader import read_run
from aismc_bringup.replay.rerun import rerun
from aismc_control.model.vehicle import load_vehicle
from aismc_sim.tanks.spec import load_tank

ROOT = Path(__file__).resolve().parents[2]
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
        offline = arguments[0] == "init" and not {"--link", "--zero"} & {*arguments}
        assert offline or arguments[0] in SIMULATED, f"`{line}` belongs below '{HARDWARE}'"
    if arguments[0] == "rehearse":  # test_released_runs.py rehearses with the rendered camera
        arguments += ["--speed", "max", "--camera", "pose", "--no-report"]
    start = {"aismc": COMMAND, "./aismc": COMMAND, "python": [sys.executable]}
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


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """The runs of the first tutorial: `first` by aismc_auto2, and `published` by aismc."""
    pytest.importorskip("rclpy")
    folder = tmp_path_factory.mktemp("simulation")
    assert set(follow("simulation", folder)) == {0}
    return folder / "runs"


def test_the_step_is_tracked_within_the_published_error_and_no_tick_is_lost(simulated):
    result = json.loads((simulated / "published" / "summary.json").read_text())
    assert (result["task"], result["end_reason"], result["wall_contacts"]) == (
        "step",
        "completed",
        0,
    )
    assert 0.03 < result["rmse"]["total"] <= 0.0694
    assert result["rise_time"] < 10
    times = read_run(simulated / "published").trace.time
    assert len(times) > 1200
    assert np.diff(times[1:]) == pytest.approx(0.05)


def test_the_first_run_shows_and_keeps_what_was_learned_and_replays_exactly(simulated):
    inertia = load_vehicle(simulated / "first" / "learned_vehicle.yaml").total_mass()[3:]
    assert inertia == pytest.approx(load_tank("standard").vehicle.total_mass()[3:], rel=0.2)
    assert "inertia" in (simulated / "first" / "report.html").read_text()
    replayed = rerun(read_run(simulated / "first"))
    assert (replayed.difference, replayed.gaps) == (0.0, [])


def test_a_law_of_your_own(tmp_path):
    pytest.importorskip("rclpy")
    assert set(follow("law", tmp_path)) == {0}


def test_the_rehearsal_completes_and_the_leak_stops_it(tmp_path):
    pytest.importorskip("rclpy")
    assert follow("dive", tmp_path) == [0, 0, 1]
    replayed = rerun(read_run(tmp_path / "runs" / "rehearsal"))  # its law minds the samples' order
    assert (replayed.difference, replayed.gaps) == (0.0, [])


def test_the_commands_for_a_real_vehicle_have_valid_flags():
    """They are parsed, and never run."""
    found = blocks(page("dive").partition(HARDWARE)[2])
    lines = [line for kind, body in found if kind == "sh" for line in body.splitlines()]
    assert lines
    for _, name, *flags in map(shlex.split, lines):
        app = typer.Typer()
        app.command()(importlib.import_module(f"aismc_bringup.cli.{name}").command)
        typer.main.get_command(app).make_context(name, flags)
