"""Prints a study's results in the terminal."""

from collections.abc import Sequence

from aismc_bringup.comparison import tables
from aismc_bringup.comparison.flights import Flown
from aismc_bringup.comparison.pairs import pairs_of
from aismc_bringup.comparison.tally import Tally, named
from aismc_bringup.report.tables import Table
from aismc_bringup.report.terminal import print_table
from aismc_bringup.text import one_line

_MOST_ROWS = 60


def print_study(flown: Flown) -> None:
    print_tally(flown.tally, flown.plan.warnings)


def print_tally(tally: Tally, known: Sequence[str]) -> None:
    """`known` are the warnings that have been given already."""
    means = tables.brief_table(tally)
    print_table(Table("", means.header, means.rows[:_MOST_ROWS]))
    print(
        means.caption + f" These are the first {_MOST_ROWS} rows." * (len(means.rows) > _MOST_ROWS)
    )
    if not tally.study.sweep and (pairs := pairs_of(tally)):
        print_table(tables.brief_paired_table(pairs, tally.study.entrants[0].label))
    for line in _remarks(tally, known):
        print(line)


def remarks(flown: Flown) -> list[str]:
    """Lines about the failures, the guards' probes, and the runs' warnings."""
    return _remarks(flown.tally, flown.plan.warnings)


def _remarks(tally: Tally, known: Sequence[str]) -> list[str]:
    lines = []
    points = tally.points if tally.study.sweep else []
    for task, label, cell in tally.cells():
        for reason, (seed, detail) in cell.first_failures.items():
            places = (
                f"first at {point}, "
                for point, one in points
                if one.tasks[task][label].first_failures.get(reason) == (seed, detail)
            )
            count = f"{cell.failures[reason]} × {reason}"
            lines.append(
                f"failed: {label} on {task}, {count}; {next(places, '')}{named(seed)}: {detail}"
            )
        if cell.probes:
            lines.append(f"probes: {label} on {task}, {cell.probes} in {cell.count} runs")
    lines += [f"warning: {warning}" for warning in tally.warnings(known)]
    return list(map(one_line, lines))
