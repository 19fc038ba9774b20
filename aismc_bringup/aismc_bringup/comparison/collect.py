"""Collects a study's runs as they finish, with a progress bar, until the end or Ctrl-C."""

import signal
import threading
from collections.abc import Generator
from contextlib import closing
from typing import Any

from rich import progress
from rich.console import Console

from aismc_bringup.comparison.files import ResultFiles
from aismc_bringup.comparison.tally import Tally
from aismc_sim.studies.outcome import Outcome
from aismc_sim.studies.workers import WorkersLost

INTERRUPTED = "interrupted"

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LOGGED_LINES = 10  # of progress, where there is no terminal


class Interruption:
    """Turns the signals that end a process into KeyboardInterrupt, but never during a write."""

    def __init__(self) -> None:
        self.asked = self.held = False

    def __enter__(self) -> "Interruption":
        main = threading.current_thread() is threading.main_thread()  # only it gets signals
        heeded = [
            number for number in _SIGNALS if main and signal.getsignal(number) != signal.SIG_IGN
        ]
        self._usual = {number: signal.signal(number, self._handle) for number in heeded}
        return self

    def __exit__(self, *_: Any) -> None:
        for number, handler in self._usual.items():
            signal.signal(number, handler)

    def _handle(self, *_: Any) -> None:
        self.asked = True
        if not self.held:
            self.held = True
            raise KeyboardInterrupt


def collect(outcomes: Generator[Outcome, None, None], files: ResultFiles, tally: Tally) -> str:
    """Returns why the study was cut short, or an empty string."""
    total, console = len(tally.study), Console(stderr=True)
    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), "{task.description}")
    bar = progress.Progress(
        *columns,
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not (console.is_terminal and not console.is_jupyter),
    )
    logged = not (console.is_terminal or console.is_jupyter)
    row = bar.add_task("runs", total=total, completed=tally.count)
    with Interruption() as interruption, bar, closing(outcomes):
        try:
            for outcome in outcomes:
                interruption.held = True
                if interruption.asked:  # a law caught the interrupt, so this run is not valid
                    break
                files.add(outcome.summary)
                tally.add(outcome)
                text = f"runs, {tally.failed} failed"
                bar.update(row, completed=tally.count, description=text)
                if logged and tally.count % -(-total // _LOGGED_LINES) == 0:
                    console.print(f"{tally.count}/{total} {text}")
                interruption.held = False
                if interruption.asked:
                    break
        except KeyboardInterrupt:
            pass
        except WorkersLost as error:
            return INTERRUPTED if interruption.asked else str(error)
        except OSError as error:
            return f"cannot go on: {(error.strerror or str(error)).lower()}"
        finally:
            interruption.held = True
    return INTERRUPTED if tally.count < total else ""
