"""The controller. The node, the in-process loop and replay all call this one object.

Its output depends only on its settings and on the calls made to it, which its events record.
Ticks, commands and events are stamped by the caller's clock. If that clock is set, the
controller's own time runs on without a jump.
"""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from aismc_control.allocation.allocator import Allocation
from aismc_control.errors import InputError, unknown_name
from aismc_control.estimator.estimator import Estimate, Estimator
from aismc_control.files.spec import validate
from aismc_control.laws.base import Situation
from aismc_control.laws.gains import Gains
from aismc_control.laws.registry import full_gains, law_class
from aismc_control.laws.tracebacks import users_traceback
from aismc_control.maths.rotation import normalised
from aismc_control.maths.vector import vector_at
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.admission import admit_setpoint, admit_task, needs_its_tilt
from aismc_control.pipeline.failures import (
    ARMING_PATIENCE,
    LAW_FAILURES,
    TRACEBACK,
    never_ready,
    reported,
    trouble_of,
)
from aismc_control.pipeline.live import changed_live
from aismc_control.pipeline.pilot import Pilot
from aismc_control.pipeline.screening import Screening
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.pipeline.steady_clock import SteadyClock
from aismc_control.results.records import LAW_WARNING, Event, Tick
from aismc_control.samples import (
    Sample,
    ThrustCommand,
)
from aismc_control.signals import Signals
from aismc_control.supervisor.forecast import Foresight
from aismc_control.supervisor.ringing import RINGING_WARNING, RingingWatch
from aismc_control.supervisor.states import GUARDS_WARNING, Phase
from aismc_control.supervisor.supervisor import Supervisor
from aismc_control.tasks.checks import way_to
from aismc_control.tasks.reference import Reference
from aismc_control.tasks.spec import Task
from aismc_control.tasks.thrust_checks import thruster_warning
from aismc_control.tasks.trajectory import Trajectory

_LONGEST_STEP = 0.5  # s; a longer gap is not integrated in full
_NEUTRAL = Allocation()
_NOTHING = np.zeros(6)
# Bound once, because looking them up on every tick is slow.
_IDLE, _HOLD, _STOPPED = Phase.IDLE, Phase.HOLD, Phase.STOPPED


