"""Each release's studies and experiment. Later releases must open them, so none is remade."""

import json
from pathlib import Path
from shutil import copytree, rmtree

import pytest
from recorded_runs import aismc
from release_scores import TOLERANCE

from aismc_bringup import compare
from aismc_bringup.run.experiment.sitting import prepare_sitting

STUDIES = sorted(Path(__file__).parent.glob("releases/*/studies/*"))
EXPERIMENTS = sorted(Path(__file__).parent.glob("releases/*/experiment"))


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


@pytest.mark.parametrize("kept", EXPERIMENTS, ids=lambda kept: kept.parent.name)
def test_an_experiment_gives_its_results_and_resumes_at_a_lost_trial(kept, tmp_path):
    folder = copytree(kept, tmp_path / "experiment")
    assert aismc("compare", folder, "--out", tmp_path / "again", "--no-report").returncode == 0
    assert len(errors_in(kept)) == 2
    assert errors_in(tmp_path / "again") == pytest.approx(errors_in(kept))
    rmtree(max((folder / "trials").iterdir()))
    assert "kept 1 of 2 trials; 1 to fly" in prepare_sitting("sim", str(folder), None).warnings[0]
