"""`aismc check --recording`, on real dives, on tables with a known fault, and on a run."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from recorded_runs import aismc, refusal
from scipy.spatial.transform import Rotation

from aismc_bringup.cli.check_recording import check_recording
from aismc_bringup.run.config import RunConfig
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import load_tank

DIVES = Path(__file__).resolve().parents[3] / "shared/data/dives"
RUN = Path(__file__).parent / "releases/0.2.0/runs/rehearse-aismc"
START = 1000.0  # s, the table's first time


@pytest.fixture(scope="module")
def table():
    """A simulated hold, as motion capture with a millimetre of noise would have seen it."""
    trace = fly(FlightSettings(task=load_task("hold")), load_tank("measured"), 0).trace
    noise = np.random.default_rng(0).normal(0, 0.001, trace.true_position.shape)
    columns = trace.time + START - trace.time[0], trace.true_position + noise, trace.true_quaternion
    names = [*"txyz", "qw", "qx", "qy", "qz", *(f"f{n}" for n in range(1, 9))]
    return pd.DataFrame(np.column_stack([*columns, trace.forces]), columns=names)


def found_in(path, capsys, lab=None):
    check_recording(path, lab, None, None, as_json=True)
    return json.loads(capsys.readouterr().out)


def saved(table, folder):
    table.to_csv(folder / "dive.csv", index=False)
    return folder / "dive.csv"


def test_the_json_is_only_a_list_timed_from_the_recordings_start(table, tmp_path):
    late = table.t - START
    jumpy = table.assign(x=table.x + 0.2 * (late > 20), z=table.z + 0.1 * (late > 40))
    result = aismc("check", "--recording", saved(jumpy, tmp_path), "--json", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    items = [(round(i["time"]), i["action"], i["reason"]) for i in json.loads(result.stdout)]
    assert items == [(20, "stop", "pose_jump"), (40, "stop", "depth_mismatch")]


def test_where_it_would_have_probed_it_only_suspects(table, tmp_path, capsys):
    frozen = 0.5 + np.random.default_rng(1).normal(0, 0.002, len(table))
    path = saved(table.assign(z=np.where(table.t < START + 20, table.z, frozen)), tmp_path)
    found = [item for item in found_in(path, capsys) if item["time"] > 21]
    assert {(item["action"], item["reason"]) for item in found} == {("suspect", "depth_frozen")}
    assert found[0]["time"] < 30


def test_a_column_that_repeats_in_every_digit_is_a_stop(table, tmp_path, capsys):
    path = saved(table.assign(z=table.z.where(table.t < START + 20).ffill()), tmp_path)
    first, *later = found_in(path, capsys)
    assert (round(first["time"]), first["action"], first["reason"]) == (21, "stop", "depth_frozen")
    lasted = float(later[0]["text"].partition(" for ")[2].split()[0])
    assert lasted == pytest.approx(later[0]["time"] - first["time"], abs=0.3)  # since it restarted


@pytest.mark.parametrize(("guards", "actions"), [("warn", ["warn"]), ({"pose": "off"}, [])])
def test_it_goes_by_the_configs_switch(table, tmp_path, capsys, guards, actions):
    path = saved(table.assign(x=table.x + 0.2 * (table.t > START + 20)), tmp_path)
    found = found_in(path, capsys, RunConfig(safety={"guards": guards}))
    assert [item["action"] for item in found] == actions


@pytest.mark.parametrize("path", [RUN, RUN / "mavlink.tlog"], ids=["run", "tlog"])
def test_a_sound_run_and_its_telemetry_log_raise_nothing(path, capsys):
    assert found_in(path, capsys) == []


@pytest.mark.parametrize("name", [f"{lab}_{n}.csv" for lab in ("mex", "osl") for n in range(1, 5)])
def test_a_real_dive_is_stopped_only_at_a_glitch(name, capsys):
    if not DIVES.exists():
        pytest.skip("the real dives in ../shared/data are absent")
    dive = pd.read_csv(DIVES / name)
    turns, gyro = Rotation.from_quat(dive[["qx", "qy", "qz", "qw"]]), dive[["p", "q", "r"]].values
    gap = (turns[:-1].inv() * turns[1:]).as_rotvec() * 10 - (gyro[1:] + gyro[:-1]) / 2
    glitches = dive.t.values[1:][np.abs(gap).max(axis=1) > 2.0]  # rad/s
    found = found_in(DIVES / name, capsys)
    for item in found:
        assert item["action"] != "stop" or any(abs(glitches - item["time"]) < 3), item
    assert len(found) < dive.t.iloc[-1] / 10


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--recording", "dive.csv"], "the thrusters never turned"),
        (["--recording", "dive.csv", "--thrusters"], "--recording goes only with"),
        (["--json"], "go with --recording"),
    ],
)
def test_what_cannot_be_checked_is_refused(table, tmp_path, arguments, cause):
    saved(table.assign(**{f"f{n}": 0.0 for n in range(1, 9)}), tmp_path)
    assert cause in refusal(aismc("check", *arguments, cwd=tmp_path))
