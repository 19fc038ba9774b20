"""The tally of a sweep: a Tally for each point, and one for all its runs together."""

import re
from collections.abc import Iterator
from typing import Any

from aismc_bringup.comparison.tally import Cell, Tally
from aismc_sim.studies.outcome import Outcome
from aismc_sim.studies.sweep import Point, Sweep, shown


class PointTally(Tally):
    def __init__(self, study: Sweep) -> None:
        super().__init__(study)
        self.sweep = study
        self.points = [(point, Tally(point.study)) for point in study.points]

    def add(self, outcome: Outcome) -> None:
        self.points[self.sweep.point_of(self.count)][1].add(outcome)
        super().add(outcome)

    def rows(self) -> Iterator[tuple[str, Point, dict[str, Cell]]]:
        """Task, point, and each controller's cell."""
        for task in self.tasks:
            for point, tally in self.points:
                yield task, point, tally.tasks[task]

    def axis(self, key: str) -> list[Any]:
        """The key's values, once each, in the order given."""
        values = (point.values[key] for point, _ in self.points)
        return list({repr(value): value for value in values}.values())

    def heading(self, key: str) -> str:
        return f"{in_words(key)} ({unit})" if (unit := self.sweep.unit(key)) else in_words(key)


def in_words(key: str) -> str:
    """A key as words for a label. "true" or "believed" says which vehicle it means."""
    key = re.sub(r"^vehicle\.", "believed ", key).replace("tank.vehicle.", "true ")
    return re.sub(r"[._]", " ", re.sub(r"^(tank|gains)\.|_deg\b", "", key))


def value_cells(point: Point) -> list[str]:
    return [shown(value) for value in point.values.values()]
