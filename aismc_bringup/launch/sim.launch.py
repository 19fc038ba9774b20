"""Fly one task in the simulated tank, in real time, and end when it does."""

from aismc_bringup.run.launching import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description("sim")
