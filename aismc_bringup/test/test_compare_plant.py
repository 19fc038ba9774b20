"""A user's plant in a study: in workers, in its folder, and when it fails."""

import json
import sys

import pytest
from recorded_runs import aismc, refusal

from aismc_bringup import compare, simulate
from aismc_control.errors import InputError
from aismc_sim import FossenPlant

SHORT = {"name": "short", "segments": [{"kind": "hold", "duration": 1}]}
SOURCE = """
from aismc_sim import FossenPlant

class Leaning(FossenPlant):
    def step(self, forcing, dt):
        forcing.disturbance[3] += 0.3
        super().step(forcing, dt)

class Brittle(FossenPlant):
    def step(self, forcing, dt):
        super().step(forcing, 1 / 0 if forcing.thrust.any() else dt)

class Flat(FossenPlant):
    def state(self):
        return [0.0] * 6
"""


@pytest.fixture
def source(tmp_path):
    (tmp_path / "lab_plants.py").write_text(SOURCE)
    (tmp_path / "short.yaml").write_text(json.dumps(SHORT))
    yield tmp_path / "lab_plants.py"
    sys.modules.pop("lab_plants", None)
    sys.path[:] = [entry for entry in sys.path if entry != str(tmp_path)]


def test_workers_fly_a_plant_that_no_import_would_find():
    class Heavy(FossenPlant):
        def step(self, forcing, dt):
            forcing.disturbance[2] += 2.0
            super().step(forcing, dt)

    runs = compare("pid", SHORT, 2, plant=Heavy, jobs=2).runs
    heavy, usual = (simulate("pid", task=SHORT, seed=1, plant=kind) for kind in (Heavy, None))
    assert runs[1]["rmse"] == heavy.summary["rmse"] != usual.summary["rmse"]


def test_a_study_keeps_its_plant_and_resumes_with_it_unless_it_was_edited(source):
    lab, study = source.parent, source.parent / "study"

    def resumed():
        content = json.loads((study / "results.json").read_text())
        (study / "results.json").write_text(json.dumps(content | {"runs": content["runs"][:1]}))
        return aismc("compare", "--resume", "study", "--jobs", 1, "--no-report", cwd=lab)

    assert flown(lab, "Leaning").returncode == 0
    whole = json.loads((study / "results.json").read_text())["runs"]
    assert "plant: lab_plants.py:Leaning" in (study / "study.yaml").read_text()
    assert (study / "law" / "lab_plants.py").read_text() == SOURCE
    assert whole[1]["rmse"] != simulate("pid", task=SHORT, seed=1).summary["rmse"]
    assert resumed().returncode == 0
    assert json.loads((study / "results.json").read_text())["runs"] == whole
    source.write_text(SOURCE + "# edited\n")
    assert "lab_plants.py has changed" in refusal(resumed())


def test_a_plant_s_failure_ends_the_study_and_is_no_law_s_failure(source):
    lab = source.parent
    assert "must return 13 numbers" in refusal(flown(lab, "Flat"))
    assert not (lab / "study").exists()
    assert "pid on short, seed 0: the plant Brittle failed" in refusal(flown(lab, "Brittle"))
    assert json.loads((lab / "study" / "results.json").read_text())["runs"] == []


def test_a_missing_engine_is_refused_before_a_study_begins(monkeypatch, tmp_path):
    monkeypatch.delenv("AISMC_SCRIPT", raising=False)
    monkeypatch.setattr("aismc_control.extras.find_spec", lambda _: None)
    with pytest.raises(InputError, match="needs the extra 'mujoco'"):
        compare("pid", SHORT, 1, tank="mujoco", out=tmp_path / "study")
    for command in ("sim", "rehearse", "tune"):
        assert "extra 'mujoco'" in refusal(aismc(command, "--tank", "mujoco", cwd=tmp_path))
    assert list(tmp_path.iterdir()) == []


def flown(lab, plant):
    flags = "--controllers pid --tasks short.yaml --seeds 2 --jobs 1 --no-report --out study"
    return aismc("compare", *flags.split(), "--plant", f"lab_plants.py:{plant}", cwd=lab)
