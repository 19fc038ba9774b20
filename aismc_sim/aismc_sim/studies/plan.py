"""What a study will fly, checked before the first run starts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from aismc_control.errors import InputError
from aismc_control.files.keys import unit_at
from aismc_control.laws.external import refuse_external
from aismc_control.laws.gains import Gains
from aismc_control.laws.own_law import is_own
from aismc_control.laws.registry import DEFAULT_GAINS, LAWS, law_and_source, load_gains, read_gains
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.admission import admit_task
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.pipeline.warm_up import try_own_law
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.tasks.spec import Task
from aismc_sim.plants.engines import plant_class, require_engine
from aismc_sim.studies.sweep import combinations, gain_named, section_of, shown, varied
from aismc_sim.tanks.pairing import check_frames
from aismc_sim.tanks.same_water import wait_of, with_same_water
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.stepper import STEP
from aismc_sim.world.world import World

FIRST_TUNING_SEED = 1_000_000


class Entrant(NamedTuple):
    """A law with one set of gains."""

    label: str
    law: str
    source: str  # of the gains
    gains: Gains


class Trial(NamedTuple):
    """One run, with all that a worker needs to fly it."""

    label: str
    source: str
    settings: FlightSettings
    task: str
    tank: Tank
    seed: int
    traced: bool  # whether the worker sends back its attitude, for the plots


class Point(NamedTuple):
    values: dict[str, Any]  # by key. A value typed with a unit is converted to the key's unit
    study: "Study"  # with those values put in

    def __str__(self) -> str:
        return ", ".join(f"{key}={shown(value)}" for key, value in self.values.items())


@dataclass(frozen=True)
class Study:
    """Every entrant on every task and seed, at every point. With no sweep there is one point."""

    entrants: Sequence[Entrant]
    tasks: Sequence[Task]
    seeds: range
    tank: Tank
    vehicle: Vehicle
    # Laws and plants that no import would find, such as a notebook's, by their names.
    classes: Mapping[str, type] = field(default_factory=dict)
    sweep: Mapping[str, list[Any]] = field(default_factory=dict)  # the values by key, as typed
    plant: str | None = None  # a user's, as `module:Class`; it replaces the tank's engine
    same_water: bool = False  # for every law, from the task's start
    metric: str | None = None  # the key of the score that decides; by default the attitude's RMSE
    safety: SafetySettings = field(default_factory=SafetySettings)

    def __post_init__(self) -> None:
        _refuse_repeats("controller", [entrant.label for entrant in self.entrants])
        _refuse_repeats("task", [task.name for task in self.tasks])

    def __len__(self) -> int:
        return len(self.entrants) * len(self.tasks) * len(self.seeds) * len(self.points)

    @cached_property
    def points(self) -> list[Point]:
        """Raises InputError for a key or a value of the sweep that is wrong."""
        parts = {name: getattr(self, name) for name in ("entrants", "tank", "vehicle", "safety")}
        changes = [varied(parts, values) for values in combinations(self.sweep)]
        if len({repr(taken) for _, taken in changes}) < len(changes):
            raise InputError("the sweep has the same value twice")
        return [Point(taken, replace(self, sweep={}, **changed)) for changed, taken in changes]

    def point_of(self, run: int) -> int:
        """The index of the point that trial number `run` belongs to."""
        return run // (len(self.entrants) * len(self.tasks)) % len(self.points)

    def unit(self, key: str) -> str:
        """That of a swept key."""
        section, inner = section_of(key)
        return "" if section == "gains" else unit_at(getattr(self, section), inner)

    def settings(self, entrant: Entrant, task: Task) -> FlightSettings:
        return FlightSettings(
            controller=entrant.law,
            gains=entrant.gains,
            vehicle=self.vehicle,
            task=task,
            safety=self.safety,
        )

    def trials(self) -> Iterator[Trial]:
        """The trials, seed by seed, so that a study that is cut short is still a fair one."""
        cells = lru_cache(1)(self.cells_at)  # so that a single point's settings are made only once
        for seed in self.seeds:
            traced = seed == self.seeds[0] and not self.sweep
            for at in range(len(self.points)):
                yield from (Trial(*cell, seed, traced) for cell in cells(at))

    def cells_at(self, point: int) -> list[tuple[str, str, FlightSettings, str, Tank]]:
        study = self.points[point].study
        cells = []
        for task, entrant in product(study.tasks, study.entrants):
            settings = study.settings(entrant, task)
            tank = with_same_water(study.tank, settings) if self.same_water else study.tank
            cells.append((entrant.label, entrant.source, settings, task.name, tank))
        return cells

    def laws(self) -> list[str | None]:
        return [entrant.law for entrant in self.entrants] + [task.controller for task in self.tasks]

    def own_classes(self) -> list[str | None]:
        """The names of the user's laws and plant."""
        return [name for name in (*self.laws(), self.plant) if name and is_own(name)]


