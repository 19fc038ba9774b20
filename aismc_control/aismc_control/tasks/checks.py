"""Checks of a task or a setpoint that can be made before anything moves."""

import math
from collections.abc import Iterable

import numpy as np

from aismc_control.allocation.allocator import Allocator, sharing_matrix
from aismc_control.maths.rotation import EULER_PITCH_LIMIT, to_euler
from aismc_control.maths.vector import ZERO, vec
from aismc_control.model.dynamics import RigidBody, model_wrench
from aismc_control.model.obstacles import Obstacles
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace, edges, gaps
from aismc_control.tasks.reference import Reference
from aismc_control.tasks.trajectory import way_between

Poses = Iterable[tuple[float, Reference]]  # with their times, s


def way_to(start: Reference, goal: Reference) -> Poses:
    """A setpoint, and the attitudes that it is turned through to reach it."""
    turning = way_between(start._replace(position=goal.position), goal)
    return [(math.nan, pose) for pose in (goal, *turning)]


def leaves_tank(poses: Poses, vehicle: Vehicle, workspace: Workspace, margin: float) -> str:
    """A sentence on where the hull first comes within `margin` of anything. Otherwise empty."""
    poses, extent = list(poses), workspace.extent()
    rows = np.array([(*pose.position, *pose.quaternion) for _, pose in poses]).reshape(-1, 7)
    clear = workspace.clearance(rows[:, :3], rows[:, 3:], vehicle.hull) >= margin
    if clear.all():
        return ""
    time, (position, quaternion, *_) = poses[int(clear.argmin())]
    gap, edge = min(
        zip(gaps(position, quaternion, vehicle.hull, extent), edges(extent), strict=True)
    )
    nearest = Obstacles(workspace.obstacles, vehicle.hull).nearest(position, quaternion)
    gap, edge, past = (*nearest[:2], "inside") if nearest[0] < gap else (gap, edge, "beyond")
    where = f"{gap:.3f} m from" if gap >= 0 else f"{-gap:.3f} m {past}"
    return f"{_when(time)}the hull would be {where} {edge}; it must keep {margin:g} m clear"


def passes_euler_limit(poses: Poses) -> bool:
    return any(abs(to_euler(pose.quaternion)[1]) > EULER_PITCH_LIMIT + 1e-9 for _, pose in poses)


def cannot_be_held(poses: Poses, vehicle: Vehicle) -> str:
    """A warning about the pose that most exceeds the thrust limit, or empty if none does.

    The thrust that a pose needs is worked out from the vehicle file.
    """
    times, attitudes = zip(*((time, pose.quaternion) for time, pose in poses), strict=True)
    q, at_rest = np.transpose(attitudes), vec(ZERO)
    force, moment = model_wrench(RigidBody.of(vehicle), q, at_rest, at_rest)
    wrenches = np.column_stack([*force, *moment])
    loads = np.abs(wrenches @ sharing_matrix(vehicle.thrusters).T).max(axis=1)
    worst = int(loads.argmax())
    if loads[worst] <= vehicle.thrusters.limit:
        return ""
    needed = wrenches[worst]
    given = Allocator(vehicle.thrusters).allocate(needed)
    if not (given.moment_cut or given.force_cut):
        return ""
    part, name, unit = (
        (slice(3, 6), "moment", "N m") if given.moment_cut else (slice(3), "force", "N")
    )
    return (
        f"{_when(times[worst])}the reference cannot be held: it needs a {name} of"
        f" {math.hypot(*needed[part]):.1f} {unit} and {math.hypot(*given.wrench[part]):.1f} {unit}"
        " is available"
    )


def _when(time: float) -> str:
    return "" if math.isnan(time) else f"at {time:.1f} s "
