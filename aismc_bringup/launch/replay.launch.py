"""Plays a run for viewers, under `replay/`. It can never drive a vehicle.

ros2 launch aismc_bringup replay.launch.py run:=runs/my-run rate:=2 rviz:=true
"""

from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from aismc_bringup.replay.graph import player_spec, viewer_spec
from aismc_bringup.replay.settings import NAMESPACE, PlayerSettings
from aismc_bringup.run.launch_includes import usable_arguments
from aismc_bringup.run.launching import given_arguments, node_actions, scoped
from aismc_control.files.spec import validate
from launch import LaunchContext, LaunchDescription

_RVIZ_CONFIG = Path(__file__).parents[1] / "config" / "aismc.rviz"


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(
            name,
            default_value=None if field.is_required() else str(field.default).lower(),
            description=field.description,
        )
        for name, field in PlayerSettings.model_fields.items()
    ]
    declared.append(DeclareLaunchArgument("rviz", default_value="false", description="open RViz"))
    return scoped(declared, OpaqueFunction(function=_start))


def _settings(given: dict[str, str]) -> PlayerSettings:
    return validate(PlayerSettings, given, "launch argument")


def _start(context: LaunchContext) -> list[Any]:
    given, inherited = given_arguments(context, PlayerSettings.model_fields)
    given, notes = usable_arguments(given, inherited - {"run"}, _settings)
    settings = _settings(given)
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=NAMESPACE,
        arguments=["-d", str(_RVIZ_CONFIG)],
        condition=IfCondition(LaunchConfiguration("rviz")),
    )
    viewer = node_actions([viewer_spec(settings)], NAMESPACE)
    return [
        *(LogInfo(msg=note) for note in notes),
        rviz,
        *viewer,
        *node_actions([player_spec(settings)]),
    ]
