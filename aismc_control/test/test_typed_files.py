"""Files as people and their tools write them: the right value, or a message with the cause."""

import math
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io

from aismc_control.errors import InputError, InputWarning, unknown_name
from aismc_control.files.spec import load
from aismc_control.files.text import write_text
from aismc_control.laws.registry import load_gains
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task

pytestmark = pytest.mark.filterwarnings("error::aismc_control.errors.InputWarning")

ROWS = [(0, 0.5, 0), (2.5, 0.45, 20), (65, 0.5, -7.5)]
NAMES = ["t", "z", "pitch_deg"]
WANTED = {
    "t": (0, 2.5, 65),
    "z": (0.5, 0.45, 0.5),
    "pitch": (0, math.radians(20), math.radians(-7.5)),
}


def written(folder, text, name="f.yaml"):
    (folder / name).write_text(text + "\n")
    return folder / name


def waypoints(path):
    return load_task(path).waypoints.model_dump(exclude_defaults=True)


def frame():
    return pd.DataFrame(ROWS, columns=NAMES)


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)


SAVERS = {
    "commas.csv": lambda p: np.savetxt(p, ROWS, delimiter=",", header=",".join(NAMES)),
    "spaces.txt": lambda p: np.savetxt(p, ROWS, header=" ".join(NAMES)),
    "mixed.txt": lambda p: np.savetxt(p, ROWS, header="Trial at time 3\n" + ", ".join(NAMES)),
    "arrays.npz": lambda p: np.savez(p, **frame()),
    "records.npy": lambda p: np.save(p, frame().to_records(index=False)),
    "index.csv": lambda p: frame().to_csv(p),
    "twice.csv": lambda p: frame().reset_index(names="Unnamed: 0").to_csv(p),
    "german.csv": lambda p: frame().to_csv(p, sep=";", decimal=","),
    "durations.csv": lambda p: frame().assign(t=pd.to_timedelta(frame().t, "s")).to_csv(p),
    "pandas.xlsx": lambda p: frame().to_excel(p),
    "titled.xlsx": lambda p: workbook(
        p, [["read me"]], [["Trial 3"], [], [None, *NAMES], *([None, *row] for row in ROWS)]
    ),
    "vectors.mat": lambda p: scipy.io.savemat(p, frame().to_dict("list")),
    "struct.mat": lambda p: scipy.io.savemat(p, {"wp": frame().to_dict("list")}),
}


@pytest.mark.parametrize("name", SAVERS)
def test_what_a_library_saves_is_read_to_the_last_bit(name, tmp_path):
    SAVERS[name](tmp_path / name)
    assert waypoints(tmp_path / name) == WANTED


@pytest.mark.parametrize(
    "text",
    [
        # R: write.csv, write.csv2 and write.table
        '"","t","z","pitch..deg."\n"1",0,0.5,0\n"2",2.5,0.45,20\n"3",65,0.5,-7.5',
        '"";"t";"z";"pitch_deg"\n"1";0;0,5;0\n"2";2,5;0,45;20\n"3";65;0,5;-7,5',
        '"t" "z" "pitch_deg"\n"1" 0 0.5 0\n"2" 2.5 0.45 20\n"3" 65 0.5 -7.5',
        # MATLAB: writetimetable, and save -ascii under a comment
        "Time,z,pitch_deg_\n0 sec,0.5,0\n2.5 sec,0.45,20\n65 sec,0.5,-7.5",
        "Time,z,pitchDeg\n00:00:00,0.5,0\n00:00:02.5,0.45,20\n00:01:05,0.5,-7.5",
        "% t z pitch_deg\n   0.0e+00   5.0e-01   0.0e+00\n   2.5e+00   4.5e-01   2.0e+01\n"
        "   6.5e+01   5.0e-01  -7.5e+00",
        # People
        "time (sec),Depth [cm],pitch angle in degrees\n0,50,0\n2.5,45,20\n65,50,-7.5",
        "time (ms)  depth (m)  θ (°)\n0 0.5 0\n2500 0.45 20\n65000 0.5 -7.5",
        "t,z,pitch\n0,0.5 m,0\n2.5 s,450 mm,20°\n65,0.5 m,-7.5 deg",
        "t z pitch\n0 s 0.5 m 0\n2.5 s 45 cm 20 deg\n65 s 0.5 m -7.5 deg",
        "t,z,pitch\ns,m,deg\n0,0.5,0\n2.5,0.45,20\n65,0.5,-7.5",
        "# t, in seconds\n#,t,z,pitch/deg\n1,0,0.5,0\n2,2.5,0.45,20\n3,65,0.5,-7.5",
    ],
)
def test_what_r_matlab_and_people_write_is_read_to_the_last_bit(text, tmp_path):
    assert waypoints(written(tmp_path, text, "w.csv")) == WANTED


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("w.csv", "t,pitch (kg)\n0,0\n1,0", "is in rad, and 'kg' measures something else"),
        ("w.csv", "t,z\n0,0.5\n1,20°", "line 3: z is in m"),
        ("w.csv", "t,pitch\n0,1\n1,20°", "cells in ° and cells with no unit"),
        ("w.csv", "t,z\n0:00,0.5\n0:05,0.4", "line 2: t is '0:00'"),
        ("w.csv", "# t,pich\n0,0\n1,0", "did you mean 'pitch'"),
        ("w.csv", "t,pitch_rate\n0,0\n1,0", "unknown column 'pitch_rate'; choose"),
        ("w.csv", "t,z,depth\n0,0,0\n1,0,0", "two columns give z"),
        ("w.xlsx", "t,z", "cannot be read as .xlsx"),
        ("w.mat", "t,z", "cannot be read as .mat"),
        ("w.xls", "t,z", "save it as CSV or .xlsx"),
    ],
)
def test_a_table_that_is_unclear_is_refused(name, text, words, tmp_path):
    with pytest.raises(InputError, match=name) as error:
        load_task(written(tmp_path, text, name))
    assert words in str(error.value)


