"""Studies made by each release. Later releases must open them, so they are never remade."""

import json
from pathlib import Path
from shutil import copytree

import pytest
from release_scores import TOLERANCE

from aismc_bringup import compare

STUDIES = sorted(Path(__file__).parent.glob("releases/*/studies/*"))


def errors_in(folder):
    return [run["angle_rmse"] for run in json.loads((folder / "results.json").read_text())["runs"]]


@pytest.mark.parametrize("kept", STUDIES, ids=lambda kept: f"{kept.parts[-3]}-{kept.name}")
def test_it_opens_whole_and_flies_a_lost_run_again_as_it_was(kept, tmp_path):
    whole, cut = (copytree(kept, tmp_path / name) for name in ("whole", "cut"))
    lines = (cut / "results.json").read_text().splitlines(keepends=True)
    (cut / "results.json").write_text("".join(lines[:-2]))  # the last run, and the closing line
    for folder in (whole, cut):
        compare(resume=folder, jobs=1)
    assert len(errors_in(kept)) == 4
    assert errors_in(whole) == errors_in(kept)
    assert errors_in(cut) == pytest.approx(errors_in(kept), rel=TOLERANCE)
