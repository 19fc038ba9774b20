"""The report of one run, or of several laid over each other."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import yaml

from aismc_bringup.recording.reader import Run
from aismc_bringup.report import figures
from aismc_bringup.report.angles import needs_pitch_last
from aismc_bringup.report.animation import scene
from aismc_bringup.report.curves import WORLD_NAMES, Shown, Span, prepare
from aismc_bringup.report.page import Page
from aismc_bringup.report.paths import path_figure
from aismc_bringup.report.scores import OPEN_LOOP_NOTICE, further_table, score_table
from aismc_bringup.report.sensors import sensor_figure, sensor_table
from aismc_bringup.report.series import export_series
from aismc_bringup.report.signals import add_signals
from aismc_bringup.report.tables import Cell, Number, Table
from aismc_bringup.report.timeline import event_table, saturation_table, timeline_figure
from aismc_bringup.text import shortened
from aismc_control.provenance import read_provenance, version_line

_SHOWN_EVENTS = 400
_SHOWN_STOPS = 5
_LONGEST_LISTING = 20_000  # characters; a task of many waypoints is far longer


def write_report(path: Path, runs: Sequence[Run]) -> None:
    """Write the HTML page, without the exported figures, tables and series."""
    report_page(prepare(runs, Span())).write(path)


def export_report(folder: Path, shown: list[Shown]) -> None:
    """Write the page, with figures/, tables/ and series/ beside it."""
    report_page(shown).save(folder)
    for number, one in enumerate(shown, 1):
        export_series(folder / "series", number, one)


def report_page(runs: list[Shown]) -> Page:
    page = Page(*_titles(runs))
    _add_overview(page, runs)
    # An open-loop replay's law did not cause the motion, so the motion is not shown as its own.
    flown = [one for one in runs if not one.run.open_loop]
    _add_motion(page, flown or [replace(one, label=f"as recorded for {one.label}") for one in runs])
    _add_control(page, runs)
    page.section("Timeline")
    page.figure("timeline", lambda: timeline_figure(runs), "The whole record, phase by phase.")
    if (events := event_table(runs)).rows:
        page.table(events, _SHOWN_EVENTS)
    page.section("Sensors")
    page.table(sensor_table(runs))
    caption = "How old the newest sample was at a tick, at worst. A dropout shows as a spike."
    page.figure("sensors", lambda: sensor_figure(runs), caption)
    page.section("Settings")
    for one in runs:
        if settings := one.run.settings or one.run.config:
            content = settings.model_dump(mode="json")
            text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None)
            page.listing(
                f"{one.label}: the controller's settings", shortened(text, _LONGEST_LISTING)
            )
        if made := read_provenance(one.run.folder):
            page.listing(f"{one.label}: flown by {version_line(made)}", json.dumps(made, indent=2))
    return page


def _titles(runs: list[Shown]) -> tuple[str, str]:
    begun = [one.summary for one in runs if one.summary["task_start"] is not None]
    tasks = ", ".join(dict.fromkeys(summary["task"] for summary in begun))
    title = f"{len(runs)} runs" if len(runs) > 1 else runs[0].label
    worlds = {one.summary["world"] for one in runs}
    subtitle = "Simulated: no physical vehicle took part. " * (worlds <= {"sim", "rehearse"})
    subtitle += "Time counts from the start of the task. " if tasks else ""
    subtitle += "Frames are north-east-down, so positive pitch is nose up."
    return f"{title} on {tasks}" if tasks else title, subtitle


def _add_overview(page: Page, runs: list[Shown]) -> None:
    rows: list[list[Cell]] = []
    for one in runs:
        stops = [event for event in one.run.events if event.kind == "stop"][:_SHOWN_STOPS]
        notices = [OPEN_LOOP_NOTICE] * one.run.open_loop + one.summary["warnings"]
        notices += [f"Stopped at {e.now - one.origin:.1f} s ({e.name}): {e.text}" for e in stops]
        if not one.run.ticks:
            notices.append(
                "It has no control/state of ours, so there is no reference and no score. Unless it"
                " has ground_truth or odom, the plots show raw measurements: yaw is the compass's,"
                " and depth the sensor's."
            )
        for notice in notices:
            page.notice(f"{one.label}: {notice}" if len(runs) > 1 else notice)
        summary = one.summary
        world = WORLD_NAMES.get(summary["world"], "unknown")
        seed = "–" if summary["seed"] is None else str(summary["seed"])
        flown = Number(summary["scored_time"], 1)
        names = [one.label, one.run.name, summary["task"], world, *_simulated_by(one.run)]
        rows.append([*names, seed, summary["scored_on"], flown])
    if any(one.run.ticks for one in runs):
        page.section("Scores")
        summaries = {one.label: one.summary for one in runs}
        page.table(score_table(summaries))
        if (further := further_table(summaries)).rows:
            page.table(further)
        header = ["run", "folder", "task", "world", "tank", "engine", "seed", "scored on"]
        page.table(Table("runs", [*header, "scored for (s)"], rows))
    for one in runs:
        if one.run.config and one.run.config.notes:
            page.text(f"Notes on {one.label}: {one.run.config.notes}")


def _simulated_by(run: Run) -> tuple[str, str]:
    """The simulated tank's name and engine. A config keeps only its values, so those must match."""
    if not (run.config and (tank := run.config.tank)) or run.world == "tank":
        return "–", "–"
    from aismc_sim.tanks import spec  # a real dive needs no simulator

    shipped = {p.stem: spec.load_tank(p) for p in sorted(Path(spec.__file__).parent.glob("*.yaml"))}
    physics = {"engine": tank.engine, "mujoco": tank.mujoco}
    names = [name for name, one in shipped.items() if one == tank]
    names += [name for name, one in shipped.items() if one.model_copy(update=physics) == tank]
    return next(iter(names), "your own"), tank.engine


