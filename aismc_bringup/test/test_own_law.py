"""A user's own law: its slips are named in its own lines, and what it records is kept."""

import csv
import json
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from graph_rig import aismc as in_a_process
from graph_rig import short_step
from recorded_runs import aismc, decoded_independently

import aismc_bringup
from aismc_bringup import load_run, simulate
from aismc_control import InputError

LAWS = """import os
import sys
import time
import numpy as np
from aismc_control import Law
from own_base import Steady

class Typo(Steady):
    def wrench(self, estimate, reference, dt):
        print("hello from my law")
        return estimate.eular  # Typo

class Column(Steady):
    def wrench(self, estimate, reference, dt):  # Column
        return np.zeros((6, 1))

class Forgetful(Steady):
    def wrench(self, estimate, reference, dt):  # Forgetful
        np.zeros(6)

class Late(Steady):
    def wrench(self, estimate, reference, dt):
        if estimate.time > 4:
            np.linalg.inv(np.zeros((2, 2)))  # Late
        return super().wrench(estimate, reference, dt)

class Leaving(Steady):
    def wrench(self, estimate, reference, dt):
        sys.exit("enough")  # Leaving

class Wordy(Steady):
    def wrench(self, estimate, reference, dt):
        self.record("mode", "fast")  # Wordy

class Looping(Steady):
    PATIENCE = 0.2
    def wrench(self, estimate, reference, dt):
        while True: sum(range(9))  # Looping

class Sleepy(Steady):
    PATIENCE = 0.2
    def wrench(self, estimate, reference, dt):
        try:
            time.sleep(1000)  # Sleepy
        except Exception:
            pass

class Unborn(Steady):
    def __init__(self):  # Unborn
        pass

class Orphan(Steady):
    def __init__(self, gains, vehicle):
        pass

class Listed(Steady):
    GAINS = {"kp": [1, 2, 3]}

class Telling(Steady):
    def wrench(self, estimate, reference, dt):
        if not hasattr(self, "e"):
            print("my first tick")
            self.e = np.zeros(3)
        self.e[:] = estimate.attitude_error(reference)  # in place
        self.sliding = self.e
        self.record("σ (rad)", self.e)
        if estimate.time > 5:
            self.record("clock", estimate.time)
        return super().wrench(estimate, reference, dt)

class Slow(Steady):
    def wrench(self, estimate, reference, dt):
        time.sleep(0.08 * os.path.exists("slow") + 99 * os.path.exists("hang"))  # Slow
        return super().wrench(estimate, reference, dt)
"""
BASE = """import numpy as np
from aismc_control import Law

class Steady(Law):
    GAINS = {"kp": 25, "kd": 7.0, "move": {"kp": 4.0}, "trim": -0.0001, "use_model": True}

    def wrench(self, estimate, reference, dt):
        g, move = self.gains, estimate.rotation.T @ estimate.eta_error(reference)[:3]
        pull = np.r_[g["move.kp"] * move, g["kp"] * estimate.attitude_error(reference)]
        return -self.model.M @ (pull + np.repeat([2.5, g["kd"]], 3) * estimate.nu)
"""


@pytest.fixture
def lab(tmp_path, monkeypatch):
    (tmp_path / "own_slips.py").write_text(LAWS)
    (tmp_path / "own_base.py").write_text(BASE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    for name in ("own_slips", "own_base"):
        sys.modules.pop(name, None)


def place(law):
    (number,) = (n for n, line in enumerate(LAWS.splitlines(), 1) if line.endswith(f"# {law}"))
    return f"own_slips.py, line {number}"


@pytest.mark.parametrize(
    ("law", "reason", "words"),
    [
        ("Typo", "law_error", "no attribute 'eular'"),
        ("Column", "law_error", "not shape (6, 1); flatten it"),
        ("Forgetful", "law_error", "not None"),
        ("Late", "law_error", "Singular matrix"),
        ("Leaving", "law_error", "enough"),
        ("Wordy", "law_error", "takes a number"),
        ("Looping", "law_slow", "did not return within 0.2 s"),
        ("Sleepy", "law_slow", "did not return"),
    ],
)
def test_a_slip_stops_the_flight_and_is_named_with_its_line(law, reason, words, lab, capsys):
    result = simulate(f"own_slips:{law}", task="hold")
    assert result.summary["end_reason"] == reason
    assert words in result.stop and place(law) in result.stop
    assert result.stop in capsys.readouterr().err
    assert "pilot.py" not in result.traceback and not result.trace.forces[-1].any()


def test_a_hang_is_also_ended_outside_the_main_thread_as_on_dask(lab):
    results = []
    flier = threading.Thread(
        target=lambda: results.append(simulate("own_slips:Looping")), daemon=True
    )
    flier.start()
    flier.join(120)
    assert place("Looping") in results[0].stop


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (
            "own_slips:Unborn",
            f"super().__init__(gains, vehicle) first ({place('Unborn')})",
        ),
        ("own_slips:Listed", "GAINS['kp'] must be one number"),
        ("own_slips:Tipo", "did you mean 'Typo'"),
        ("own_slips:np", "must be a subclass"),
        ("own_broken:Any", "own_broken.py, line 2"),
    ],
)
def test_what_cannot_fly_at_all_is_refused(law, words, lab):
    (lab / "own_broken.py").write_text("import math\nmath.sqrt(-1)\n")
    with pytest.raises(InputError) as error:
        simulate(law)
    assert words in str(error.value)