class Controller:
    def __init__(self, settings: ControllerSettings) -> None:
        """Raises InputError for a law, gains or a task that cannot be flown."""
        gains = full_gains(settings.controller, settings.gains)
        self.settings = settings = settings.model_copy(update={"gains": gains})
        self._vehicle = settings.usable_vehicle()
        self.estimate = Estimate()
        self.estimator = Estimator(settings.estimator, self._vehicle)
        self.supervisor = Supervisor(
            settings.safety,
            settings.vehicle,
            settings.workspace,
            settings.real,
            self._announce,
            settings.estimator,
        )
        self._screening = Screening(settings, self.supervisor, self._announce)
        self.clock = SteadyClock(self._announce)
        self._events: list[Event] = []
        self._count, self._now, self._last_tick = 0, 0.0, math.inf
        self._first_tick = math.inf
        self._may_auto_arm = settings.auto_arm
        self._pilot: Pilot | None = None
        self._ready_pilot: Pilot | None = None  # made ahead of the next flight
        self._ringing, self._foresight = RingingWatch(), Foresight()
        self._allocation, self._law_warning = _NEUTRAL, ""
        self._announce("configured", settings.controller, "", settings.model_dump_json())
        if lowered := settings.safety.lowered_guards():
            text = f"safety.guards is {lowered}, so a sensor fault may not stop the flight."
            self._announce("warning", GUARDS_WARNING, text, json.dumps(lowered))
        self._standing_task = self._admitted(settings.task) if settings.task else None
        if not settings.task:
            self._warn_of_thrusters()

    @property
    def has_flown(self) -> bool:
        """Whether it is stopped, or idle again after being armed."""
        phase = self.supervisor.phase
        return phase == _STOPPED or (phase == _IDLE and self.supervisor.asked_at < math.inf)

    @property
    def signals(self) -> Signals:
        """What the law recorded at the last tick."""
        return self._pilot.signals if self._pilot else {}

    @property
    def law_time(self) -> float:
        """s of wall time that the law took at the last tick. Nothing here depends on it."""
        return self._pilot.took if self._pilot else 0.0

    def next_law(self) -> tuple[str, Gains, Vehicle]:
        """The law, gains and vehicle with which the next flight would begin."""
        trajectory = self.supervisor.next_task or self._standing_task
        return self._law_for(trajectory.task if trajectory else None)

    def make_next_law(self) -> None:
        """Makes that law now, so that the flight's first tick need not. It changes no output."""
        with suppress(*LAW_FAILURES):  # that tick will then try again, and report the error
            self._ready_pilot = Pilot(*self.next_law())

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def tick(self, now: float, samples: Sequence[Sample]) -> Tick:
        """`samples` are those that arrived since the last tick, in order for each topic."""
        supervisor = self.supervisor
        now, samples = self.clock.tick(now, samples)
        if self._count == 0:
            self._first_tick = now
            self._events = [event._replace(now=self.clock.reading) for event in self._events]
        elif now < self._last_tick - _LONGEST_STEP:  # a simulator was started again
            self.estimator = Estimator(self.settings.estimator, self._vehicle)
        if not 0.0 <= (dt := now - self._last_tick) <= _LONGEST_STEP:
            dt = min(max(dt, 0.0), _LONGEST_STEP)
        self._now = self._last_tick = now
        forces, wrench, force_cut, moment_cut = self._allocation
        supervisor.wrench = wrench
        samples, velocities = self._screening.screen(
            now, samples, forces, self.estimate, self.estimator
        )
        self.estimate = self.estimator.update(now, samples, vector_at(wrench, 0), velocities)
        euler = self.settings.real and self._pilot is not None and self._pilot.law.EULER
        saturated = force_cut or moment_cut
        reference = supervisor.step(self.estimate, self.estimator, dt, saturated, euler)
        self._allocation = self._fly(reference, dt, samples) if reference else _NEUTRAL
        if supervisor.flight is None:
            self._pilot = None
        self._pass_on_warning()
        if self._may_auto_arm:
            self._auto_arm()
        tick = self._record()
        self._count += 1
        return tick

    def command(self, now: float, name: str, argument: Any = None) -> str:
        """Returns why it was refused, or nothing. The argument is plain JSON data.

        `task` takes a task file's content, `setpoint` a position and a quaternion by those names,
        `cmd_vel` a velocity and rates, in forward-right-down body axes, by those names,
        `configure` the settings that may change in flight, and `stop` an optional text.
        The node also reports what only it can know: `warn` takes a text, `stop` a reason and a
        text, `arm` a blocker that refuses it, `unheard` the reason why no pose can arrive, and
        `unsteady` the reason why the loop is not yet fit to arm.
        """
        self._now = self.clock.command(now)
        self._announce("command", name, "", json.dumps(argument))
        try:
            refusal = self._obey(name, argument)
        except InputError as error:
            refusal = str(error)
        if refusal:
            self._announce("refused", name, refusal)
        return refusal

    def _obey(self, name: str, argument: Any) -> str:
        supervisor, now = self.supervisor, self._now
        if name in ("arm", "disarm", "stop"):
            self._may_auto_arm = False
        actions = {
            "arm": lambda: argument["blocker"] if isinstance(argument, dict) else self._arm(),
            "disarm": supervisor.disarm,
            "stop": lambda: supervisor.stop(reported(argument)),
            "reset": supervisor.reset,
            "unheard": lambda: supervisor.health.note_unheard(argument),
            "unsteady": lambda: supervisor.health.note_unsteady(argument),
            "warn": lambda: self._warn(argument),
            "task": lambda: supervisor.start_task(
                self._admitted(validate(Task, argument, "")), now
            ),
            "cancel": lambda: supervisor.cancel(now),
            "setpoint": lambda: self._follow(argument["position"], argument["quaternion"]),
            "cmd_vel": lambda: self._steer(argument["velocity"], argument["rates"]),
            "configure": lambda: self._configure(argument),
        }
        if name not in actions:
            raise unknown_name("command", name, actions)
        return actions[name]()

    def _warn(self, text: str) -> str:
        self._announce("warning", "timing", text)
        return ""

    def _arm(self) -> str:
        supervisor = self.supervisor
        if supervisor.phase == Phase.IDLE and not supervisor.detail:
            task = supervisor.next_task or self._standing_task
            supervisor.detail = supervisor.no_way_to(task, self.estimate)
        refusal = supervisor.arm(self._now)
        if supervisor.phase == Phase.ARMING:
            supervisor.next_task = supervisor.next_task or self._standing_task
        return refusal

    def _auto_arm(self) -> None:
        supervisor = self.supervisor
        if supervisor.health.status.simulated and not self._arm():
            self._may_auto_arm = False
        elif self._now - self._first_tick > ARMING_PATIENCE:
            self._may_auto_arm = False
            supervisor.stop(never_ready(supervisor.detail))

    def _admitted(self, task: Task) -> Trajectory:
        if warning := admit_task(task, self.settings):
            self._announce("warning", "task", warning)
        trajectory = Trajectory(task, self.settings.workspace.home())
        trajectory.needs_tilt = needs_its_tilt(task, self.settings)
        return trajectory

    def _follow(self, position: list[float], quaternion: list[float]) -> str:
        if not (math.isfinite(sum(position)) and 0.5 < math.hypot(*quaternion) < 2.0):
            return "the setpoint needs a finite position and a unit quaternion"
        goal = Reference(vector_at([float(value) for value in position], 0), normalised(quaternion))
        flight = self.supervisor.flight
        warning = admit_setpoint(way_to(flight.reference if flight else goal, goal), self.settings)
        if warning:
            self._announce("warning", "setpoint", warning)
        return self.supervisor.follow(goal)

    def _steer(self, velocity: list[float], rates: list[float]) -> str:
        twist = [float(value) for value in (*velocity, *rates)]
        if len(twist) != 6 or not math.isfinite(math.hypot(*twist)):
            self._steer([0.0] * 3, [0.0] * 3)
            return "cmd_vel needs a finite velocity and finite rates"
        euler = law_class(self.settings.controller).EULER
        return self.supervisor.steer(self._now, vector_at(twist, 0), vector_at(twist, 3), euler)

    def _configure(self, changes: dict[str, Any]) -> str:
        settings, flight = changed_live(self.settings, changes), self.supervisor.flight
        if settings.controller != self.settings.controller:
            trajectories = (
                self._standing_task,
                self.supervisor.next_task,
                flight.trajectory if flight else None,
            )
            for trajectory in filter(None, trajectories):
                admit_task(trajectory.task, settings)
            if flight:
                admit_setpoint(way_to(flight.reference, flight.goal), settings)
        more_dead = settings.vehicle.thrusters.dead != self._vehicle.thrusters.dead
        self.settings, self._vehicle = settings, settings.usable_vehicle()
        if more_dead:
            self.supervisor.governor.share_among(self._vehicle.thrusters)
            self._warn_of_thrusters()
        return ""

    def _warn_of_thrusters(self) -> None:
        if warning := thruster_warning(self._vehicle):
            self._announce("warning", "thrusters", warning)

    def _law_for(self, task: Task | None) -> tuple[str, Gains, Vehicle]:
        if task and task.controller:
            return task.controller, task.gains, self._vehicle
        return self.settings.controller, self.settings.gains, self._vehicle

    def _fly(self, reference: Reference, dt: float, samples: Sequence[Sample]) -> Allocation:
        flight = self.supervisor.flight
        choice = self._law_for(flight.last_task if flight and flight.phase != _HOLD else None)
        try:
            if self._pilot is None:
                ready, self._ready_pilot = self._ready_pilot, None
                self._pilot = ready if ready and ready.choice == choice else Pilot(*choice)
                self._ringing = RingingWatch()
            elif self._pilot.choice != choice:
                self._pilot.change(*choice)
            self._pilot.situation = Situation(*self.supervisor.situation, samples)
            governor = self.supervisor.governor
            self._pilot.force_first, governor.uses_euler = governor.is_active, self._pilot.law.EULER
            blind = self.supervisor.blind
            if flight and self._pilot.is_users:  # ours never look ahead, and a forecast takes time
                reference = self._foresight.add_to(reference, flight, self.estimate, dt, blind)
            allocation = self._pilot.fly(self.estimate, reference, dt, blind)
            if flight:
                flight.preparation = float(self._pilot.law.preparation)
                if not flight.preparing and (
                    text := self._ringing.warning(self.estimate, reference)
                ):
                    self._announce("warning", RINGING_WARNING, text)
            return allocation
        except LAW_FAILURES as error:
            self.supervisor.stop(trouble_of(error, choice[0]))
            if frames := users_traceback(error):
                self._announce(TRACEBACK, choice[0], "", json.dumps(frames))
            return _NEUTRAL

    def _pass_on_warning(self) -> None:
        warning = str(self._pilot.law.warning or "") if self._pilot else ""
        if warning and warning != self._law_warning:
            self._announce("warning", LAW_WARNING, warning)
        self._law_warning = warning

    def _record(self) -> Tick:
        supervisor, estimate, pilot = self.supervisor, self.estimate, self._pilot
        flight, allocation = supervisor.flight, self._allocation
        trajectory = flight.trajectory if flight else supervisor.next_task or self._standing_task
        wanted = flight.reference if flight else estimate
        key = supervisor.health.status.key if self.settings.real else 0
        dead = self._vehicle.thrusters.dead
        return Tick(
            self._count,
            self.clock.reading,
            supervisor.phase,
            supervisor.detail,
            pilot.choice[0] if pilot else self.settings.controller,
            trajectory.task.name if trajectory else "",
            flight.task_time if flight else math.nan,
            trajectory.duration if trajectory else 0.0,
            wanted.position,
            wanted.quaternion,
            estimate.position,
            estimate.quaternion,
            pilot.sliding if pilot else _NOTHING,
            pilot.adaptive_gain if pilot else _NOTHING,
            pilot.wrench if pilot else _NOTHING,
            allocation.force_cut or allocation.moment_cut,
            self.estimator.heading_offset,
            ThrustCommand(self.clock.reading, allocation.forces, supervisor.wants_armed, key, dead),
        )

    def _announce(self, kind: str, name: str, text: str, data: str = "") -> None:
        self._events.append(Event(self._count, self.clock.reading, kind, name, text, data))
