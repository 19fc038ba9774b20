"""What a fit found, with intervals, and which of it is sure enough to adopt."""

from collections.abc import Collection, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from aismc_control.maths.vector import Array
from aismc_sim.identification.fit import Fit
from aismc_sim.identification.quantities import TIMING, Group, Quantity
from aismc_sim.identification.unknowns import Unknowns

DEVIATIONS = 1.96  # to either side, for a 95% interval
_REFUTED = 3.0  # standard deviations from a rough figure to a starting value that it replaces
_ROUGHEST = 4.0  # a rough figure's interval may be this many times that of a determined one


class Verdict(StrEnum):
    DETERMINED = "determined"
    ROUGH = "rough"  # a wide interval, but adopted, as it is better than the starting value
    OPEN = "not determined"  # the starting value is kept


class Finding(NamedTuple):
    topic: str
    quantity: Quantity
    leads: bool  # it is the first of its Group, and decides whether the group is adopted
    start: float
    value: float
    low: float
    high: float
    verdict: Verdict


def findings_of(
    fit: Fit,
    unknowns: Unknowns,
    groups: Sequence[Group],
    timing_margin: float = 0.0,
    doubted: Collection[str] = (),
) -> list[Finding]:
    """Each figure with its interval, and whether it is determined.

    `timing_margin`, s, is how far all the thrust's stamps may be off together.
    A group whose leading figure is named in `doubted` is not determined, whatever its interval.
    """
    findings = []
    for topic, quantities in groups:
        margin = timing_margin if quantities[0].name == TIMING else 0.0
        found = [_finding(topic, quantity, fit, unknowns, margin) for quantity in quantities]
        first = found[0] = found[0]._replace(leads=True)
        reach = (first.high if first.start > first.value else first.low) - first.value
        refuted = abs(first.start - first.value) > abs(reach) * _REFUTED / DEVIATIONS
        # Also adopt a figure that the data fix well, if the blocks disagree only moderately.
        model_based, by_blocks = (
            _finding(topic, quantities[0], fit.with_covariances(count), unknowns, 0.0)
            for count in (1, 3)
        )
        disputed = _is_narrow(model_based, 2.0) and _is_narrow(by_blocks, _ROUGHEST)
        if first.quantity.name in doubted or not (_is_narrow(first) or refuted or disputed):
            found = [finding._replace(verdict=Verdict.OPEN) for finding in found]
        findings += found
    return findings


def spanning(findings: Sequence[Finding], others: Sequence[Finding]) -> list[Finding]:
    """The findings, with their intervals widened to hold those of another fit too."""
    wider = []
    for one, other in zip(findings, others, strict=True):
        both = one._replace(low=min(one.low, other.low), high=max(one.high, other.high))
        wider.append(both if one.verdict == Verdict.OPEN else _judged(both))
    return wider


def adopted(fit: Fit, unknowns: Unknowns, findings: Sequence[Finding]) -> Array:
    """The fitted vector, with the starting value of whatever was not determined."""
    vector = fit.vector.copy()
    for finding in findings:
        if finding.verdict == Verdict.OPEN and finding.quantity.unknown:
            index = unknowns.index(*finding.quantity.unknown)
            vector[index] = unknowns.start[index]
    return vector


def _finding(
    topic: str, quantity: Quantity, fit: Fit, unknowns: Unknowns, margin: float
) -> Finding:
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
        half = DEVIATIONS * fit.deviation((moved - value) / unknowns.step)
        low, high = value - half, value + half
    start, low, high = at(unknowns.start), low - margin, high + margin
    if margin and value > 0.0:
        low = max(low, 0.0)
    return _judged(Finding(topic, quantity, False, start, value, low, high, Verdict.OPEN))


def _judged(found: Finding) -> Finding:
    return found._replace(verdict=Verdict.DETERMINED if _is_narrow(found) else Verdict.ROUGH)


def _is_narrow(found: Finding, times: float = 1.0) -> bool:
    allowed = max(found.quantity.tolerance, found.quantity.share * abs(found.value))
    return max(found.high - found.value, found.value - found.low) <= times * allowed
