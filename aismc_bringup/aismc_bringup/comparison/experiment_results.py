"""Keeps an experiment's results up to date, in a process of its own that yields to the flight.

    python -m aismc_bringup.comparison.experiment_results FOLDER [--no-report]

It looks at the folder whenever something comes on its input, and once more when that is closed.
"""

import fcntl
import io
import os
import select
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path

from aismc_bringup.comparison.recorded import Recorded, recorded
from aismc_bringup.comparison.recorded_results import RecordedResults
from aismc_bringup.recording.reader import read_run
from aismc_bringup.report.completion import complete
from aismc_bringup.run.experiment.ledger import Ledger
from aismc_bringup.run.experiment.sitting import DIGEST, SITTINGS
from aismc_control.errors import InputError
from aismc_control.files.text import write_text

_NICENESS = 10


class ResultsWriter:
    def __init__(self, folder: Path, report: bool) -> None:
        self._folder, self._report = folder, report
        self._read: dict[Path, Recorded] = {}

    def refresh(self) -> RecordedResults | None:
        """All but the experiment's page, which is slow to draw. None if no trial is over."""
        ledger, runs, unread = Ledger(self._folder), [], []
        for path, attempt in ledger.attempts.items():
            try:
                if attempt.end_reason:
                    runs.append(self._recorded(path)._replace(attempt=attempt))
            except InputError as error:
                unread.append(f"{path.name} cannot be read, and is in no table: {error}")
        if not runs:
            return None
        results = RecordedResults(runs, [ledger])
        results.warnings += unread
        results.write_files(self._folder)
        with redirect_stdout(io.StringIO()) as printed:
            results.print()
        write_text(self._folder / DIGEST, printed.getvalue())
        return results

    def follow(self, news: int) -> None:
        """`news` is the descriptor of the input."""
        is_open, drawn = True, (0, [""])
        while is_open:
            is_open = bool(os.read(news, 4096))
            results = self.refresh()
            is_outdated = is_open and select.select([news], [], [], 0.0)[0]
            if not results or not self._report or is_outdated:
                continue
            if drawn != (drawn := (results.tally.count, results.warnings)):
                results.write_report(self._folder)

    def _recorded(self, path: Path) -> Recorded:
        if path not in self._read:
            run = read_run(path)
            complete(run, self._report)
            self._read[path] = recorded(run)
        return self._read[path]


def main() -> None:
    os.nice(_NICENESS)
    folder = Path(sys.argv[1])
    with suppress(OSError):  # wait for a killed sitting's writer, if the disk has locks
        fcntl.flock(os.open(folder / SITTINGS, os.O_RDONLY), fcntl.LOCK_EX)
    try:
        ResultsWriter(folder, report="--no-report" not in sys.argv).follow(sys.stdin.fileno())
    except InputError as error:
        sys.exit(f"the results are not up to date: {error}")


if __name__ == "__main__":
    main()
