"""The manual against the code."""

import re
import runpy
from pathlib import Path

import pytest
from recorded_runs import aismc

from aismc_control.files.spec import validate
from aismc_control.files.yaml_file import parse_yaml
from aismc_control.laws.plus.gains import PARTS
from aismc_control.model.workspace import Workspace
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.supervisor.states import Stop
from aismc_control.tasks.library import load_task
from aismc_control.tasks.spec import Task
from aismc_sim.loop import fly
from aismc_sim.tanks.faults import FaultKind
from aismc_sim.tanks.spec import Tank

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]


def missing(page, names):
    text = (DOCS / page).read_text()
    return [name for name in names if f"`{name}`" not in text]


def test_the_reference_is_current():
    pages = runpy.run_path(str(ROOT / "scripts/site/reference.py"))["pages"]()
    assert sorted(pages) == sorted((DOCS / "reference").iterdir())
    for path, text in pages.items():
        assert path.read_text() == text, "run scripts/site/reference.py"


def test_every_score_stop_fault_part_task_and_tank_is_explained():
    summary = fly(FlightSettings(task=load_task("hold")), Tank(), 0).summary
    tasks, tanks = (
        [path.stem for path in ROOT.glob(f"aismc_*/aismc_*/{kind}/*.yaml")]
        for kind in ("tasks", "tanks")
    )
    assert missing("reference/scores.md", summary) == []
    assert missing("reference/stops.md", Stop) == []
    assert missing("simulator.md", [*FaultKind.__args__, *tanks]) == []
    assert missing("controllers.md", PARTS) == []
    assert tasks and missing("tasks.md", tasks) == []


def test_the_example_files_load():
    example = re.search(r"    format: 1\n(    .*\n)+", (DOCS / "simulator.md").read_text())[0]
    assert len(validate(Tank, parse_yaml(example, "example"), "example").faults) == 2
    task, obstacles = re.findall(r"(?s)```yaml\n(.*?)```", (DOCS / "tasks.md").read_text())
    assert len(validate(Task, parse_yaml(task, "task"), "task").segments) == 2
    pool = {"size": [3, 2]} | parse_yaml(obstacles, "obstacles")
    assert len(validate(Workspace, pool, "obstacles").obstacles) == 2


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())
    targets = [(page.parent / path if path else page, anchor) for path, anchor in links]
    assert [path for path, _ in targets if not path.exists()] == []
    assert [(path.name, one) for path, one in targets if one and one not in anchors(path)] == []


def test_the_pages_that_messages_name_exist():
    sources = (path.read_text() for path in ROOT.glob("aismc_*/aismc_*/**/*.py"))
    named = {page for text in sources for page in re.findall(r"docs/[\w/-]+\.md", text)}
    assert named and [page for page in named if not (ROOT / page).exists()] == []


@pytest.mark.parametrize("command", ["tune", "check", "calibrate pose"])
def test_the_help_shows_a_switch_without_a_value(command):
    result = aismc(*command.split(), "-h")
    assert result.returncode == 0 and "--help" in result.stdout
    assert "bool" not in result.stdout.lower()
