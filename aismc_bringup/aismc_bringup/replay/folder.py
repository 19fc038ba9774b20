"""Writes the run folder of a replay."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from aismc_bringup.recording.reader import Run, read_run
from aismc_bringup.recording.summary import summary_of, write_summary
from aismc_bringup.replay.new_bag import write_bag
from aismc_bringup.replay.rerun import TOLERANCE, Rerun
from aismc_bringup.report.runs import write_report
from aismc_bringup.run.config import RunConfig, write_config
from aismc_bringup.run.file_names import BAG, CONFIG, REPORT, SUMMARY
from aismc_control.laws.source_code import copy_files, own_files
from aismc_control.pipeline.settings import ControllerSettings, flight_fields
from aismc_control.provenance import write_provenance
from aismc_control.signals import Signals


def write_replay(
    folder: Path,
    source: Run,
    settings: ControllerSettings,
    result: Rerun,
    signals: Sequence[Signals] = (),
) -> dict[str, Any]:
    """`settings` are those that made the result's thrust. Returns the summary."""
    config = source.config or RunConfig.model_validate({"world": source.world or "tank"})
    notes = f"Replay of {source.name}. {config.notes}".strip()
    write_config(
        folder / CONFIG, config.model_copy(update=flight_fields(settings) | {"notes": notes})
    )
    write_provenance(folder)
    copy_files(folder, own_files([settings.controller]))
    write_bag(folder / BAG, source.bag, result, signals)
    replayed = read_run(folder, source.bag.namespace)
    replayed.warnings.extend(f"The replay is not exact: {gap}." for gap in result.gaps)
    summary = summary_of(replayed) | {
        "replay": {"of": source.name, "thrust_difference": result.difference}
    }
    write_summary(folder / SUMMARY, summary)
    differs = replayed.open_loop or result.difference > TOLERANCE
    write_report(folder / REPORT, [source, replayed] if differs else [replayed])
    return summary
