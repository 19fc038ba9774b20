"""Holds the residuals and their tests, and says which faults they show."""

import math
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from aismc_control.estimator.estimator import Estimate, Estimator
from aismc_control.maths.state import one_row, packed
from aismc_control.maths.vector import Floats, Vector, norm, vector_at
from aismc_control.model.vehicle import Vehicle
from aismc_control.supervisor.guards.cusum import Test
from aismc_control.supervisor.guards.faults import Fault, Pattern
from aismc_control.supervisor.guards.residuals import (
    COURSE,
    INPUTS,
    new_channels,
    new_predictors,
    observe,
)
from aismc_control.supervisor.guards.whitening import PREDICTED

_pack_into: Callable[..., None] = struct.Struct(f"{INPUTS}d").pack_into


class Finding(NamedTuple):
    fault: Fault
    evidence: float
    size: Vector
    lasted: float  # s

    @property
    def text(self) -> str:
        return self.fault.text.format(size=norm(self.size), lasted=self.lasted)


class Detector:
    def __init__(self, faults: Sequence[Fault], vehicle: Vehicle) -> None:
        patterns = list(dict.fromkeys(pattern for fault in faults for pattern in fault.patterns))
        self._faults, self._rows = faults, {pattern: row for row, pattern in enumerate(patterns)}
        # For each fault, the share of its level that a unit of each test's evidence is.
        self._shares = np.zeros((len(faults), len(patterns)))
        for shares, fault in zip(self._shares, faults, strict=True):
            shares[[self._rows[pattern] for pattern in fault.patterns]] = 1 / fault.level
        # No fault can have reached its level while all its tests are below their part of it.
        gates = 1 / np.max(self._shares * np.count_nonzero(self._shares, 1, keepdims=True), 0)
        self._tests: Any = np.repeat(np.array([packed(Test())]), len(patterns))
        self._tests["gate"] = gates
        self._tests["channel"], self._tests["kind"] = np.transpose([p[:2] for p in patterns])
        self._tests["shape"] = [(*pattern.shape, 0, 0, 0, 0)[:4] for pattern in patterns]
        self._predictors, self._channels = one_row(new_predictors(vehicle)), new_channels()
        self._inputs = np.zeros(INPUTS)

    def observe(self, estimate: Estimate, estimator: Estimator, forces: Floats) -> bool:
        """Takes in the samples that the estimator just has. Returns whether there may be findings.

        `forces` are those that the thrusters were sent a tick ago, N.
        """
        (f1, f2, f3, f4, f5, f6, f7, f8), (w, x, y, z) = forces, estimate.quaternion
        _pack_into(self._inputs, 0, f1, f2, f3, f4, f5, f6, f7, f8, w, x, y, z, estimate.time)
        return observe(
            self._predictors, self._channels, self._tests, self._inputs, *estimator.taken
        )

    def findings(self) -> Iterator[Finding]:
        """The faults that are large enough and have reached their level, in the table's order."""
        is_above = (self._shares @ self._tests["evidence"] > 1.0).tolist()
        found = set()
        for fault in compress(self._faults, is_above):
            finding = self.finding(fault)  # acting on an earlier one may have cleared it
            applies = finding.evidence > fault.level and norm(finding.size) >= fault.least
            if applies and fault.pattern not in found:
                found.add(fault.pattern)
                yield finding

    def finding(self, fault: Fault) -> Finding:
        tests = [self._tests[self._rows[pattern]] for pattern in fault.patterns]
        lasted = self.stamp(fault.pattern.channel) - float(min(test.since for test in tests))
        evidence = sum(map(self.evidence, fault.patterns))
        return Finding(fault, evidence, vector_at(tests[0]["size"].tolist(), 0), lasted)

    def evidence(self, pattern: Pattern) -> float:
        return float(self._tests[self._rows[pattern]].evidence)

    def size(self, channel: int, kind: int, level: float) -> float:
        """What that test finds on the first axis, if it has that much evidence. Otherwise zero."""
        test = next(self._tests[row] for p, row in self._rows.items() if p[:2] == (channel, kind))
        return float(test["size"][0]) if test.evidence > level else 0.0

    def stamp(self, channel: int) -> float:
        """s, of the channel's last sample."""
        return float(self._channels[channel].stamp)

    def course(self, ahead: float) -> tuple[float, float]:
        """x and y, m, that long from now, by the poses alone and not by the thrust."""
        channel = self._channels[COURSE]
        velocity = channel.rate[:2] + channel.gain * channel.rate[PREDICTED : PREDICTED + 2]
        x, y = channel.last[:2] + velocity * ahead
        return float(x), float(y)

    def clear(self, faults: Iterable[Fault]) -> None:
        """Their tests begin to gather evidence anew."""
        rows = [self._rows[pattern] for fault in faults for pattern in fault.patterns]
        self._tests["evidence"][rows] = self._tests["count"][rows] = 0.0

    def restart(self, *channels: int) -> None:
        """For readings that have just been corrected, and so will jump."""
        rows = np.isin(self._tests["channel"], channels)
        self._tests["evidence"][rows] = self._tests["count"][rows] = self._tests["kept"][rows] = 0.0
        for channel in channels:
            self._channels[channel].due = self._channels[channel].stamp = -math.inf

    def expect_noise(self, pattern: Pattern, noise: float) -> None:
        row = self._rows[pattern]
        self._tests["shape"][row, 0], self._tests["evidence"][row] = noise, 0.0
