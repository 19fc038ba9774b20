"""`aismc tune`, on a user's own law, with a budget small enough for a test."""

import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
from graph_rig import short_step
from joblib.externals.loky import get_reusable_executor
from recorded_runs import aismc, refusal

from aismc_bringup.tuning.verdict import complaints
from aismc_control.laws.registry import load_gains
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.results.metrics import METRICS
from aismc_control.tasks.library import load_task
from aismc_sim.studies.plan import FIRST_TUNING_SEED
from aismc_sim.tanks.spec import Tank
from aismc_sim.tuning.objective import ACTIVITY_CAP, Objective, Trial, short_tasks
from aismc_sim.tuning.search import Problem

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
LAW = "my_law:MyLaw"


@pytest.fixture(autouse=True)
def few_flights(monkeypatch):
    monkeypatch.setattr("aismc_sim.tuning.search._TRIALS", 1)
    monkeypatch.setattr("aismc_sim.tuning.search._CHECK_TRIALS", 3)


def test_tuning_improves_poor_gains_and_says_how_it_was_run(tmp_path, monkeypatch):
    (tmp_path / "poor.yaml").write_text(f"{LAW}: {{kp: 3}}\n")
    task, out = short_step(tmp_path), tmp_path / "better.yaml"
    flags = ["--controller", LAW, "--tasks", task, "--gains", tmp_path / "poor.yaml", "--out", out]
    get_reusable_executor(reuse=True).shutdown()  # an earlier test's workers are in another folder
    result = aismc("tune", *flags, "--budget", 60, "--spread", 0.2, "--jobs", 2, cwd=EXAMPLES)
    assert "Made by: aismc tune --controller my_law:MyLaw" in out.read_text(), result.stderr
    monkeypatch.chdir(EXAMPLES)
    problem = Problem(FlightSettings(controller=LAW), [load_task(task)], Tank(), 0.2, seed=1)
    before, after = (problem.check(load_gains(path, LAW)) for path in (tmp_path / "poor.yaml", out))
    assert after.error < 0.8 * before.error


def test_every_law_meets_the_same_flights_on_seeds_that_studies_do_not_use():
    pid, smc = (
        Problem(FlightSettings(controller=law), short_tasks(), Tank()) for law in ("pid", "smc")
    )
    assert pid.trials(0, 6) == smc.trials(0, 6)
    assert min(trial.seed for trial in pid.trials(0, 6)) >= FIRST_TUNING_SEED
    assert len({trial.tank.vehicle for trial in pid.trials(0, 6)}) == 6


def test_chattering_is_not_a_way_to_win():
    problem = Problem(FlightSettings(controller="smc"), short_tasks()[:1], Tank(), spread=0.0)
    chattering = problem.check({})
    quiet = problem.check(
        {f"{axis}.k": 0.01 for axis in ("x", "y", "z", "roll", "pitch", "yaw")}
        | {f"{axis}.gamma": 2.0 for axis in "xyz"}
    )
    assert quiet.activity < ACTIVITY_CAP < chattering.activity
    assert chattering.error < quiet.error
    assert chattering.cost > quiet.cost


def findings(objective, *flights):
    """Of made-up flights, each given by the scores in which it differs from a good one."""
    good = {"end_reason": "completed", "scored_time": 30.0, "angle_rmse": 0.02, "activity": 0.3}
    summaries = [good | {"position_rmse": 0.02} | flight for flight in flights]
    return objective.judge(summaries, [Trial(short_tasks()[0], Tank(), 0)] * len(flights))


@pytest.mark.parametrize(
    ("key", "better", "worse"),
    [
        ("energy", {"energy": 900.0}, {"energy": 1000.0}),
        ("energy", {"energy": 1e7}, {"energy": 1.0, "end_reason": "spin"}),
        ("clearance", {"clearance": 0.01}, {"clearance": -0.01}),
        ("overshoot", {"overshoot": 0.0}, {"overshoot": 2.0}),
        ("settling_time", {"overshoot": 0.0, "settling_time": 20.0}, {"overshoot": 0.0}),
    ],
)
def test_the_cost_follows_the_metric_and_a_stop_is_worst(key, better, worse):
    objective = Objective(METRICS[key])
    assert findings(objective, better).score.cost < findings(objective, worse).score.cost


@pytest.mark.parametrize(
    ("tuned", "words"),
    [
        ({"angle_rmse": 0.01}, []),
        ({"angle_rmse": 0.03}, ["worse than the starting ones in angle RMSE 0.0300 rad"]),
        ({"angle_rmse": 0.01, "activity": 0.36}, ["activity 0.360 1/s is above 0.35"]),
        ({"position_rmse": 0.061}, ["0.0610 m is above 0.03", "worse than the starting ones"]),
        ({"end_reason": "spin"}, ["failed 1 flights", "worse than the starting ones"]),
    ],
)
def test_each_fault_of_the_tuned_gains_is_named(tuned, words):
    objective = Objective()
    said = complaints(objective, findings(objective, {}), findings(objective, tuned))
    assert len(said) == len(words) and all(map(str.__contains__, said, words))


def test_time_ends_the_search_and_a_broken_cap_is_in_the_output_and_the_file(tmp_path):
    flags = "--controller pid --jobs 1 --metric energy --time 1ms --cap position_rmse=0.1mm"
    result = aismc("tune", *flags.split(), "--tasks", short_step(tmp_path), cwd=tmp_path)
    assert result.returncode == 0 and "energy (J)" in result.stdout, result.stderr
    assert "angle RMSE (rad)" in result.stdout  # which is capped, so that it is not given up
    for text in (result.stdout, (tmp_path / "gains.yaml").read_text()):
        assert "12 candidates tried before the time ran out" in text
        assert "m is above 0.0001" in text


def test_ctrl_c_keeps_the_gains_so_far_and_no_worker_complains(tmp_path):
    out, task = tmp_path / "gains.yaml", tmp_path / "brief.yaml"
    task.write_text("segments: [{kind: hold, duration: 0.5}]")
    line = [sys.executable, "-m", "aismc_bringup.cli.main", "tune", "--controller=pid", "--jobs=2"]
    line += ["--budget=1000000", f"--tasks={task}", f"--out={out}"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # as in a terminal
    child = subprocess.Popen(line, start_new_session=True, preexec_fn=heed, **pipes)
    try:
        while not out.exists():
            assert child.poll() is None, child.stderr.read()
            time.sleep(0.1)
        os.killpg(child.pid, signal.SIGINT)
        printed, errors = child.communicate(timeout=120)
    finally:
        child.kill()
    assert (child.returncode, errors) == (1, "")
    assert f"interrupted; the gains so far are in {out}" in printed
    assert "not finished" in out.read_text() and load_gains(out, "pid") != load_gains(None, "pid")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--time soon", "--time takes a number above zero"),
        ("--time 3kg", "measures something else"),
        ("--cap activity", "NAME=VALUE"),
        ("--cap clearance=0.1", "more of it is better"),
        ("--metric enrgy", "did you mean 'energy'"),
        ("--metric overshoot --tasks hold --jobs 1", "these tasks give no overshoot"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(flags, words, tmp_path):
    assert words in refusal(aismc("tune", "--controller=pid", *flags.split(), cwd=tmp_path))
    assert not list(tmp_path.iterdir())
