"""What the writers of MJCF and SDF have in common."""

from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

import numpy as np

from aismc_control.maths.vector import Array, Floats
from aismc_control.model.vehicle import AXES


class Model(NamedTuple):
    root: Element
    notes: list[str]  # sentences: what the format cannot hold, and what stands in for it


def text_of(root: Element) -> str:
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


def words(value: Any) -> str:
    """A string, a number or several numbers, as XML wants them."""
    if isinstance(value, str):
        return value
    return " ".join(f"{number + 0.0:.10g}" for number in np.ravel(value))


def listed(values: Floats) -> str:
    return ", ".join(f"{value:.3g}" for value in values)


def possible_inertia(inertia: Floats, notes: list[str]) -> Array:
    """No solid has a moment of inertia above the sum of its other two, but a fitted model may."""
    moments = np.array(inertia, float)
    axis = int(np.argmax(moments))
    if moments[axis] > (most := (moments.sum() - moments[axis]) * (1 - 1e-6)):
        notes.append(
            f"The inertia in {AXES[3 + axis]} cannot exceed the sum of the other two,"
            f" so {moments[axis]:.3g} kg m² became {most:.3g}."
        )
        moments[axis] = most
    return moments
