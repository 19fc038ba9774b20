"""Rejects figures that the dives cannot support, however narrow their intervals are.

This keeps the vehicle file safe to fly. A controller multiplies its gains by the inertia, and
cancels the damping that it believes in, so either is dangerous when too large. And a fit inflates
both when the thrust explains little of the motion.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_sim.identification.findings import Finding, Verdict
from aismc_sim.identification.fit import Fit
from aismc_sim.identification.measurements import (
    CHANNELS,
    DEPTH,
    Measurements,
    unmeasured_axes,
)
from aismc_sim.identification.predictor import WILD, Predictor
from aismc_sim.identification.quantities import MOTIONS, RIGHTING, TIMING
from aismc_sim.identification.thruster_height import matrix_at
from aismc_sim.identification.unknowns import Unknowns, Values

_ROLL, _PITCH, _YAW = 3, 4, 5
_SLIGHT = 0.02  # N a thruster, root mean square; an axis with less was not commanded
# As multiples of the starting inertia: up to the first is always safe, and above the second never.
_HARMLESS, _IMPLAUSIBLE = 1.5, 12.0
# The largest trusted standard deviations of log(inertia): by the model, and by the blocks' spread.
_EVIDENT, _VAGUE = 0.25, 0.45
# To adopt a larger inertia, a logged thrust must explain a share of that axis's motion. The share
# is _SHARE_EACH for each multiple of the starting inertia that is added, up to _SHARE_ENOUGH.
_SHARE_EACH, _SHARE_ENOUGH = 0.1, 0.4
# The share needed if roll's inertia grew much more than pitch's, or the reverse.
_SHARE_ALONE = 0.75
_ALIKE = 1.5  # roll and pitch are alike if neither inertia grew this many times more
_FAR = 1.25  # the ratio at which two masses clearly differ


def shows_the_water(dives: Sequence[Measurements]) -> bool:
    """Whether the turbulence can be measured, which needs a run recorded by AISMC.

    In a table or a log, errors in the recorded thrust would be taken for turbulence.
    """
    return not (any(dive.smoothed for dive in dives) or all(dive.thrust_spacing for dive in dives))


def not_fitted(dives: Sequence[Measurements], unknowns: Unknowns) -> list[int]:
    """The indices of the unknowns to hold. On real dives they would only absorb other errors."""
    names = ["start_delay"]
    if not shows_the_water(dives):
        names += ["gain", "pull", "attachment"]
    if any(dive.smoothed for dive in dives):
        names += ["dead_band", "lateness", "jitter"]
    return unknowns.indices(*names)


def distrusted(
    findings: Sequence[Finding], fit: Fit, unknowns: Unknowns, dives: Sequence[Measurements]
) -> tuple[set[str], list[str]]:
    """The names of the leading figures that may not be adopted, and sentences that say why."""
    leading = {found.quantity.name: found for found in findings if found.leads}
    inertias = [found for found in leading.values() if found.topic == "inertia"]
    dampings = [found for found in leading.values() if found.topic == "damping"]
    idle, unmeasured = _uncommanded(dives, unknowns.vehicle), unmeasured_axes(dives)
    growth = [found.value / found.start for found in inertias]
    faint = [_is_faint(fit, unknowns, axis) for axis in range(6)]
    values, logged = unknowns.values(fit.vector), any(dive.thrust_spacing for dive in dives)

    def is_inflated(axis: int) -> bool:
        if growth[axis] <= _HARMLESS or faint[axis] or growth[axis] > _IMPLAUSIBLE:
            return growth[axis] > _HARMLESS
        if axis in idle + unmeasured or not logged:
            return False
        needed = min(_SHARE_EACH * (growth[axis] - 1.0), _SHARE_ENOUGH)
        return _explained(dives, unknowns.vehicle, values, axis) < needed

    doubtful = {*idle, *filter(is_inflated, range(6))}
    # The same righting moment acts in roll and pitch. So if one inertia is well measured, the other
    # follows from how fast the vehicle swings.
    for axis, other in ((_ROLL, _PITCH), (_PITCH, _ROLL)):
        alike = growth[axis] < min(_ALIKE * max(growth[other], 1.0), _IMPLAUSIBLE)
        if alike and not (faint[axis] or other in doubtful):
            doubtful.discard(axis)
    unshown = sorted(doubtful - {*idle, *unmeasured})
    # A mass that is not measured is adopted only if heave's clearly grew, its own clearly grew too,
    # and it is not much above heave's.
    heave = inertias[DEPTH]
    heavier = DEPTH not in {*doubtful, *unmeasured} and growth[DEPTH] > _FAR
    for axis in unmeasured:
        found = inertias[axis]
        if not (heavier and _FAR * found.start < found.low and found.value < _FAR * heave.value):
            doubtful.add(axis)

    names = {each[axis].quantity.name for each in (inertias, dampings) for axis in doubtful}
    reasons = [f"Never commanded in the part that was fitted: {_listed(idle)}."] if idle else []
    if unshown:
        reasons.append(
            f"The thrust hardly shows in the motion of {_listed(unshown)}, so the fit's inertia"
            " there may be far too large to fly with, and is not used."
        )
    if unshown and doubtful >= {_ROLL, _PITCH, _YAW}:
        names |= leading.keys()
    if abs(values["centre"][2]) > unknowns.vehicle.hull[2] / 2:
        names.add(RIGHTING)
    if logged and leading[TIMING].value < max(dive.thrust_spacing for dive in dives) / 2:
        names.add(TIMING)
        reasons.append(
            "The motion seems to answer the thrust at once, or even to lead it, as smoothing or"
            " poor stamps make it. So the delay cannot be measured."
        )
    if not shows_the_water(dives):
        names |= {
            name for name, found in leading.items() if found.topic in ("turbulence", "sensors")
        }
    return names, reasons


def ceilings(
    fit: Fit, unknowns: Unknowns, dives: Sequence[Measurements]
) -> tuple[Array, list[str]]:
    """Upper bounds on the unknowns, and a sentence for each that was lowered.

    If the thrust explains only part of roll or of pitch, that axis's inertia may not grow by a
    larger factor than the other's.
    """
    values, high, reasons = unknowns.values(fit.vector), unknowns.high.copy(), []
    growth = values["mass"] / unknowns.values(unknowns.start)["mass"]
    for axis, other in ((_ROLL, _PITCH), (_PITCH, _ROLL)):
        most, at = max(growth[other], 1.0), unknowns.index("mass", axis)
        unlike = _ALIKE * most < growth[axis] <= _IMPLAUSIBLE
        if not (unlike and any(dive.thrust_spacing for dive in dives)):
            continue
        if _explained(dives, unknowns.vehicle, values, axis) < _SHARE_ALONE:
            high[at] = unknowns.start[at] + np.log(most)
            reasons.append(
                f"The {MOTIONS[axis]} inertia came out far larger than that of {MOTIONS[other]}"
                " suggests, on weak evidence. To be safe to fly, it is held lower."
            )
    return high, reasons


def inferred(
    findings: Sequence[Finding], dives: Sequence[Measurements]
) -> tuple[list[Finding], list[str]]:
    """Mark as rough any adopted mass on an unmeasured axis, with a sentence that says so."""
    masses = {("mass", axis): axis for axis in unmeasured_axes(dives)}
    judged, axes = [], []
    for found in findings:
        if found.quantity.unknown in masses and found.verdict != Verdict.OPEN:
            axes.append(masses[found.quantity.unknown])
            found = found._replace(verdict=Verdict.ROUGH)
        judged.append(found)
    reason = (
        f"The mass in {_listed(axes)} is only inferred, from the turning moment that unequal masses"
        " would cause. The starting value would have contradicted the rest of the fit."
    )
    return judged, [reason] if axes else []


def _uncommanded(dives: Sequence[Measurements], vehicle: Vehicle) -> list[int]:
    """The axes that were never commanded, other than as a side effect of another axis."""
    matrix = vehicle.thrusters.matrix()
    forces = np.vstack([dive.acting_forces() for dive in dives])
    wrench = (forces - forces.mean(axis=0)) @ matrix.T
    idle = []
    for axis in range(6):
        # A moment that merely comes with a force, as pitch does with surge, is no command.
        forcing = wrench[:, : 3 if axis >= _ROLL else 0]
        own = wrench[:, axis] - forcing @ np.linalg.lstsq(forcing, wrench[:, axis], rcond=None)[0]
        if own.std() <= _SLIGHT * np.abs(matrix[axis]).sum() or axis in vehicle.thrusters.free_axes:
            idle.append(axis)
    return idle


def _is_faint(fit: Fit, unknowns: Unknowns, axis: int) -> bool:
    along = np.eye(len(fit.vector))[unknowns.index("mass", axis)]
    model_based, by_blocks = (fit.with_covariances(count).deviation(along) for count in (1, 3))
    return model_based > _EVIDENT or by_blocks > _VAGUE


def _explained(dives: Sequence[Measurements], vehicle: Vehicle, values: Values, axis: int) -> float:
    """While an axis is commanded, the share of its motion that the thrust accounts for.

    The rest is the model's error. Faults in a logged thrust, such as a wrong sign or clock, lower
    this share as they raise the inertia.
    """
    matrix = matrix_at(vehicle.thrusters, 0.0)
    without = np.eye(matrix.shape[1]) - np.outer(matrix[axis], np.linalg.pinv(matrix)[:, axis])
    shares = []
    for smoothed in {True, dives[0].smoothed}:
        parts = []
        for dive in (replace(dive, smoothed=smoothed) for dive in dives):
            error, variance, _ = Predictor(dive, vehicle).predict(values)
            other = Predictor(replace(dive, forces=dive.forces @ without), vehicle).predict(values)
            # Surge and sway show in x and y alike, as the heading changes.
            rows = (dive.channel % CHANNELS == axis) | (np.maximum(dive.channel, axis) < DEPTH)
            parts.append((np.array([other.error - error, error]) / np.sqrt(variance))[:, rows])
        effect, error = np.nan_to_num(np.hstack(parts))
        effect, error = (effect - effect.mean()) ** 2, np.minimum(error**2, WILD**2)
        shares.append(effect @ effect / max(effect @ (effect + error), 1e-12))
    return float(max(shares))


def _listed(axes: Sequence[int]) -> str:
    return ", ".join(MOTIONS[axis] for axis in axes)
