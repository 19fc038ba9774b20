"""The simulated camera's topics: poses as if already tracked, or pictures for the tracker."""

import array
import time
from collections.abc import Callable, Iterable
from typing import Any, Literal

from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from aismc_control.ros.convert import seconds
from aismc_control.ros.messages import camera_message, header
from aismc_control.ros.node import SettingsNode
from aismc_control.samples import CameraSample, Sample
from aismc_sim.ros.pose_source_node import SourceFeed
from aismc_sim.world.world import ROUNDING, World

_FRAME = "camera"
_POLL = 0.05  # s of wall time between looks for the tracker
_PATIENCE = 1.0  # s of wall time after which a frame that nobody acknowledged is sent again


class CameraFeed:
    """ROS time is `epoch` plus the world's time. Like a driver, it stamps pictures on arrival."""

    def __init__(
        self,
        node: SettingsNode,
        world: World,
        seed: int,
        mode: Literal["pose", "image"],
        epoch: float,
    ) -> None:
        self.on_settled: Callable[[], None] | None = None
        self._node, self._world, self._epoch = node, world, epoch
        self._connected = mode == "pose"
        self._unanswered: Image | None = None
        self._poses: Any = None
        rate = world.tank.camera.rate
        self._source: SourceFeed | None = None
        if mode == "pose" and world.tank.pose_source:
            self._source = SourceFeed(node, world, seed)
            return
        if mode == "pose":
            self._poses = node.stream(PoseWithCovarianceStamped, "camera/pose", rate)
            return

        import cv2

        from aismc_sim.camera.renderer import Renderer

        cv2.setNumThreads(1)  # the other cores belong to the tracker and the controller
        self._renderer = Renderer(world.tank, seed)
        self._frame_number = -1
        self._frame: Any = None
        self._sent_at = 0.0
        self._images = node.publisher(Image, "camera/image_raw", depth=1)
        self._infos = node.stream(CameraInfo, "camera/camera_info", rate)
        self._info = self._camera_info()
        node.subscribe(Header, "camera/tracking", self._on_tracked, latched=True, depth=1)
        node.create_timer(_POLL, self._poll)

    @property
    def is_heard(self) -> bool:
        """False while a simulated pose source waits for its listeners."""
        return self._source is None or self._source.is_heard()

    @property
    def settled(self) -> bool:
        """Whether the tracker is listening and has finished with the last frame."""
        return self.is_heard and self._connected and self._unanswered is None

    def shift_epoch(self, step: float) -> None:
        """The computer's clock was set forward by `step`, s."""
        self._epoch += step

    def publish(self, samples: Iterable[Sample]) -> None:
        """Call after each `world.advance`, with what it returned."""
        if self._poses is None and self._source is None:
            self._publish_frame()
            return
        for sample in samples:
            if isinstance(sample, CameraSample) and self._source:
                self._source.publish(sample, self._epoch)
            elif isinstance(sample, CameraSample):
                stamped = sample._replace(stamp=self._epoch + sample.stamp)
                self._poses.publish(camera_message(stamped))

    def _publish_frame(self) -> None:
        """Only the newest frame that is due: after a stall, a camera too would drop the rest."""
        world, camera = self._world, self._world.tank.camera
        number = int((world.time - camera.latency + ROUNDING) * camera.rate // 1)
        if number <= self._frame_number:
            return
        self._frame_number = number
        if world.fault("camera_stale"):
            return
        exposure = number / camera.rate
        if self._frame is None or not world.fault("pose_frozen"):
            truth = world.as_filmed(world.truth(exposure))
            self._frame = self._renderer.render(
                exposure, truth.position, truth.quaternion, truth.velocity, truth.rates
            )
        frame = self._frame
        height, width = frame.shape[:2]
        self._info.header = header(self._epoch + exposure + camera.latency, _FRAME)
        image = Image(
            header=self._info.header, width=width, height=height, encoding="bgr8", step=3 * width
        )
        pixels = array.array("B")
        pixels.frombytes(frame.reshape(-1).data)
        image.data = pixels
        self._infos.publish(self._info)
        self._send(image)

    def _send(self, image: Image) -> None:
        self._unanswered, self._sent_at = image, time.monotonic()
        self._images.publish(image)

    def _on_tracked(self, done: Header) -> None:
        waiting = self._unanswered
        if waiting is not None and seconds(done.stamp) >= seconds(waiting.header.stamp):
            self._unanswered = None
            self._announce()

    def _poll(self) -> None:
        if not self._connected:
            listening = self._images.get_subscription_count() > 0
            self._connected = listening and self._node.count_publishers("camera/tracking") > 0
            self._announce()
        elif self._unanswered is not None and time.monotonic() - self._sent_at > _PATIENCE:
            self._send(self._unanswered)

    def _announce(self) -> None:
        if self.settled and self.on_settled:
            self.on_settled()

    def _camera_info(self) -> CameraInfo:
        optics = self._renderer.optics
        focal, (cx, cy) = optics.focal, optics.centre.tolist()
        return CameraInfo(
            width=optics.size[0],
            height=optics.size[1],
            distortion_model="plumb_bob",
            d=[optics.k1, 0.0, 0.0, 0.0, 0.0],
            k=[focal, 0.0, cx, 0.0, focal, cy, 0.0, 0.0, 1.0],
            r=[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
            p=[focal, 0.0, cx, 0.0, 0.0, focal, cy, 0.0, 0.0, 0.0, 1.0, 0.0],
        )
