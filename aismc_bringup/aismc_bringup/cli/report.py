"""`aismc report`."""

import math
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from aismc_bringup.cli import flags
from aismc_bringup.dives.wiring import Wiring, wiring_of
from aismc_bringup.recording.reader import Run, read_run
from aismc_bringup.report.completion import complete
from aismc_bringup.report.curves import Shown, Span, prepare
from aismc_bringup.report.escaping import file_stem
from aismc_bringup.report.runs import export_report, report_page
from aismc_bringup.report.terminal import print_summaries
from aismc_bringup.run.file_names import CONFIG, REPORT
from aismc_bringup.run.folder import new_folder
from aismc_bringup.text import one_line
from aismc_control.errors import InputError
from aismc_control.files.text import refuse_existing


def command(
    runs: Annotated[
        list[Path],
        typer.Argument(metavar="RUN...", help="run folders, bags, dive tables, .tlog or .BIN logs"),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR|FILE.html",
            help="a new folder for the page, PDF figures, tables and CSV series; or the page alone",
        ),
    ] = None,
    label: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="a name in legends; one for each run")
    ] = None,
    start: Annotated[
        float | None, typer.Option("--from", metavar="S", help="plot from this time of the task")
    ] = None,
    end: Annotated[
        float | None, typer.Option("--to", metavar="S", help="plot up to this time of the task")
    ] = None,
    namespace: flags.BagNamespace = None,
    video: Annotated[
        bool, typer.Option("--video", help="also a clip of each flight beside its plots, as MP4")
    ] = False,
    voltage: flags.Voltage = None,
    motor_directions: flags.MotorDirections = None,
) -> None:
    """Report on one run, or on several laid over each other.

    A run folder left without its summary and report, as by kill -9, also gets those.
    """
    if label and not len(runs) == len(label) == len(set(label)):
        raise InputError(f"give a different --label for each of the {len(runs)} runs, or none")
    if not all(math.isfinite(time) for time in (start, end) if time is not None):
        raise InputError("--from and --to must be seconds from the start of the task")
    page_only = out is not None and out.suffix.lower() in (".html", ".htm")
    if out and page_only:
        refuse_existing(out)
    if video and page_only:
        raise InputError("--video needs a folder for --out, and not a page alone")
    wiring = wiring_of(voltage, motor_directions)
    shown = prepare([_read(path, namespace, wiring) for path in runs], Span(start, end), label)
    if (start, end) != (None, None) and not any(one.curves for one in shown):
        raise InputError("nothing was recorded between --from and --to")
    page = _write_page(out, shown) if out and page_only else _write_folder(out, shown)
    if scored := {one.label: one.summary for one in shown if one.run.ticks}:
        print_summaries(scored)
    for one in shown:
        if not one.run.ticks:
            _print_unscored(one)
        _complete(one.run)
    print(f"report: {page}")
    if video:
        _write_clips(page.parent, shown)


def _read(path: Path, namespace: str | None, wiring: Wiring) -> Run:
    if (path / CONFIG).is_file():
        return read_run(path, namespace)
    from aismc_bringup.dives.as_run import read_as_run  # slow to load

    return read_as_run(path, namespace, wiring)


def _print_unscored(one: Shown) -> None:
    seconds = f"{one.end - one.start:.0f} s"
    print(one_line(f"{one.label}: {seconds} plotted; no task was flown, so nothing is scored"))
    for warning in one.summary["warnings"]:
        print(one_line(warning))


def _write_clips(folder: Path, shown: list[Shown]) -> None:
    from aismc_bringup.report.clip import write_clip  # loads OpenCV

    for number, one in enumerate(shown, 1):
        write_clip(clip := folder / f"{number}-{file_stem(one.label)}.mp4", one)
        print(f"video: {clip}")


def _write_page(path: Path, shown: list[Shown]) -> Path:
    if not path.parent.is_dir():
        new_folder(path.parent, "")
    report_page(shown).write(path)
    return path.absolute()


def _write_folder(out: Path | None, shown: list[Shown]) -> Path:
    folder = new_folder(out, "report")
    export_report(folder, shown)
    return folder / REPORT


def _complete(run: Run) -> None:
    """Add the summary and the report to a run whose recorder was killed before writing them."""
    if run.folder is None or not os.access(run.folder, os.W_OK) or run.bag.is_growing():
        return
    try:
        complete(run)
    except InputError as error:  # its disk may be full, but the requested report is written
        print(f"warning: {error}", file=sys.stderr)
