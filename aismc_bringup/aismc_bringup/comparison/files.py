"""Writes results.json and runs.csv. Both are valid after every run, however the study ends."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from aismc_bringup.report.escaping import csv_text
from aismc_bringup.report.scores import EULER_SCORES, FURTHER_SCORES, OTHER_SCORES
from aismc_control.files.spec import FORMAT
from aismc_control.laws.gains import nested_gains
from aismc_sim.studies.plan import Study

RESULTS, RUNS, STUDY = "results.json", "runs.csv", "study.yaml"

_COLUMNS = ("task", "label", "controller", "gains", "seed", "end_reason", "scored_time")
# Newer columns come last, for programs that count them.
_SCORES = EULER_SCORES + OTHER_SCORES, FURTHER_SCORES
_OUTSIDE = "contacts_outside_task"
_CLOSING = b"\n]}\n"


class ResultFiles:
    """Raises OSError if the disk is full. The earlier runs stay readable."""

    def __init__(
        self,
        folder: Path,
        planned: int,
        warnings: list[str],
        swept: Sequence[str] = (),
        recorded: dict[str, Any] | None = None,
    ) -> None:
        """`swept` are the keys of a sweep. Runs from folders have `recorded`: more for the head."""
        self.move_to(folder)
        self._columns = _COLUMNS + ("folder", "world", "scored_on") * (recorded is not None)
        first = {"format": FORMAT, "planned": planned, "warnings": warnings}
        head = json.dumps(first | (recorded or {}))
        opening = head.removesuffix("}").encode() + b', "runs": ['
        self._end, self._separator = len(opening), b"\n"
        self._results.write_bytes(opening + _CLOSING)
        scores, further = ([score.key for score in part] for part in _SCORES)
        self._add_row([*self._columns, *scores, _OUTSIDE, "warnings", *swept, "probes", *further])

    def add(self, summary: dict[str, Any]) -> None:
        entry = self._separator + json.dumps(summary, allow_nan=False).encode()
        with self._results.open("r+b", buffering=0) as file:
            try:
                file.seek(self._end)
                if file.write(entry + _CLOSING) < len(entry + _CLOSING):
                    raise OSError(0, "No space left on device")
                self._end, self._separator = self._end + len(entry), b",\n"
            except OSError:
                file.seek(self._end)
                file.write(_CLOSING)
                file.truncate()
                raise
        scores, further = ([score.of(summary).value for score in part] for part in _SCORES)
        notes = summary.get(_OUTSIDE), " ".join(summary.get("warnings", []))
        self._add_row(
            [
                *(summary[key] for key in self._columns),
                *scores,
                *notes,
                *summary.get("sweep", {}).values(),
                summary.get("probes"),
                *further,
            ]
        )

    def move_to(self, folder: Path) -> None:
        self._results, self._runs = folder / RESULTS, folder / RUNS

    def _add_row(self, cells: Iterable[Any]) -> None:
        line = io.StringIO()
        safe = (csv_text(cell) if isinstance(cell, str) else cell for cell in cells)
        csv.writer(line, lineterminator="\n").writerow(safe)
        with self._runs.open("a", encoding="utf-8") as file:
            file.write(line.getvalue())


def study_content(study: Study) -> dict[str, Any]:
    """The study in full, for study.yaml."""
    return {
        "format": FORMAT,
        "first_seed": study.seeds[0],
        "seeds": len(study.seeds),
        "controllers": {
            label: {"law": law, "source": source, "gains": nested_gains(gains)}
            for label, law, source, gains in study.entrants
        },
        "tasks": [task.model_dump(mode="json", exclude_defaults=True) for task in study.tasks],
        "vehicle": study.vehicle.model_dump(mode="json"),
        "tank": study.tank.model_dump(mode="json"),
    }
