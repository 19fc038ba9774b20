"""An experiment's file, and the plan that is made from it: what is flown, and in which order."""

import random
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import field_validator

from aismc_bringup.run.config import NO_TASK, RunConfig
from aismc_control.errors import InputError
from aismc_control.files.shipped import shipped_or_path
from aismc_control.files.spec import FORMAT, Format, Spec, load, setting
from aismc_control.laws.external import EXTERNAL
from aismc_control.laws.gains import Gains
from aismc_control.laws.registry import DEFAULT_GAINS, law_and_source
from aismc_control.results.metrics import metric_named
from aismc_control.tasks.spec import Task

SHIPPED = {path.stem: path for path in Path(__file__).parent.glob("*.yaml")}

Resolver = Callable[..., RunConfig]  # from a controller, gains and a task to the config of a run


class Design(Spec):
    """The file that a user writes."""

    _SYNONYMS = {"controller": "controllers", "laws": "controllers", "task": "tasks"}

    format: Format = FORMAT
    controllers: list[str] = setting(..., "laws, as pid, pid@tuned or pid@my.yaml; baseline first")
    tasks: list[str] = setting(..., "names of tasks, or task files")
    repeats: int = setting(3, "trials of each law on each task", 1, 100)
    settle: float = setting(15.0, "s for the water to calm before each trial", 0.0, 3600.0)
    seed: int | None = setting(None, "fixes the order; by default the simulator's, or any", 0)
    metric: str | None = setting(None, "the score that decides; by default the attitude's RMSE")

    @field_validator("metric")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        return None if name is None else metric_named(name).key

    @field_validator("controllers", "tasks", mode="before")
    @classmethod
    def _names(cls, given: Any) -> Any:
        names = given.split(",") if isinstance(given, str) else given
        if not isinstance(names, list) or not names:
            raise ValueError("name at least one, as in [a, b]")
        names = [name.strip() if isinstance(name, str) else name for name in names]
        if "" in names:
            raise ValueError("one of the names is empty")
        return names


class Entrant(Spec):
    law: str
    source: str  # of the gains
    gains: Gains


class Plan(Spec):
    """An experiment with its gains and tasks written out, so that no later edit can change it."""

    format: Format = FORMAT
    world: str
    repeats: int
    settle: float
    controllers: dict[str, Entrant]  # by label
    tasks: dict[str, Task]  # by name
    order: list[tuple[str, str]]  # the label and the task of each trial
    metric: str | None = None

    def flight(self, number: int) -> dict[str, Any]:
        """The settings in which trial `number`, from 1, differs from the others."""
        label, task = self.order[number - 1]
        entrant = self.controllers[label]
        return {"controller": entrant.law, "gains": entrant.gains, "task": self.tasks[task]}


def new_plan(name: str, resolver: Resolver) -> Plan:
    """`name` is a file, or an experiment that comes with AISMC."""
    path = shipped_or_path("experiment", name, Path(__file__).parent)
    design = load(Design, path)
    controllers: dict[str, Entrant] = {}
    tasks: dict[str, Task] = {}
    try:
        for task in design.tasks:
            run = resolver(task=_beside(path, task), controller="aismc_plus", gains={})
            if run.task is None or run.task.controller:
                why = "is no task" if task == NO_TASK else "is always flown by a law of its own"
                raise InputError(f"'{task}' {why}, so it cannot compare laws")
            _add(tasks, run.task.name, run.task, "task")
        for entry in design.controllers:
            label, entrant = _entrant(entry, path, next(iter(tasks.values())), resolver)
            _add(controllers, label, entrant, "controller")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    usual_seed = secrets.randbits(32) if run.world == "tank" else run.seed
    seed = usual_seed if design.seed is None else design.seed
    return Plan(
        world=run.world,
        repeats=design.repeats,
        settle=design.settle,
        controllers=controllers,
        tasks=tasks,
        order=blocked_order(list(controllers), list(tasks), design.repeats, seed),
        metric=design.metric,
    )


def blocked_order(
    labels: list[str], tasks: list[str], repeats: int, seed: int
) -> list[tuple[str, str]]:
    """A block is every law once on one task, so those that are compared fly close together.

    Each repeat has a block for each task, in a random order. A task's blocks are the rows of a
    random Latin square, so each law takes each place in turn, and a sagging battery favours none.
    """
    chance, order = random.Random(seed), []
    rows: dict[str, list[list[str]]] = {task: [] for task in tasks}
    for _ in range(repeats):
        for task in chance.sample(tasks, len(tasks)):
            if not rows[task]:
                first = chance.sample(labels, len(labels))
                shifts = chance.sample(range(len(labels)), len(labels))
                rows[task] = [first[shift:] + first[:shift] for shift in shifts]
            order += [(label, task) for label in rows[task].pop()]
    return order


def _entrant(entry: str, path: Path, task: Task, resolver: Resolver) -> tuple[str, Entrant]:
    law, source = law_and_source(entry)
    if law in ("", EXTERNAL):
        raise InputError(f"'{entry}' is not a law that an experiment can start afresh")
    file, _, kind = law.rpartition(":")
    found = f"{_beside(path, file)}:{kind}" if file.endswith(".py") else law
    gains = {} if source == DEFAULT_GAINS else _beside(path, source)
    run = resolver(controller=found, gains=gains, task=task)
    label = f"{law}@{Path(source).stem}" if source else law
    return label, Entrant(law=run.controller, source=source or DEFAULT_GAINS, gains=run.gains)


def _beside(experiment: Path, name: str) -> str:
    """A file is found from the experiment's folder. A plain name is left as it is."""
    return str(experiment.parent / Path(name).expanduser()) if Path(name).suffix else name


def _add(named: dict[str, Any], name: str, item: Any, kind: str) -> None:
    if name in named:
        raise InputError(f"the {kind} '{name}' is there twice; each needs its own name")
    named[name] = item
