"""What `sim`, `rehearse` and `tank` share: start the graph, show it, and say how it went."""

import json
import signal
from pathlib import Path
from typing import Any

import typer

from aismc_bringup.console.controller_log import Echo
from aismc_bringup.console.session import Session
from aismc_bringup.run.config import RunConfig, World
from aismc_bringup.run.file_names import LEARNED_VEHICLE, REPORT, SUMMARY
from aismc_bringup.run.folder import start_run_folder
from aismc_bringup.run.graph import CONTROLLER, VIEWER, graph
from aismc_bringup.run.processes import (
    Processes,
    domain_for_a_guest,
    private_domain,
    users_domain,
)
from aismc_bringup.run.resolve import resolve
from aismc_bringup.run.ros_install import require_ros
from aismc_control.errors import InputError
from aismc_control.laws.external import EXTERNAL
from aismc_control.pipeline.failures import stop_lines
from aismc_control.supervisor.states import COMPLETED, Stop

LOGS = "log"


def fly(world: World, out: Path | None, no_report: bool = False, **flags: Any) -> None:
    config, warnings = resolve(world, **flags)
    require_ros(world)
    simulated = domain_for_a_guest if config.controller == EXTERNAL else private_domain
    with users_domain() if world == "tank" else simulated() as environment:
        folder = start_run_folder(out, config)
        task = config.task.name if config.task else "no task"
        domain = environment["ROS_DOMAIN_ID"]
        print(
            f"{config.controller}, {task}: ROS_DOMAIN_ID={domain}, recording to {folder}",
            flush=True,
        )
        for warning in warnings:
            print(f"warning: {warning}")
        failures, stop = _run(config, folder, environment, not no_report)
    _conclude(folder, failures, stop)


def _run(
    config: RunConfig, folder: Path, environment: dict[str, str], report: bool
) -> tuple[dict[str, tuple[int, str]], list[str]]:
    """Run the graph to its end.

    Returns the exit status and last log line of each node that failed, and the lines that explain a
    stop.
    """
    specs = graph(config, folder, viewer=config.speed is not None, report=report)
    with (
        Session(environment, keys=config.speed is not None) as session,
        Processes(specs, environment, folder / LOGS) as nodes,
    ):
        echo, one_flight = Echo(folder / LOGS / f"{CONTROLLER}.log"), config.task is not None
        session.attend(echo, arms_itself=config.world != "tank", one_flight=one_flight)
        while not session.leaving and not set(nodes.exited()) - {VIEWER}:
            session.step()
        early = nodes.exited()
        nodes.interrupt(CONTROLLER)
        session.finish("writing the results")
        statuses = nodes.stop()
        for line in echo.last_lines():
            session.say(line)
        failures = {
            name: (status, nodes.last_words(name))
            for name, status in statuses.items()
            if (name in early and name != CONTROLLER) or _has_failed(name, status, nodes)
        }
        stop = echo.stop()
        if stop and stop[0] == Stop.LAW_SLOW:  # the controller may have had to kill itself
            failures.pop(CONTROLLER, None)
        if stop and stop[0] == Stop.OPERATOR and (set(early) & set(failures)) - {VIEWER}:
            stop = None  # we ended the flight because a node died, and the operator did nothing
        told = not one_flight and CONTROLLER not in early  # the console has shown it
        return failures, stop_lines(*stop) if stop and not told else []


def _has_failed(name: str, status: int, nodes: Processes) -> bool:
    """Whether an exit status means a crash.

    Two statuses do not: 1 from a controller whose flight was stopped, and SIGINT from a node that
    we interrupted while it was starting.
    """
    stopped_early = name == CONTROLLER and status == 1 and nodes.last_words(name).startswith("[")
    interrupted = status == -signal.SIGINT or "KeyboardInterrupt" in nodes.last_words(name)
    return status != 0 and not (stopped_early or interrupted)


def _conclude(folder: Path, failures: dict[str, tuple[int, str]], stop: list[str]) -> None:
    from aismc_bringup.report.terminal import print_stop, print_summary

    for status, words in failures.values():
        if status == 2:
            raise InputError(words.removeprefix("error: "))
    print_stop(stop)
    for name, (status, words) in failures.items():
        print(f"the {name} node ended with status {status}: {words} (see {folder / LOGS})")
    if not (folder / SUMMARY).exists():
        raise typer.Exit(1)
    summary = json.loads((folder / SUMMARY).read_text())
    print_summary(summary)
    if (folder / LEARNED_VEHICLE).exists():
        print(f"learned vehicle: {folder / LEARNED_VEHICLE}")
    if (folder / REPORT).exists():
        print(f"report: {folder / REPORT}")
    if set(failures) - {VIEWER} or summary["end_reason"] != COMPLETED:
        raise typer.Exit(1)
