"""Writes the bag of a replay: the recorded bag, with the controller's output replaced.

`odom` and each state's `error` stay as recorded, since the motion does not change in a replay.
Needs no ROS.
"""

import posixpath
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from aismc_bringup import topics
from aismc_bringup.recording.bag import Bag
from aismc_bringup.recording.definitions import installed_types, types_for
from aismc_bringup.recording.stored import Channel, Stored
from aismc_bringup.recording.transforms import with_transforms
from aismc_bringup.recording.writer import BagWriter
from aismc_bringup.replay.rerun import Rerun
from aismc_control.errors import InputError
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.results.records import Tick
from aismc_control.signals import Signals, flattened

_REMADE = {topics.THRUST, topics.EVENTS}  # control/state is also remade, one for one
_LEFT_OUT = {topics.IMAGE, topics.FILM, topics.SIGNALS}


def write_bag(path: Path, source: Bag, result: Rerun, signals: Sequence[Signals] = ()) -> None:
    try:
        writer = BagWriter(path)
        try:
            _fill(writer, source, result, signals)
            writer.close()
        finally:
            writer.abandon()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _fill(writer: BagWriter, source: Bag, result: Rerun, signals: Sequence[Signals]) -> None:
    # New messages are edited copies of recorded ones, so the bag keeps its message definitions.
    forms = {name: next(source.messages([name]))[1] for name in _REMADE}
    thrust, event = (source.decode(forms[name]) for name in (topics.THRUST, topics.EVENTS))
    ticks, events, recorded = deque(result.ticks), deque(result.events), iter(signals)
    topic = posixpath.join("/", source.namespace, topics.SIGNALS)
    signals_form = Stored(Channel(topic, topics.TYPES[topics.SIGNALS]), 0, b"")

    def write(message: Stored) -> None:
        for one in with_transforms(message):
            writer.write(one)

    def put(form: Stored, log_time: int, message: Any) -> None:
        _, kind, definition = form.channel
        data = types_for(kind, definition).serialize_cdr(message, kind)
        write(Stored(form.channel, log_time, bytes(data)))

    for name, stored in source.messages(source.names - _REMADE - _LEFT_OUT):
        if name != topics.STATE:
            write(stored)
        elif ticks:
            tick, state = ticks.popleft(), source.decode(stored)
            while events and (events[0].tick <= tick.tick or not ticks):
                told = replace(event, header=state.header, **events.popleft()._asdict())
                put(forms[topics.EVENTS], stored.log_time, told)
            put(forms[topics.THRUST], stored.log_time, _thrust(thrust, tick, state.header.stamp))
            if named := next(recorded, None):
                put(signals_form, stored.log_time, _signals(state.header, named))
            put(stored, stored.log_time, _state(state, tick))


def _thrust(form: Any, tick: Tick, stamp: Any) -> Any:
    return replace(
        form,
        header=replace(form.header, stamp=stamp),
        forces=np.array(tick.thrust.forces, float),
        arm=tick.thrust.arm,
        key=0,  # so that no bridge would obey it
        dead=np.isin(np.arange(1, THRUSTER_COUNT + 1), tick.thrust.dead),
    )


def _signals(header: Any, signals: Signals) -> Any:
    kind: Any = installed_types().types[topics.TYPES[topics.SIGNALS]]
    names, values = flattened(signals)
    return kind(header, names, np.array(values), np.empty(0), np.empty(0))


def _state(recorded: Any, tick: Tick) -> Any:
    fields = {
        name: np.array(value, float) if isinstance(value, tuple) else value
        for name, value in tick._asdict().items()
        if name != "thrust"
    }
    return replace(recorded, **fields)
