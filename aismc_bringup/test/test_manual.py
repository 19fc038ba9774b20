"""The manual against the code."""

import re

import pytest
import reference_tables
from recorded_runs import aismc

from aismc_bringup.cli.main import COMMANDS
from aismc_bringup.run.wording import HELP
from aismc_bringup.topics import TYPES
from aismc_control.files.spec import validate
from aismc_control.files.yaml_file import parse_yaml
from aismc_control.laws.plus.gains import PARTS
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.supervisor.states import Stop
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.faults import FaultKind
from aismc_sim.tanks.spec import Tank

DOCS = reference_tables.PAGE.parent
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]


def missing(page, names):
    text = (DOCS / page).read_text()
    return [name for name in names if f"`{name}`" not in text]


def test_the_tables_of_keys_are_current():
    text = reference_tables.PAGE.read_text()
    assert text.count("<!-- keys") == len(reference_tables.TABLES)
    assert text == reference_tables.refreshed(text), "run aismc_bringup/test/reference_tables.py"


def test_every_command_flag_topic_and_score_is_in_the_reference():
    summary = fly(FlightSettings(task=load_task("hold")), Tank(), 0).summary
    assert missing("reference.md", [*(f"aismc {name}" for name in COMMANDS), *HELP, *summary]) == []
    text = reference_tables.PAGE.read_text()
    for topic, kind in TYPES.items():
        assert f"| `{topic}` | {kind.replace('/msg', '')}" in text


def test_the_table_of_stops_is_the_one_that_the_supervisor_acts_on():
    text = reference_tables.STOPS_PAGE.read_text()
    assert text.count("<!-- stops -->") == 1
    assert text == reference_tables.with_stops(text), "run aismc_bringup/test/reference_tables.py"
    assert set(reference_tables.STOPS) == set(Stop)


def test_every_stop_fault_and_part_is_explained():
    assert missing("tank-day.md", Stop) == []
    assert missing("simulator.md", FaultKind.__args__) == []
    assert missing("controllers.md", PARTS) == []


def test_the_example_tank_file_loads():
    example = re.search(r"    format: 1\n(    .*\n)+", (DOCS / "simulator.md").read_text())[0]
    assert len(validate(Tank, parse_yaml(example, "example"), "example").faults) == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("command", ["tune", "check", "calibrate pose"])
def test_the_help_shows_a_switch_without_a_value(command):
    result = aismc(*command.split(), "-h")
    assert result.returncode == 0 and "--help" in result.stdout
    assert "bool" not in result.stdout.lower()
