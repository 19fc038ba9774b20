#!/usr/bin/env bash
# Runs ./aismc on the image's ROS. Each step is an exec, so that the SIGTERM of `docker stop`
# reaches the run itself, which stops the thrusters and closes the bag.
set -eo pipefail

ros_setup=/opt/ros/${ROS_DISTRO-}/setup.bash
# shellcheck source=/dev/null
[[ ! -f $ros_setup ]] || source "$ros_setup" --
exec "$(dirname "$(readlink -f "$0")")/../aismc" "$@"
