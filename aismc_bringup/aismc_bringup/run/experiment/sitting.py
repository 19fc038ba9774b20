"""Prepares a sitting: of a new experiment, or of one whose folder is there already."""

import itertools
from pathlib import Path
from typing import Any, NamedTuple

from aismc_bringup.run.config import RunConfig, World, write_config
from aismc_bringup.run.experiment.design import SHIPPED, Plan, new_plan
from aismc_bringup.run.experiment.ledger import PLAN, Ledger
from aismc_bringup.run.file_names import CONFIG
from aismc_bringup.run.folder import locked, new_folder
from aismc_bringup.run.resolve import resolve
from aismc_control.errors import InputError
from aismc_control.files.spec import load
from aismc_control.files.yaml_file import write_yaml
from aismc_control.laws.source_code import changed_file
from aismc_control.pipeline.warm_up import find_data_files
from aismc_control.provenance import write_provenance

SITTINGS = "sittings"  # each has a folder in it, with its config, its logs and its MAVLink log
DIGEST = "results.txt"  # the results, as the terminal shows them

_PER_TRIAL = ("controller", "gains", "task")
_HEADING = "What this experiment flies, and in which order. --experiment FOLDER resumes it."


class Sitting(NamedTuple):
    """It is checked, and nothing is written until `begin`."""

    name: str
    plan: Plan
    config: RunConfig  # its law and task are only those of the first trial
    warnings: list[str]
    resumed: Path | None
    out: Path | str | None

    def begin(self) -> Path:
        """Make the sitting's own folder, in that of the experiment, and return it."""
        folder = self.resumed or new_folder(self.out, f"{self.config.world}-{self.name}")
        if not self.resumed:
            write_yaml(
                folder / PLAN, self.plan.model_dump(mode="json", exclude_none=True), _HEADING
            )
        homes = (folder / SITTINGS / str(number) for number in itertools.count(1))
        home = new_folder(next(home for home in homes if not home.exists()), "")
        write_config(home / CONFIG, self.config)
        write_provenance(home)
        return home


def experiment_of(sitting: Path) -> Path:
    return sitting.parents[1]


def prepare_sitting(world: World, experiment: str, out: Path | str | None, **flags: Any) -> Sitting:
    """`experiment` is a name, a file, or a folder to resume. `flags` are those of `resolve`."""
    if given := [name for name in _PER_TRIAL if flags.pop(name, None)]:
        raise InputError(f"an experiment names its own laws, gains and tasks; leave out {given[0]}")
    path = SHIPPED.get(experiment) or Path(experiment).expanduser()
    is_folder = (path / PLAN).is_file() or (path.name == PLAN and (path.parent / SITTINGS).is_dir())
    resumed = (path if path.is_dir() else path.parent).absolute() if is_folder else None
    if resumed and out and Path(out).expanduser().resolve() != resumed.resolve():
        raise InputError(f"{experiment} is resumed where it is; leave out --out")
    if resumed is None:
        plan = new_plan(experiment, lambda **trial: resolve(world, **flags | trial)[0])
        if out and (Path(out).expanduser() / PLAN).is_file():
            resumed = Path(out).expanduser().absolute()
            _require_the_same(plan, resumed)
    if resumed:
        plan, flags = _resuming(world, resumed, flags)
    runs = [
        resolve(world, **flags | plan.flight(plan.order.index(pair) + 1))
        for pair in dict.fromkeys(plan.order)
    ]
    config = runs[0][0]
    if resumed and world != "tank":  # or the simulator would repeat the water of the last sitting
        config = config.model_copy(update={"seed": config.seed + len(Ledger(resumed).attempts)})
    warnings = list(dict.fromkeys(warning for _, own in runs for warning in own))
    if resumed:
        warnings = _taken_up(Ledger(resumed), [run for run, _ in runs]) + warnings
    return Sitting(path.stem, plan, config, warnings, resumed, out)


def _taken_up(ledger: Ledger, runs: list[RunConfig]) -> list[str]:
    """What a resume keeps and what it flies again, and whether a law has changed meanwhile."""
    kept = {path: one for path, one in ledger.attempts.items() if one.counts}
    waiting = ledger.those("waiting")
    tried = sorted({one.trial for one in ledger.attempts.values() if one.trial in waiting})
    again = ", ".join(map(ledger.title, tried)) or "none"
    lines = [
        f"resuming: kept {len(kept)} of {len(ledger.plan.order)} trials; {len(waiting)} to fly."
        f" Cut short or set aside, and so flown again: {again}"
    ]
    for run in {run.controller: run for run in runs}.values():
        find_data_files(run)
    last = {ledger.plan.controllers[one.label].law: path for path, one in kept.items()}
    for law, path in last.items():
        if name := changed_file(path, [law]):
            lines.append(
                f"{name} has changed since {path.name}, so {law} is no longer the same law"
            )
    return lines


def _require_the_same(plan: Plan, folder: Path) -> None:
    stored = load(Plan, folder / PLAN)
    if stored.model_dump(exclude={"order"}) != plan.model_dump(exclude={"order"}):
        raise InputError(
            f"{folder} holds another experiment; choose another --out, or resume that one with"
            f" --experiment {folder}"
        )


def _resuming(world: World, folder: Path, flags: dict[str, Any]) -> tuple[Plan, dict[str, Any]]:
    """The lab's config is read anew, for today's air pressure. By default it is the last one."""
    with locked(folder):
        plan = load(Plan, folder / PLAN)
    if plan.world != world:
        raise InputError(f"{folder} was begun by 'aismc {plan.world}', and only that can resume it")
    configs = sorted((folder / SITTINGS).glob(f"*/{CONFIG}"), key=lambda path: path.stat().st_mtime)
    if configs and not flags.get("config"):
        if world == "tank":
            raise InputError("give the lab's config, with today's air pressure")
        return plan, flags | {"config": configs[-1]}
    return plan, flags
