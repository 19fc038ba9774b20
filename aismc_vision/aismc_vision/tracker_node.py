"""The tracker node: pictures, attitude and depth in, `camera/pose` out."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import numpy as np
from aismc_msgs.msg import ControlState
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.clock import Clock, ClockType
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, FluidPressure, Imu
from std_msgs.msg import Header

from aismc_control.errors import InputError
from aismc_control.files.spec import validate
from aismc_control.ros.convert import attitude_sample, depth_sample, seconds
from aismc_control.ros.messages import camera_message, diagnostics_message, header
from aismc_control.ros.node import SettingsNode, run
from aismc_control.system_clock import SystemClock
from aismc_vision.calibration.lens_files import check_model
from aismc_vision.geometry.camera import lens_of
from aismc_vision.geometry.motion import MotionHistory
from aismc_vision.health import ERROR, Health
from aismc_vision.picture_feed import FRAME, PictureFeed
from aismc_vision.readiness import check_ready
from aismc_vision.settings import TOPIC, Lens, TrackerNodeSettings
from aismc_vision.sources.capture import stream_warning
from aismc_vision.sources.live import LiveSource
from aismc_vision.sources.topics import IMAGE_TOPICS, RAW
from aismc_vision.tracker import Result, Tracker

_REPORT_PERIOD = 0.5  # s
_COMPLAIN_AFTER = 8  # reports of the same error before it is logged, to allow for a slow start


class TrackerNode(SettingsNode):
    settings: TrackerNodeSettings

    def __init__(self) -> None:
        super().__init__("tracker", TrackerNodeSettings)
        check_ready(self.settings)
        cv2.setNumThreads(1)  # the search windows are small, and the controller needs a core
        from_topic = self.settings.source == TOPIC
        self._tracker = Tracker(self.settings)
        self._last: tuple[Any, Result | None] = None, None  # the last picture and its result
        self._history = MotionHistory(self.settings.depth_sensor, self.settings.density)
        self._system_clock = SystemClock()  # the history uses time without clock steps
        self._health = Health(RAW if from_topic else self.settings.source, time.monotonic())
        self._lock = threading.Lock()  # a live source's frames are processed in another thread
        self._last_stamp = -1.0
        self._complaint = ("", 0)
        self._lens_problem = "no lens: calibrate it, or publish camera/camera_info"
        self._live = None if from_topic else LiveSource(self.settings, self.now)
        if warning := stream_warning(self.settings.source):
            self.get_logger().warning(warning)

        self._poses = self.stream(PoseWithCovarianceStamped, "camera/pose", self.settings.rate)
        self._diagnostics = self.publisher(DiagnosticArray, "/diagnostics", depth=1)
        self._pictures = PictureFeed(self)
        self.subscribe(Imu, "imu", partial(self._on_sample, attitude_sample))
        self.subscribe(FluidPressure, "pressure", partial(self._on_sample, depth_sample))
        self.subscribe(ControlState, "control/state", self._on_state, depth=1)
        if self.settings.lens is None:
            self.subscribe(CameraInfo, "camera/camera_info", self._on_info, reliable=False, depth=1)
        self._images: Any = None
        self._listening: tuple[str, bool] | None = None
        if from_topic:
            self._listen(RAW, reliable=True)
        self._done = self.publisher(Header, "camera/tracking", depth=1)
        self.create_timer(
            _REPORT_PERIOD, self._report, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )
        self._worker = threading.Thread(target=self._work, daemon=True)
        if self._live:
            self._worker.start()

    def close(self) -> None:
        self.finish()
        if self._live:
            self._worker.join()
            self._live.close()

    def _listen(self, topic: str, reliable: bool) -> None:
        if self._listening != (topic, reliable):
            if self._images:
                self.destroy_subscription(self._images)
            kind, decode = IMAGE_TOPICS[topic]
            callback = partial(self._on_image, decode)
            self._images = self.subscribe(
                kind, topic, callback, reliable=reliable, depth=1, adapt=False
            )
            self._listening = (topic, reliable)

    def _match_driver(self) -> None:
        """Subscribe to what the camera driver offers.

        Raw pictures are preferred to compressed ones. Reliable delivery is preferred to best
        effort, which loses many large frames.
        """
        for topic in IMAGE_TOPICS:
            if offers := self.get_publishers_info_by_topic(self.resolve_topic_name(topic)):
                kinds = {offer.qos_profile.reliability for offer in offers}
                self._listen(topic, ReliabilityPolicy.BEST_EFFORT not in kinds)
                return

    def _on_sample(self, convert: Callable[[Any], Any], message: Any) -> None:
        sample = convert(message)
        with self._lock:
            self._history.add(sample._replace(stamp=self._system_clock.steady(sample.stamp)))

    def _on_state(self, state: ControlState) -> None:
        self._tracker.north.tell(state.heading_offset)

    def _on_info(self, info: CameraInfo) -> None:
        if self._tracker.settings.lens:
            return
        try:
            check_model(info.distortion_model, "camera/camera_info")
            content = lens_of(info.k, info.d, (info.width, info.height))
            with self._lock:
                self._tracker.use_lens(validate(Lens, content, "camera/camera_info"))
        except InputError as error:
            self._lens_problem = str(error)

    def _on_image(self, decode: Callable[[Any], Any], image: Any) -> None:
        arrival = seconds(image.header.stamp) or self.now()
        if arrival != self._last_stamp:
            self._last_stamp = arrival
            self._track(arrival, partial(decode, image))
        self._done.publish(image.header)

    def _work(self) -> None:
        try:
            while self._live and self.exit_status is None:
                if newest := self._live.take(timeout=0.1):
                    arrival, frame = newest
                    self._track(arrival, frame.view)
                    self._done.publish(header(arrival, FRAME))
        finally:
            self.finish(1)  # counts only if this thread ends first, by an error

    def _track(self, arrival: float, picture: Callable[[], Any]) -> None:
        start, exposure = time.monotonic(), arrival - self.settings.latency
        with self._lock:
            steady = self._system_clock.steady(arrival) - self.settings.latency
            try:
                frame = picture()
                result = self._result_of(frame, exposure, steady)
            except InputError as error:
                self._health.note(start, 0.0, False, str(error))
                return
            if result.pose:
                self._poses.publish(camera_message(result.pose))
            elif self._tracker.settings.lens is None:
                result = result._replace(problem=self._lens_problem)
            elif any(result.blobs) and (silent := self._history.silent(steady)):
                problem = f"nothing on {' or '.join(silent)} near the pictures' stamps"
                result = result._replace(problem=problem)
            self._health.note(start, time.monotonic() - start, bool(result.pose), result.problem)
        self._pictures.publish(exposure, frame, result, self._tracker.camera)

    def _result_of(self, frame: Any, exposure: float, steady: float) -> Result:
        """Track a frame. A repeated picture gives exactly the same pose as before.

        That is how the controller can tell that the camera has frozen.
        """
        picture, last = self._last
        if last and last.pose and np.array_equal(frame, picture):
            return last._replace(pose=last.pose._replace(stamp=exposure))
        result = self._tracker.process(frame, exposure, self._history.at(steady))
        self._last = frame.copy(), result
        return result

    def _report(self) -> None:
        if self._live is None:
            self._match_driver()
        with self._lock:
            trouble = self._live.problem if self._live else ""
            level, text, values = self._health.report(time.monotonic(), trouble)
        if self._live:
            values["locked"] = ", ".join(self._live.locked) or "nothing"
        self._diagnostics.publish(diagnostics_message(self.now(), "tracker", level, text, values))
        said, times = self._complaint
        self._complaint = (text, times + 1 if text == said else 1)
        if level == ERROR and self._complaint[1] == _COMPLAIN_AFTER:
            self.get_logger().warning(text)


def main() -> None:
    run(TrackerNode, pictures=True)


if __name__ == "__main__":
    main()
