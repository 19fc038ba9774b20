"""Waypoints and dives are read alike: each form of a table, and each mistake, is tried on both."""

import numpy as np
import pandas as pd
import pytest
import scipy.io

from aismc_bringup.dives.table import read_dive_table
from aismc_control.errors import InputError, InputWarning
from aismc_control.tasks.waypoints import read_waypoints

pytestmark = pytest.mark.filterwarnings("error::aismc_control.errors.InputWarning")

TIMES, DEPTHS = [0.0, 2.5, 65.0], [0.5, 0.45, 0.25]
PLAN = {"t": TIMES, "z": DEPTHS, "pitch": [0, 0.25, 0]}
DIVE = PLAN | {"roll": [0] * 3, "yaw": [0] * 3} | {f"f{n}": [2, 3, 4] for n in range(1, 9)}


def waypoints(path):
    columns = read_waypoints(path)
    return columns["t"], columns["z"], columns["pitch"][1]


def dive(path):
    found = read_dive_table(path).dive
    return found.time.tolist(), found.position[:, -1].tolist(), 2 * np.arcsin(found[1][1, 2])


@pytest.fixture(params=[(PLAN, waypoints), (DIVE, dive)], ids=["waypoints", "dive"])
def kind(request):
    columns, read = request.param
    return pd.DataFrame(columns), read


def csv(table, **options):
    return table.to_csv(index=False, **options)


def headed(**names):
    return lambda table: csv(table.rename(columns=names))


def in_units(name, heading, values):
    return lambda table: csv(table.assign(**{name: values}).rename(columns={name: heading}))


def under_header(line):
    return lambda table: csv(table).replace("\n", f"\n{line}\n", 1)


TEXTS = {
    "decimal commas": lambda table: csv(table, sep=";", decimal=","),
    "quoted decimal commas": lambda table: csv(table, decimal=","),
    "bars": lambda table: csv(table, sep="|"),
    "a comment in capitals": under_header("#Trial 3"),
    "a comment that names columns": under_header("# t,x,y"),
    "a title that names columns": lambda table: "time, depth, pitch\n" + csv(table),
    "the header again": lambda table: csv(table[:2]) + csv(table[2:]),
    "commas above spaces": lambda table: (
        f"# {','.join(table)}\n" + csv(table, sep=" ", header=False)
    ),
    "R's row names": lambda table: table.rename(index=str).to_csv(
        sep=" ", index_label=False, quoting=2
    ),
    "units in brackets between spaces": lambda table: csv(table, sep=" ").replace("z", "z (m)"),
    "a short row of units": under_header("s,m"),
    "units after a blank line": under_header("\n[s],[m],–"),
    "everyday names": headed(t="Elapsed", z="Down position", pitch="θ"),
    "a stamp": headed(t="stamp", pitch="Pitch angle"),
    "camel case": in_units("z", "depthCm", [50, 45, 25]),
    "a unit in words": in_units("z", "depth in mm", [500, 450, 250]),
    "microseconds": in_units("t", "time_us", [0, 2.5e6, 65e6]),
    "nanoseconds": in_units("t", "t (ns)", [0, 2.5e9, 65e9]),
    "units in the cells": in_units("z", "z", ["0.5 m", "45 cm", "250mm"]),
    "a clock": in_units("t", "t", ["00:00:00", "00:00:02.5", "00:01:05"]),
    "remarks": lambda table: csv(table.assign(notes=['a "b", c', "", "1,5"])),
}
SAVERS = {
    "a.xlsx": lambda table, path: table.assign(notes='5"\nwide\t').to_excel(path),
    "a.npz": lambda table, path: np.savez(path, **table),
    "a.mat": lambda table, path: scipy.io.savemat(path, table.to_dict("list")),
    "utf16.csv": lambda table, path: table.to_csv(path, sep="\t", encoding="utf-16"),
}


@pytest.mark.parametrize("form", [*TEXTS, *SAVERS])
def test_a_form_gives_the_same_numbers(form, kind, tmp_path):
    table, read = kind
    if form in SAVERS:
        SAVERS[form](table, path := tmp_path / form)
    else:
        (path := tmp_path / "a.csv").write_text(TEXTS[form](table))
    assert read(path) == (TIMES, DEPTHS, pytest.approx(0.25))


MISTAKES = {
    "line 3: z is 'deep', not a finite number": in_units("z", "z", [0.5, "deep", 0.25]),
    "line 3: z is in m, and 'kg' measures": in_units("z", "z", [0.5, "4 kg", 0.25]),
    "line 3: z has cells in cm and cells with no unit": in_units("z", "z", [0.5, "4 cm", 0.25]),
    "line 4: time must go forward, but 1 follows 2": in_units("t", "t", [0, 2, 1]),
    "line 3: numbers have both": in_units("t", "t", ["0", "1,200", "1,300"]),
    "line 2: '[^']+' has no column name": lambda table: csv(table).replace(".", ","),
    "line 2: it has fewer cells": under_header("-1,0.5"),
    "line 2: a quotation mark is not closed": under_header('-1,"0.5'),
    "two columns give z: 'z' and 'depth'": lambda table: csv(table.assign(depth=1)),
    "'z .fathoms.' is in m, and 'fathoms' is not": headed(z="z (fathoms)"),
    "z is in m, and 'fathoms' is not": under_header("s,fathoms"),
    "no header with a column 't'": headed(t="when"),
    "needs at least two rows": lambda table: csv(table[:1]),
}


@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_gets_the_same_message(words, kind, tmp_path):
    table, read = kind
    (tmp_path / "a.csv").write_text(MISTAKES[words](table))
    with pytest.raises(InputError, match=f"a.csv: .*{words}"):
        read(tmp_path / "a.csv")


def test_a_dive_needs_no_header_if_it_has_every_column(tmp_path):
    rows = [[t, 0, 0, z, 1, *[0] * 9, *[2] * 8] for t, z in zip(TIMES, DEPTHS, strict=True)]
    np.savetxt(tmp_path / "a.txt", rows)
    with pytest.warns(InputWarning, match="taken as t,x,y,z,qw"):
        assert dive(tmp_path / "a.txt") == (TIMES, DEPTHS, 0)


def test_a_logs_references_are_not_taken_for_its_measurements(tmp_path):
    others = {"pitch_ref": 1, "desired depth": 1, "s": 1, "z_min": 1}
    (tmp_path / "a.csv").write_text(csv(pd.DataFrame(DIVE | others)))
    assert dive(tmp_path / "a.csv") == (TIMES, DEPTHS, pytest.approx(0.25))
    assert ", ".join(others) in read_dive_table(tmp_path / "a.csv").notes[0]


def test_two_laps_in_radians_are_refused_with_the_heading_that_flies_them(tmp_path):
    (tmp_path / "a.csv").write_text("t,yaw\n0,0\n60,12.5664\n")
    with pytest.raises(InputError, match="line 3: .* or yaw_rad if radians are meant"):
        read_waypoints(tmp_path / "a.csv")
    (tmp_path / "a.csv").write_text("t,yaw_rad\n0,0\n60,12.5664\n")
    assert read_waypoints(tmp_path / "a.csv")["yaw"] == [0, 12.5664]
