"""Whether the overhead camera will see the markers all through a task."""

from aismc_control.maths.rotation import rotate
from aismc_control.maths.vector import add
from aismc_control.tasks.trajectory import Trajectory
from aismc_vision.geometry.camera import camera_of
from aismc_vision.settings import TrackerSettings

_MOST_POSES = 200  # that are looked at


def out_of_sight(trajectory: Trajectory, tracker: TrackerSettings) -> str:
    """A warning if the task takes every marker out of the picture. Otherwise empty."""
    if not (tracker.lens and tracker.mount and tracker.markers):
        return ""
    camera, poses = camera_of(tracker), list(trajectory.poses())
    width, height = camera.lens.resolution
    for time, pose in poses[:: len(poses) // _MOST_POSES + 1]:
        places = (add(pose.position, rotate(pose.quaternion, m.position)) for m in tracker.markers)
        if not any(0 <= u < width and 0 <= v < height for u, v in map(camera.pixel, places)):
            return (
                f"the task '{trajectory.task.name}': at {time:.1f} s the camera cannot see the"
                " path, as every marker is outside its picture. Raise the camera, or keep the task"
                " nearer to the middle"
            )
    return ""