def test_tuning_refuses_a_law_that_fails_at_once_and_takes_plain_gains(lab):
    result = aismc("tune", "--controller", "own_slips:Orphan")
    assert result.returncode == 2 and "must call super().__init__" in result.stderr
    flags = ["--task", short_step(lab, 1), "--budget=1", "--jobs=1"]
    assert aismc("tune", "--controller", "own_base:Steady", *flags).returncode == 0
    assert f"With: aismc {aismc_bringup.__version__}" in (lab / "gains.yaml").read_text()
    tuned = simulate("own_base:Steady", "gains.yaml", short_step(lab))
    gains = json.loads(tuned.events[0].data)["gains"]
    assert gains["kp"] != 25 and gains["trim"] < 0 and gains["use_model"] is True


@pytest.mark.usefixtures("replay_without_report")
def test_on_the_graph_its_signals_source_and_prints_are_all_kept(lab):
    pytest.importorskip("rclpy")
    task = short_step(lab)
    result = in_a_process(
        "sim", "--controller", "own_slips:Telling", "--task", task, "--out", "run"
    )
    assert result.returncode == 0, result.stdout
    assert "my first tick" in result.stdout and "self.sliding takes six values" in result.stdout
    assert "ready" not in result.stdout
    assert (lab / "run" / "law" / "own_base.py").read_text() == BASE
    made = json.loads((lab / "run" / "provenance.json").read_text())
    assert made["command"].startswith("aismc sim --controller own_slips:Telling")
    assert made["libraries"]["numpy"] == np.__version__
    assert made["version"] in aismc("--version").stdout
    assert "σ (rad)" in (lab / "run" / "report.html").read_text()

    run = load_run("run")
    sigma = run.signals["σ (rad)"]
    believed = run.estimate_euler - run.reference_euler
    assert sigma[:, 1] == pytest.approx(believed[:, 1], abs=0.01) and np.ptp(sigma[:, 1]) > 0.4
    time = run.trace.time[np.isfinite(run.trace.task_time)]
    assert np.array_equal(run.signals["clock"], np.where(time > 5, time, np.nan), equal_nan=True)
    last = decoded_independently(lab / "run" / "bag")["/control/signals"][-1]
    assert last.name[:3] == ["σ (rad)[0]", "σ (rad)[1]", "σ (rad)[2]"]

    assert aismc("replay", "run", "--out", "again").returncode == 0
    assert np.array_equal(load_run("again").signals["σ (rad)"], sigma)
    from aismc_bringup.recording.reader import read_run
    from aismc_bringup.report.curves import Span, prepare
    from aismc_bringup.report.series import export_series

    export_series(lab, 1, prepare([read_run("run")], Span(), ["own"])[0])
    whole = run.trace.signals["σ (rad)"][:, 1]
    with Path("1-own.csv").open() as file:
        column = [float(row["law_sigma_rad_1"]) for row in csv.DictReader(file)]
    assert column == pytest.approx(whole, nan_ok=True)
    matlab = scipy.io.loadmat("1-own.mat", simplify_cells=True)
    assert np.array_equal(matlab["law_sigma_rad_1"], whole, equal_nan=True)
    assert np.diff(matlab["imu"]["t"]) == pytest.approx(0.05)


@pytest.mark.parametrize(("law", "status"), [("Typo", 2), ("Late", 1)])
def test_on_the_graph_an_error_shows_its_traceback_and_leads(law, status, lab):
    pytest.importorskip("rclpy")
    result = in_a_process(
        "sim", "--controller", f"own_slips:{law}", "--task", "hold", "--no-report"
    )
    shown = result.stdout + result.stderr
    assert result.returncode == status and "Traceback" in shown and f"# {law}" in shown
    assert place(law) in shown and "compiling" not in shown.partition("Traceback")[2]
    if law == "Late":
        assert shown.index("stopped (law_error)") < shown.index("to try: ") < shown.index("RMSE")
    else:
        assert "hello from my law" in shown


@pytest.mark.realtime
def test_in_a_rehearsal_a_law_that_is_too_slow_or_hangs_is_named(lab):
    pytest.importorskip("rclpy")
    from rehearsal_rig import PATIENT, Drill, Rehearsal

    def drill(name):
        flag = lab / name
        return Drill(name, "", lambda _: flag.touch(), lambda _: flag.unlink())

    patient = PATIENT | {"safety": PATIENT["safety"] | {"law_overrun": 0.5}}
    rig = Rehearsal(lab, virtual_time=False, controller="own_slips:Slow", **patient)
    try:
        outcomes = [rig.drill(drill(name)) for name in ("slow", "hang")]
    finally:
        rig.close()
    assert [outcome.disarmed for outcome in outcomes] == [True, True]
    log = (lab / "log" / "controller.log").read_text()
    assert "stop (law_slow): the law took" in log
    assert f"stop (law_slow): the law did not return within 0.55 s ({place('Slow')}" in log
