"""The recorder's parameters."""

from aismc_control.files.spec import Spec, setting


class RecorderSettings(Spec):
    folder: str = setting(..., "the run folder, which gets bag/, summary.json and report.html")
    images: bool = setting(False, "also record camera/image_raw, about 28 MB a second")
    report: bool = setting(True, "write report.html at the end, as well as summary.json")
