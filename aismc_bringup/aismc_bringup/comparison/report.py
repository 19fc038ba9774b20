"""The page of a study that has been flown, whether a sweep or a plain comparison."""

import json
from functools import partial
from pathlib import Path

import yaml

from aismc_bringup.comparison import sweep_tables
from aismc_bringup.comparison.flights import Flown
from aismc_bringup.comparison.page import comparison_page, opened_page
from aismc_bringup.comparison.plan import plan_content
from aismc_bringup.comparison.points import PointTally
from aismc_bringup.comparison.sweep_figures import sweep_figure
from aismc_bringup.report.escaping import file_stem
from aismc_bringup.report.page import Page
from aismc_bringup.run.file_names import REPORT
from aismc_control.provenance import provenance, read_provenance, version_line

_SHOWN_ROWS = 300
_LONGEST_LISTING = 40_000  # characters


def write_report(folder: Path, flown: Flown) -> Path:
    page = study_page(flown)
    page.write(folder / REPORT)
    page.export(folder)
    return folder / REPORT


def study_page(flown: Flown) -> Page:
    plan, tally = flown.plan, flown.tally
    content = json.loads(json.dumps(plan_content(plan)))
    settings = yaml.safe_dump(content, sort_keys=False, default_flow_style=None)
    settings = settings[:_LONGEST_LISTING] + "…" * (len(settings) > _LONGEST_LISTING)
    if isinstance(tally, PointTally):
        page = _sweep_page(tally, plan.tank, plan.warnings, settings)
    else:
        page = comparison_page(tally, plan.tank, plan.warnings, settings)
    if made := read_provenance(flown.folder) if flown.folder else provenance():
        page.listing(f"Flown by {version_line(made)}", json.dumps(made, indent=2))
    return page


def _sweep_page(tally: PointTally, tank: str, warnings: list[str], settings: str) -> Page:
    page = opened_page(f"Sweep of {' and '.join(tally.sweep.values)}", tally, tank, warnings)
    page.section("Tracking")
    caption = (
        "Means over the seeds, with Student's 95% intervals. Where a controller failed any run it"
        " has no mean, and its marker stands hollow above the plot, with the number that failed."
        if len(tally.sweep.values) == 1
        else "Means over the seeds; darker is worse. A cell in which any run failed is hatched."
    )
    for number, task in enumerate(tally.tasks, 1):
        page.figure(
            f"sweep-{number}-{file_stem(task)}", partial(sweep_figure, tally, task), caption
        )
    page.table(sweep_tables.error_table(tally), _SHOWN_ROWS)
    page.section("Effort")
    page.table(sweep_tables.detail_table(tally), _SHOWN_ROWS)
    page.section("Paired differences")
    if (pairs := sweep_tables.paired_table(tally)).rows:
        page.table(pairs, _SHOWN_ROWS)
    page.section("Reliability")
    if tally.failed:
        page.table(sweep_tables.failure_table(tally), _SHOWN_ROWS)
    page.section("Settings")
    page.listing("Sweep, gains, tasks, vehicle and tank", settings)
    return page