def _add_motion(page: Page, runs: list[Shown]) -> None:
    sources = {one.summary["scored_on"] for one in runs if one.run.ticks}
    source = {
        frozenset(["truth"]): " Curves are the simulator's truth.",
        frozenset(["estimate"]): " Curves are the controller's estimate.",
        frozenset(["truth", "estimate"]): " Each curve is the truth or the estimate, as scored.",
    }.get(frozenset(sources), "")
    page.section("Attitude")
    pitch_last = needs_pitch_last(
        curve.values
        for one in runs
        if (curve := one.curves.get("reference_quaternion") or one.curves.get("quaternion"))
    )
    caption = ("Attitude against its reference." if sources else "Attitude.") + source
    if pitch_last:
        caption += (
            " Pitch passes 80°, where the usual Euler angles break down, so the angles here are"
            " taken in the order yaw, roll, pitch."
        )
    page.figure("attitude", lambda: figures.attitude(runs, pitch_last), caption)
    caption = "How the errors are spread. The bar runs from 5% to 95%; the dot is the median."
    page.figure("errors", lambda: figures.error_spread(runs, pitch_last), caption)
    page.section("In the tank")
    if data := scene(runs):
        caption = (
            "The solid box is the hull, darkest at the nose; the dashed one is the reference. Lines"
            " from the dots are thruster forces. Drag to turn the view; Ctrl and the wheel zoom."
        )
        page.block("animation", scene=data, caption=caption)
    caption = "Position of the body origin, and its path between the tank's walls." + source
    page.figure("position", lambda: figures.position(runs), caption if sources else "Position.")
    page.figure("path", lambda: path_figure(runs), "The path, close up." + source)


def _add_control(page: Page, runs: list[Shown]) -> None:
    page.section("Thrust")
    page.figure("thrust", lambda: figures.thrust(runs), "Commanded force, in ArduSub's numbering.")
    if (saturation := saturation_table(runs)).rows:
        page.table(saturation)
    page.section("Control law")
    caption = "The sliding variable s of each axis."
    page.figure("sliding", lambda: figures.per_axis(runs, "sliding", "s", "/s"), caption)
    caption = "The switching gain k of each axis, which an adaptive law changes in flight."
    page.figure("gains", lambda: figures.per_axis(runs, "adaptive_gain", "k", "/s²"), caption)
    add_signals(page, runs)
