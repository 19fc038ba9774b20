"""What a fit found, with intervals, and which of it is sure enough to adopt."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from aismc_control.maths.vector import Array
from aismc_sim.identification.fit import Fit
from aismc_sim.identification.quantities import Group, Quantity
from aismc_sim.identification.unknowns import Unknowns

DEVIATIONS = 1.96  # to either side, for a 95% interval
_REFUTED = 3.0  # standard deviations from a rough figure to a starting value that it replaces


class Verdict(StrEnum):
    DETERMINED = "determined"
    ROUGH = "rough"  # a wide interval, but adopted, as it is better than the starting value
    OPEN = "not determined"  # the starting value is kept


class Finding(NamedTuple):
    topic: str
    quantity: Quantity
    leads: bool  # is the first of its group
    start: float
    value: float
    low: float
    high: float
    verdict: Verdict


def findings_of(fit: Fit, unknowns: Unknowns, groups: Sequence[Group]) -> list[Finding]:
    findings = []
    for topic, quantities in groups:
        found = [_finding(topic, quantity, fit, unknowns) for quantity in quantities]
        first = found[0] = found[0]._replace(leads=True)
        reach = (first.high if first.start > first.value else first.low) - first.value
        refuted = abs(first.start - first.value) > abs(reach) * _REFUTED / DEVIATIONS
        if first.verdict != Verdict.DETERMINED and not refuted:
            found = [finding._replace(verdict=Verdict.OPEN) for finding in found]
        findings += found
    return findings


def adopted(fit: Fit, unknowns: Unknowns, findings: Sequence[Finding]) -> Array:
    """The fitted vector, with the starting value of whatever was not determined."""
    vector = fit.vector.copy()
    for finding in findings:
        if finding.verdict == Verdict.OPEN and finding.quantity.unknown:
            index = unknowns.index(*finding.quantity.unknown)
            vector[index] = unknowns.start[index]
    return vector


def _finding(topic: str, quantity: Quantity, fit: Fit, unknowns: Unknowns) -> Finding:
    def at(vector: Array) -> float:
        return float(quantity.of(unknowns.values(vector)))

    value = at(fit.vector)
    if quantity.unknown:  # on its own scale, and within its bounds
        along = np.eye(len(fit.vector))[unknowns.index(*quantity.unknown)]
        reach = DEVIATIONS * fit.deviation(along) * along
        ends = np.clip([fit.vector - reach, fit.vector + reach], unknowns.low, unknowns.high)
        low, high = at(ends[0]), at(ends[1])
    else:
        moved = np.array([at(fit.vector + step) for step in np.diag(unknowns.step)])
        margin = DEVIATIONS * fit.deviation((moved - value) / unknowns.step)
        low, high = value - margin, value + margin
    narrow = max(high - value, value - low) <= max(quantity.tolerance, quantity.share * abs(value))
    verdict = Verdict.DETERMINED if narrow else Verdict.ROUGH
    return Finding(topic, quantity, False, at(unknowns.start), value, low, high, verdict)