def entrants_of(names: Sequence[str], gains: str | None) -> tuple[list[Entrant], list[str]]:
    """The entrants for names like `pid` and `pid@tuned`, and any warnings.

    `gains` applies to the names without an @.
    """
    covered = read_gains(gains) if gains else {}
    chosen, plain = [], []
    for name in names:
        law, source = law_and_source(name)
        if not source:
            plain.append(law)
            source = gains if gains and law in covered else DEFAULT_GAINS
        chosen.append((law, source, load_gains(None if source == DEFAULT_GAINS else source, law)))
    left_out = [law for law in plain if gains and law not in covered]
    if gains and not plain:
        raise InputError("--gains would do nothing, as every controller names its own with @")
    if gains and left_out == plain:
        having = ", ".join(covered) or "none"
        raise InputError(f"{gains}: no gains for {', '.join(plain)}, only for {having}")
    sources = {source for _, source, _ in chosen}
    entrants = [
        Entrant(_label(law, source, sources), law, source, values) for law, source, values in chosen
    ]
    return entrants, [f"{gains} has no gains for {law}, which keeps its own" for law in left_out]


def admit(study: Study) -> list[str]:
    """Raises InputError if any run must not be flown; returns the warnings.

    A warning that holds at only some points names the first of them.
    """
    found: dict[str, list[Point]] = {}
    for point in study.points:
        try:
            for warning in _admit_point(point.study):
                found.setdefault(warning, []).append(point)
        except InputError as error:
            raise InputError(f"at {point}: {error}") if study.sweep else error from None
    warnings = [
        warning if len(points) == len(study.points) else f"at {points[0]}: {warning}"
        for warning, points in found.items()
    ]
    for (section, name), entrant in product(map(section_of, study.sweep), study.entrants):
        if section == "gains" and not gain_named(entrant.gains, name):
            warnings.append(
                f"{entrant.label} has no gain '{name}', so it is the same at each value"
            )
    return warnings


def _admit_point(study: Study) -> list[str]:
    check_frames(study.vehicle, study.tank)
    refuse_external(study.laws())
    if study.plant is None:
        require_engine(study.tank)
    else:  # most of a plant's mistakes show in its first step
        World(study.tank, study.seeds[0], plant=plant_class(study.plant)).advance(STEP)
    warnings, workspace = [], study.tank.tank.workspace()
    for task in study.tasks:
        if task.controller:
            warnings.append(
                f"the task '{task.name}' is always flown with its own {task.controller} gains,"
                " so every controller scores the same on it"
            )
        for entrant in study.entrants:
            joined = admit_task(task, simulated(study.settings(entrant, task), workspace))
            warnings += re.split("; (?=the task )", joined)  # so that each is given once
    for entrant in study.entrants:
        if entrant.law not in LAWS:
            try:
                try_own_law(simulated(study.settings(entrant, study.tasks[0]), workspace))
            except InputError as error:  # its runs will be counted as failures
                warnings.append(str(error))
    if study.same_water:
        study.cells_at(0)  # refuses a law that prepares for too long
    else:
        warnings.append(_unequal_waits(study))
    if study.seeds[-1] >= FIRST_TUNING_SEED:
        warnings.append(f"seeds from {FIRST_TUNING_SEED} up are tuned on, and flatter tuned gains")
    return list(dict.fromkeys(filter(None, warnings)))


def _unequal_waits(study: Study) -> str:
    """A warning if the laws wait for different times before a task.

    The turbulence is a function of the time since the simulator started. So a law that waits longer
    meets different eddies during its task, even on the same seed.
    """
    plain = study.tasks[0].model_copy(update={"controller": None})
    waits = {entrant.label: wait_of(study.settings(entrant, plain)) for entrant in study.entrants}
    late, early = max(waits, key=waits.__getitem__), min(waits, key=waits.__getitem__)
    return (
        f"{late} starts each task {waits[late] - waits[early]:g} s later than {early}, so they"
        " share each seed's vehicle but not its water, and their differences have wider intervals;"
        " --same-water gives them the same"
    ) * (waits[late] > waits[early])


def _label(law: str, source: str, sources: set[str]) -> str:
    if source == DEFAULT_GAINS:
        return law
    stem = Path(source).stem
    alone = sum(Path(other).stem == stem for other in sources) == 1
    return f"{law}@{stem if alone else source}"


def _refuse_repeats(kind: str, names: list[str]) -> None:
    if not names:
        raise InputError(f"name at least one {kind}")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the {kind} '{repeated[0]}' is there twice; each needs its own name")
