"""The terminal during a run: a live panel, or plain lines if the output is redirected."""

import json
import math
import os
import signal
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self

from rich.console import Console
from rich.live import Live
from rich.text import Text

from aismc_bringup.console.controller_log import ControllerLog
from aismc_bringup.console.display import (
    FINISHED,
    OPEN_NETWORK,
    WAITING,
    explained,
    headline,
    panel,
    stop_style,
    with_open_network,
    with_progress,
)
from aismc_bringup.console.keyboard import Keyboard
from aismc_bringup.text import one_line
from aismc_control.pipeline.failures import TRACEBACK
from aismc_control.results.announced import guards_mode
from aismc_control.supervisor.states import GUARDS_WARNING, PROBE, Phase

_POLL, _REDRAW, _SILENCE, _STOP_WAIT = 0.03, 0.2, 1.5, 2.0  # s
_SETTLING = 5.0  # s
_COMMANDS = {" ": "stop", "a": "arm", "r": "reset"}
_OF_AN_EXPERIMENT = {"d": "redo", "s": "skip"}
# These include Ctrl-Z: a suspended console could not stop a vehicle that flies on.
_LEAVING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP)
_EVENT_STYLES = {"refused": "yellow", PROBE: "yellow"}


class Session:
    def __init__(
        self, environment: Mapping[str, str], namespace: str = "", keys: bool = True
    ) -> None:
        """The first `step` joins the ROS graph that `environment` selects."""
        self.leaving = self._has_armed = self._told_of_network = False
        self._log: ControllerLog | None = None
        self._arms_itself = self._one_flight = False
        self._has_flown, self._first_stamp = False, math.inf
        self._environment, self._namespace = environment, namespace
        self._console = Console(highlight=False, markup=False, emoji=False)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._keyboard = Keyboard(keys)
        self._node: Any = None
        self._guards, self._last_event = "stop", ""
        self._drawn_at, self._last_line, self._last_trial = 0.0, "", ""
        self._handlers = {number: signal.signal(number, self._leave) for number in _LEAVING}

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._keyboard.close()
        with suppress(OSError):
            self._live.stop()
        if self._node:
            self._node.close()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def attend(self, log: ControllerLog, *, arms_itself: bool, one_flight: bool) -> None:
        """For a command that has started the graph itself, and so knows more about the run."""
        self._log, self._arms_itself, self._one_flight = log, arms_itself, one_flight
        self._told_of_network = True

    def step(self) -> None:
        """Wait a moment for a key, then catch up with the graph."""
        node = self._node or self._join()
        for key in self._keyboard.read(_POLL):
            self._has_armed |= key == "a"
            if key == "q":
                self.leaving = True
            elif key in _COMMANDS and node.call(_COMMANDS[key]) is None:
                self.say(f"cannot {_COMMANDS[key]}: the controller does not answer", "bold red")
            elif key in _OF_AN_EXPERIMENT and node.progress:
                self._ask_the_experiment(_OF_AN_EXPERIMENT[key])
        node.spin()
        self._show_events()
        if time.monotonic() - self._drawn_at > _REDRAW and not self.leaving:
            self._drawn_at = time.monotonic()
            self._draw()

    def stop_vehicle(self) -> bool:
        """Ask the controller to stop. Returns False if the vehicle may still be flying."""
        node = self._node
        resting = node.state is None or node.state.phase in (Phase.IDLE, Phase.STOPPED)
        # The state may be old, or not yet show an arming that we asked for. When in doubt, stop.
        if resting and not self._has_armed and time.monotonic() - node.heard_at < _REDRAW:
            return True
        reply, deadline = node.call("stop"), time.monotonic() + _STOP_WAIT
        while reply and not reply.done() and time.monotonic() < deadline:
            self.step()
        return bool(reply.done() if reply else resting and not self._has_armed)

    def finish(self, text: str) -> None:
        """Show the last events, then `text` in place of the panel."""
        for _ in range(5 if self._node else 0):
            time.sleep(_POLL / 3)
            self._node.spin()
        self._show_events()
        with suppress(OSError):
            self._live.update(Text(text, "dim"), refresh=True)

    def say(self, text: str, style: str = "") -> None:
        with suppress(OSError):  # the terminal may have gone; the run must still end in order
            self._console.print(one_line(text), style=style, soft_wrap=True)

    def _ask_the_experiment(self, request: str) -> None:
        def show_refusal(reply: Any) -> None:  # what was done comes as news
            if not reply.result().success:
                self.say(f"cannot {request}: {reply.result().message}", "yellow")

        if reply := self._node.call(request):
            reply.add_done_callback(show_refusal)
        else:
            self.say(f"cannot {request}: the experiment does not answer", "bold red")

    def _leave(self, *_: object) -> None:
        self.leaving = True

    def _join(self) -> Any:
        from aismc_bringup.console.console_node import ConsoleNode

        self._draw()
        environment = dict(self._environment)
        os.environ.clear()
        os.environ.update(environment)
        self._node = ConsoleNode(self._namespace)
        return self._node

    def _show_events(self) -> None:
        for line in self._log.lines() if self._log else ():
            self.say(line)
        while self._node and self._node.events:
            event = self._node.events.popleft()
            self._has_flown |= (event.kind, event.name) == ("phase", Phase.ARMING)
            if event.kind == "configured" or event.name == GUARDS_WARNING:
                self._guards = guards_mode([event])
            if event.kind == "stop":
                self._show_stop(event.name, event.text)
            elif event.kind == TRACEBACK and not self._log:
                for line in str(json.loads(event.data)).splitlines():
                    self.say(line)
            elif style := _EVENT_STYLES.get(event.kind):
                line = f"{event.kind} ({event.name}): {event.text}"
                # A run that arms itself asks again every second.
                if not (self._arms_itself and event.name == "arm" and line == self._last_event):
                    self.say(line, style)
                self._last_event = line
            elif event.kind == "warning" and event.name != "task":  # that was said at the start
                self.say(f"warning: {event.text}", "yellow")
        while self._node and self._node.news:
            self.say(self._node.news.popleft().data, "bold")

    def _show_stop(self, reason: str, text: str) -> None:
        """Show a stop at once, unless this is a single simulated flight.

        A single flight's command prints the stop and its advice at the end, above the results.
        """
        if not (self._one_flight and self._arms_itself):
            lines = explained(reason, text)
            self.say(lines[0], stop_style(reason))
            for line in lines[1:] * (not self._one_flight):
                self.say(line)

    def _instead(self, state: Any) -> str:
        """A headline to show where the controller's own phase would mislead, or an empty string."""
        if state is None:
            return self._log.waiting_for if self._log else ""
        is_over = self._node.is_finished or (self._has_flown and self._one_flight)
        if state.phase == Phase.IDLE and is_over:
            return FINISHED
        # A simulation arms itself once its sensors settle, so "not ready" would be a false alarm.
        self._first_stamp = min(self._first_stamp, state.now)
        settling = not state.detail or state.now - self._first_stamp < _SETTLING
        idle = state.phase == Phase.IDLE and self._arms_itself and not self._has_flown
        return WAITING if idle and settling else ""

    def _draw(self) -> None:
        node = self._node
        state, status, rates = (node.state, node.status, node.rates()) if node else (None, None, {})
        instead = self._instead(state)
        if self._console.is_terminal:
            silent = state is not None and time.monotonic() - node.heard_at > _SILENCE
            if node and node.is_finished and (silent or state is None):  # it rests for good
                state, instead = None, FINISHED
            keys = self._keyboard.present
            shown = panel(state, status, rates, silent, keys, instead, self._guards)
            if node and node.progress:
                shown = with_progress(shown, node.progress, keys)
            if node and node.is_open:
                shown = with_open_network(shown)
            self._live.update(shown, refresh=True)
            return
        if node and node.is_open and not self._told_of_network:
            self._told_of_network = True
            self.say(OPEN_NETWORK)
        if node and node.progress.partition(";")[0] != self._last_trial:
            self._last_trial = node.progress.partition(";")[0]
            self.say(node.progress)
        if state is not None and state.phase == Phase.STOPPED:  # the stop event has said why
            return
        topic = instead or (WAITING if state is None else f"{state.phase} {state.detail}")
        if state is not None and state.phase == Phase.TASK:
            topic += str(int(4 * state.task_time / state.task_duration))
        if topic != self._last_line:
            self._last_line = topic
            self.say(instead or (WAITING if state is None else headline(state)))
