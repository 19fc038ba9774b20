"""Finds what a task asks of the thrusters that they cannot give."""

import math

import numpy as np

from aismc_control.allocation.allocator import lost_axes, sharing_matrix
from aismc_control.maths.rotation import to_body, to_euler
from aismc_control.maths.vector import vec
from aismc_control.model.dynamics import RigidBody, model_wrench
from aismc_control.model.geometry import Geometry
from aismc_control.model.vehicle import AXES, Vehicle
from aismc_control.tasks.checks import Poses

_SPACING = 0.1  # s; the most between two poses of a task that is moving
_USABLE = 0.85  # of the thrust limit; feedback and the model's error need the rest
_BRIEF = 0.5  # s at the limit that are tolerated, since the vehicle soon catches up
_LEVEL = 0.02  # rad of pitch that still count as level
_MOTIONS = {"x": "surge", "y": "sway", "z": "heave"}


def too_fast(poses: Poses, vehicle: Vehicle) -> str:
    """A warning if a task's motion needs more thrust than there is. Otherwise empty."""
    # The poses on the way of a step share their time with the one after them.
    moments = {time: pose[1:6] for time, pose in poses}
    times = np.array(list(moments))
    q, v, omega, a, alpha = (np.array(part).T for part in zip(*moments.values(), strict=True))
    force, moment = model_wrench(RigidBody.of(vehicle), q, to_body(q, v), vec(omega))
    tau = vehicle.total_mass()[:, None] * [*to_body(q, a), *alpha] + [*force, *moment]
    moving = np.any([*v, *omega], axis=0)
    loads = np.abs(sharing_matrix(vehicle.thrusters) @ tau).max(axis=0) * moving
    limit = vehicle.thrusters.limit
    # A moment that needs twice the limit counts twice, so that a short, hard move is found too.
    overload = np.where(loads > _USABLE * limit, np.maximum(loads / limit, 1.0), 0.0)
    if overload @ np.diff(times, append=times[-1]).clip(max=_SPACING) <= _BRIEF:
        return ""
    return (
        f"it is too fast: at {times[loads.argmax()]:.1f} s it needs {loads.max():.1f} N from a"
        f" thruster, and the limit of {limit:g} N must leave some for feedback; give it more time"
    )


def needs_pitch(poses: Poses, vehicle: Vehicle) -> str:
    """Why the vehicle's frame cannot take these poses; empty if it can."""
    if not vehicle.thrusters.free_axes:
        return ""
    steepest = max(abs(to_euler(pose.quaternion)[1]) for _, pose in poses)
    if steepest <= _LEVEL:
        return ""
    return (
        f"needs {math.degrees(steepest):.0f}° of pitch, which the frame"
        f" '{vehicle.thrusters.frame}' cannot command"
    )


def thruster_warning(vehicle: Vehicle) -> str:
    return "; ".join(filter(None, (_against_the_frame(vehicle), _axes_lost(vehicle))))


def _against_the_frame(vehicle: Vehicle) -> str:
    """A warning if the geometry reverses an axis, as one written with y to the left does."""
    given, usual = vehicle.thrusters.matrix(), Geometry(frame=vehicle.thrusters.frame).matrix()
    agreement = np.sum(given * usual, axis=1)
    # Pitch is not checked. On six thrusters its sign depends only on their height, which is free.
    axes = [AXES[axis] for axis in (0, 1, 2, 3, 5) if agreement[axis] < 0.0]
    if not axes:
        return ""
    return (
        f"the thrusters' positions and directions reverse {', '.join(axes)} from ArduSub's frame."
        " Give them forward-right-down, in ArduSub's order"
    )


def _axes_lost(vehicle: Vehicle) -> str:
    """A warning if the dead thrusters leave axes that cannot be commanded."""
    lost = [_MOTIONS.get(axis, axis) for axis in lost_axes(vehicle.thrusters)]
    if not lost:
        return ""
    dead = ", ".join(map(str, vehicle.thrusters.dead))
    cause = f"with thrusters {dead} dead" if dead else "with these thruster positions"
    return (
        f"{cause}, these axes are lost: {', '.join(lost)}. A wrench that needs one is cut,"
        " so the flight is likely to be stopped"
    )
