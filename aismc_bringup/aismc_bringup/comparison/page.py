"""The page of a study."""

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from aismc_bringup.comparison import figures
from aismc_bringup.comparison.flights import Flown
from aismc_bringup.comparison.plan import plan_content
from aismc_bringup.comparison.sweep_figures import sweep_figure
from aismc_bringup.comparison.tables import tables_of
from aismc_bringup.comparison.tally import Tally
from aismc_bringup.report.escaping import file_stem
from aismc_bringup.report.page import Page
from aismc_bringup.text import shortened
from aismc_control.provenance import provenance, read_provenance, version_line

_SHOWN_ROWS = 300
_LONGEST_LISTING = 40_000  # characters
# Each table's section, which those after it share.
_SECTIONS = {
    "sweep-effort": "Effort",
    "paired": "Paired differences",
    "differences": "Differences",
    "reliability": "Reliability",
}


def write_report(folder: Path, flown: Flown) -> Path:
    """Write the page, with its figures and tables beside it. Returns the page's path."""
    content = json.loads(json.dumps(plan_content(flown.plan)))
    settings = yaml.safe_dump(content, sort_keys=False, default_flow_style=None)
    settings = shortened(settings, _LONGEST_LISTING)
    page = comparison_page(flown.tally, flown.plan.tank, flown.plan.warnings, settings)
    if made := read_provenance(flown.folder) if flown.folder else provenance():
        page.listing(f"Flown by {version_line(made)}", json.dumps(made, indent=2))
    return page.save(folder)


def comparison_page(tally: Tally, tank: str, warnings: Sequence[str], settings: str) -> Page:
    """`tank` is its name or file, and `settings` the text of study.yaml."""
    page, sweep = _opened_page(tally, tank), tally.study.sweep
    add_results(page, tally, warnings)
    page.section("Settings")
    page.listing(f"{'Sweep, gains' if sweep else 'Gains'}, tasks, vehicle and tank", settings)
    return page


def add_results(page: Page, tally: Tally, warnings: Sequence[str]) -> None:
    """Notices of the failures and the warnings, and then the tables and the plots."""
    if tally.failed:
        page.notice(f"{tally.failed} of {tally.count} runs failed; see Reliability.")
    for warning in [*warnings, *tally.warnings(warnings)]:
        page.notice(f"Warning: {warning.removesuffix('.')}.")
    sweep = tally.study.sweep
    page.section(f"Judged by {tally.chosen.metric.name}" if tally.chosen else "Tracking")
    (_add_sweep_figures if sweep else _add_seeds)(page, tally)
    for table in tables_of(tally):
        if table.name in _SECTIONS:
            page.section(_SECTIONS[table.name])
        if table.rows:
            page.table(table, _SHOWN_ROWS)
        if table.name == "failures":
            page.section("Other scores")
    if not sweep:
        _add_positions(page, tally)
        _add_errors(page, tally)


def _opened_page(tally: Tally, tank: str) -> Page:
    """A new page that starts with what was flown."""
    study = tally.study
    first, last = study.seeds[0], study.seeds[-1]
    seeds = f"seed {first}" if first == last else f"seeds {first} to {last}"
    title = f"Sweep of {' and '.join(study.sweep)}" if study.sweep else "Comparison"
    physics = f"plant {study.plant}" if study.plant else f"engine {study.tank.engine}"
    where = f"in the tank '{tank}' with the {physics}"
    page = Page(title, f"Simulated {where}, on {seeds}, scored on the truth")
    if tally.count < len(study):
        page.notice(f"Cut short: {tally.count} of {len(study)} runs were flown.")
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
    for task in tally.tasks:
        name = _figure_name("sweep", tally, task)
        page.figure(name, partial(sweep_figure, tally, task), caption)


def _add_positions(page: Page, tally: Tally) -> None:
    """For each task whose reference moves, or for all if the score is in metres."""
    page.section("Position")
    in_metres = tally.chosen and tally.chosen.unit.startswith("m")
    for task, cells in tally.tasks.items():
        paths = figures.paths_of(cells).values()
        if in_metres or any(np.ptp(poses.positions[1], axis=0).any() for poses in paths):
            name = _figure_name("position", tally, task)
            page.figure(name, partial(figures.position, task, cells), _traced(tally, task))


def _figure_name(kind: str, tally: Tally, task: str) -> str:
    return f"{kind}-{tally.task_numbers[task]}-{file_stem(task)}"


def _traced(tally: Tally, task: str) -> str:
    run = "each controller's first run" if tally.recorded else f"seed {tally.study.seeds[0]}"
    return f"The task '{task}' on {run}."


def _add_errors(page: Page, tally: Tally) -> None:
    page.section("Spread of the attitude's errors")
    caption = (
        "Every tick of every run, a failed one's up to its stop, with the median and the middle"
        " 90%. The scale is linear near zero and logarithmic beyond, and a width is the density of"
        " ticks for each radian. Where the reference passes 80° of pitch, these are turns about the"
        " body's axes."
    )
    page.figure("violins", partial(figures.violins, tally), caption)

    page.section("Attitude")
    for task, cells in tally.tasks.items():
        caption = _traced(tally, task)
        if figures.is_steep(cells):
            caption += " The angles are taken in the order yaw, roll, pitch, which is regular here."
        name = _figure_name("attitude", tally, task)
        page.figure(name, partial(figures.attitude, task, cells), caption)
