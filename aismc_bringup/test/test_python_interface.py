"""`simulate`, `compare` and `load_run`, as a script or a notebook uses them."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from recorded_runs import RUN, aismc

from aismc_bringup import Law, compare, load_run, simulate
from aismc_bringup.run.resolve import resolve
from aismc_control import InputError
from aismc_control.errors import InputWarning
from aismc_control.laws.registry import load_gains

ROOT = Path(__file__).resolve().parents[2]
NOD = {
    "name": "nod",
    "segments": [{"kind": "hold", "duration": 1}, {"kind": "step", "duration": 3, "pitch": 0.3}],
}


def proportional(kp):
    class Pd(Law):
        GAINS = {"kp": kp, "kd": 7}

        def wrench(self, estimate, reference, dt):
            move = estimate.rotation.T @ -estimate.eta_error(reference)[:3]
            error = estimate.attitude_error(reference)
            self.record("e (rad)", error)
            pull = np.r_[4 * move, -self.gains["kp"] * error]
            return self.model.M @ (pull - np.repeat([2.5, self.gains["kd"]], 3) * estimate.nu)

    return Pd


def python(code, cwd):
    done = subprocess.run([sys.executable, "-c", code], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_importing_loads_no_library_and_flying_needs_no_ros(tmp_path):
    code = """