def test_seven_columns_need_no_header_and_the_order_taken_is_said(tmp_path):
    np.savetxt(tmp_path / "w.txt", [[0, 0, 0, 0.5, 0, 0, 0], [4, 0, 0, 0.4, 0, 0.3, 0]])
    with pytest.warns(InputWarning, match="taken as t,x,y,z,roll,pitch,yaw"):
        found = waypoints(tmp_path / "w.txt")
    assert (found["t"], found["z"], found["pitch"]) == ((0, 4), (0.5, 0.4), (0, 0.3))


def step(keys):
    return f"segments: [{{kind: step, duration: 5, {keys}}}]"


@pytest.mark.parametrize(
    ("name", "text", "key"),
    [
        ("t.yaml", step("yaw: 5"), "yaw_deg"),
        ("t.yaml", step("roll: -2.5"), "roll_deg"),
        ("t.yaml", "segments: [{kind: turn, duration: 9, axis: yaw, angle: 6}]", "angle_deg"),
        ("t.yaml", "waypoints: {t: [0, 5], pitch: [0, 45]}", "pitch_deg"),
        ("w.csv", "t,roll\n0,0\n5,3\n10,0", "roll_deg"),
    ],
)
def test_radians_that_look_like_degrees_draw_one_warning(name, text, key, tmp_path):
    with pytest.warns(InputWarning, match=rf"{name}: .* use {key}") as caught:
        task = load_task(written(tmp_path, text, name))
        type(task).model_validate_json(task.model_dump_json())  # as on its way to a node
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("keys", "pose"),
    [
        ("pitch: 45°", (0, 0, 0, 0, math.pi / 4, 0)),
        ("Pitch (deg): 45", (0, 0, 0, 0, math.pi / 4, 0)),
        ("pitch_deg: 45 degrees, depth: 0.4", (0, 0, 0.4, 0, math.pi / 4, 0)),
        ("heading: 720 deg, x: -5 cm", (-0.05, 0, 0, 0, 0, 4 * math.pi)),
        ("yaw: 5 rad, roll: 3.14, pitch: 1", (0, 0, 0, 3.14, 1, 5)),
        ("yaw_deg: 0.5 rad, z_mm: 400", (0, 0, 0.4, 0, 0, 0.5)),
    ],
)
def test_units_and_everyday_names_mean_what_they_say_in_silence(keys, pose, tmp_path):
    (segment,) = load_task(written(tmp_path, step(keys))).segments
    assert segment.over((0,) * 6) == pytest.approx(pose, rel=1e-15)


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("vehicle: {mass: 11.5 kg, volume: 11.4 L}", "vehicle: {mass: 11.5, volume: 0.0114}"),
        ("vehicle.thrusters.lag: 70 ms", "vehicle: {thrusters: {lag: 0.07}}"),
        ("vehicle: {thrusters: {dead: 5}}", "vehicle: {thrusters: {dead: [5]}}"),
        ("vehicle.thrusters.dead: 5, 8", "vehicle: {thrusters: {dead: [5, 8]}}"),
        ("vehicle.inertia: [0.3 kg m², 0.3 kg*m^2, 0.4]", "vehicle: {inertia: [0.3, 0.3, 0.4]}"),
        (
            "vehicle.added_mass: [6 kg, 7, 18000 g, 0.2 kg m2, 0.1, 0.2]",
            "vehicle: {added_mass: [6, 7, 18, 0.2, 0.1, 0.2]}",
        ),
        (
            "safety.thrust_cap: 6 N\nsafety: {speed: 5 cm/s}",
            "safety: {thrust_cap: 6, speed: 0.05}",
        ),
        ("safety.turn_rate: 90°/s", f"safety: {{turn_rate: {math.pi / 2}}}"),
        ("estimator.heading_offset_deg: 90", f"estimator: {{heading_offset: {math.pi / 2}}}"),
        ("workspace.size: 2 m, 150 cm", "workspace: {size: [2, 1.5]}"),
        ("gains.pitch.c1: 2\ngains.pitch.c2: 3", "gains: {pitch: {c1: 2, c2: 3}}"),
    ],
)
def test_settings_as_typed_equal_the_clean_ones(typed, clean, tmp_path):
    found = load(FlightSettings, written(tmp_path, typed))
    assert found == load(FlightSettings, written(tmp_path, clean)) != FlightSettings()


