"""A vehicle as a model in SDF, for Gazebo Harmonic or later."""

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from aismc_control.maths.frames import BODY_FRAME, swap_body
from aismc_control.maths.vector import Floats
from aismc_control.model.vehicle import Vehicle
from aismc_control.ros.urdf import DUCT_COLOUR, DUCT_LENGTH, DUCT_RADIUS, HULL_COLOUR
from aismc_sim.export.xml_model import Model, possible_inertia, words

_VERSION = "1.10"  # the first with fluid_added_mass
_ADDED_MASS = ("xx", "yy", "zz", "pp", "qq", "rr")
_DAMPING = ("xU", "yV", "zW", "kP", "mQ", "nR")  # SNAME's names, which the plugin takes
# Gazebo's thruster needs a link to spin. A vehicle file has no propellers, so these are slight.
_ROTOR_MASS, _ROTOR_INERTIA = 1e-4, 1e-8  # kg and kg m²
_PROPELLER = {"propeller_diameter": 0.076, "thrust_coefficient": 0.0114}  # a T200's; m, and ratio


def sdf(vehicle: Vehicle) -> Model:
    notes: list[str] = []
    root = Element("sdf", version=_VERSION)
    model = SubElement(root, "model", name=f"bluerov2_{vehicle.thrusters.frame}")
    _add_hull(SubElement(model, "link", name=BODY_FRAME), vehicle, notes)
    thrusters = vehicle.thrusters
    places = zip(thrusters.positions, thrusters.directions, strict=True)
    for number, (position, direction) in enumerate(places, 1):
        _add_thruster(model, f"thruster_{number}", position, direction, thrusters.limit)
    sensor = SubElement(model, "frame", name="depth_sensor", attached_to=BODY_FRAME)
    _fill(sensor, pose=(*swap_body(vehicle.depth_sensor), 0, 0, 0))

    damping = {}
    for axis, name in enumerate(_DAMPING):
        damping[name] = -vehicle.linear_damping[axis]
        damping[f"{name}abs{name[1]}"] = -vehicle.quadratic_damping[axis]
    _fill(_plugin(model, "Hydrodynamics"), link_name=BODY_FRAME, **damping)
    notes += [
        "A model cannot hold its water. Give your world the plugin gz-sim-buoyancy-system.",
        "Gazebo's thrusters act at once: they have no delay, lag, dead band or start delay.",
    ]
    return Model(root, notes)


def _add_hull(link: Element, vehicle: Vehicle, notes: list[str]) -> None:
    mass = vehicle.mass - vehicle.thrusters.count * _ROTOR_MASS
    inertial = _add_inertial(link, mass, possible_inertia(vehicle.inertia, notes))
    _fill(inertial, fluid_added_mass=dict(zip(_ADDED_MASS, vehicle.added_mass, strict=True)))
    _add_visual(link, {"box": {"size": vehicle.hull}}, HULL_COLOUR)
    length, width, height = vehicle.hull
    thickness = vehicle.volume / (length * width)
    _fill(
        SubElement(link, "collision", name="displacement"),
        pose=(*swap_body(vehicle.buoyancy_centre), 0, 0, 0),
        geometry={"box": {"size": (length, width, thickness)}},
    )
    notes.append(
        f"Gazebo takes the buoyancy from the collision box, so that box is {thickness:.3g} m high,"
        f" where the hull is {height:.3g}."
    )


def _add_thruster(
    model: Element, name: str, position: Floats, direction: Floats, limit: float
) -> None:
    """A link whose z axis is along the positive force. Its topic takes newtons."""
    x, y, z = swap_body(direction)
    link = SubElement(model, "link", name=name)
    _fill(link, pose=(*swap_body(position), 0, math.atan2(math.hypot(x, y), z), math.atan2(y, x)))
    _add_inertial(link, _ROTOR_MASS, (_ROTOR_INERTIA,) * 3)
    duct = {"radius": DUCT_RADIUS, "length": DUCT_LENGTH}
    _add_visual(link, {"cylinder": duct}, DUCT_COLOUR)
    joint = SubElement(model, "joint", name=f"{name}_joint", type="revolute")
    _fill(joint, parent=BODY_FRAME, child=name, axis={"xyz": (0, 0, 1)})
    _fill(
        _plugin(model, "Thruster"),
        joint_name=f"{name}_joint",
        velocity_control="true",
        max_thrust_cmd=limit,
        min_thrust_cmd=-limit,
        **_PROPELLER,
    )


def _add_inertial(link: Element, mass: float, inertia: Floats) -> Element:
    moments = dict(zip(("ixx", "iyy", "izz"), inertia, strict=True))
    return _fill(SubElement(link, "inertial"), mass=mass, inertia=moments)


def _add_visual(link: Element, geometry: dict[str, Any], colour: Floats) -> None:
    material = {"ambient": colour, "diffuse": colour}
    _fill(SubElement(link, "visual", name="shape"), geometry=geometry, material=material)


def _plugin(model: Element, system: str) -> Element:
    filename = f"gz-sim-{system.lower()}-system"
    return SubElement(model, "plugin", filename=filename, name=f"gz::sim::systems::{system}")


def _fill(parent: Element, /, **children: Any) -> Element:
    """Adds an element for each value. A dict's items become elements inside it."""
    for tag, value in children.items():
        child = SubElement(parent, tag)
        if isinstance(value, dict):
            _fill(child, **value)
        else:
            child.text = words(value)
    return parent
