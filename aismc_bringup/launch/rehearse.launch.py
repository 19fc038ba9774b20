"""Run the tank's own nodes against a simulated ArduSub and a rendered camera."""

from aismc_bringup.run.launching import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description("rehearse")
