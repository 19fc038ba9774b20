"""What `sim`, `rehearse` and `tank` share: start the graph, show it, and say how it went."""

import json
import shlex
import signal
from pathlib import Path
from typing import Any

import typer

from aismc_bringup.console.controller_log import ControllerLog, plain
from aismc_bringup.console.display import explained
from aismc_bringup.console.session import Session
from aismc_bringup.run.config import RunConfig, World
from aismc_bringup.run.experiment.ledger import Ledger
from aismc_bringup.run.experiment.sitting import DIGEST, experiment_of, prepare_sitting
from aismc_bringup.run.file_names import LEARNED_VEHICLE, REPORT, SUMMARY
from aismc_bringup.run.folder import start_run_folder
from aismc_bringup.run.graph import CONTROLLER, ONLOOKERS, graph
from aismc_bringup.run.nodes import EXPERIMENT, NodeSpec
from aismc_bringup.run.processes import (
    Processes,
    domain_for_a_guest,
    network_line,
    private_domain,
    users_domain,
)
from aismc_bringup.run.resolve import resolve
from aismc_bringup.run.ros_install import require_ros
from aismc_bringup.viewing.server import address_of, free_port, open_when_served
from aismc_control.errors import InputError
from aismc_control.laws.external import EXTERNAL
from aismc_control.supervisor.states import COMPLETED, Stop

LOGS = "log"


def fly(
    world: World,
    out: Path | None,
    no_report: bool = False,
    experiment: str | None = None,
    view: bool = False,
    video: bool = False,
    **flags: Any,
) -> None:
    # Without the flag, the config decides.
    flags |= {"video": video or None, "open_network": flags.get("open_network") or None}
    sitting = prepare_sitting(world, experiment, out, **flags) if experiment else None
    config, warnings = (sitting.config, sitting.warnings) if sitting else resolve(world, **flags)
    require_ros(world)
    port = free_port() if view else None
    simulated = domain_for_a_guest if config.controller == EXTERNAL else private_domain
    with users_domain(config.open_network) if world == "tank" else simulated() as environment:
        folder = home = sitting.begin() if sitting else start_run_folder(out, config)
        what = f"{config.controller}, {config.task.name if config.task else 'no task'}"
        if sitting:
            what, home = f"{len(sitting.plan.order)} trials", experiment_of(folder)
        domain = environment["ROS_DOMAIN_ID"]
        print(f"{what}: ROS_DOMAIN_ID={domain}, recording to {home}", flush=True)
        if world == "tank":
            print(network_line(config.open_network), flush=True)
        for warning in warnings:
            print(f"warning: {warning}")
        if port:
            print(f"live page: {address_of(port)}", flush=True)
            open_when_served(port)
        specs = graph(
            config,
            folder,
            viewer=config.speed is not None,
            report=not no_report,
            experiment=bool(sitting),
            page_port=port,
        )
        failures, stop = _run(specs, config, folder, environment)
    _tell_of_failures(folder, failures, stop)
    finished = _conclude_sitting(world, home, flags) if sitting else _conclude_run(folder)
    if set(failures) - set(ONLOOKERS) or not finished:
        raise typer.Exit(1)


def _run(
    specs: list[NodeSpec], config: RunConfig, folder: Path, environment: dict[str, str]
) -> tuple[dict[str, tuple[int, str]], tuple[str, str] | None]:
    """Run the graph to its end.

    Returns the exit status and last log line of each node that failed, and the reason and text of
    a stop that is yet to be shown.
    """
    in_trials = any(spec.name == EXPERIMENT for spec in specs)
    with (
        Session(environment, keys=config.speed is not None or in_trials) as session,
        Processes(specs, environment, folder / LOGS) as nodes,
    ):
        log = ControllerLog(folder / LOGS / f"{CONTROLLER}.log")
        one_flight = config.task is not None and not in_trials
        session.attend(log, arms_itself=config.world != "tank", one_flight=one_flight)
        while not session.leaving and not set(nodes.exited()) - set(ONLOOKERS):
            session.step()
        early = nodes.exited()
        nodes.interrupt(CONTROLLER)
        session.finish("writing the results")
        statuses = nodes.stop()
        for line in log.last_lines():
            session.say(line)
        failures = {
            name: (status, plain(nodes.last_words(name)))
            for name, status in statuses.items()
            if (name in early and name not in (CONTROLLER, EXPERIMENT))
            or _has_failed(name, status, nodes)
        }
        stop = log.stop()
        if stop and stop[0] == Stop.LAW_SLOW:  # the controller may have had to kill itself
            failures.pop(CONTROLLER, None)
        if stop and stop[0] == Stop.OPERATOR and (set(early) & set(failures)) - set(ONLOOKERS):
            stop = None  # we ended the flight because a node died, and the operator did nothing
        told = not one_flight and CONTROLLER not in early  # the console has shown it
        return failures, None if told else stop


def _has_failed(name: str, status: int, nodes: Processes) -> bool:
    """Whether an exit status means a crash.

    Two statuses do not: 1 from a controller whose flight was stopped, and SIGTERM from a node that
    we interrupted while it was starting.
    """
    stopped_early = name == CONTROLLER and status == 1 and nodes.last_words(name).startswith("[")
    return status not in (0, -signal.SIGTERM) and not stopped_early


def _tell_of_failures(
    folder: Path, failures: dict[str, tuple[int, str]], stop: tuple[str, str] | None
) -> None:
    from aismc_bringup.report.terminal import print_stop

    for name, (status, words) in failures.items():
        if status == 2 and name not in ONLOOKERS:
            raise InputError(words.removeprefix("error: "))
    if stop and stop[0] == Stop.OPERATOR:
        print(*explained(*stop))
    elif stop:
        print_stop(explained(*stop))
    for name, (status, words) in failures.items():
        print(f"the {name} node ended with status {status}: {words} (see {folder / LOGS})")


def _conclude_sitting(world: World, folder: Path, flags: dict[str, Any]) -> bool:
    """Returns whether the experiment is finished. A failed trial is a result like any other."""
    if (folder / DIGEST).exists():
        print((folder / DIGEST).read_text(encoding="utf-8"), end="")
    if (folder / REPORT).exists():
        print(f"report: {folder / REPORT}")
    if left := Ledger(folder).those("waiting"):
        config = ["--config", str(flags["config"])] * (world == "tank")
        again = shlex.join(["aismc", world, *config, "--experiment", str(folder)])
        print(f"trials left: {len(left)}; to fly them: {again}")
    return not left


def _conclude_run(folder: Path) -> bool:
    """Returns whether the task was completed."""
    from aismc_bringup.report.terminal import print_summary

    if not (folder / SUMMARY).exists():
        return False
    summary = json.loads((folder / SUMMARY).read_text())
    print_summary(summary)
    if (folder / LEARNED_VEHICLE).exists():
        print(f"learned vehicle: {folder / LEARNED_VEHICLE}")
    if (folder / REPORT).exists():
        print(f"report: {folder / REPORT}")
    return bool(summary["end_reason"] == COMPLETED)
