"""The page of a comparison."""

from collections.abc import Sequence
from functools import partial

from aismc_bringup.comparison import figures, tables
from aismc_bringup.comparison.tally import Tally
from aismc_bringup.report.escaping import file_stem
from aismc_bringup.report.page import Page


def comparison_page(tally: Tally, tank: str, warnings: Sequence[str], settings: str) -> Page:
    """`tank` is its name or file, and `settings` the text of study.yaml."""
    page, first = opened_page("Comparison", tally, tank, warnings), tally.study.seeds[0]

    page.section("Tracking")
    if (rmse := tables.rmse_table(tally)).rows:
        page.table(rmse)
    caption = "A dot for each seed, up to a hundred, beside the mean and its interval."
    page.figure("seeds", partial(figures.seeds, tally), caption)
    page.table(tables.angle_table(tally))
    page.table(tables.effort_table(tally))

    page.section("Paired differences")
    if pairs := tables.pairs_of(tally):
        page.table(tables.paired_table(pairs))

    page.section("Reliability")
    page.table(tables.reliability_table(tally))
    if tally.failed:
        page.table(tables.failure_table(tally))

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
        caption = f"The task '{task}' on seed {first}."
        if figures.is_steep(cells):
            caption += " The angles are taken in the order yaw, roll, pitch, which is regular here."
        name = f"attitude-{number}-{file_stem(task)}"
        page.figure(name, partial(figures.attitude, task, cells), caption)

    page.section("Settings")
    page.listing("Gains, tasks, vehicle and tank", settings)
    return page


def opened_page(title: str, tally: Tally, tank: str, warnings: Sequence[str]) -> Page:
    """A new page that starts with what was flown, and with any failures and warnings."""
    study = tally.study
    first, last = study.seeds[0], study.seeds[-1]
    seeds = f"seed {first}" if first == last else f"seeds {first} to {last}"
    page = Page(title, f"Simulated in the tank '{tank}', on {seeds}, scored on the truth")
    if tally.count < len(study):
        page.notice(f"Cut short: {tally.count} of {len(study)} runs were flown.")
    if tally.failed:
        page.notice(f"{tally.failed} of {tally.count} runs failed; see Reliability.")
    for warning in [*warnings, *tally.warnings(warnings)]:
        page.notice(f"Warning: {warning.removesuffix('.')}.")
    return page
