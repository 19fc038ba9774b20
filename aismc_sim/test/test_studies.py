"""The plan of a comparison, and its statistics against scipy's and against simulation."""

import math

import numpy as np
import pytest
from scipy import stats

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.model.vehicle import Vehicle
from aismc_control.tasks.library import load_task
from aismc_sim.studies import statistics
from aismc_sim.studies.plan import FIRST_TUNING_SEED, Study, admit, entrants_of
from aismc_sim.tanks.spec import Tank

OURS = np.array([0.011, 0.014, 0.009, 0.013, 0.016])
THEIRS = np.array([0.013, 0.015, 0.012, 0.012, 0.019])


def test_intervals_and_tests_match_scipy():
    interval = stats.ttest_1samp(OURS, 0).confidence_interval()
    assert statistics.mean(OURS) == pytest.approx((OURS.mean(), *interval))
    test, result = stats.ttest_rel(OURS, THEIRS), statistics.paired(OURS, THEIRS)
    assert result.difference[1:] == pytest.approx(tuple(test.confidence_interval()))
    assert (result.p, result.wins, result.losses) == (pytest.approx(test.pvalue), 4, 1)
    for hits in (0, 3, 10):
        exact = stats.binomtest(hits, 10).proportion_ci()
        assert statistics.share(hits, 10)[1:] == pytest.approx(tuple(exact))


def test_the_ratio_interval_holds_the_true_ratio_95_times_in_100():
    random, held = np.random.default_rng(0), []
    for _ in range(1500):
        shared = random.normal(0, 0.15, 6)
        ours, theirs = random.normal([[0.7], [1.0]], 0.1, (2, 6)) + shared
        _, low, high = statistics.paired(ours, theirs).ratio
        held.append(low <= 0.7 <= high)
    assert 0.93 < np.mean(held) < 0.97


def test_a_failure_leaves_no_mean_and_loses_its_pair():
    lucky = np.array([0.001, math.inf, math.inf, math.inf, math.inf])
    result = statistics.paired(lucky, THEIRS)
    assert np.isnan([*statistics.mean(lucky), *result.difference, *result.ratio]).all()
    assert (result.wins, result.losses, result.better) == (1, 4, False)
    assert result.p == pytest.approx(stats.binomtest(1, 5).pvalue)
    assert statistics.percentile(lucky, 50) == math.inf
    assert statistics.paired(lucky[1:], lucky[1:])[2:] == (0, 0, 1.0)


def test_one_seed_or_none_proves_nothing():
    result = statistics.paired(OURS[:1], THEIRS)
    assert result.difference.value == pytest.approx(-0.002)
    assert np.isnan([result.difference.margin, result.ratio.low, result.p]).all()
    assert statistics.paired(OURS[:0], THEIRS).p == 1.0
    assert statistics.paired(OURS, OURS).p == 1.0


def test_holm_by_hand():
    adjusted = statistics.holm([0.01, 0.04, math.nan, 0.03])
    assert adjusted == pytest.approx([0.03, 0.06, math.nan, 0.06], nan_ok=True)


@pytest.fixture
def pid_gains(tmp_path):
    (tmp_path / "mine.yaml").write_text("pid: {pitch: {kp: 12}}\n")
    return str(tmp_path / "mine.yaml")


def test_a_gains_file_may_cover_some_laws_and_a_law_may_enter_twice(pid_gains):
    entrants, warnings = entrants_of(["pid", "pid@default", "aismc"], pid_gains)
    assert [entrant.label for entrant in entrants] == ["pid@mine", "pid", "aismc"]
    assert [entrant.gains.get("pitch.kp") for entrant in entrants] == [12.0, 7.6, None]
    assert warnings == [f"{pid_gains} has no gains for aismc, which keeps its own"]


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["smc", "aismc"], "no gains for smc, aismc, only for pid"),
        (["pid@default"], "would do nothing"),
        (["pid@"], "after the @"),
        (["pdi"], "did you mean 'pid'"),
    ],
)
def test_gains_that_cannot_be_meant_are_refused(names, words, pid_gains):
    with pytest.raises(InputError, match=words):
        entrants_of(names, pid_gains)


def test_warnings_come_once_each_before_any_run():
    entrants, _ = entrants_of(["aismc", "aismc_plus"], None)
    stiff = changed(Vehicle(), buoyancy_centre=(0, 0, -0.07))
    tasks = [load_task("vertical"), load_task("excite")]
    seeds = range(FIRST_TUNING_SEED, FIRST_TUNING_SEED + 1)
    warnings = admit(Study(entrants, tasks, seeds, Tank(), stiff))
    for words in ("cannot be held", "aismc breaks down", "its own pid gains", "are tuned on"):
        assert sum(words in warning for warning in warnings) == 1, warnings
