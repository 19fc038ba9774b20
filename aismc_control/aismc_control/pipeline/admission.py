"""Whether a task or a setpoint may be flown with these settings."""

from functools import lru_cache
from typing import NamedTuple

from aismc_control.errors import InputError
from aismc_control.laws.registry import full_gains, law_class
from aismc_control.model.obstacles import Obstacles
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.tasks.checks import Poses, cannot_be_held, leaves_tank, passes_euler_limit
from aismc_control.tasks.route import Planner, levelled
from aismc_control.tasks.spec import Task
from aismc_control.tasks.thrust_checks import needs_pitch, thruster_warning, too_fast
from aismc_control.tasks.trajectory import Trajectory


def admit_task(task: Task, settings: ControllerSettings) -> str:
    """Raises InputError if it must not be flown; returns a warning, or nothing."""
    if task.simulation_only and settings.real:
        raise InputError(f"the task '{task.name}' is for simulation only")
    law = task.controller or settings.controller
    if task.controller:
        full_gains(law, task.gains)
    vehicle, margin = settings.usable_vehicle(), settings.safety.wall_margin
    findings = _survey(task.model_dump_json(), vehicle, settings.workspace, margin)
    return _judge(f"the task '{task.name}'", law, settings.real, findings)


def needs_its_tilt(task: Task, settings: ControllerSettings) -> bool:
    """Whether the task leads through an opening that the level hull does not fit."""
    vehicle, margin = settings.usable_vehicle(), settings.safety.wall_margin
    return _survey(task.model_dump_json(), vehicle, settings.workspace, margin).needs_tilt


def admit_setpoint(poses: Poses, settings: ControllerSettings) -> str:
    """Like `admit_task`, for a setpoint and then the poses on the way to it.

    Only the setpoint must clear the obstacles, as the planner finds a way round them.
    """
    vehicle, margin = settings.usable_vehicle(), settings.safety.wall_margin
    poses, tank, findings = list(poses), settings.workspace, _Findings()
    if tank.obstacles:
        findings = _findings(poses[:1], vehicle, tank, margin)
        tank = tank.model_copy(update={"obstacles": ()})
    if not findings.refusal:
        findings = _findings(poses, vehicle, tank, margin)
    return _judge("the setpoint", settings.controller, settings.real, findings)


class _Findings(NamedTuple):
    refusal: str = ""
    steep: bool = False
    warning: str = ""
    needs_tilt: bool = False


@lru_cache(maxsize=16)  # a study flies one task thousands of times
def _survey(task: str, vehicle: Vehicle, tank: Workspace, margin: float) -> _Findings:
    trajectory = Trajectory(Task.model_validate_json(task), tank.home())
    poses = list(trajectory.poses())
    findings = _findings(poses, vehicle, tank, margin)
    if findings.refusal:
        return findings
    planner = Planner(vehicle.hull, tank.extent(), margin, Obstacles(tank.obstacles, vehicle.hull))
    start, end = trajectory.start, trajectory.at(trajectory.duration)
    if problem := planner.no_room(start.quaternion, levelled(start).quaternion):
        return _Findings(f"cannot be started from level: {problem}")
    if problem := planner.cannot_level(end):
        return _Findings(f"cannot level out at its end: {problem}")
    warnings = findings.warning or too_fast(poses, vehicle), thruster_warning(vehicle)
    needs_tilt = not planner.fits_level(pose for _, pose in poses)
    return findings._replace(warning="; ".join(filter(None, warnings)), needs_tilt=needs_tilt)


def _findings(poses: Poses, vehicle: Vehicle, tank: Workspace, margin: float) -> _Findings:
    kept = list(poses)
    if problem := needs_pitch(kept, vehicle):
        return _Findings(problem)
    if outside := leaves_tank(kept, vehicle, tank, margin):
        return _Findings(f"does not fit the tank: {outside}")
    return _Findings("", passes_euler_limit(kept), cannot_be_held(kept, vehicle))


def _judge(what: str, law: str, real: bool, findings: _Findings) -> str:
    refusal, steep, warning, _ = findings
    if refusal:
        raise InputError(f"{what} {refusal}")
    warnings = [f"{what}: {warning}"] if warning else []
    if steep and law_class(law).EULER:
        problem = f"{what} passes 80° of pitch, where {law} breaks down; use aismc_plus"
        if real:
            raise InputError(problem)
        warnings.append(problem)
    return "; ".join(warnings)
