"""`aismc compare RUN...`, and the statistics of runs that share no seed."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from recorded_runs import RUN, aismc, copy_of, refusal, without_figures
from scipy import stats

from aismc_sim.studies.statistics import unpaired

RELEASED = Path(__file__).parent / "releases/0.2.0/runs"


def test_unpaired_runs_are_compared_as_scipy_compares_them():
    ours, theirs = np.array([1.0, 1.4, 1.1]), np.array([2.0, 3.5, 2.4, 2.9, 2.2])
    found, welch = unpaired(ours, theirs), stats.ttest_ind(ours, theirs, equal_var=False)
    assert found.p == pytest.approx(welch.pvalue) and found.better
    assert found.difference[1:] == pytest.approx(welch.confidence_interval())
    assert unpaired(ours[::-1], theirs).p == pytest.approx(found.p)


def test_the_interval_of_the_ratio_holds_the_true_one_95_times_in_100():
    random = np.random.default_rng(0)
    draws = ((random.normal(2.0, 0.3, 4), random.normal(1.0, 0.05, 6)) for _ in range(2000))
    ratios = (unpaired(*draw).ratio for draw in draws)
    assert np.mean([low < 2.0 < high for _, low, high in ratios]) == pytest.approx(0.95, abs=0.015)


def test_a_failed_run_ranks_last_and_a_single_run_gives_no_test():
    found = unpaired(np.array([3.0, 4.0, 5.0, math.inf]), np.array([1.0, 1.5, 2.0, 2.5]))
    assert found.p == pytest.approx(2 / math.comb(8, 4)) and not found.better
    assert math.isnan(found.difference.value)
    assert math.isnan(unpaired(np.array([1.0]), np.array([2.0, 3.0])).p)


def test_runs_of_different_worlds_are_kept_apart_and_called_too_few(tmp_path):
    folders = [RELEASED / name for name in ("rehearse-aismc_plus", "sim-aismc_plus")]
    with without_figures():
        done = aismc("compare", *folders, "--out", tmp_path / "out")
    assert done.returncode == 0 and "too few runs" in done.stdout
    runs = json.loads((tmp_path / "out/results.json").read_text())["runs"]
    assert [run["label"] for run in runs] == ["aismc_plus, rehearsal", "aismc_plus, simulation"]
    for run, folder in zip(runs, folders, strict=True):
        assert run["rmse"] == pytest.approx(
            json.loads((folder / "summary.json").read_text())["rmse"]
        )
    assert "Welch" in (tmp_path / "out/paper/differences-1col.tex").read_text()
    assert "seed by seed" not in (tmp_path / "out/report.html").read_text()


def test_other_settings_and_copies_of_one_run_are_named(tmp_path):
    config = copy_of(RUN, tmp_path / "copy") / "config.yaml"
    config.write_text(config.read_text().replace("wall_margin: 0.03", "wall_margin: 0.05"))
    said = aismc("compare", RUN, config.parent, "--no-report", cwd=tmp_path).stdout
    assert "settings differ: safety.wall_margin is 0.03 or 0.05\n" in said
    assert "score exactly alike" in said


def test_what_cannot_be_compared_is_refused(tmp_path):
    assert "given twice" in refusal(aismc("compare", RUN, RUN / "bag", cwd=tmp_path))
    assert "leave out --seeds" in refusal(aismc("compare", RUN, "--seeds", 3, cwd=tmp_path))
    assert "no such run" in refusal(aismc("compare", "absent", cwd=tmp_path))
    assert not (tmp_path / "runs").exists()
