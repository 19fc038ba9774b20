"""What the live page shows. It reads messages by their fields, so it needs no ROS.

The node's thread writes here, and each browser's thread reads.
"""

import base64
import itertools
import json
import math
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from aismc_bringup.console.display import FINISHED, WAITING, headline, vehicle_line
from aismc_bringup.console.sensors import RATE_WINDOW, SENSORS, sensor_rates
from aismc_bringup.outlines import tank_scene
from aismc_bringup.viewing.settings import PageSettings
from aismc_control.maths.rotation import difference
from aismc_control.pipeline.failures import stop_lines
from aismc_control.ros.convert import seconds
from aismc_control.supervisor.states import FLYING, PROBE, Phase

_PERIOD = 1 / 15  # s between two updates of a browser
_SAMPLES, _NOTICES = 1200, 50  # kept for a browser that comes late
_OLD_SAMPLE, _OLD_REPORT = 1.0, 3.0  # s, after which a sensor or a node is shown as silent
_OK, _WARN, _ERROR = range(3)  # as in diagnostic_msgs
_LEVELS = {PROBE: _OK, "warning": _WARN, "refused": _WARN, "stop": _ERROR}  # of the events shown
_WORLDS = {"sim": "Simulation", "rehearse": "Rehearsal", "tank": "Real vehicle"}


