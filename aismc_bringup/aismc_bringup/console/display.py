"""The status panel. It reads messages by their fields, so it needs no ROS."""

import math
from typing import Any

from rich.console import Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from aismc_bringup.text import one_line
from aismc_control.maths.rotation import difference, to_euler
from aismc_control.pipeline.failures import stop_lines
from aismc_control.ros.network import OPEN_WARNING
from aismc_control.supervisor.states import Phase, Stop

KEYS = "a arm    SPACE stop    r reset    q stop and leave"
TRIAL_KEYS = "d redo the last trial    s skip the next"
WAITING, FINISHED = "waiting for the controller", "finished"
OPEN_NETWORK = f"network: {OPEN_WARNING}"


def stop_style(reason: str) -> str:
    return "bold" if reason == Stop.OPERATOR else "bold red"


def explained(reason: str, text: str) -> list[str]:
    """Why it stopped, and what to try. The operator's own stop is no fault, and needs no cure."""
    return stop_lines(reason, text)[: 1 if reason == Stop.OPERATOR else None]


def headline(state: Any) -> str:
    if state.phase == Phase.IDLE:
        return f"not ready: {state.detail}" if state.detail else "ready to arm"
    if state.phase == Phase.TASK:
        return f"{state.task}: {state.task_time:.0f} of {state.task_duration:.0f} s"
    return f"{state.phase} {state.detail}".strip()


def panel(
    state: Any,
    status: Any,
    rates: dict[str, float],
    silent: bool,
    keys: bool,
    instead: str = "",
    guards: str = "stop",
) -> RenderableType:
    """`instead`, if given, replaces the headline or the "waiting" line. `guards` is their mode."""
    footer = Text(KEYS if keys else "Ctrl-C stops", "dim")
    if state is None or silent:
        title = (
            Text(instead or WAITING)
            if state is None
            else Text("the controller is silent", "bold red")
        )
        return Group(title, footer)
    rows = Table.grid(padding=(0, 2))
    rows.add_column(style="dim", no_wrap=True)
    rows.add_column()
    styles = {Phase.IDLE: "bold", Phase.STOPPED: stop_style(state.detail)}
    title = Text(one_line(instead or headline(state)), styles.get(state.phase, "bold green"))
    rows.add_row(Text(one_line(state.controller)), title)
    if state.phase == Phase.TASK:
        rows.add_row("", ProgressBar(state.task_duration, state.task_time, width=40))
    roll, pitch, yaw = map(math.degrees, to_euler(state.quaternion))
    x, y, z = state.position
    angle = math.hypot(*difference(state.quaternion, state.reference_quaternion))
    distance = math.dist(state.position, state.reference_position)
    limit = ", at the thrust limit" if state.saturated else ""
    rows.add_row("attitude", f"roll {roll:+6.1f}°  pitch {pitch:+6.1f}°  yaw {yaw:+6.1f}°")
    rows.add_row("position", f"x {x:+.3f}  y {y:+.3f}  depth {z:.3f} m")
    rows.add_row("error", f"{angle:.3f} rad, {distance:.3f} m{limit}")
    if rates:
        rows.add_row("rates", "  ".join(f"{name} {rate:.0f} Hz" for name, rate in rates.items()))
    if status is not None:
        rows.add_row("vehicle", Text(vehicle_line(status), "bold red" if status.leak else ""))
    if guards != "stop":
        rows.add_row("guards", Text(one_line(guards), "bold yellow"))
    return Group(rows, footer)


def with_progress(shown: RenderableType, progress: str, keys: bool) -> RenderableType:
    """The panel, in an experiment."""
    return Group(Text(one_line(progress), "bold"), shown, *[Text(TRIAL_KEYS, "dim")] * keys)


def with_open_network(shown: RenderableType) -> RenderableType:
    return Group(Text(OPEN_NETWORK, "bold yellow"), shown)


def vehicle_line(status: Any) -> str:
    if not status.connected:
        return "not connected"
    parts = (
        "LEAK" if status.leak else "",
        "ARMED" if status.armed else "disarmed",
        status.mode,
        f"battery {status.battery_voltage:.1f} V" if status.battery_voltage else "battery unknown",
        "simulated" if status.simulated else "",
    )
    return one_line(", ".join(filter(None, parts)))
