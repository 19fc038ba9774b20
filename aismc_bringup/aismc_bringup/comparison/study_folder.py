"""A study's folder: creating it, adding each run, and resuming after an interruption."""

import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

import numpy as np

from aismc_bringup.comparison.files import RESULTS, RUNS, ResultFiles
from aismc_bringup.comparison.plan import Plan, stored_plan, write_plan
from aismc_bringup.comparison.tally import Tally
from aismc_control.errors import InputError
from aismc_control.files.spec import FORMAT
from aismc_control.files.text import writing_to
from aismc_control.laws.own_law import lent
from aismc_control.laws.source_code import LAW_FOLDER, changed_file, copy_files, own_files
from aismc_control.pipeline.warm_up import find_data_files
from aismc_control.provenance import provenance, read_provenance, version_line, write_provenance
from aismc_sim.studies.outcome import ERROR_EDGES, Outcome, Poses, as_lists
from aismc_sim.studies.plan import Study

PLOTTED = "plotted.jsonl"  # a line for each run, with the data that the plots need

_BINS = (3, len(ERROR_EDGES) - 1)


def begin(folder: Path, plan: Plan) -> ResultFiles:
    write_plan(folder, plan)
    write_provenance(folder)
    with lent(plan.study.classes):
        copy_files(folder, own_files(plan.study.own_classes()))
    return _result_files(folder, plan)


def keep_plotted(folder: Path, outcome: Outcome) -> None:
    filled = np.flatnonzero(outcome.errors)
    line = {"bins": filled.tolist(), "ticks": outcome.errors.flat[filled].astype(int).tolist()}
    if outcome.attitudes:
        line["attitudes"] = as_lists(outcome.attitudes)
    with (folder / PLOTTED).open("a") as file:
        file.write(json.dumps(line, separators=(",", ":")) + "\n")


def reopened(folder: Path) -> Plan:
    head = next(_entries(folder / RESULTS), {})
    return stored_plan(folder, list(head.get("warnings", [])))


def recorded(folder: Path, study: Study) -> Iterator[Outcome]:
    """The runs so far, checked against the order in which the study flies them."""
    entries = _entries(folder / RESULTS)
    next(entries, None)
    plotted = chain(_plotted(folder / PLOTTED), repeat({}))
    for summary, trial, line in zip(entries, study.trials(), plotted, strict=False):
        found = tuple(summary.get(key) for key in ("label", "task", "seed"))
        if found != (trial.label, trial.task, trial.seed):
            raise InputError(f"{folder}: the runs in {RESULTS} are not those of its study.yaml")
        errors, traced = np.zeros(_BINS), line.get("attitudes")
        errors.flat[line.get("bins", [])] = line.get("ticks", [])
        yield Outcome(summary, errors, Poses.of(*traced) if traced else None)


def take_up(folder: Path, plan: Plan, tally: Tally) -> ResultFiles:
    """Prepare to resume. The files are written again, as a kill may have cut their last run."""
    _check_laws(folder, plan.study)
    first, now = read_provenance(folder), provenance()
    if any(first.get(key) != now[key] for key in ("version", "commit", "changed", "libraries")):
        begun = version_line(first) if first else "an earlier release"
        plan.warnings.append(
            f"the first {tally.count} runs were flown with other code or libraries ({begun}) than"
            f" the rest ({version_line()})"
        )
    is_sweep = bool(plan.study.sweep)
    if tally.count and not (is_sweep or (folder / PLOTTED).exists()):
        plan.warnings.append(f"the plots of errors leave out the first {tally.count} runs")
    with writing_to(folder), tempfile.TemporaryDirectory(prefix=".resume", dir=folder) as name:
        files = _result_files(Path(name), plan)
        (Path(name) / PLOTTED).touch()
        for outcome in recorded(folder, plan.study):
            files.add(outcome.summary)
            if not is_sweep:
                keep_plotted(Path(name), outcome)
        for file in (RESULTS, RUNS) if is_sweep else (PLOTTED, RESULTS, RUNS):
            shutil.move(Path(name, file), folder / file)
    files.move_to(folder)
    write_provenance(folder, first | {"resumed": [*first.get("resumed", []), now]})
    trial = next(islice(plan.study.trials(), tally.count, None))
    print(
        f"resuming: kept {tally.count} of {len(plan.study)} runs; flying the rest, from"
        f" {trial.label} on {trial.task} with seed {trial.seed}. A run that was cut short is"
        " flown again",
        file=sys.stderr,
    )
    return files


def _result_files(folder: Path, plan: Plan) -> ResultFiles:
    return ResultFiles(folder, len(plan.study), plan.warnings, list(plan.study.sweep))


def _check_laws(folder: Path, study: Study) -> None:
    """Refuse to resume if a law, its data or a plant has changed, which would mix two versions."""
    with lent(study.classes):
        for entrant in study.entrants:
            find_data_files(study.settings(entrant, study.tasks[0]))
        name = changed_file(folder, study.own_classes())
    if name:
        copy = folder / LAW_FOLDER / name
        old = copy if copy.is_relative_to(folder) and copy.is_file() else "the old file"
        raise InputError(
            f"{name} has changed since the study began; put back {old}, or start a new study"
        )


def _entries(path: Path) -> Iterator[dict[str, Any]]:
    """The head of results.json and then each run, read one at a time."""
    try:
        with path.open(encoding="utf-8") as file:
            first = file.readline().rstrip()
            as_written = first.endswith('"runs": [') and first.startswith("{")
            content = json.loads(first + ("]}" if as_written else file.read()))
            if content["format"] > FORMAT:
                raise InputError(f"{path} is of a later format; update AISMC")
            yield content
            yield from _lines(file) if as_written else content["runs"]
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or '').lower()}") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged, so its study cannot be resumed") from None


def _plotted(path: Path) -> Iterator[dict[str, Any]]:
    if path.is_file():
        with path.open(encoding="utf-8") as file:
            yield from _lines(file)


def _lines(file: Iterator[str]) -> Iterator[dict[str, Any]]:
    """The entries, up to the first line that is incomplete."""
    for line in file:
        try:
            entry = json.loads(line.rstrip().removesuffix(","))
        except ValueError:
            return
        yield entry
