"""The nodes of a run and their parameters. The launch files and the command both use this."""

from pathlib import Path

from aismc_bringup.run.config import RunConfig
from aismc_bringup.run.geometry import geometry_of
from aismc_bringup.run.nodes import EXPERIMENT, NodeSpec
from aismc_bringup.run.recorder_settings import RecorderSettings
from aismc_bringup.viewing.settings import PageSettings, ViewerSettings
from aismc_control.estimator.pose_source import CAMERA_TOPIC
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.ros.settings import RECORDER, ControllerNodeSettings
from aismc_vision.settings import TrackerNodeSettings

CONTROLLER, VIEWER, PAGE = "controller", "viewer", "page"
ONLOOKERS = (VIEWER, PAGE)  # a run goes on without them

_LATE = 0.75  # share of the bridge's watchdog after which a tick is called late
_LEAST_LATE = 0.12  # s; the controller ticks more often than this even when its sensors are silent


def graph(
    config: RunConfig,
    folder: Path,
    *,
    one_flight: bool = True,
    viewer: bool = False,
    report: bool = True,
    experiment: bool = False,
    page_port: int | None = None,
) -> list[NodeSpec]:
    """With `one_flight` and a task, the controller exits after that flight or a stop.

    In an `experiment`, `folder` is the sitting's. The live page is served if it has a port.
    """
    controller = ControllerNodeSettings(
        **dict(config.controller_settings()),
        exit_when_done=one_flight and config.task is not None and not experiment,
        trials=experiment,
        wait_for_recorder=True,
        speed=config.speed if config.world == "sim" else 1.0,
        longest_gap=max(_LATE * config.bridge.watchdog, _LEAST_LATE),
    )
    recorder = RecorderSettings(
        folder=str(folder),
        report=report,
        video=config.video,
        sim_time=config.world == "sim" or config.on_virtual_time,
        pose_topic=config.pose_source.topic if config.pose_source else CAMERA_TOPIC,
        pose_body=config.pose_source.body if config.pose_source else "",
    )
    records = EXPERIMENT if experiment else RECORDER
    nodes = [
        NodeSpec(CONTROLLER, "aismc_control", "aismc_control.ros.controller_node", controller),
        *_vehicle(config, folder),
        NodeSpec(records, "aismc_bringup", f"aismc_bringup.{records}_node", recorder),
    ]
    if config.tracker:
        tracker = TrackerNodeSettings(**dict(config.tracker))
        nodes.append(NodeSpec("tracker", "aismc_vision", "aismc_vision.tracker_node", tracker))
    if config.on_virtual_time:
        from aismc_bringup.run.simulated import on_one_clock

        nodes = on_one_clock(nodes, config.speed)
    if viewer:
        nodes.append(viewer_node(config))
    if page_port:
        drawn, limit = viewer_node(config).settings, config.usable_vehicle().thrusters.limit
        page = PageSettings(**dict(drawn), port=page_port, thrust_limit=limit, world=config.world)
        nodes.append(NodeSpec(PAGE, "aismc_bringup", "aismc_bringup.viewing.page_node", page))
    return nodes


def viewer_node(flight: FlightSettings, frame_prefix: str = "") -> NodeSpec:
    drawn = ViewerSettings(
        workspace=flight.workspace,
        hull=flight.vehicle.hull,
        thrusters=geometry_of(flight.vehicle),
        frame_prefix=frame_prefix,
    )
    return NodeSpec(VIEWER, "aismc_bringup", "aismc_bringup.viewing.viewer_node", drawn)


def _vehicle(config: RunConfig, folder: Path) -> list[NodeSpec]:
    if config.world != "sim":
        from aismc_bringup.run.vehicle_nodes import vehicle_nodes

        return vehicle_nodes(config, folder)
    from aismc_bringup.run.simulated import sim_node

    return [sim_node(config)]
