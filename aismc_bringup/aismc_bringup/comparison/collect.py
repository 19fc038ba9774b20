"""Collects a study's runs as they finish, with a progress bar, until the end or Ctrl-C."""

from collections.abc import Generator
from contextlib import closing

from rich import progress
from rich.console import Console

from aismc_bringup.comparison.files import ResultFiles
from aismc_bringup.comparison.tally import Tally
from aismc_bringup.ctrl_c import Interruption
from aismc_sim.studies.outcome import Outcome
from aismc_sim.studies.workers import WorkersLost

INTERRUPTED = "interrupted"

_LOGGED_LINES = 10  # of progress, where there is no terminal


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
