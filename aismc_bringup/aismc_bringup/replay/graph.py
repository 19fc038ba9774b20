"""The nodes that play a run for viewers."""

from pathlib import Path

from aismc_bringup.recording.reader import read_run
from aismc_bringup.replay.settings import NAMESPACE, PlayerSettings
from aismc_bringup.run.graph import viewer_node
from aismc_bringup.run.nodes import NodeSpec
from aismc_control.pipeline.settings import FlightSettings


def player_spec(settings: PlayerSettings) -> NodeSpec:
    return NodeSpec("player", "aismc_bringup", "aismc_bringup.replay.player_node", settings)


def viewer_spec(settings: PlayerSettings) -> NodeSpec:
    """The viewer for the recorded tank and hull. Start it in the player's namespace."""
    run = read_run(Path(settings.run).expanduser(), settings.bag_namespace or None)
    return viewer_node(run.settings or FlightSettings(), f"{NAMESPACE}/")
