"""A vehicle as MJCF, MuJoCo's format. `aismc export` writes it, and `engine: mujoco` flies it."""

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from aismc_control.maths.frames import BODY_FRAME, swap_body
from aismc_control.maths.vector import Array, Floats
from aismc_control.model.geometry import Geometry
from aismc_control.model.vehicle import AXES, Body, Vehicle
from aismc_control.model.water import DENSITY, GRAVITY
from aismc_control.ros.urdf import DUCT_COLOUR, DUCT_LENGTH, DUCT_RADIUS, HULL_COLOUR
from aismc_sim.export.xml_model import Model, listed, possible_inertia, words

BUOY = "buoyancy"  # the name of the body at the centre of buoyancy
GHOST = {"contype": 0, "conaffinity": 0}  # a shape that touches nothing

_STEP = 0.005  # s
_BUOY_MASS = 1e-6  # kg
_DRAG_RADIUS = 0.01  # m; so small that these ellipsoids have drag, but no added mass or lift
_LEAST_DRAG = 1e-3  # of the largest axis's; with none, an ellipsoid would be infinitely long


def add(parent: Element, tag: str, **attributes: Any) -> Element:
    return SubElement(parent, tag, {key: words(value) for key, value in attributes.items()})


def section(root: Element, path: str) -> Element:
    found = root.find(path)
    return SubElement(root, path) if found is None else found


def mjcf(vehicle: Vehicle) -> Model:
    """The body, with motors that have the file's limit, lag and delay, and its depth sensor."""
    root, notes = body_mjcf(vehicle, vehicle.thrusters)
    thrusters = vehicle.thrusters
    motor: dict[str, Any] = {"ctrlrange": (-thrusters.limit, thrusters.limit)}
    if thrusters.lag:
        motor |= {"dyntype": "filterexact", "dynprm": thrusters.lag}
    if delay := thrusters.command_delay:
        motor |= {"delay": delay, "nsample": math.ceil(delay / _STEP) + 1}
    for actuator in root.iterfind("actuator/general"):
        actuator.attrib |= {key: words(value) for key, value in motor.items()}
    hull = section(root, "worldbody/body")
    add(hull, "site", name="depth_sensor", pos=swap_body(vehicle.depth_sensor))
    notes.append("MuJoCo's water has no surface, so the buoyancy is the same at every height.")
    if thrusters.dead_band or thrusters.start_delay:
        notes.append("The thrusters have no dead band and no start delay.")
    return Model(root, notes)


def body_mjcf(body: Body, thrusters: Geometry, density: float = DENSITY) -> Model:
    """The actuators are one for each thruster, N, and then six that give the linear damping."""
    notes: list[str] = []
    root = Element("mujoco", model=f"bluerov2_{thrusters.frame}")
    add(
        root,
        "option",
        timestep=_STEP,
        integrator="implicitfast",
        gravity=(0, 0, -GRAVITY),
        density=density,
    )
    hull = add(section(root, "worldbody"), "body", name=BODY_FRAME)
    add(hull, "freejoint")
    _add_mass(hull, body, notes)
    size = np.divide(body.hull, 2)
    add(hull, "geom", name="hull", type="box", size=size, rgba=HULL_COLOUR)
    _add_buoyancy(hull, body, density)
    _add_quadratic_damping(hull, body.quadratic_damping, density)
    _add_thrusters(hull, section(root, "actuator"), thrusters)
    _add_linear_damping(hull, section(root, "actuator"), body.linear_damping)
    notes.append("The quadratic damping is the file's along each axis, and MuJoCo's between them.")
    return Model(root, notes)


def _add_mass(hull: Element, body: Body, notes: list[str]) -> None:
    """MuJoCo's fluid does not resist acceleration, so the added mass is mass with no weight."""
    added = float(np.mean(body.added_mass[:3]))
    if np.ptp(body.added_mass[:3]):
        notes.append(
            f"A body has one mass in all directions, so the added masses of"
            f" {listed(body.added_mass[:3])} kg became their mean, {added:.3g}."
        )
    inertia = possible_inertia(body.total_mass()[3:], notes)
    add(hull, "inertial", pos=(0, 0, 0), mass=body.mass + added, diaginertia=inertia)
    hull.set("gravcomp", words(added / (body.mass + added)))


def _add_buoyancy(hull: Element, body: Body, density: float) -> None:
    """MuJoCo has no buoyancy, but it lifts a body by `gravcomp` times its weight."""
    lift = density * body.volume / _BUOY_MASS + 1
    buoy = add(hull, "body", name=BUOY, pos=swap_body(body.buoyancy_centre), gravcomp=lift)
    add(buoy, "inertial", pos=(0, 0, 0), mass=_BUOY_MASS, diaginertia=(1e-14,) * 3)


def _add_quadratic_damping(hull: Element, damping: Floats, density: float) -> None:
    """Two ellipsoids, shaped so that MuJoCo's fluid gives each axis its coefficient D.

    Along axis i, an ellipsoid with radii r has        D = ρ C_blunt π r_j r_k,
    and about that axis it has                         D = ρ C_angular 8/15 π r_i max(r_j, r_k)⁴.
    """
    along, about = _relative(damping[:3]), _relative(damping[3:])
    r = _DRAG_RADIUS * along.min() / along
    blunt = max(damping[:3]) * along[0] / (density * math.pi * r[1] * r[2])
    _add_ellipsoid(hull, "drag", r, (blunt, 0, 0))

    # The axis with the most drag gets the middle radius, and the one with the least the shortest.
    least, middle, most = np.argsort(about)
    r = np.full(3, _DRAG_RADIUS)
    r[most] *= about[middle] ** (1 / 3)
    r[least] = r[most] * about[least]
    angular = max(damping[3:]) / (density * 8 / 15 * math.pi * r[most] * r[middle] ** 4)
    _add_ellipsoid(hull, "angular_drag", r, (0, 0, angular))


def _relative(damping: Floats) -> Array:
    return np.maximum(np.divide(damping, max(damping) or 1.0), _LEAST_DRAG)


def _add_ellipsoid(hull: Element, name: str, radii: Array, drag: Floats) -> None:
    fluid = {"fluidshape": "ellipsoid", "fluidcoef": (*drag, 0, 0)}
    add(hull, "geom", name=name, type="ellipsoid", size=radii, **fluid, **GHOST)


def _add_thrusters(hull: Element, actuators: Element, thrusters: Geometry) -> None:
    duct = {"type": "cylinder", "size": (DUCT_RADIUS, DUCT_LENGTH / 2)}
    places = zip(thrusters.positions, thrusters.directions, strict=True)
    for number, (position, direction) in enumerate(places, 1):
        name = f"thruster_{number}"
        place = {"pos": swap_body(position), "zaxis": swap_body(direction)}
        add(hull, "site", name=name, rgba=DUCT_COLOUR, **place, **duct)
        add(actuators, "general", name=name, site=name, gear=(0, 0, 1, 0, 0, 0))


def _add_linear_damping(hull: Element, actuators: Element, damping: Floats) -> None:
    """Each gives D (u − v) along or about a body axis. Its control u is the water's velocity."""
    add(hull, "site", name="centre")
    for axis, gear, kv in zip(AXES, np.eye(6), damping, strict=True):
        add(actuators, "velocity", name=f"damping_{axis}", site="centre", gear=gear, kv=kv)
