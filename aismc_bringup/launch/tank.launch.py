"""Run the nodes for a real vehicle. Arm and stop it from `aismc console`."""

from aismc_bringup.run.launching import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description("tank")
