"""Results in the terminal."""

from collections.abc import Mapping
from typing import Any

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from aismc_bringup.report.scores import ANGLE_SCORES, OPEN_LOOP_NOTICE, OTHER_SCORES, SCORES
from aismc_bringup.report.tables import Cell, Number, Table
from aismc_bringup.text import one_line
from aismc_control.supervisor.states import COMPLETED, Stop

_WIDEST = 200  # characters of a table in a file or a pipe, which has no width of its own
_COLOURS = {COMPLETED: "green", Stop.OPERATOR: "default"}  # any other end is a fault


def print_summary(summary: Mapping[str, Any]) -> None:
    """How a run ended, its RMSE table and its other scores."""
    console = Console(highlight=False, markup=False, emoji=False)
    reason = summary["end_reason"]
    seed = "" if summary["seed"] is None else f", seed {summary['seed']}"
    ran = one_line(f"{summary['controller']} on {summary['task']}{seed}: ")
    colour = _COLOURS.get(reason, "red")
    console.print(Text.assemble((ran, "bold"), (one_line(reason), f"bold {colour}")))
    if summary["angle_rmse"] is not None:
        row = [score.of(summary) for score in ANGLE_SCORES]
        print_table(
            Table("", ["", *(score.label for score in ANGLE_SCORES)], [["RMSE (rad)", *row]])
        )
        further = [SCORES[key] for key in ("overshoot", "settling_time", "energy", "clearance")]
        for scores in (OTHER_SCORES, further):
            known = (s for s in scores if s not in ANGLE_SCORES and s.of(summary).known)
            console.print(", ".join(f"{s.label} {s.of(summary)} {s.unit}".strip() for s in known))
        console.print(f"scored on the {summary['scored_on']}, over {summary['scored_time']:.1f} s")
    elif not summary.get("open_loop"):
        console.print("no task was flown, so there is nothing to score")
    _print_notices(summary)


def print_stop(lines: list[str]) -> None:
    """Print why the flight stopped, in red, and under it what to try."""
    console = Console(highlight=False, markup=False, emoji=False)
    for at, line in enumerate(lines):
        console.print(one_line(line), style="" if at else "bold red", soft_wrap=True)


def print_summaries(summaries: Mapping[str, Mapping[str, Any]]) -> None:
    """Several labelled runs in one table, or a single one in full."""
    if len(summaries) == 1:
        print_summary(*summaries.values())
        return
    scores = ANGLE_SCORES[:-1]
    rows: list[list[Cell]] = [
        [label, *(score.of(summary) for score in scores), summary["end_reason"]]
        for label, summary in summaries.items()
    ]
    print_table(Table("", ["RMSE (rad)", *(score.label for score in scores), "end"], rows))
    for label, summary in summaries.items():
        _print_notices(summary, f"{label}: ")


def _print_notices(summary: Mapping[str, Any], prefix: str = "") -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    notices = [OPEN_LOOP_NOTICE] * bool(summary.get("open_loop")) + summary.get("warnings", [])
    for notice in notices:
        console.print(one_line(prefix + notice), style="yellow", soft_wrap=True)


def print_table(table: Table) -> None:
    shown = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False)
    for heading, numeric in zip(table.header, table.numeric_columns(), strict=True):
        shown.add_column(Text(heading), justify="right" if numeric else "left", overflow="fold")
    for row in table.rows:
        styles = ("bold" if isinstance(cell, Number) and cell.strong else "" for cell in row)
        shown.add_row(*map(Text, (one_line(str(cell)) for cell in row), styles))
    console = Console()
    Console(width=None if console.is_terminal else _WIDEST).print(shown)
