"""`aismc tune`, on a user's own law, with a budget small enough for a test."""

from pathlib import Path

import pytest
from graph_rig import short_step
from joblib.externals.loky import get_reusable_executor
from recorded_runs import aismc

from aismc_control.laws.registry import load_gains
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.studies.plan import FIRST_TUNING_SEED
from aismc_sim.tanks.spec import Tank
from aismc_sim.tuning.objective import ACTIVITY_CAP, short_tasks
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
