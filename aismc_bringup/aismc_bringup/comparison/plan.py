"""A study that is checked and ready to fly: newly asked for, or read back from its folder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from aismc_bringup.comparison.files import STUDY, study_content
from aismc_control.errors import InputError
from aismc_control.files.remarks import collected_remarks
from aismc_control.files.spec import FORMAT, Format, Spec, setting, validate
from aismc_control.files.yaml_file import read_yaml, write_yaml
from aismc_control.laws.gains import flat_gains
from aismc_control.laws.own_law import lent
from aismc_control.laws.registry import full_gains, law_class
from aismc_control.model.vehicle import Vehicle
from aismc_control.results.metrics import metric_named
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.tasks.spec import Task
from aismc_sim.plants.engines import plant_class
from aismc_sim.scripting.arguments import (
    gains_of,
    law_named,
    plain,
    plant_named,
    spec_of,
    tank_and_vehicle,
    task_of,
)
from aismc_sim.studies.plan import Entrant, Study, admit, entrants_of
from aismc_sim.tanks.spec import Tank

MOST_SEEDS = 1_000_000

_GIVEN = "given"  # the name for gains or a tank that were given as a dict


class Plan(NamedTuple):
    study: Study
    tank: str  # its name or file
    warnings: list[str]


def new_plan(
    controllers: Any,
    tasks: Any,
    seeds: range,
    tank: Any,
    vehicle: Any,
    gains: Any,
    sweep: Mapping[str, Any],
    plant: Any = None,
    same_water: bool = False,
    metric: str | None = None,
    safety: Any = None,
) -> Plan:
    """The arguments are those of `compare`."""
    classes: dict[str, type] = {}
    named = [(label, law_named(law, classes), own) for label, law, own in _entries(controllers)]
    own_plant = plant_named(plant, classes)
    values = {key: plain(_listed(given)) for key, given in sweep.items()}
    with lent(classes), collected_remarks() as remarks:
        entrants, warnings = _entrants(named, gains, classes)
        flown = [task_of(task) for task in _listed(tasks)]
        pair = tank_and_vehicle(tank, vehicle)
        limits = spec_of(SafetySettings, safety, "safety")
        study = Study(entrants, flown, seeds, *pair, classes, values, own_plant, bool(same_water))
        study = replace(study, metric=metric_key(metric), safety=limits)
        warnings += admit(study)
    name = "standard" if tank is None else plain(tank)
    return Plan(
        study, name if isinstance(name, str) else _GIVEN, list(dict.fromkeys(remarks + warnings))
    )


def write_plan(folder: Path, plan: Plan) -> None:
    write_yaml(folder / STUDY, plan_content(plan), "What `aismc compare` flew.")


def plan_content(plan: Plan) -> dict[str, Any]:
    study = plan.study
    options = {
        "sweep": dict(study.sweep),
        "plant": study.plant,
        "same_water": study.same_water,
        "metric": study.metric,
        "safety": study.safety.model_dump(mode="json", exclude_defaults=True),
    }
    given = {key: value for key, value in options.items() if value}
    return {"format": FORMAT} | given | study_content(study) | {"tank_name": plan.tank}


def metric_key(name: str | None) -> str | None:
    return None if name is None else metric_named(name).key


class _StoredEntrant(Spec):
    law: str
    source: str
    gains: dict[str, Any]


class _StoredStudy(Spec):
    format: Format = FORMAT
    sweep: dict[str, list[Any]] = {}
    plant: str | None = None
    same_water: bool = False
    metric: str | None = None
    safety: SafetySettings = SafetySettings()
    first_seed: int = setting(..., "", 0)
    seeds: int = setting(..., "", 1, MOST_SEEDS)
    controllers: dict[str, _StoredEntrant]
    tasks: list[Task]
    vehicle: Vehicle
    tank: Tank
    tank_name: str = STUDY  # a study from release 0.1.0 does not have this key


def stored_plan(folder: Path, warnings: list[str]) -> Plan:
    if not (folder / STUDY).is_file():
        raise InputError(f"{folder} has no {STUDY}; give the folder that `aismc compare` wrote")
    stored = validate(_StoredStudy, read_yaml(folder / STUDY), str(folder / STUDY))
    entrants = [
        Entrant(label, one.law, one.source, full_gains(one.law, flat_gains(one.gains)))
        for label, one in stored.controllers.items()
    ]
    kinds: dict[str, type] = {entrant.law: law_class(entrant.law) for entrant in entrants}
    if stored.plant:
        kinds[stored.plant] = plant_class(stored.plant)
    classes = {name: kind for name, kind in kinds.items() if name.startswith("__main__:")}
    seeds = range(stored.first_seed, stored.first_seed + stored.seeds)
    pair = stored.tank, stored.vehicle
    study = Study(
        entrants, stored.tasks, seeds, *pair, classes, stored.sweep, stored.plant, stored.same_water
    )
    study = replace(study, metric=metric_key(stored.metric), safety=stored.safety)
    with collected_remarks():  # `warnings` has these already
        len(study)  # builds the sweep's points here, where their remarks are dropped
    return Plan(study, stored.tank_name, warnings)


def _listed(given: Any) -> list[Any]:
    """A list, from a list, a single item, or a string such as "a,b"."""
    if isinstance(given, str):
        return [name.strip() for name in given.split(",") if name.strip()]
    single = isinstance(given, Mapping | Spec | type) or hasattr(given, "columns")
    return [given] if single or not hasattr(given, "__iter__") else list(given)


def _entries(controllers: Any) -> list[tuple[str, Any, Any]]:
    """For each controller: its label or "", its law, and its own gains or None."""
    labelled = controllers.items() if isinstance(controllers, Mapping) else ()
    pairs = labelled or [("", one) for one in _listed(controllers or [])]
    return [
        (str(label), one[0], one[1])
        if isinstance(one, tuple) and len(one) == 2
        else (str(label), one, None)
        for label, one in pairs
    ]


def _entrants(
    named: Sequence[tuple[str, str, Any]], gains: Any, classes: dict[str, type]
) -> tuple[list[Entrant], list[str]]:
    by_law: dict[str, Any] = {}
    if isinstance(gains, Mapping):
        by_law, gains = {law_named(law, classes): own for law, own in gains.items()}, None
        laws = [law for _, law, _ in named]
        if len(laws) == 1 and laws[0] not in by_law:
            by_law = {laws[0]: by_law}
        if stray := by_law.keys() - set(laws):
            raise InputError(
                f"gains: '{min(stray)}' is not among the controllers; give them by law, as in"
                " {'pid': {'pitch.kp': 14}}"
            )
    entrants, warnings = entrants_of([law for _, law, _ in named], plain(gains))
    for at, (label, law, own) in enumerate(named):
        entrant, own = entrants[at], by_law.get(law) if own is None else own
        if own is not None:
            source = plain(own) if isinstance(plain(own), str) else _GIVEN
            values = gains_of(own, entrant.law, classes)
            entrant = Entrant(f"{entrant.law}@{Path(source).stem}", entrant.law, source, values)
        short = entrant.label.rpartition(":")[2] if law in classes else entrant.label
        entrants[at] = entrant._replace(label=label or short)
    return entrants, warnings