def test_a_gains_file_takes_dotted_keys(tmp_path):
    path = written(tmp_path, "pid.pitch.kp: 14\npid: {roll: {kp: 9}}")
    assert [load_gains(path, "pid")[name] for name in ("pitch.kp", "roll.kp")] == [14, 9]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mass: 13.5 N", "mass is in kg, and 'N' measures something else"),
        ("mass: 2 stone", "'stone' is not a known unit"),
        ("mass: 13,5 kg", "needs a decimal point"),
        ("mass: 500 kg", "less than or equal to 200"),
        ("thrusters: {dead: 5 kg}", "dead"),
        ("added_mass: [6, 7, 18, 1 kg, 1, 1]", "added_mass is in kg m²"),
        ("dead: 5", "it belongs at thrusters.dead"),
        ("thrusters: {delay: 0.1}", "'command_delay'"),
        ("thrusters.lag: 0.1\nthrusters: {lag: 0.2}", "appears twice"),
        ("mass: 13\nmass_kg: 14", "appears twice"),
        ("mass: 13\nmass.dry: 14", "not a section"),
        ("thrusters: &a {lag: *a}", "line 1: *a refers to itself"),
        ("hull: &a [1, [*a]]", "refers to itself"),
    ],
)
def test_what_cannot_be_meant_is_refused_in_one_line(text, words, tmp_path):
    with pytest.raises(InputError, match="f.yaml") as error:
        load(Vehicle, written(tmp_path, text))
    assert words in str(error.value) and "\n" not in str(error.value)


def test_a_file_that_is_refused_draws_no_warning_besides(tmp_path):
    with warnings.catch_warnings(record=True) as caught, pytest.raises(InputError):
        warnings.simplefilter("always")
        load_task(written(tmp_path, step("pitch: 45")))
    assert caught == []


@pytest.mark.parametrize(
    ("typed", "choices", "hint"),
    [
        ("depth", "pitch period", None),
        ("dead", "dead_band lag", None),
        ("pitch.kp", "pitch.k pitch.c1", None),
        ("kd", "kp ki", None),
        ("depth", "water_depth size", "'water_depth'"),
        ("ptich", "pitch period", "'pitch'"),
        ("asmc", "smc ismc aismc", "'aismc'"),
    ],
)
def test_a_hint_is_given_only_where_it_is_plain(typed, choices, hint):
    text = str(unknown_name("key", typed, choices.split()))
    assert f"did you mean {hint}?" in text if hint else "did you mean" not in text


def test_an_archive_that_is_no_workbook_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "w.xlsx", "w") as archive:
        archive.writestr("[Content_Types].xml", "<x/>")
    with pytest.raises(InputError, match="w.xlsx: cannot be read as .xlsx .*save it as CSV"):
        load_task(tmp_path / "w.xlsx")


@pytest.mark.parametrize(
    ("name", "cause"), [("f.yaml/inside", "not a directory"), ("x" * 300, "too long")]
)
def test_a_file_that_cannot_be_written_is_named_with_the_cause(name, cause, tmp_path):
    written(tmp_path, "kept")
    with pytest.raises(InputError, match=f"cannot write .*{name}: .*{cause}"):
        write_text(tmp_path / name, "new")
