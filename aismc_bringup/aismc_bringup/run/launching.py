"""Turns a run's nodes into `launch_ros` actions. Only the launch files import this."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
)
from launch.events import Shutdown
from launch.substitutions import LaunchConfiguration
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node

from aismc_bringup.run.config import World
from aismc_bringup.run.experiment.sitting import experiment_of, prepare_sitting
from aismc_bringup.run.folder import start_run_folder
from aismc_bringup.run.graph import ONLOOKERS, VIEWER, graph
from aismc_bringup.run.launch_includes import (
    enclosing,
    own_namespace,
    rehearsal_speed,
    usable_arguments,
)
from aismc_bringup.run.nodes import RECORDERS, REPORT_TIME, NodeSpec
from aismc_bringup.run.processes import network_line, users_domain
from aismc_bringup.run.resolve import resolve
from aismc_bringup.run.wording import HELP
from aismc_bringup.viewing.server import address_of, free_port
from aismc_control.errors import InputError
from aismc_control.ros.network import NETWORK
from aismc_control.ros.transport import TRANSPORT
from launch import LaunchContext, LaunchDescription

_SHARED = ("config", "controller", "task", "vehicle", "gains", "notes", "out", "namespace")
_ADDED = ("experiment", "view", "video")
ARGUMENTS: dict[World, tuple[str, ...]] = {
    "sim": (*_SHARED, "tank", "seed", "camera", "speed", *_ADDED),
    "rehearse": (*_SHARED, "tank", "seed", "camera", "speed", *_ADDED),
    "tank": (*_SHARED, *_ADDED, "open_network"),
}
# A killed `ros2 launch` would leave its nodes running and the vehicle flying. With this prefix,
# each node gets SIGINT when its parent dies.
_END_WITH_LAUNCH = "setpriv --pdeathsig INT " if shutil.which("setpriv") else ""


def launch_description(world: World) -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(
            name, default_value="1" if name == "speed" else "", description=HELP[name]
        )
        for name in ARGUMENTS[world]
    ]
    return scoped(declared, OpaqueFunction(function=_start, args=[world]))


def scoped(declared: Sequence[Any], start: Any) -> LaunchDescription:
    """Wrap the actions in a group, so that our defaults do not leak into an including file."""
    return LaunchDescription([GroupAction([*declared, start])])


def given_arguments(
    context: LaunchContext, names: Iterable[str]
) -> tuple[dict[str, str], set[str]]:
    """The arguments that have a value, and the names of those that were only inherited."""
    values = {name: LaunchConfiguration(name).perform(context) for name in names}
    given = {name: value for name, value in values.items() if value}
    if not (include := enclosing(IncludeLaunchDescription)):
        return given, set()
    passed = (normalize_to_list_of_substitutions(name) for name, _ in include.launch_arguments)
    return given, given.keys() - {perform_substitutions(context, name) for name in passed}


def node_actions(
    specs: Sequence[NodeSpec],
    namespace: str = "",
    outlasted: Sequence[str] = (VIEWER,),
    open_network: bool = False,
) -> list[Any]:
    """When a node ends, the whole launch ends, unless that node is named in `outlasted`.

    A graph with a real vehicle stays on this computer, unless `open_network`.
    """
    is_real = any(spec.name == "bridge" and not dict(spec.settings)["secret"] for spec in specs)
    with users_domain(open_network or not is_real) as environment:
        reach = {key: environment[key] for key in (NETWORK, TRANSPORT) if key in environment}
    parameters = Path(tempfile.mkdtemp(prefix="aismc"))
    atexit.register(shutil.rmtree, parameters, ignore_errors=True)
    return [
        Node(
            package=spec.package,
            executable=spec.name,
            exec_name=spec.name,
            namespace=namespace or None,
            # Our nodes pick their own clock. With use_sim_time, the simulator would wait for the
            # /clock that it publishes itself.
            parameters=[str(spec.write_parameters(parameters)), {"use_sim_time": False}],
            additional_env={
                key: os.environ.get(key, one) for key, one in spec.environment().items()
            }
            | reach,
            output="screen",
            prefix=[_END_WITH_LAUNCH, LaunchConfiguration("launch-prefix", default="")],
            sigterm_timeout=str(REPORT_TIME if spec.name in RECORDERS else 5),
            on_exit=None if spec.name in outlasted else _shut_down,
        )
        for spec in specs
    ]


def _shut_down(event: Any, context: LaunchContext) -> list[Any]:
    reason = f"{event.process_name} ended"
    return [] if context.is_shutdown else [EmitEvent(event=Shutdown(reason=reason))]


def _start(context: LaunchContext, world: World) -> list[Any]:
    given, inherited = given_arguments(context, ARGUMENTS[world])
    out, namespace = given.pop("out", ""), given.pop("namespace", "")
    if "namespace" in inherited:
        namespace = own_namespace(namespace, context.launch_configurations.get("ros_namespace", ""))
    if world == "rehearse":
        given = rehearsal_speed(given, inherited)
    # A launch file that was written before we had these names may use them for something else.
    theirs = inherited & {*_ADDED, "open_network"}
    given = {name: value for name, value in given.items() if name not in theirs}
    experiment, view = given.pop("experiment", ""), given.pop("view", "false").lower()
    if view not in ("true", "false"):
        raise InputError(f"view is true or false; got '{view}'")
    port = free_port() if view == "true" else None
    given, notes = usable_arguments(
        given, inherited, lambda flags: resolve(world, **flags), strict=world == "tank"
    )
    if experiment:
        sitting = prepare_sitting(world, experiment, out, **given)
        config, warnings, folder = sitting.config, sitting.warnings, sitting.begin()
    else:
        config, warnings = resolve(world, **given)
        folder = start_run_folder(out, config)
    one_flight, in_trials = world != "tank", bool(experiment)
    specs = graph(
        config, folder, one_flight=one_flight, viewer=True, experiment=in_trials, page_port=port
    )
    lines = [*notes, *(f"warning: {warning}" for warning in warnings)]
    lines.append(f"recording to {experiment_of(folder) if experiment else folder}")
    lines += [f"live page: {address_of(port)}"] if port else []
    if world == "tank":
        lines.append(network_line(config.open_network))
        lines.append("nothing moves until it is armed: run `aismc console` in another terminal")
    nodes = node_actions(specs, namespace, ONLOOKERS, config.open_network)
    return [*(LogInfo(msg=line) for line in lines), *nodes]
