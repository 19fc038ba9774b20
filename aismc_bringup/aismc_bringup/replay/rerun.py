"""Runs the controller again on the inputs that a bag recorded, tick for tick."""

import json
from collections import defaultdict, deque
from collections.abc import Iterator
from functools import partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from aismc_bringup import topics
from aismc_bringup.recording.reader import INPUTS, OPEN_LOOP, RAGGED_END, Run
from aismc_bringup.replay.shadow import Shadow
from aismc_control.errors import InputError
from aismc_control.laws.external import ANSWER, Silence, answered_by
from aismc_control.maths.vector import Floats
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.pipeline.steady_clock import step_of
from aismc_control.results.records import Event, Tick
from aismc_control.samples import Sample, in_topic_order
from aismc_control.signals import Signals

TOLERANCE = 1e-6  # N, within which a replay counts as reproducing the record

_NEEDED = (topics.IMU, topics.THRUST, topics.STATE, topics.EVENTS)


class Rerun(NamedTuple):
    ticks: list[Tick]  # one for each recorded tick, as far as the replay got
    events: list[Event]
    difference: float  # N, the greatest between a replayed force and the recorded one
    gaps: list[str]  # what the record lacks for an exact replay


def recorded_settings(run: Run) -> ControllerSettings:
    """Raises InputError for a run that cannot be replayed."""
    if missing := [name for name in _NEEDED if name not in run.bag.names]:
        raise InputError(f"{run.bag.path}: replay needs the topics {', '.join(missing)}")
    if run.open_loop:
        raise InputError(f"{run.bag.path} is an open-loop replay; replay the run that it came from")
    if run.settings is None:
        raise InputError(f"{run.bag.path}: neither bag nor folder has the controller's settings")
    return run.settings


def rerun(
    run: Run, other: ControllerSettings | None = None, signals: list[Signals] | None = None
) -> Rerun:
    """Replay the run. With `other`, give the thrust that its law, gains and vehicle would command.

    The signals that the law records at each tick are appended to `signals`.
    """
    run = run.as_stamped
    controller = Controller(recorded_settings(run))
    controller.clock.infers = False  # take clock steps from the recorded events instead
    shadow = Shadow(other) if other else None
    commands = deque(_commands(run.events))
    gaps: list[str] = []
    ticks: list[Tick] = []
    for recorded, samples in _inputs(run, gaps):
        while commands and commands[0].tick <= recorded.tick:
            _obey(controller, commands.popleft())
        with answered_by(partial(_recorded_answer, run, len(ticks))):
            tick = controller.tick(recorded.now, samples)
            ticks.append(shadow.instead_of(tick, controller, recorded.thrust) if shadow else tick)
        if signals is not None:
            signals.append((shadow or controller).signals)
    if not ticks:
        raise InputError(f"{run.bag.path}: too little was recorded to replay")
    while commands and commands[0].tick <= run.ticks[len(ticks) - 1].tick + 1:
        _obey(controller, commands.popleft())
    events = controller.take_events()
    if other:
        configured = events[0]._replace(name=other.controller, data=other.model_dump_json())
        text = f"{other.controller} on the motion recorded in {run.name}"
        events[:1] = configured, Event(0, configured.now, "warning", OPEN_LOOP, text)
    new, old = (np.array([tick.thrust.forces for tick in some]) for some in (ticks, run.ticks))
    difference = float(np.fmax.reduce(np.abs(new - old[: len(new)]), axis=None, initial=0.0))
    return Rerun(ticks, events, difference, gaps)


def _recorded_answer(run: Run, row: int, *_: object) -> Floats:
    """What the external controller gave at that tick."""
    answers = run.trace.signals.get(ANSWER, np.empty(0))
    if row >= len(answers) or np.isnan(answers[row]).all():
        raise Silence("the recording has no wrench from the external controller for this tick")
    return answers[row]


def _obey(controller: Controller, command: Event) -> None:
    if step := step_of(command):
        controller.clock.was_set(command.now, step)
    else:
        controller.command(command.now, command.name, json.loads(command.data or "null"))


def _commands(events: list[Event]) -> Iterator[Event]:
    """The recorded commands, up to the controller's first restart if there was one."""
    first = takewhile(lambda event: event is events[0] or event.kind != "configured", events)
    return (event for event in first if event.kind == "command" or step_of(event))


def _inputs(run: Run, gaps: list[str]) -> Iterator[tuple[Tick, list[Sample]]]:
    """Each recorded tick with the samples that it used. Adds to `gaps` what was not found."""
    pools: list[dict[float, deque[Sample]]] = []
    for topic in INPUTS:
        pools.append(defaultdict(deque))
        for sample in run.samples(topic):
            pools[-1][sample.stamp].append(sample)
    lost_samples = lost_ticks = expected = 0
    for tick, used in zip(run.ticks, run.used, strict=True):
        if tick.tick < expected:
            gaps.append("the controller was restarted, and only its first life is replayed")
            break
        places = [pool[stamp] for pool, stamps in zip(pools, used, strict=True) for stamp in stamps]
        samples = [place.popleft() for place in places if place]
        if len(samples) < len(places) and 0 <= run.ticks[-1].now - tick.now < RAGGED_END:
            break
        lost_samples += len(places) - len(samples)
        lost_ticks, expected = lost_ticks + tick.tick - expected, tick.tick + 1
        yield tick, in_topic_order(samples)
    for count, what in ((lost_ticks, "ticks"), (lost_samples, "input samples")):
        if count:
            gaps.append(f"{count} {what} are missing from the recording")
