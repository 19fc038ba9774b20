"""The files, the page and the printed tables of runs that were read from their folders."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from aismc_bringup.comparison.captions import subject, with_unit
from aismc_bringup.comparison.files import RESULTS, RUNS, ResultFiles
from aismc_bringup.comparison.plan import metric_key
from aismc_bringup.comparison.recorded import Recorded, differences
from aismc_bringup.comparison.tally import Tally
from aismc_bringup.comparison.terminal import print_tally
from aismc_bringup.report.curves import WORLD_NAMES
from aismc_bringup.report.tables import Cell, Table
from aismc_bringup.run.experiment.ledger import Ledger
from aismc_bringup.text import one_line
from aismc_control.files.text import writing_to
from aismc_control.laws.registry import DEFAULT_GAINS
from aismc_control.model.vehicle import Vehicle
from aismc_sim.studies.plan import Entrant, Study
from aismc_sim.tanks.spec import Tank

_ENOUGH = 5  # runs; with fewer, an interval is over 1.5 standard deviations to each side
_LAST = (10**6, 10**6)  # the row of a run that is no trial of an experiment


class RecordedResults:
    def __init__(
        self, runs: Sequence[Recorded], ledgers: Sequence[Ledger] = (), metric: str | None = None
    ) -> None:
        """`ledgers` are those of the experiments that the runs belong to, where they are known.

        `metric` is by default that of the first experiment that names one.
        """
        metric = metric or next((one.plan.metric for one in ledgers if one.plan.metric), None)
        worlds = {run.summary["world"] for run in runs}
        for run in runs:
            run.summary["label"] = _label(run, with_world=len(worlds) > 1)
        self._runs, self._counted = runs, [run for run in runs if not run.set_aside]
        self._skipped = [one.title(trial) for one in ledgers for trial in one.those("skipped")]
        self._waiting = sum(len(ledger.those("waiting")) for ledger in ledgers)
        real = {world == "tank" for world in worlds}
        kind = "real and simulated" if len(real) > 1 else "real" if True in real else "simulated"
        study = replace(_study(self._counted or runs), metric=metric_key(metric))
        self.tally = Tally(study, "recorded" if None in worlds else kind)
        if len(ledgers) == 1 and all(run.attempt for run in runs):
            # A figure keeps its name as more tasks are flown, or an outdated copy would be left.
            planned = enumerate(ledgers[0].plan.tasks, 1)
            self.tally.task_numbers |= {task: number for number, task in planned}
        traced = set()
        for run in self._counted:
            cell = run.summary["task"], run.summary["label"]
            self.tally.add(run.outcome._replace(attitudes=None) if cell in traced else run.outcome)
            traced.add(cell)
        self.warnings = [*self._left_out(), *self._too_few(), *differences(self._counted)]

    def write_files(self, folder: Path) -> None:
        """results.json and runs.csv. Each replaces the earlier one in one step."""
        aside = [run.summary | {"set_aside": run.set_aside} for run in self._runs if run.set_aside]
        planned = len(self._counted) + len(self._skipped) + self._waiting
        head = {"set_aside": aside, "skipped": self._skipped}
        with writing_to(folder), TemporaryDirectory(prefix=".results", dir=folder) as draft:
            files = ResultFiles(Path(draft), planned, self.warnings, recorded=head)
            for run in self._counted:
                files.add(run.summary)
            for name in (RUNS, RESULTS):
                Path(draft, name).replace(folder / name)

    def write_report(self, folder: Path) -> Path:
        """The page, with its figures and tables beside it. Returns the page's path."""
        from aismc_bringup.comparison.page import add_results  # loads matplotlib
        from aismc_bringup.report.page import Page

        tally = self.tally
        sources = " and the ".join(sorted({run.summary["scored_on"] for run in self._runs}))
        page = Page("Comparison", f"{tally.count} {tally.recorded} runs, scored on the {sources}")
        add_results(page, tally, self.warnings)
        page.section("Runs")
        page.table(self._run_table())
        page.section("Settings")
        for label, law, _, gains in tally.study.entrants:
            page.listing(f"Gains of {label}", yaml.safe_dump({law: gains}, sort_keys=False))
        first = json.loads(json.dumps(self._runs[0].settings))
        page.listing("Other settings of the first run", yaml.safe_dump(first, sort_keys=False))
        return page.save(folder)

    def print(self) -> None:
        if self.tally.count:
            print_tally(self.tally, ())
        for warning in self.warnings:
            print(one_line(f"warning: {warning}"))

    def _left_out(self) -> list[str]:
        aside = [
            "{folder} ({label} on {task}, {end_reason}): ".format(**run.summary) + run.set_aside
            for run in self._runs
            if run.set_aside
        ]
        return [
            *[f"the experiment is not finished; trials left: {self._waiting}"]
            * bool(self._waiting),
            *[f"set aside, and in no mean: {'; '.join(aside)}"] * bool(aside),
            *[f"skipped: {', '.join(self._skipped)}"] * bool(self._skipped),
        ]

    def _too_few(self) -> list[str]:
        counts = {f"{label} on {task}": cell.count for task, label, cell in self.tally.cells()}
        if lacking := [name for name, count in counts.items() if count < 2]:
            which = "each law on each task" if len(lacking) == len(counts) else ", ".join(lacking)
            return [f"too few runs for an interval or a test: it takes two of {which}"]
        fewest = min(counts.values())
        return [
            f"with as few as {fewest} runs of a law on a task, only a large difference can show, so"
            f" 'unclear' does not mean 'equal'; {_ENOUGH} or more would tell more"
        ] * (fewest < _ENOUGH)

    def _run_table(self) -> Table:
        rows: list[list[Cell]] = []
        for run in self._runs:
            names = [run.summary[key] for key in ("folder", "task", "label", "end_reason")]
            score = self.tally.main_score(names[1]) if names[1] in self.tally.tasks else None
            fate = f"no: {run.set_aside}" if run.set_aside else "yes"
            rows.append([*names, score.of(run.summary) if score else "–", fate])
        name, unit = subject(self.tally.chosen)
        header = ["folder", "task", "controller", "end", name, "counted"]
        caption = f"Every run that was read, with its {with_unit(name, unit)} as far as it flew."
        return Table("runs", header, rows, caption, "Every run", {name: unit})


def _label(run: Recorded, with_world: bool) -> str:
    """Runs of different worlds are never pooled, so that a simulation cannot pass for a dive."""
    law, source = run.summary["controller"], run.summary["gains"]
    usual = law if source == DEFAULT_GAINS else f"{law}@{source}"
    label = run.attempt.label if run.attempt else usual
    return label + f", {WORLD_NAMES.get(run.summary['world'], 'unknown')}" * with_world


def _study(runs: Sequence[Recorded]) -> Study:
    """The rows of the tables: in an experiment's own order, or else in the order given."""

    def in_order(axis: int) -> list[Recorded]:
        return sorted(runs, key=lambda run: (run.attempt.row if run.attempt else _LAST)[axis])

    tasks = {run.summary["task"]: run.task for run in in_order(0)}
    entrants = {
        run.summary["label"]: (run.summary["controller"], run.summary["gains"], run.gains)
        for run in in_order(1)
    }
    named = [task.model_copy(update={"name": name}) for name, task in tasks.items()]
    listed = [Entrant(label, *rest) for label, rest in entrants.items()]
    return Study(listed, named, range(1), Tank(), Vehicle())  # it is never flown
