"""A comparison by any score, of a study, a sweep or run folders."""

import csv
import json
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from recorded_runs import aismc, refusal
from scipy import stats

from aismc_bringup import compare, load_run
from aismc_bringup.comparison.recorded import read_all
from aismc_bringup.comparison.recorded_results import RecordedResults
from aismc_bringup.recording.reader import read_run
from aismc_bringup.report.curves import Span, prepare
from aismc_bringup.report.page import Page
from aismc_bringup.report.runs import report_page
from aismc_bringup.run.experiment.ledger import Ledger
from aismc_bringup.run.experiment.sitting import experiment_of, prepare_sitting
from aismc_control.files.spec import changed
from aismc_control.results.metrics import METRICS
from aismc_sim.tanks.spec import Tank, load_tank

RELEASED = Path(__file__).parent / "releases" / "0.2.0"
SLIDE = {"name": "slide", "segments": [{"kind": "step", "duration": 5, "x": 0.1}]}
SLACK = "pid", {"x.kp": 0.01, "x.ki": 0.0}  # it never gets there


@pytest.fixture(autouse=True)
def no_pdf(monkeypatch):
    """test_paper_exports.py has the PDFs."""
    monkeypatch.setattr("aismc_bringup.report.page._save_pdf", lambda _, path: path.touch())


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def scores(study, key):
    frame = study.to_dataframe()
    return (frame[key][frame.label == label].to_numpy(float) for label in ("slack", "firm"))


def test_the_metric_decides_the_test_the_tables_and_the_plots(tmp_path):
    laws, out = {"slack": SLACK, "firm": "pid@tuned"}, tmp_path / "study"
    study = compare(laws, SLIDE, 4, tank="still", metric="x-rmse", jobs=1, out=out)
    slack, firm = scores(study, "x_rmse")
    (pair,) = rows_of(out / "tables/paired.csv")
    assert float(pair["difference"]) == pytest.approx(np.mean(firm - slack))
    assert stats.ttest_rel(firm, slack).pvalue < 0.05
    assert (pair["score"], pair["verdict"]) == ("x RMSE", "better")
    assert list(study.table()["x RMSE"]) == pytest.approx([slack.mean(), firm.mean()])
    assert "(m)" in (out / "paper/x_rmse-1col.tex").read_text()
    assert study.plot().axes[0].get_ylabel() == "x RMSE (m)"
    assert 'id="figure-position-1-slide"' in (out / "report.html").read_text()
    assert METRICS.keys() <= rows_of(out / "runs.csv")[0].keys()
    assert "x RMSE" in compare(resume=out).table()

    # The slack law stays further from the wall, and more clearance is better.
    before = (out / "report.html").read_bytes()
    assert aismc("compare", out, "--metric=clearance", "--out", tmp_path / "b").returncode == 0
    assert (out / "report.html").read_bytes() == before
    assert 'id="figure-position-1-slide"' in (tmp_path / "b/report.html").read_text()
    slack, firm = scores(study, "clearance")
    (pair,) = rows_of(tmp_path / "b/tables/paired.csv")
    assert float(pair["difference"]) == pytest.approx(np.mean(firm - slack)) and all(firm < slack)
    assert (pair["won"], pair["lost"], pair["verdict"]) == ("0", "4", "worse")
    worst = rows_of(tmp_path / "b/tables/reliability.csv")[1]["worst"]
    assert float(worst) == pytest.approx(firm.min())
    assert f"textbf{{{slack.mean():.3f}" in (tmp_path / "b/tables/clearance.tex").read_text()

    assert compare(resume=out, metric="rise_time").table("paired").won[0] == 4
    said = aismc("compare", out, "--metric=rise_time", "--no-report").stdout
    assert "slack on slide, 4 of 4 runs have no rise time: they never got there" in said
    assert "--metric energy" in refusal(aismc("compare", "--resume", out, "--metric=energy"))


def test_the_learning_law_follows_the_helix_more_closely_than_a_tuned_pid():
    study = compare(
        "pid@tuned,aismc_auto2", "helix", 3, tank="pool", metric="position_rmse", jobs=1
    )
    assert list(study.table("paired").verdict) == ["better"]


def test_a_sweep_takes_a_metric_and_the_safety_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("slide.yaml").write_text(json.dumps(SLIDE))
    flags = "--controllers pid --tasks slide.yaml --seeds 1 --jobs 1 --metric energy --out out"
    safety = "--safety guards.depth=off --sweep safety.thrust_cap=2,15"
    assert aismc("compare", *flags.split(), *safety.split()).returncode == 0
    study = compare(resume="out")
    assert [run["guards"] for run in study.runs] == ["depth off"] * 2
    capped, free = (run["energy"] for run in study.runs)
    assert [float(row["pid"]) for row in rows_of(Path("out/tables/sweep.csv"))] == [capped, free]
    assert capped < free and study.plot().axes[0].get_ylabel() == "energy (J)"
    assert "guards: {depth: 'off'}" in Path("out/study.yaml").read_text()
    assert "guards=warn" in refusal(aismc("compare", "--safety", "warn"))


def test_runs_of_an_earlier_release_get_the_new_scores_when_they_are_read(tmp_path):
    runs = sorted(RELEASED.glob("runs/*"))[:2]
    assert "energy" not in json.loads((runs[0] / "summary.json").read_text())
    result = aismc("compare", *runs, "--metric", "energy", "--out", tmp_path / "out")
    assert result.returncode == 0, result.stderr
    energies = [load_run(run).summary["energy"] for run in runs]
    assert [float(row["energy"]) for row in rows_of(tmp_path / "out/tables/runs.csv")] == energies
    assert min(energies) > 0


def test_a_runs_report_has_the_new_scores_and_names_the_tank_and_its_engine(tmp_path):
    kept = RELEASED / "runs/sim-aismc_plus"
    run = read_run(kept)
    others = changed(load_tank("pool"), engine="mujoco"), changed(Tank(), vehicle={"mass": 14})
    runs = [run, *(replace(run, config=run.config.model_copy(update={"tank": t})) for t in others)]
    with patch.object(Page, "figure"):
        report_page(prepare(runs, Span())).export(tmp_path)
    named = [(row["tank"], row["engine"]) for row in rows_of(tmp_path / "tables/runs.csv")]
    assert named == [("standard", "aismc"), ("pool", "mujoco"), ("your own", "aismc")]
    energy = rows_of(tmp_path / "tables/further-scores.csv")[-1]
    assert str(load_run(kept).summary["energy"]) in energy.values()


def test_an_experiments_own_metric_holds_unless_another_is_asked_for(tmp_path):
    (tmp_path / "e.yaml").write_text("{controllers: [pid], tasks: [hold], metric: ITAE}")
    folder = experiment_of(prepare_sitting("sim", str(tmp_path / "e.yaml"), tmp_path / "e").begin())
    runs, ledgers = read_all(sorted(RELEASED.glob("runs/*"))[:1])[0], [Ledger(folder)]
    assert RecordedResults(runs, ledgers).tally.chosen.key == "position_itae"
    assert RecordedResults(runs, ledgers, "energy").tally.chosen.key == "energy"


def test_a_study_of_an_earlier_release_says_that_it_lacks_them():
    result = aismc("compare", RELEASED / "studies/comparison", "--metric=energy", "--no-report")
    assert "runs have no energy: they were flown by an earlier release" in result.stdout