class Board:
    def __init__(self, settings: PageSettings) -> None:
        self._settings, self._lock, self._closed = settings, threading.Lock(), threading.Event()
        self._numbers = itertools.count(1)  # tells a browser what it has not had yet
        self._states: deque[Any] = deque(maxlen=RATE_WINDOW)
        self._samples: deque[tuple[int, Any]] = deque(maxlen=_SAMPLES)
        self._notices: deque[tuple[int, Any]] = deque(maxlen=_NOTICES)
        self._pictures: deque[tuple[int, bytes]] = deque(maxlen=1)
        self._heard_at: dict[str, float] = {}  # s, monotonic
        self._sampled_at: dict[str, float] = {}  # s, the tick that last used each sensor
        self._reports: dict[str, tuple[int, str]] = {}  # each node's level and text
        self._forces: list[float | None] = []
        self._status: Any = None
        self._progress: Any = None
        self._stop: list[str] = []  # why it is stopped, and what to try
        self._has_flown = False

    def hear(self, kind: str, message: Any) -> None:
        with self._lock:
            self._heard_at[kind] = time.monotonic()
            getattr(self, f"_on_{kind}")(message)

    def close(self) -> None:
        self._closed.set()

    def updates(self) -> Iterator[dict[str, Any]]:
        """For one browser. The first has the scene, and the last says that the run has ended."""
        sent, update = 0, {"scene": self._scene()}
        while True:
            ended = self._closed.is_set()
            with self._lock:
                update |= self._present(ended) | self._since(sent)
                sent = next(self._numbers)
            yield update | {"ended": ended}
            if ended:
                return
            update = {}
            self._closed.wait(_PERIOD)

    def _on_state(self, state: Any) -> None:
        if self._states and state.phase != Phase.STOPPED == self._states[-1].phase:
            self._stop = []
        self._states.append(state)
        self._sampled_at |= {name: state.now for name, at in SENSORS.items() if getattr(state, at)}
        errors = [math.nan] * 6
        if state.phase in FLYING:
            self._has_flown = True
            turn = difference(state.quaternion, state.reference_quaternion)
            errors = [*map(math.degrees, turn), *(state.position - state.reference_position)]
        sample = _numbers([state.now, *errors]) + self._forces
        self._samples.append((next(self._numbers), sample))

    def _on_thrust(self, thrust: Any) -> None:
        self._forces = _numbers(thrust.forces[: self._settings.thrusters.count])

    def _on_status(self, status: Any) -> None:
        self._status = status

    def _on_event(self, event: Any) -> None:
        if event.kind == "stop":
            self._stop = stop_lines(event.name, event.text)
        elif event.kind == "phase" and event.name != Phase.STOPPED:
            self._stop = []
        if event.kind in _LEVELS:
            self._notice(_LEVELS[event.kind], f"{event.kind} ({event.name}): {event.text}")

    def _on_news(self, news: Any) -> None:
        self._notice(_OK, news.data)

    def _on_progress(self, progress: Any) -> None:
        self._progress = json.loads(progress.data)

    def _on_diagnostics(self, diagnostics: Any) -> None:
        for one in diagnostics.status:
            if one.name in ("bridge", "tracker", "recorder"):
                self._reports[one.name] = min(one.level[0], _ERROR), one.message
                self._heard_at[one.name] = time.monotonic()

    def _on_picture(self, picture: Any) -> None:
        self._pictures.append((next(self._numbers), bytes(picture.data)))

    def _notice(self, level: int, text: str) -> None:
        self._notices.append((next(self._numbers), [level, time.strftime("%H:%M:%S"), text]))

    def _scene(self) -> dict[str, Any]:
        settings = self._settings
        thrusters = zip(settings.thrusters.positions, settings.thrusters.directions, strict=True)
        return {
            "world": _WORLDS.get(settings.world, ""),
            **tank_scene(settings.workspace),
            "tankKnown": True,
            "hull": settings.hull,
            "thrusters": list(thrusters),
            "limit": settings.thrust_limit,
        }

    def _since(self, sent: int) -> dict[str, Any]:
        pictures = [base64.b64encode(jpeg).decode() for at, jpeg in self._pictures if at > sent]
        return {
            "samples": [sample for at, sample in self._samples if at > sent],
            "notices": [notice for at, notice in self._notices if at > sent],
            "picture": pictures[0] if pictures else None,
        }

    def _present(self, ended: bool) -> dict[str, Any]:
        ages = {kind: time.monotonic() - at for kind, at in self._heard_at.items()}
        shown = {"ages": ages, "progress": self._progress, "stop": self._stop, "headline": WAITING}
        if not self._states:
            return shown | {"health": self._node_health(ages)}
        state = self._states[-1]
        wanted = _pose(state.reference_position, state.reference_quaternion)
        no_trial_is_left = self._progress and self._progress["trial"] is None
        is_over = state.phase == Phase.IDLE and (no_trial_is_left or (ended and self._has_flown))
        return shown | {
            "headline": f"{state.controller} · {FINISHED if is_over else headline(state)}",
            "pose": _pose(state.position, state.quaternion),
            "reference": wanted if state.phase in FLYING else None,
            "health": self._sensor_health(state.now) + self._node_health(ages),
        }

    def _sensor_health(self, now: float) -> list[tuple[int, str, str]]:
        rates, rows = sensor_rates(list(self._states)), []
        for name in SENSORS:
            age = now - self._sampled_at.get(name, -math.inf)
            if age > _OLD_SAMPLE:
                rows.append(
                    (_ERROR, name, f"silent for {age:.0f} s" if age < math.inf else "silent")
                )
            else:
                rows.append((_OK, name, f"{rates[name]:.0f} Hz" if rates else "heard"))
        if status := self._status:
            is_old = now - seconds(status.header.stamp) > _OLD_REPORT
            level = _ERROR if is_old or status.leak or not status.connected else _OK
            rows.append((level, "vehicle", "silent" if is_old else vehicle_line(status)))
        return rows

    def _node_health(self, ages: dict[str, float]) -> list[tuple[int, str, str]]:
        """The recorder reports only a trouble, so its silence is none."""
        return [
            (_ERROR, name, "silent")
            if ages[name] > _OLD_REPORT and name != "recorder"
            else (level, name, text)
            for name, (level, text) in sorted(self._reports.items())
        ]


def _numbers(values: Iterable[float]) -> list[float | None]:
    """JSON has no NaN."""
    return [round(float(value), 4) if math.isfinite(value) else None for value in values]


def _pose(position: Any, quaternion: Any) -> list[float | None] | None:
    pose = _numbers([*position, *quaternion])
    return None if None in pose else pose
