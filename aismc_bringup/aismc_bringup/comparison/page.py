"""The page of a study."""

import json
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

import yaml

from aismc_bringup.comparison import figures
from aismc_bringup.comparison.flights import Flown
from aismc_bringup.comparison.plan import plan_content
from aismc_bringup.comparison.sweep_figures import sweep_figure
from aismc_bringup.comparison.tables import tables_of
from aismc_bringup.comparison.tally import Tally
from aismc_bringup.report.escaping import file_stem
from aismc_bringup.report.page import Page
from aismc_bringup.run.file_names import REPORT
from aismc_control.provenance import provenance, read_provenance, version_line

_SHOWN_ROWS = 300
_LONGEST_LISTING = 40_000  # characters
# Each table's section, unless it is that of the tracking.
_SECTIONS = {
    "sweep-effort": "Effort",
    "paired": "Paired differences",
    "differences": "Differences",
    "reliability": "Reliability",
    "failures": "Reliability",
}


def write_report(folder: Path, flown: Flown) -> Path:
    """Write the page, with its figures and tables beside it. Returns the page's path."""
    content = json.loads(json.dumps(plan_content(flown.plan)))
    settings = yaml.safe_dump(content, sort_keys=False, default_flow_style=None)
    settings = settings[:_LONGEST_LISTING] + "…" * (len(settings) > _LONGEST_LISTING)
    page = comparison_page(flown.tally, flown.plan.tank, flown.plan.warnings, settings)
    if made := read_provenance(flown.folder) if flown.folder else provenance():
        page.listing(f"Flown by {version_line(made)}", json.dumps(made, indent=2))
    page.write(folder / REPORT)
    page.export(folder)
    return folder / REPORT


def comparison_page(tally: Tally, tank: str, warnings: Sequence[str], settings: str) -> Page:
    """`tank` is its name or file, and `settings` the text of study.yaml."""
    page, sweep = _opened_page(tally, tank, warnings), tally.study.sweep
    add_results(page, tally)
    page.section("Settings")
    page.listing(f"{'Sweep, gains' if sweep else 'Gains'}, tasks, vehicle and tank", settings)
    return page


def add_results(page: Page, tally: Tally) -> None:
    """The tables and the plots."""
    sweep = tally.study.sweep
    page.section("Tracking")
    (_add_sweep_figures if sweep else _add_seeds)(page, tally)
    for section, tables in groupby(tables_of(tally), lambda table: _SECTIONS.get(table.name)):
        if section:
            page.section(section)
        for table in (table for table in tables if table.rows):
            page.table(table, _SHOWN_ROWS)
    if not sweep:
        _add_errors(page, tally)


def _opened_page(tally: Tally, tank: str, warnings: Sequence[str]) -> Page:
    """A new page that starts with what was flown, and with any failures and warnings."""
    study = tally.study
    first, last = study.seeds[0], study.seeds[-1]
    seeds = f"seed {first}" if first == last else f"seeds {first} to {last}"
    title = f"Sweep of {' and '.join(study.sweep)}" if study.sweep else "Comparison"
    plant = f" with the plant {tally.study.plant}" if tally.study.plant else ""
    page = Page(title, f"Simulated in the tank '{tank}'{plant}, on {seeds}, scored on the truth")
    if tally.count < len(study):
        page.notice(f"Cut short: {tally.count} of {len(study)} runs were flown.")
    if tally.failed:
        page.notice(f"{tally.failed} of {tally.count} runs failed; see Reliability.")
    for warning in [*warnings, *tally.warnings(warnings)]:
        page.notice(f"Warning: {warning.removesuffix('.')}.")
    return page


def _add_seeds(page: Page, tally: Tally) -> None:
    caption = "A dot for each run, up to a hundred, beside the mean and its interval."
    page.figure("seeds", partial(figures.seeds, tally), caption)


def _add_sweep_figures(page: Page, tally: Tally) -> None:
    caption = (
        "Means over the seeds, with Student's 95% intervals. Where a controller failed any run it"
        " has no mean, and its marker stands hollow above the plot, with the number that failed."
        if len(tally.study.sweep) == 1
        else "Means over the seeds; darker is worse. A cell in which any run failed is hatched."
    )
    for number, task in enumerate(tally.tasks, 1):
        name = f"sweep-{number}-{file_stem(task)}"
        page.figure(name, partial(sweep_figure, tally, task), caption)


def _add_errors(page: Page, tally: Tally) -> None:
    page.section("Spread of the errors")
    caption = (
        "Every tick of every run, a failed one's up to its stop, with the median and the middle"
        " 90%. The scale is linear near zero and logarithmic beyond, and a width is the density of"
        " ticks for each radian. Where the reference passes 80° of pitch, these are turns about the"
        " body's axes."
    )
    page.figure("violins", partial(figures.violins, tally), caption)

    page.section("Attitude")
    for number, (task, cells) in enumerate(tally.tasks.items(), 1):
        run = "each controller's first run" if tally.recorded else f"seed {tally.study.seeds[0]}"
        caption = f"The task '{task}' on {run}."
        if figures.is_steep(cells):
            caption += " The angles are taken in the order yaw, roll, pitch, which is regular here."
        name = f"attitude-{number}-{file_stem(task)}"
        page.figure(name, partial(figures.attitude, task, cells), caption)
