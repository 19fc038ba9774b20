"""A tank file as MJCF: the vehicle, with its payload and cable, between the walls.

As in ROS, the world is east-north-up and the body is forward-left-up.
"""

import math
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from aismc_control.maths.frames import swap_attitude, swap_body, swap_world
from aismc_control.maths.rotation import unrotate
from aismc_control.maths.vector import Array
from aismc_control.model.workspace import Workspace
from aismc_sim.export.mjcf import GHOST, add, body_mjcf, section
from aismc_sim.export.xml_model import text_of, words
from aismc_sim.plants.base import QUATERNION, VELOCITY, start_state
from aismc_sim.tanks.mujoco import Cable, Payload
from aismc_sim.tanks.spec import Tank

_FRICTION = 0.3
_ROUND_SIDES = 48  # flat walls that stand for a round one; their corners are 0.2% too far out
_CABLE_RELAXATION = 0.02  # s: a joint's damping over its stiffness, which keeps a light link stable


def scene(tank: Tank) -> str:
    parts, density = tank.mujoco, tank.tank.density
    root = body_mjcf(tank.vehicle, tank.thrusters, density).root
    # MuJoCo would otherwise put a vehicle whose motion diverges back at the start.
    add(section(root, "option"), "flag", autoreset="disable")
    add(section(root, "default"), "geom", friction=_FRICTION)
    _add_walls(section(root, "worldbody"), tank.tank)
    hull, start = section(root, "worldbody/body"), start_state(tank)
    hull.set("pos", words(swap_world(start)))
    hull.set("quat", words(swap_attitude(start[QUATERNION:VELOCITY])))
    add(hull, "site", name="tether", pos=swap_body(tank.tether.attachment))
    if parts.fluid:
        radii = np.divide(tank.vehicle.hull, 2)
        add(hull, "geom", type="ellipsoid", size=radii, fluidshape="ellipsoid", **GHOST)
    if parts.payload:
        _add_payload(hull, parts.payload, density)
    if parts.cable:
        _add_cable(root, hull, parts.cable, tank)
    return text_of(root)


def _add_walls(world: Element, basin: Workspace) -> None:
    add(world, "geom", type="plane", size=(0, 0, 1), pos=(0, 0, -basin.water_depth))
    sides = _ROUND_SIDES if basin.diameter else 4
    for side in range(sides):
        angle = 2 * math.pi * side / sides
        outward = np.array(swap_world((math.cos(angle), math.sin(angle), 0.0)))
        place = outward * basin.size[side % 2] / 2
        add(world, "geom", type="plane", size=(0, 0, 1), pos=place, zaxis=-outward)
    for obstacle in basin.obstacles:
        if obstacle.start and obstacle.end:
            ends = *swap_world(obstacle.start), *swap_world(obstacle.end)
            add(world, "geom", type="capsule", fromto=ends, size=obstacle.box().radius)
        else:
            centre, attitude, half, _ = obstacle.box()
            add(
                world,
                "geom",
                type="box",
                size=half,
                pos=swap_world(centre),
                quat=swap_attitude(attitude),
            )


def _add_payload(hull: Element, payload: Payload, density: float) -> None:
    buoyancy = density * payload.volume / payload.mass
    body = add(hull, "body", name="payload", pos=swap_body(payload.position), gravcomp=buoyancy)
    radius = (3 * payload.volume / (4 * math.pi)) ** (1 / 3)
    add(body, "geom", type="sphere", size=radius, mass=payload.mass, fluidshape="ellipsoid")


def _add_cable(root: Element, hull: Element, cable: Cable, tank: Tank) -> None:
    """A chain of links, at rest in an arc. It passes through the walls and the hull."""
    start = start_state(tank)
    anchor = unrotate(start[QUATERNION:VELOCITY], tank.tether.anchor - start[:QUATERNION])
    joints = _arc(np.array(swap_body(tank.tether.attachment)), np.array(swap_body(anchor)), cable)
    length, radius = cable.length / cable.links, cable.diameter / 2
    stiffness, mass = cable.bending / length, cable.density * math.pi * radius**2 * length
    link, place = hull, joints[0]
    for here, there in pairwise(joints):
        link = add(link, "body", pos=place, gravcomp=tank.tank.density / cable.density)
        add(link, "joint", type="ball", stiffness=stiffness, damping=_CABLE_RELAXATION * stiffness)
        place = there - here
        add(link, "geom", type="capsule", fromto=(0, 0, 0, *place), size=radius, mass=mass, **GHOST)
    add(section(root, "equality"), "connect", site1="cable_end", site2="anchor")
    add(link, "site", name="cable_end", pos=place)
    add(section(root, "worldbody"), "site", name="anchor", pos=swap_world(tank.tether.anchor))


def _arc(first: Array, last: Array, cable: Cable) -> Array:
    """The joints of a chain between two points that turns by the same angle at each of them."""
    from scipy.optimize import brentq

    n, span = cable.links, float(np.linalg.norm(last - first))

    def headings(turn: float) -> Array:
        return turn * ((n - 1) / 2 - np.arange(n))

    length = cable.length / n
    most = 2.01 * math.pi / n  # just past a closed ring
    angles = headings(brentq(lambda turn: length * np.cos(headings(turn)).sum() - span, 0.0, most))
    along = (last - first) / span if span else np.array([-1.0, 0.0, 0.0])
    across = np.cross(along, (0.0, 0.0, 1.0) if abs(along[2]) < 0.99 else (1.0, 0.0, 0.0))
    across /= np.linalg.norm(across)
    links = length * (np.outer(np.cos(angles), along) + np.outer(np.sin(angles), across))
    return np.cumsum([first, *links], axis=0)
