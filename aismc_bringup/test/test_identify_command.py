"""`aismc identify` on a run that the real nodes flew and recorded."""

import graph_rig
import pytest
from recorded_runs import RUN, aismc, refusal, rewritten

from aismc_bringup.dives.wiring import Wiring
from aismc_bringup.identification.inputs import read_inputs
from aismc_control.files.spec import load
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.identification.adoption import vehicle_of
from aismc_sim.identification.identify import identify
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import load_tank

TASK = """
controller: pid
gains: {roll: &low {kp: 2, ki: 0.3, kd: 1.8}, pitch: *low, yaw: *low}
segments: [{kind: shake, duration: 22, period: 0.25, force: [3, 3, 8], moment: [0.4, 0.4, 0.4]}]
"""
TANK = "{tank: {size: [2, 2]}, thrusters: {command_delay: 0.09}, imu: {latency: 0.03}}"
SENSED = ("/imu", "/pressure", "/camera/pose", "/thrust")


def test_a_run_gives_files_that_fly_and_only_sensors_and_thrust_count(tmp_path):
    pytest.importorskip("rclpy")
    (tmp_path / "shake.yaml").write_text(TASK)
    (tmp_path / "pool.yaml").write_text(TANK)
    flown = graph_rig.aismc(
        *["sim", "--no-report", "--task", "shake.yaml", "--tank", "pool.yaml", "--out", "run"],
        cwd=tmp_path,
    )
    assert flown.returncode == 0, flown.stderr

    result = aismc("identify", "run", "--out", "new/lab.yaml", cwd=tmp_path)
    assert result.returncode == 0 and "Not determined by this flight" in result.stdout
    vehicle, tank = (
        load(Vehicle, tmp_path / "new/lab.yaml"),
        load_tank(tmp_path / "new/lab-tank.yaml"),
    )
    assert vehicle.thrusters.command_delay + vehicle.thrusters.lag == pytest.approx(0.17, abs=0.02)
    assert (tank.tank.size, tank.imu.latency) == ((2, 2), 0.03)
    page = (tmp_path / "new/lab-report.html").read_text()
    assert 'id="figure-rates"' in page and "righting moment" in page
    assert (tmp_path / "new/lab-report/figures/rates.pdf").exists()

    hold = FlightSettings(controller="aismc_plus", vehicle=vehicle, task=load_task("hold"))
    assert fly(hold, tank, 0).summary["end_reason"] == "completed"

    rewritten(tmp_path / "bare", tmp_path / "run", keep=lambda topic, _: topic in SENSED)
    bare = read_inputs([tmp_path / "bare"], None, None, Wiring(), print)
    assert vehicle_of(identify(bare.dives, bare.start)) == vehicle


@pytest.mark.parametrize("taken", ["lab.yaml", "lab-tank.yaml", "lab-report.html"])
def test_nothing_is_overwritten(taken, tmp_path):
    (tmp_path / taken).write_text("mine")
    assert f"{taken} exists" in refusal(aismc("identify", RUN, "--out", "lab.yaml", cwd=tmp_path))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(taken, "mine")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [([RUN], "--task excite"), (["gone"], "gone"), ([RUN, "--out", "."], "is a folder")],
)
def test_bad_input_gets_one_line_and_makes_nothing(arguments, words, tmp_path):
    assert words in refusal(aismc("identify", *arguments, cwd=tmp_path))
    assert list(tmp_path.iterdir()) == []
