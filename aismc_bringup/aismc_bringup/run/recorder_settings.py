"""The recorder's parameters."""

from aismc_control.estimator.pose_source import CAMERA_TOPIC
from aismc_control.files.spec import Spec, setting


class RecorderSettings(Spec):
    folder: str = setting(..., "the run folder, which gets bag/, summary.json and report.html")
    sim_time: bool = setting(False, "log messages at the time of /clock, as a sim run needs")
    images: bool = setting(False, "also record camera/image_raw: 28 MB a second before compression")
    video: bool = setting(False, "also record camera/film/compressed: about 1 MB a second")
    pose_topic: str = setting(CAMERA_TOPIC, "stored as camera/pose, in whichever type it has")
    pose_body: str = setting("", "of several bodies on that topic, the one that is stored")
    report: bool = setting(True, "write report.html at the end, as well as summary.json")
