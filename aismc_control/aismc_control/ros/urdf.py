"""A vehicle file as a URDF, in ROS's forward-left-up."""

import math
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from aismc_control.maths.frames import BODY_FRAME, swap_body
from aismc_control.maths.vector import Floats
from aismc_control.model.vehicle import Vehicle

DUCT_RADIUS, DUCT_LENGTH = 0.05, 0.11  # m, of a T200
HULL_COLOUR, DUCT_COLOUR = (0.0, 0.45, 0.7, 0.5), (0.1, 0.1, 0.1, 1.0)


def urdf(vehicle: Vehicle, prefix: str = "") -> str:
    """Each thruster has a link with x along its positive force. All shapes are on the body link.

    `prefix` goes before each link's name.
    """
    robot = Element("robot", name=f"bluerov2_{vehicle.thrusters.frame}")
    body = SubElement(robot, "link", name=prefix + BODY_FRAME)
    inertial = SubElement(body, "inertial")
    SubElement(inertial, "mass", value=_numbers([vehicle.mass]))
    ixx, iyy, izz = (_numbers([value]) for value in vehicle.inertia)
    SubElement(inertial, "inertia", ixx=ixx, iyy=iyy, izz=izz, ixy="0", ixz="0", iyz="0")
    for shape in (_visual(body, "hull", HULL_COLOUR), SubElement(body, "collision")):
        SubElement(SubElement(shape, "geometry"), "box", size=_numbers(vehicle.hull))

    thrusters = zip(vehicle.thrusters.positions, vehicle.thrusters.directions, strict=True)
    for number, (position, direction) in enumerate(thrusters, 1):
        x, y, z = swap_body(direction)
        pitch, yaw = math.atan2(-z, math.hypot(x, y)), math.atan2(y, x)
        _fix(robot, prefix, f"thruster_{number}", position, (0.0, pitch, yaw))
        duct = _visual(body, f"thruster_{number}", DUCT_COLOUR)
        _place(duct, position, (0.0, pitch + math.pi / 2, yaw))  # a cylinder lies along z
        size = {"radius": _numbers([DUCT_RADIUS]), "length": _numbers([DUCT_LENGTH])}
        SubElement(SubElement(duct, "geometry"), "cylinder", size)
    _fix(robot, prefix, "depth_sensor", vehicle.depth_sensor, (0.0, 0.0, 0.0))
    indent(robot)
    return tostring(robot, encoding="unicode")


def _visual(link: Element, name: str, colour: Floats) -> Element:
    visual = SubElement(link, "visual", name=name)
    SubElement(SubElement(visual, "material", name=name), "color", rgba=_numbers(colour))
    return visual


def _fix(robot: Element, prefix: str, name: str, position: Floats, angles: Floats) -> None:
    SubElement(robot, "link", name=prefix + name)
    joint = SubElement(robot, "joint", name=f"{name}_joint", type="fixed")
    SubElement(joint, "parent", link=prefix + BODY_FRAME)
    SubElement(joint, "child", link=prefix + name)
    _place(joint, position, angles)


def _place(element: Element, position: Floats, angles: Floats) -> None:
    """`position` is forward-right-down, and `angles` are ROS's roll, pitch and yaw."""
    SubElement(element, "origin", xyz=_numbers(swap_body(position)), rpy=_numbers(angles))


def _numbers(values: Floats) -> str:
    return " ".join(f"{value + 0.0:.6g}" for value in values)
