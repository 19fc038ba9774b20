"""The nodes that play a run for viewers."""

from pathlib import Path

from aismc_bringup.recording.reader import read_run
from aismc_bringup.replay.settings import NAMESPACE, PlayerSettings
from aismc_bringup.run.geometry import geometry_of
from aismc_bringup.run.graph import VIEWER
from aismc_bringup.run.nodes import NodeSpec
from aismc_bringup.viewing.settings import ViewerSettings
from aismc_control.pipeline.settings import FlightSettings


def player_spec(settings: PlayerSettings) -> NodeSpec:
    return NodeSpec("player", "aismc_bringup", "aismc_bringup.replay.player_node", settings)


def viewer_spec(settings: PlayerSettings) -> NodeSpec:
    """The viewer for the recorded tank and hull. Start it in the player's namespace."""
    run = read_run(Path(settings.run).expanduser(), settings.bag_namespace or None)
    flown = run.settings or FlightSettings()
    drawn = ViewerSettings(
        workspace=flown.workspace,
        hull=flown.vehicle.hull,
        thrusters=geometry_of(flown.vehicle),
        frame_prefix=f"{NAMESPACE}/",
    )
    return NodeSpec(VIEWER, "aismc_bringup", "aismc_bringup.viewing.viewer_node", drawn)
