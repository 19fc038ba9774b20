"""Merges flags or launch arguments with a config file, into the full config of a run."""

from pathlib import Path
from typing import Any

from aismc_bringup.run.config import RunConfig, World, build_config, read_config
from aismc_control.errors import InputError
from aismc_control.files.remarks import collected_remarks, remark, remarks_about
from aismc_control.laws.registry import full_gains
from aismc_control.pipeline.admission import admit_task
from aismc_control.tasks.trajectory import Trajectory

_REHEARSAL = {"camera": "image", "speed": "1"}  # its defaults
_NOT_THE_LAB = (
    "its workspace is not used, as the simulated tank differs in size, density or obstacles;"
    " to fly in your own, copy those keys under `tank:` in the tank file"
)


def resolve(
    world: World, config: Path | str | None = None, **flags: Any
) -> tuple[RunConfig, list[str]]:
    """The checked config, and warnings to show before the run.

    A flag that is None or "" counts as not given.
    """
    with collected_remarks() as warnings:
        run = _resolved(world, config, flags)
    try:
        warning = admit_task(run.task, run.controller_settings()) if run.task else ""
    except InputError as error:  # what was doubted in the files may be the cause
        raise InputError(". Note: ".join([str(error), *warnings])) from None
    if run.task and run.tracker:
        from aismc_bringup.run.field_of_view import out_of_sight

        unseen = out_of_sight(Trajectory(run.task, run.workspace.home()), run.tracker)
        warnings += [unseen] * bool(unseen)
    if run.video and not run.tracker:
        warnings.append("there will be no video, as this run has no tracker to film with")
    return run, warnings + [warning] * bool(warning)


def _resolved(world: World, config: Path | str | None, flags: dict[str, Any]) -> RunConfig:
    given = {key: _plain(value) for key, value in flags.items() if value not in (None, "")}
    content = read_config(config) if config else {}
    sections = set(content)
    usual_law = content.get("controller", RunConfig.model_fields["controller"].default)
    if given.get("controller", usual_law) != usual_law and isinstance(content.get("gains"), dict):
        del content["gains"]  # they were meant for the config's own law
    if content.get("world", "tank") == "tank" and world != "tank":
        content.pop("tracker", None)  # the lab's camera is not the simulated one
    if "tank" in given and world != "tank":
        content.pop("tracker", None)
    if world == "tank":
        content.pop("tank", None)  # a lab's config may describe one for its rehearsals
    if world == "rehearse" and content.get("world") != world:
        content.pop("speed", None)  # it was meant for `aismc sim`
    replaced = tuple(f"{key}." for key in sections if key in given or key not in content)
    content = {key: value for key, value in content.items() if not key.startswith(replaced)}
    defaults = {"task": "step"} | (_REHEARSAL if world == "rehearse" else {"camera": "pose"})
    run = build_config(defaults | content | given | {"world": world}, str(config or ""))
    if "camera" not in content | given and (run.pose_source or (run.tank and run.tank.pose_source)):
        run = run.model_copy(update={"camera": "pose"})
    if run.task and run.task.controller:
        run = run.model_copy(update={"controller": run.task.controller, "gains": run.task.gains})
    if run.tank and world != "tank" and "vehicle" not in run.model_fields_set:
        from aismc_sim.tanks.pairing import nominal_vehicle

        run = run.model_copy(update={"vehicle": nominal_vehicle(run.tank)})
    run = run.model_copy(update={"gains": _all_gains(run, config)})
    if world == "tank":
        run = _in_tank(run)
    else:
        from aismc_bringup.run.simulated import in_simulation

        stated = run.workspace if "workspace" in run.model_fields_set else None
        run = in_simulation(run)
        if stated and stated != run.workspace:
            with remarks_about(str(config or "")):
                remark(_NOT_THE_LAB)
    if run.tracker:
        told = {"depth_sensor": run.vehicle.depth_sensor, "density": run.workspace.density}
        run = run.model_copy(update={"tracker": run.tracker.model_copy(update=told)})
    return run


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, Path) else value


def _all_gains(run: RunConfig, config: Path | str | None) -> dict[str, Any]:
    full_gains(run.controller, {})  # check the name first: it may come from a flag
    try:
        return full_gains(run.controller, run.gains)
    except InputError as error:
        raise InputError(f"{config or 'task'}: gains: {error}") from None


def _in_tank(run: RunConfig) -> RunConfig:
    if run.tracker and run.pose_source:
        raise InputError("the config has both a tracker and a pose_source; keep one of them")
    if run.tracker:
        from aismc_vision.readiness import check_ready

        check_ready(run.tracker)
    return run.model_copy(update={"tank": None, "speed": 1.0, "virtual_time": False})