import sys
sys.modules["rclpy"] = None
import aismc_bringup, aismc_control, aismc_sim
print([name for name in ("numpy", "pydantic") if name in sys.modules])
print(aismc_sim.simulate("pid", "tuned", "step", "paper", 0).summary["end_reason"])
print([name for name in ("pandas", "matplotlib", "joblib") if name in sys.modules])
"""
    assert python(code, tmp_path).split() == ["[]", "completed", "[]"]


def test_simulate_compare_and_the_command_agree_to_the_last_digit(tmp_path):
    (tmp_path / "nod.yaml").write_text(json.dumps(NOD))
    flags = "--controllers pid --gains tuned --tank paper --tasks nod.yaml --first-seed 5 --seeds 1"
    aismc("compare", *flags.split(), "--no-report", "--out", "out", cwd=tmp_path)
    (commanded,) = json.loads((tmp_path / "out" / "results.json").read_text())["runs"]
    (called,) = compare("pid", NOD, range(5, 6), gains="tuned", tank="paper").runs
    alone = simulate(controller="pid", gains="tuned", task=NOD, tank="paper", seed=5).summary
    assert commanded == called == commanded | alone
    assert alone["rmse"] != simulate("pid", None, NOD, "paper", 5).summary["rmse"]


def test_a_dict_a_file_and_a_dataframe_give_the_same_flight(tmp_path):
    files = {
        "gains.yaml": "pid: {pitch: {kp: 12}}",
        "task.csv": "t,pitch_deg\n0,0\n3,20",
        "tank.yaml": "tether: {force: [0, 1, 0]}",
        "vehicle.yaml": "mass: 13",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    filed = simulate("pid", **{Path(name).stem: tmp_path / name for name in files})
    typed = simulate(
        {"pid": {"pitch.kp": np.float32(12)}},
        task=pd.DataFrame({"t": [0, 3], "pitch_deg": [0, 20]}),
        tank={"tether": {"force": np.array([0, 1, 0])}},
        vehicle={"mass": "13 kg"},
        seed=np.int64(0),
    )
    assert typed.summary == filed.summary


def test_the_arrays_give_the_scores_again_and_hold_the_laws_signals(tmp_path):
    result = simulate(proportional(25), task=NOD)
    assert result.t[0] < 0.06 and result.t[-1] == pytest.approx(4, abs=0.06)
    rms = np.sqrt(np.mean(result.error**2, axis=0))
    assert rms[4] == pytest.approx(result.summary["rmse"]["pitch"], rel=1e-12)
    assert np.linalg.norm(rms[:3]) == pytest.approx(result.summary["position_rmse"], rel=1e-12)
    believed = result.estimate_euler - result.reference_euler
    assert result.signals["e (rad)"][:, 1] == pytest.approx(believed[:, 1], abs=1e-3)

    frame = result.to_dataframe()
    assert np.array_equal(frame["law_e_rad_1"], result.signals["e (rad)"][:, 1])
    assert np.array_equal(frame["true_pitch"], result.euler[:, 1])
    result.save(tmp_path / "run.mat")
    assert np.array_equal(
        scipy.io.loadmat(tmp_path / "run.mat")["force_5"][:, 0], result.forces[:, 4]
    )
    with pytest.raises(InputError, match="exists already"):
        result.save(tmp_path / "run.mat")
    for name in ("a/run.mat", "b/run.csv"):
        result.save(tmp_path / name)
        assert (tmp_path / name).stat().st_size > 0

    pitch, own = result.plot("pitch", "e").axes
    assert pitch.lines[0].get_ydata() == pytest.approx(np.degrees(result.euler[:, 1]))
    assert (own.get_ylabel(), len(own.lines)) == ("e (rad)", 3)
    assert [axes.get_ylabel() for axes in result.plot(["pitch", "e"]).axes] == [
        "pitch (°)",
        "e (rad)",
    ]
    with pytest.raises(InputError, match="plot takes names"):
        result.plot([result])


def test_two_classes_of_one_name_are_each_flown_as_themselves_by_workers():
    soft, stiff = proportional(10), proportional(30)
    soft.__module__ = stiff.__module__ = "__main__"  # as in a notebook
    laws = {"soft": soft, "stiff": stiff, "stiffened": (soft, {"kp": 30})}
    found = compare(laws, NOD, 2, jobs=2)
    totals = found.to_dataframe().pivot(index="seed", columns="label", values="rmse.total")
    assert totals["stiff"].tolist() == totals["stiffened"].tolist() != totals["soft"].tolist()
    assert totals["soft"][1] == simulate(soft, task=NOD, seed=1).summary["rmse"]["total"]
    assert found.table()["total"].tolist() == pytest.approx(totals[list(laws)].mean().tolist())


def test_a_recorded_run_is_loaded_as_the_same_kind_of_result():
    result = load_run(RUN)
    assert result.summary["rmse"] == pytest.approx(
        json.loads((RUN / "summary.json").read_text())["rmse"]
    )
    assert np.degrees(result.reference_euler[-1, 1]) == pytest.approx(20)
    assert (result.signals, result.provenance, result.stop) == ({}, {}, "")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"controller": "pdi"}, "did you mean 'pid'"),
        ({"controller": dict}, "subclass of Law"),
        ({"controller": "pid@tuned", "gains": "tuned"}, "its own gains"),
        ({"controller": "external"}, "aismc sim"),
        ({"gains": {"pitch": {"c9": 1}}}, "unknown gain 'pitch.c9'"),
        ({"tank": {"turbulence": {"moment": -1}}}, "tank: turbulence.moment"),
        ({"tank": {"thrusters": {"dead": 5}}}, "kind: thruster_dead"),
        ({"tank": {"start": {"pitch": 1}}}, "attitude_deg"),
        ({"tank": {"camera": {"vertical_view": 50}}}, "use vertical_view_deg"),
        ({"task": {}}, "either 'segments' or 'waypoints'"),
        ({"seed": 1.5}, "whole number"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(InputError) as error:
        simulate(**arguments)
    assert words in str(error.value)


def test_a_tank_whose_start_looks_like_degrees_draws_a_warning():
    with pytest.warns(InputWarning, match="tank: attitude 20 is read as radians.*attitude_deg"):
        simulate("pid", task=NOD, tank={"start": {"attitude": [0, 20, 0]}})


def test_a_configs_dotted_keys_go_into_their_sections_and_over_their_files(tmp_path):
    (tmp_path / "rov.yaml").write_text("mass: 12\nvolume: 0.0125\n")
    lines = "safety.thrust_cap: 6", "vehicle: rov.yaml", "vehicle.mass: 12.4 kg", "gains: tuned"
    (tmp_path / "lab.yaml").write_text("\n".join([*lines, "gains.pitch.c1: 2", ""]))
    run, _ = resolve("sim", tmp_path / "lab.yaml")
    assert (run.safety.thrust_cap, run.vehicle.mass, run.vehicle.volume) == (6, 12.4, 0.0125)
    assert run.gains == load_gains("tuned", "aismc") | {"pitch.c1": 2}
    assert (
        resolve("sim", tmp_path / "lab.yaml", vehicle=tmp_path / "rov.yaml")[0].vehicle.mass == 12
    )


def test_the_example_notebook_runs(tmp_path):
    """Cell by cell in `__main__`, as Jupyter would, so that CI needs no Jupyter."""
    code = f"""
import json, linecache, matplotlib, os, sys
sys.modules["rclpy"] = None  # as on a machine without ROS
os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # another test has workers fly a notebook's class
matplotlib.use("agg")
cells = json.load(open({str(ROOT / "examples" / "bench.ipynb")!r}))["cells"]
for number, cell in enumerate(cell for cell in cells if cell["cell_type"] == "code"):
    name, text = f"<cell {{number}}>", "".join(cell["source"]).replace("seeds=5", "seeds=1")
    linecache.cache[name] = len(text), None, cell["source"], name
    exec(compile(text, name, "exec"))
"""
    assert r"\begin{table}" in python(code, tmp_path)
    (folder,) = (tmp_path / "runs").iterdir()
    runs = json.loads((folder / "results.json").read_text())["runs"]
    assert {run["end_reason"] for run in runs} == {"completed"}
    assert "def wrench" in (folder / "law" / "SuperTwisting.py").read_text()
    assert (folder / "paper" / "sweep-1col.tex").exists()


def test_a_gain_out_of_range_is_not_blamed_on_its_decimal_point():
    with pytest.raises(InputError, match=r"'pitch.kp' must be a number from 0 to \w+; got -2"):
        simulate("pid", gains={"pitch.kp": -2}, task=NOD)
