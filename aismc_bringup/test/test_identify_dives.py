"""`aismc identify` on other people's dives: made by an independent model, and real."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import yaml
from plain_fossen import HEADER, attitude_errors, piloted, smoothed, write_table
from recorded_runs import aismc

from aismc_bringup.dives.wiring import Wiring
from aismc_bringup.identification.inputs import read_inputs
from aismc_control.files.spec import changed
from aismc_control.model.vehicle import Vehicle, load_vehicle
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.identification.adoption import tank_of, vehicle_of
from aismc_sim.identification.findings import Verdict
from aismc_sim.identification.identify import identify
from aismc_sim.identification.quantities import HEIGHT, RIGHTING, TIMING
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import load_tank

DIVES = Path(__file__).resolve().parents[3] / "shared/data/dives"
real_dives = pytest.mark.skipif(not DIVES.is_dir(), reason="../shared/data is absent")

NOMINAL = Vehicle()
TRUE = changed(load_vehicle("measured"), thrusters={"command_delay": 0.09, "lag": 0.1})


@cache
def dive(seed=0, axes=tuple(range(6))):
    return piloted(TRUE.model_dump(), seed, axes=axes)


def fitted(paths, start=None):
    inputs = read_inputs(paths, start, None, Wiring(), lambda _: None)
    found = identify(inputs.dives, inputs.start)
    return found, " ".join([*inputs.warnings, *found.warnings])


def only(table, names):
    return {name: column for name, column in zip(HEADER, table.T, strict=True) if name in names}


def checked_forecast(folder, stem, tables):
    """The errors that the report gives, once an independent model has given the same."""
    vehicle = yaml.safe_load((folder / f"{stem}.yaml").read_text())
    exported = folder / f"{stem}-report/tables"
    _, *each = csv.reader((exported / "each-forecast.csv").read_text().splitlines())
    errors = []
    for name, table in tables.items():
        start, still, reported = np.array([row[1:] for row in each if row[0] == name], float).T
        errors.append(attitude_errors(vehicle, table, start))
        assert errors[-1][0] == pytest.approx(reported, abs=0.003, rel=0.02)
        assert errors[-1][1] == pytest.approx(still, abs=1e-4)
    by_model, by_nothing = np.sqrt(np.mean(np.hstack(errors) ** 2, axis=1))
    attitude = next(csv.DictReader((exported / "plain-forecasts.csv").read_text().splitlines()))
    assert float(attitude["fitted model"]) == pytest.approx(by_model, rel=0.01)
    assert float(attitude["nothing changes"]) == pytest.approx(by_nothing, rel=0.01)
    return by_model, by_nothing, float(attitude["nominal model"])


def flies_step(vehicle, tank):
    settings = FlightSettings(controller="aismc_plus", vehicle=vehicle, task=load_task("step"))
    summary = fly(settings, tank, 0).summary
    return (summary["end_reason"], summary["wall_contacts"]) == ("completed", 0)


def test_spoilt_tables_give_the_true_vehicle_and_a_forecast_that_plain_equations_repeat(tmp_path):
    tables = {"a.csv": smoothed(dive(0)), "b.csv": smoothed(dive(1))}
    tables["a.csv"][250, 4:8] = 0.0, 1.0, 0.0, 0.0  # motion capture swaps two markers
    tables["b.csv"][400:500, 3] = 0.05  # afloat, where the motion does not answer the thrust
    tables["b.csv"][400:500, 8:14] *= 0.5
    for name, table in tables.items():
        write_table(tmp_path / name, table)
    write_table(tmp_path / "idle.csv", dive(0) * ([1] * 14 + [0] * 8))
    result = aismc("identify", *tables, "idle.csv", "--out", "rov.yaml", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "Left out of a.csv: 0.8 s of glitches" in result.stdout
    assert "Left out of b.csv: 10.0 s at the surface" in result.stdout
    assert "idle.csv is left out: there is no dive in it" in result.stderr

    vehicle = load_vehicle(tmp_path / "rov.yaml")
    assert vehicle.total_mass() == pytest.approx(TRUE.total_mass(), rel=0.15)
    assert np.array(vehicle.thrusters.positions) == pytest.approx(
        np.array(TRUE.thrusters.positions), abs=0.005
    )
    assert vehicle.thrusters.command_delay + vehicle.thrusters.lag == pytest.approx(0.19, abs=0.04)
    by_model, by_nothing, by_nominal = checked_forecast(tmp_path, "rov", tables)
    assert by_model < 0.2 * min(by_nothing, by_nominal)
    page = (tmp_path / "rov-report.html").read_text()
    assert all(f'id="figure-{name}"' in page for name in ("errors", "turns", "speeds"))
    tank = load_tank(tmp_path / "rov-tank.yaml")
    assert tank.thrusters.positions == vehicle.thrusters.positions
    assert (tank.turbulence, tank.imu) == (
        load_tank("standard").turbulence,
        load_tank("standard").imu,
    )


def test_what_is_held_out_is_not_fitted(tmp_path):
    table = smoothed(dive(0))[:401]
    honest, _ = fitted([write_table(tmp_path / "honest.csv", table)])
    tested = honest.dives[0].held_out
    rows = np.isin(np.rint(table[:, 0] * 10), np.rint((tested.start + tested.time) * 10))
    assert rows.mean() == pytest.approx(0.2, abs=0.01)
    table[rows, 8:11] += 0.1
    spoilt, _ = fitted([write_table(tmp_path / "spoilt.csv", table)])
    assert vehicle_of(spoilt) == vehicle_of(honest)


def test_a_pose_alone_will_do_even_with_another_north(tmp_path):
    table = dive(0).copy()
    table[:, 1], table[:, 2] = -table[:, 2], table[:, 1].copy()
    found, warnings = fitted(
        [write_table(tmp_path / "a.csv", only(table, {*HEADER} - {*"uvwpqr"}))]
    )
    assert vehicle_of(found).total_mass() == pytest.approx(TRUE.total_mass(), rel=0.2)
    assert "x and y were turned" in warnings


def test_without_position_or_velocity_only_the_rotation_is_claimed(tmp_path):
    found, warnings = fitted(
        [write_table(tmp_path / "a.csv", only(dive(0), {*HEADER} - {*"xyzuvw"}))]
    )
    mass = vehicle_of(found).total_mass()
    assert mass[:3] == pytest.approx(NOMINAL.total_mass()[:3])
    assert mass[3:] == pytest.approx(TRUE.total_mass()[3:], rel=0.25)
    assert found.finding("surge mass").verdict == Verdict.OPEN
    assert "surge, sway and heave are not measured" in warnings


def test_an_axis_that_was_never_commanded_keeps_its_starting_inertia(tmp_path):
    found, warnings = fitted([write_table(tmp_path / "a.csv", dive(2, (0, 1, 2, 3, 4)))])
    assert found.finding("yaw inertia").verdict == Verdict.OPEN
    assert vehicle_of(found).total_mass()[5] == pytest.approx(NOMINAL.total_mass()[5])
    assert "Never commanded in the part that was fitted: yaw." in warnings
    assert found.finding("roll inertia").value == pytest.approx(TRUE.total_mass()[3], rel=0.1)


def test_six_thrusters_in_a_layout_of_their_own(tmp_path):
    def layout(height):
        corners = [(x, y, height) for x in (0.2, -0.2) for y in (0.15, -0.15)]
        return {"frame": "six", "positions": [*corners, (0, 0.16, -0.05), (0, -0.16, -0.05)]}

    true = changed(TRUE, thrusters=layout(0.03))
    path = write_table(tmp_path / "six.csv", piloted(true.model_dump(), 3))
    assert read_inputs([path], None, None, Wiring(), print).start.thrusters.frame == "six"
    found, warnings = fitted([path], changed(NOMINAL, thrusters=layout(0.0)))
    vehicle = vehicle_of(found)
    assert np.array(vehicle.thrusters.positions) == pytest.approx(
        np.array(true.thrusters.positions), abs=0.004
    )
    # Nothing commands pitch, but gravity turns it as it does roll.
    assert vehicle.total_mass() == pytest.approx(true.total_mass(), rel=0.15)
    assert "fitted: pitch." in warnings and tank_of(found, None, {}).thrusters.count == 6


@pytest.mark.parametrize(
    ("fault", "form"),
    [
        ("another dive's thrust", smoothed),
        ("reversed", np.copy),
        ("reversed verticals", smoothed),
    ],
)
def test_thrust_that_explains_nothing_gives_a_warning_and_a_file_that_flies(fault, form, tmp_path):
    table = form(dive(0))[:401]
    if fault == "another dive's thrust":
        table[:, 14:] = dive(1)[:401, 14:]
    else:
        table[:, 14 if fault == "reversed" else 18 :] *= -1
    found, warnings = fitted([write_table(tmp_path / "a.csv", table)])
    vehicle = vehicle_of(found)
    assert np.all(vehicle.total_mass() < 1.5 * TRUE.total_mass())
    if fault == "reversed verticals":
        assert "as if thrusters 5,6,7,8 pushed the other way" in warnings
        assert flies_step(vehicle, load_tank("measured"))
    else:
        assert 'no better than "nothing changes"' in warnings and vehicle == NOMINAL


@real_dives
def test_real_dives_give_files_that_forecast_them_and_fly(tmp_path):
    paths = sorted(DIVES.glob("mex_*.csv"))
    result = aismc("identify", *map(str, paths), "--out", "mex.yaml", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    tables = {path.name: np.loadtxt(path, delimiter=",", skiprows=1) for path in paths}
    by_model, by_nothing, by_nominal = checked_forecast(tmp_path, "mex", tables)
    assert by_model < 0.5 * by_nothing < by_nominal
    vehicle = load_vehicle(tmp_path / "mex.yaml")
    assert abs(vehicle.thrusters.positions[0][2]) < 0.04
    assert flies_step(vehicle, load_tank(tmp_path / "mex-tank.yaml"))


@real_dives
def test_a_real_dive_whose_motion_leads_its_thrust_has_no_delay_to_give():
    found, warnings = fitted([DIVES / "osl_1.csv"])
    assert found.finding(TIMING).verdict == Verdict.OPEN and "cannot be measured" in warnings
    assert vehicle_of(found).thrusters.command_delay == NOMINAL.thrusters.command_delay
    assert found.finding(HEIGHT).value < 0.04 and found.finding(RIGHTING).value > 3.0
    # This dive alone would make the roll inertia about 5 kg m², which saturates the thrusters.
    assert vehicle_of(found).total_mass()[3] < 3.0 and "held lower" in warnings
    assert "over 30 N" in warnings and "at the surface" in found.data.left_out
