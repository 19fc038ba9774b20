"""`aismc compare` as a user runs it, with real workers and a Dask cluster on loopback."""

import csv
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
import pytest
from graph_rig import survivors
from recorded_runs import aismc, refusal

import aismc_bringup
from aismc_control.files.spec import load
from aismc_control.laws.pid import Pid
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank, load_tank

FILES = {
    "nod.yaml": "segments: [{kind: hold, duration: 1}, {kind: step, duration: 3, pitch: 0.3}]",
    "rough.yaml": "turbulence: {moment: 0.15}",
    "heavy.yaml": "inertia: [0.3, 0.3, 0.4]",
    "stiff.yaml": "pid: {pitch: {kp: 14}}",
    "own_helper.py": "SHARE = 0.8",
    "own_plant.py": "from aismc_sim import FossenPlant\nclass Same(FossenPlant): pass",
    "own_laws.py": """
import os
from aismc_control.laws.pid import Pid
from own_helper import SHARE

class Soft(Pid):
    def wrench(self, estimate, reference, dt):
        return SHARE * super().wrench(estimate, reference, dt)

class Fickle(Pid):
    '''Gives up just before the step, where its error is still small, on some seeds.'''
    def wrench(self, estimate, reference, dt):
        if reference.quaternion[2] > 0.1 and not hasattr(self, "stays"):
            self.stays = estimate.position[0] > 0
            assert self.stays, "<b>gave up</b>"
        return super().wrench(estimate, reference, dt)

class Signing(Pid):
    def wrench(self, estimate, reference, dt):
        if estimate.time > 1:
            open(f"worker-{os.getpid()}", "w").close()
        return super().wrench(estimate, reference, dt)

class Fatal(Pid):
    def wrench(self, estimate, reference, dt):
        if estimate.time > 1:
            os._exit(1)
        return super().wrench(estimate, reference, dt)
""",
}
# As on a machine without ROS.
COMMAND = "import sys; sys.modules['rclpy'] = None; from aismc_bringup.cli.main import main; main()"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """The working folder. This process forgets the laws in it afterwards."""
    for name, text in FILES.items():
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name in ("own_laws", "own_helper"):
        sys.modules.pop(name, None)


@pytest.fixture(scope="module")
def scheduler():
    """The address of a Dask cluster, whose worker cannot see the lab's folder."""
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster:
        yield cluster.scheduler_address


