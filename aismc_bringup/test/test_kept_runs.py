"""Run folders made by each release. Later releases must open them, so they are never remade."""

import json
import re

import pytest
from recorded_runs import KEPT_RUNS, aismc, copy_of, decoded_independently

from aismc_bringup.recording.reader import read_run
from aismc_bringup.recording.summary import summary_of
from aismc_bringup.replay.rerun import rerun
from aismc_bringup.run.config import load_config

pytestmark = pytest.mark.parametrize("kept", KEPT_RUNS, ids=lambda path: path.name)


def test_its_bag_gives_the_scores_that_it_was_saved_with(kept):
    run = read_run(kept)
    assert run.warnings == []
    saved, summary = json.loads((kept / "summary.json").read_text()), summary_of(run)
    assert saved["end_reason"] == "completed"
    for key, value in saved.items():
        assert summary[key] == (value if isinstance(value, list) else pytest.approx(value)), key


def test_its_config_still_loads_and_is_what_the_controller_ran_with(kept):
    assert load_config(kept / "config.yaml").controller_settings() == read_run(kept).settings


def test_it_can_be_replayed(kept):
    """How nearly is left open, since a later release may improve the estimator."""
    run = read_run(kept)
    result = rerun(run)
    assert result.gaps == []
    assert len(result.ticks) == len(run.ticks)
    assert ("task_end", "completed") in [(event.kind, event.name) for event in result.events]


def test_it_gets_a_report(kept, tmp_path):
    """The kept folders leave out report.html, which is larger than all the rest."""
    run = copy_of(kept, tmp_path / "run")
    (run / "report.html").touch()
    saved = (run / "summary.json").read_bytes()
    result = aismc("report", run, "--out", tmp_path / "new" / "page.html")
    assert result.returncode == 0, result.stderr
    total = f"{json.loads(saved)['rmse']['total']:.4f}"
    assert total in result.stdout
    assert f">{total}<" in (tmp_path / "new" / "page.html").read_text()


def test_it_names_no_path_of_the_machine_that_made_it(kept):
    texts = [file.read_text() for file in kept.rglob("*") if file.suffix in (".yaml", ".json")]
    texts += [
        event.data + event.text for event in decoded_independently(kept / "bag")["/control/events"]
    ]
    assert not re.findall(r"/(?:home|root|tmp|usr|opt|work)/\S*", " ".join(texts))
