"""The clock is set during a rehearsal in real time, with the rendered camera."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from graph_rig import PATIENCE, start_aismc
from recorded_runs import aismc

from aismc_bringup.recording.reader import read_run

pytest.importorskip("rclpy")

from rehearsal_rig import PATIENT  # noqa: E402

pytestmark = pytest.mark.realtime

TASK = "segments: [{kind: hold, duration: 4}, {kind: step, pitch_deg: 20, duration: 6}]"
FLAGS = "--config", "lab.yaml", "--task", "task.yaml", "--no-report", "--out", "run"
SMALL_PICTURES = {"camera": {"resolution": [400, 300], "rate": 15}}
OFFSETS = (3600.0, 3599.7, 3599.95, -100.0)  # s from the true time, in each quarter of the task


@pytest.mark.skipif(not shutil.which("c++"), reason="there is no compiler for the settable clock")
@pytest.mark.usefixtures("replay_without_report")
def test_the_flight_goes_on_and_is_scored_and_replayed_whole(tmp_path, monkeypatch):
    source, library = Path(__file__).with_name("settable_clock.cpp"), tmp_path / "clock.so"
    subprocess.run(["c++", "-shared", "-fPIC", source, "-o", library, "-ldl"], check=True)
    offset = np.memmap(tmp_path / "offset", np.int64, "w+", shape=1)  # ns
    (tmp_path / "task.yaml").write_text(TASK)
    (tmp_path / "lab.yaml").write_text(json.dumps(PATIENT | {"tank": SMALL_PICTURES}))
    with monkeypatch.context() as patched:
        patched.setenv("LD_PRELOAD", str(library))
        patched.setenv("CLOCK_OFFSET", str(tmp_path / "offset"))
        child = start_aismc("rehearse", *FLAGS, cwd=tmp_path)
    waiting, said = list(OFFSETS), []
    with child:
        for line in child.stdout:
            said.append(line)
            if line.startswith("task: ") and waiting:
                offset[0] = round(waiting.pop(0) * 1e9)
        assert child.wait(PATIENCE) == 0, "".join(said)

    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert (summary["end_reason"], summary["scored_on"]) == ("completed", "truth")
    assert summary["scored_time"] == pytest.approx(10, abs=0.15)
    assert summary["settled_angle_rmse"] < 0.15
    sizes = [float(warning.split(" by ")[1].split()[0]) for warning in summary["warnings"]]
    assert sizes == pytest.approx(np.abs(np.diff([0, *OFFSETS])), abs=0.003)

    run = read_run(tmp_path / "run")
    task = run.trace.first_task()
    assert task.time - task.time[0] == pytest.approx(task.task_time, abs=1e-5)
    assert np.all(np.diff(run.log_times["imu"]) >= 0)
    for samples in (run.attitude, run.depth, run.camera):
        stamps = np.array([sample.stamp for sample in samples])
        assert np.diff(stamps[stamps > task.time[0]]).min() > 0
        assert stamps[-1] == pytest.approx(run.trace.time[-1], abs=2)
    for tick, used in zip(run.ticks, run.used, strict=True):
        if tick.phase == "task":
            assert all(-0.01 < tick.now - stamp < 1 for stamps in used for stamp in stamps)
    assert aismc("replay", tmp_path / "run", "--out", tmp_path / "again").returncode == 0
    again = json.loads((tmp_path / "again" / "summary.json").read_text())
    assert again["warnings"] == summary["warnings"]
    assert again["angle_rmse"] == pytest.approx(summary["angle_rmse"])
