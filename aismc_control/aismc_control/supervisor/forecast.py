"""The reference's future, for `Reference.ahead`: a copy of the flight's sequencer is run on."""

import math

from aismc_control.estimator.estimator import Estimate
from aismc_control.maths.vector import ZERO
from aismc_control.supervisor.flight import FlightSequencer, is_at
from aismc_control.supervisor.states import Phase
from aismc_control.tasks.reference import Reference, foreseen
from aismc_control.tasks.trajectory import TIME_SLACK

_SHORTEST_STEP, _LONGEST_STEP = 0.005, 0.1  # s
_FURTHEST = 600.0  # s that the copy is run on for


class Foresight:
    """Gives each tick's reference of one flight its `ahead`."""

    def __init__(self) -> None:
        self._has_strayed = False  # from the start, while the task was waiting for it there

    def add_to(
        self, shown: Reference, flight: FlightSequencer, estimate: Estimate, dt: float, blind: bool
    ) -> Reference:
        """`shown` is the flight's reference as the law gets it."""
        keeps_up = is_at(shown, estimate, blind)
        # A task waits for the vehicle. If a law acts so early that it leaves the start, the task
        # would never begin. So it is then hidden until it has begun.
        self._has_strayed = flight.is_waiting and (self._has_strayed or not keeps_up)
        shows_task = keeps_up and not self._has_strayed
        return foreseen(shown, _Forecast(flight, shown, estimate.time, dt, shows_task))


class _Forecast:
    """It assumes that no command comes, and that the ticks keep their pace."""

    def __init__(
        self, flight: FlightSequencer, shown: Reference, now: float, dt: float, shows_task: bool
    ) -> None:
        self._flight, self._now, self._shows_task = flight.twin(), now, shows_task
        self._dt = min(max(dt, _SHORTEST_STEP), _LONGEST_STEP)
        self._ticks = [(flight.reference, flight.task_time)]
        self._trajectory = flight.trajectory
        is_eased = shown.quaternion != flight.reference.quaternion
        self._given_up = shown.quaternion if is_eased else None

    def __call__(self, time: float) -> Reference:
        reference = self._at(time)
        if self._given_up:  # for lack of thrust
            return reference._replace(
                quaternion=self._given_up, rates=ZERO, angular_acceleration=ZERO
            )
        return reference

    def _at(self, time: float) -> Reference:
        if in_task := self._in_task(self._ticks[0][1] + time):
            return in_task
        time = min(time, _FURTHEST)
        tick = math.floor((time + TIME_SLACK) / self._dt)
        flight, ticks = self._flight, self._ticks
        while len(ticks) <= tick:
            if flight.phase is Phase.IDLE:
                return Reference(flight.reference.position, flight.reference.quaternion)
            ideal = Estimate(self._now + len(ticks) * self._dt, *flight.reference[:4])
            ticks.append((flight.step(ideal, self._dt, self._shows_task, False), flight.task_time))
        (reference, task_time), rest = ticks[tick], max(time - tick * self._dt, 0.0)
        return self._in_task(task_time + rest) or reference.ahead(rest)

    def _in_task(self, task_time: float) -> Reference | None:
        trajectory = self._trajectory
        if trajectory and task_time <= trajectory.duration + TIME_SLACK:
            return trajectory.at(task_time)
        return None