def start(lab, arguments):
    line = [
        sys.executable,
        "-P",
        "-c",
        COMMAND,
        "compare",
        "--tasks",
        "nod.yaml",
        *arguments.split(),
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # As in a terminal: a test run in the background would hand down an ignored SIGINT.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(line, cwd=lab, start_new_session=True, preexec_fn=heed, **pipes)


def compare(arguments, out="out", status=0):
    result = aismc("compare", "--tasks=nod.yaml", *arguments.split(), "--out", out)
    assert result.returncode == status, result.stderr
    return runs_in(Path(out))


def cut(folder, runs):
    """As a kill in the middle of a write leaves it."""
    for name, head in (("results.json", 1), ("runs.csv", 1), ("plotted.jsonl", 0)):
        if (folder / name).exists():
            lines = (folder / name).read_text().splitlines(keepends=True)
            (folder / name).write_text("".join(lines[: head + runs]) + lines[head + runs][:30])


def runs_in(folder):
    return json.loads((folder / "results.json").read_text())["runs"]


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_comparison_in_workers_with_a_law_that_sometimes_fails(lab):
    laws = "pid,pid@stiff.yaml,own_laws:Fickle"
    options = "--seeds 8 --first-seed 3 --jobs 2 --tank rough.yaml --vehicle heavy.yaml"
    with patch("aismc_bringup.report.page._save_pdf", lambda _, path: path.touch()):
        runs = compare(f"--controllers {laws} {options}")  # test_paper_exports.py has the PDFs
    out = lab / "out"
    assert [run["seed"] for run in runs] == [seed for seed in range(3, 11) for _ in range(3)]
    assert len(table(out / "runs.csv")) == 24

    settings = FlightSettings(
        controller="pid",
        gains={"pitch.kp": 14},
        vehicle=load(Vehicle, lab / "heavy.yaml"),
        task=load_task(lab / "nod.yaml"),
    )
    alone = fly(settings, load_tank(lab / "rough.yaml"), 3).summary
    assert runs[1] == alone | {"label": "pid@stiff", "gains": "stiff.yaml", "end_detail": ""}

    plain, stiff, fickle = (np.array([r["rmse"]["total"] for r in runs[at::3]]) for at in range(3))
    failed = sum(run["end_reason"] == "law_error" for run in runs)
    assert 0 < failed < 8
    assert fickle.mean() < plain.mean()  # which is the flattery that the tables must not show
    means = table(out / "tables" / "rmse.csv")
    assert float(means[0]["total"]) == pytest.approx(plain.mean())
    assert (means[2]["completed"], means[2]["total"]) == (f"{8 - failed} of 8", "")
    pairs = table(out / "tables" / "paired.csv")
    assert float(pairs[0]["difference"]) == pytest.approx((stiff - plain).mean())
    assert (pairs[0]["verdict"], pairs[1]["won"], pairs[1]["lost"]) == ("better", "0", str(failed))

    page = (out / "report.html").read_text()
    assert f"{failed} of 24 runs failed" in page and "&lt;b&gt;gave up" in page
    assert r"own\_laws:Fickle" in (out / "tables" / "rmse.tex").read_text()
    for name in ("violins", "seeds", "attitude-1-nod"):
        assert f'id="figure-{name}"' in page


@contextmanager
def endless_study(lab):
    """It is under way: five runs are written, and both workers have flown."""
    flags = "--controllers own_laws:Signing,smc --seeds 100000 --jobs 2 --no-report --out out"
    child, rows = start(lab, flags), lab / "out" / "runs.csv"
    try:
        while len(list(lab.glob("worker-*"))) < 2 or len(rows.read_text().splitlines()) <= 5:
            assert child.poll() is None, child.stderr.read()
            time.sleep(0.1)
        yield child, rows
    finally:
        child.kill()


def test_a_study_in_flight_is_not_resumed_and_a_killed_one_leaves_no_worker(lab):
    with endless_study(lab) as (child, _):
        workers = psutil.Process(child.pid).children(recursive=True)
        assert "being flown by another" in refusal(aismc("compare", "--resume=out"))
    child.wait()
    assert len(workers) >= 2
    assert not survivors(workers)


def test_ctrl_c_keeps_the_finished_runs_and_leaves_no_process(lab):
    with endless_study(lab) as (child, rows):
        os.killpg(child.pid, signal.SIGINT)
        _, err = child.communicate(timeout=120)  # the pipes close only when every worker has gone
    runs = runs_in(lab / "out")
    err = err.removeprefix("\n")  # rich 13 ends even a hidden progress bar with a new line
    assert (child.returncode, err) == (1, f"interrupted; kept {len(runs)} of 200000 runs\n")
    assert len(runs) == len(table(rows)) >= 5
    assert {run["end_reason"] for run in runs} == {"completed"}


def test_a_law_that_kills_its_worker_ends_the_study_in_good_order(lab):
    runs = compare("--controllers own_laws:Fatal --seeds 2 --jobs 2", status=1)
    assert runs == []


def test_dask_flies_the_same_runs_and_sees_an_edit_to_a_law(scheduler, lab):
    remote = f"--controllers pid,own_laws:Soft --seeds 2 --no-report --scheduler {scheduler}"
    before = compare(remote, "before")
    (lab / "own_helper.py").write_text("SHARE = 1.00\n")
    after = compare(f"{remote} --plant own_plant:Same", "after")
    alone = fly(FlightSettings(controller="pid", task=load_task(lab / "nod.yaml")), Tank(), 1)
    assert before[2]["rmse"] == alone.summary["rmse"]
    assert before[1]["rmse"] != after[1]["rmse"] == after[0]["rmse"]


def test_a_sweep_on_dask_is_resumed_there_with_a_class_that_no_worker_could_import(scheduler, lab):
    class Half(Pid):
        def wrench(self, estimate, reference, dt):
            return 0.5 * super().wrench(estimate, reference, dt)

    sweep = "tank.turbulence.moment=0.05,0.2"
    whole = compare(f"--controllers pid,smc --seeds 2 --jobs 1 --no-report --sweep {sweep}")
    cut(lab / "out", 3)
    assert aismc("compare", "--resume=out", "--no-report", "--scheduler", scheduler).returncode == 0
    assert runs_in(lab / "out") == whole
    (worker,) = json.loads((lab / "out" / "provenance.json").read_text())["workers"]
    assert worker["version"] == aismc_bringup.__version__
    half = partial(aismc_bringup.compare, [Half], "nod.yaml", 2, sweep=sweep)
    assert half(scheduler=scheduler).runs == half(jobs=1).runs


def test_a_study_whose_every_run_fails_still_has_a_page(lab):
    (lab / "deaf.yaml").write_text("faults: [{at: 1.0, kind: attitude_stale}]\n")
    arguments = "--controllers pid,smc --tasks hold --seeds 1 --jobs 1 --tank deaf.yaml --out out"
    result = aismc("compare", *arguments.split(), cwd=lab)
    assert result.returncode == 0 and "1 × stale_attitude" in result.stdout
    assert "2 of 2 runs failed" in (lab / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--controllers pid,aismx", "did you mean 'aismc'"),
        ("--controllers pid,pid", "'pid' is there twice"),
        ("--controllers ,", "at least one controller"),
        ("--controllers smc@stiff.yaml", "no gains for smc"),
        ("--tasks hold,stpe", "did you mean 'step'"),
        ("--tasks far.yaml", "does not fit the tank"),
        ("--vehicle rough.yaml", "unknown key 'turbulence'"),
        ("--seeds 0", "--seeds"),
        ("--first-seed -1", "--first-seed"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:1", "not both"),
        ("--out .", "exists already"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, words, lab):
    (lab / "far.yaml").write_text("segments: [{kind: ramp, duration: 5, x: 2}]\n")
    before = set(lab.iterdir())
    assert words in refusal(aismc("compare", *arguments.split(), cwd=lab))
    assert set(lab.iterdir()) == before


def test_a_scheduler_that_is_not_there_is_named(lab, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("aismc_sim.studies.cluster._PATIENCE", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and never listens
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        line = refusal(aismc("compare", "--scheduler", address, cwd=lab))
    assert f"no Dask scheduler at {address}" in line
    assert not (lab / "runs").exists()
