"""Run folders made by each release. Later releases must open them, so they are never remade."""

import json
import re
from pathlib import Path

import graph_rig
import pytest
from recorded_runs import KEPT_RUNS, aismc, copy_of, decoded_independently

from aismc_bringup.recording.reader import read_run
from aismc_bringup.recording.summary import summary_of
from aismc_bringup.run.config import load_config
from aismc_bringup.run.graph import graph
from aismc_bringup.run.resolve import resolve
from aismc_control.files.flat import flatten, unflatten
from aismc_control.files.spec import validate
from aismc_sim.loop import fly

RELEASES = Path(__file__).parent / "releases"
RUNS = [*KEPT_RUNS, *sorted(RELEASES.glob("*/runs/*"))]
TOLERANCE = {
    "sim": 0.01,
    "rehearse": 0.5,
}  # a rehearsal that arms later meets other eddies
# One run of each command flies again on ROS. All get their nodes' parameters, and fly in process.
QUICKLY = "--speed", "max", "--no-report"
ON_A_GRAPH = [RELEASES / "0.1.0/runs/rehearse-aismc", RELEASES / "0.2.0/runs/sim-aismc_plus"]


def each_of(runs):
    return pytest.mark.parametrize("kept", [named(run) for run in runs])


def named(run):
    return pytest.param(run, id=f"{run.parts[-3]}-{run.name}")


def saved_summary(folder):
    return json.loads((folder / "summary.json").read_text())


@each_of(RUNS)
def test_its_bag_gives_the_scores_that_it_was_saved_with(kept):
    run = read_run(kept)
    assert run.warnings == []
    saved, summary = saved_summary(kept), summary_of(run)
    assert (saved["end_reason"], saved["warnings"]) == ("completed", [])
    for key, value in saved.items():
        assert summary[key] == (value if isinstance(value, list) else pytest.approx(value)), key


@each_of(RUNS)
def test_its_config_still_loads_and_is_what_the_controller_ran_with(kept):
    assert load_config(kept / "config.yaml").controller_settings() == read_run(kept).settings


@each_of(RUNS)
def test_its_config_gives_nodes_that_would_fly_it_as_it_was_flown(kept, tmp_path):
    flown = read_run(kept)
    config, _ = resolve(flown.world, kept / "config.yaml")
    nodes = {node.name: node for node in graph(config, tmp_path)}
    assert nodes["controller"].settings.pipeline() == flown.settings
    assert ("tracker" in nodes) == (flown.config.camera == "image") and not config.virtual_time
    for node in nodes.values():
        kind, parameters = type(node.settings), flatten(node.settings)
        assert validate(kind, unflatten(kind, parameters), node.name) == node.settings


@each_of(RUNS)
@pytest.mark.usefixtures("replay_without_report")
def test_it_replays_exactly(kept, tmp_path):
    result = aismc("replay", kept, "--out", tmp_path / "again")
    assert result.returncode == 0, result.stdout + result.stderr
    assert f"reproduced: over {len(read_run(kept).ticks)} ticks" in " ".join(result.stdout.split())
    again = saved_summary(tmp_path / "again")
    assert (again["end_reason"], again["warnings"]) == ("completed", [])


@each_of(RUNS)
def test_it_gets_a_report(kept, tmp_path, monkeypatch):
    """The kept folders leave out report.html, which is larger than all the rest."""
    monkeypatch.setattr("aismc_bringup.report.page._svg", lambda _: "")  # plotted, but not saved
    run = copy_of(kept, tmp_path / "run")
    (run / "report.html").touch()
    result = aismc("report", run, "--out", tmp_path / "new" / "page.html")
    assert result.returncode == 0, result.stderr
    total = f"{saved_summary(kept)['rmse']['total']:.4f}"
    assert total in result.stdout
    assert f">{total}<" in (tmp_path / "new" / "page.html").read_text()


@each_of(RUNS)
def test_it_flies_again_in_process_from_its_config(kept):
    config, saved = load_config(kept / "config.yaml"), saved_summary(kept)
    again = fly(config, config.tank, config.seed).summary
    assert (again["end_reason"], again["warnings"]) == ("completed", [])
    assert again["angle_rmse"] == pytest.approx(saved["angle_rmse"], rel=TOLERANCE[saved["world"]])


@each_of(ON_A_GRAPH)
def test_it_flies_again_on_a_graph_from_its_config(kept, tmp_path):
    pytest.importorskip("rclpy")
    saved = saved_summary(kept)
    result = graph_rig.aismc(
        saved["world"], "--config", kept / "config.yaml", *QUICKLY, "--out", tmp_path / "a"
    )
    assert result.returncode == 0, result.stdout + result.stderr
    again = saved_summary(tmp_path / "a")
    for key in ("controller", "task", "seed", "end_reason", "wall_contacts"):
        assert again[key] == saved[key], key
    assert again["angle_rmse"] == pytest.approx(saved["angle_rmse"], rel=TOLERANCE[saved["world"]])


@each_of(RUNS)
def test_it_names_no_path_of_the_machine_that_made_it(kept):
    texts = [file.read_text() for file in kept.rglob("*") if file.suffix in (".yaml", ".json")]
    texts += [
        event.data + event.text for event in decoded_independently(kept / "bag")["/control/events"]
    ]
    assert not re.findall(r"/(?:home|root|tmp|usr|opt|work)/\S*", " ".join(texts))
