"""The recorder's node. It writes the run's topics to a bag, and at the end a summary and report."""

import os
import posixpath
import shutil
import struct
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import String

from aismc_bringup import topics
from aismc_bringup.recording.spooler import Spooler
from aismc_bringup.recording.stored import Channel, Stored
from aismc_bringup.run.file_names import BAG, LEARNED_VEHICLE, REPORT, SUMMARY
from aismc_bringup.run.recorder_settings import RecorderSettings
from aismc_control.errors import InputError
from aismc_control.ros.coverage import COVERAGE, coverage_text
from aismc_control.ros.messages import ERROR, diagnostics_message
from aismc_control.ros.node import SettingsNode, run
from aismc_control.ros.pose_node import (
    as_message,
    message_type,
    offered_kind,
    until_the_type_is_free,
)
from aismc_control.ros.poses import bodies_in, expected_kind, is_array
from aismc_control.system_clock import SystemClock

# Messages on each topic; about ten minutes' worth, if the recorder falls behind.
QUEUE_DEPTH = 20_000
IMAGE_QUEUE_DEPTH = 60
LOW_SPACE = 200 * 2**20  # bytes

_DEPTHS = {topics.IMAGE: IMAGE_QUEUE_DEPTH, topics.FILM: 10 * IMAGE_QUEUE_DEPTH}
_WATCH_PERIOD = 0.1  # s between two calls of `_watch`; the next three count such calls
_QUIET_WATCHES = 3  # after an interrupt, the recording ends once this many pass with no message
_LAST_WATCH = 20  # or after this many, even if messages keep coming
_ALARM_WATCHES = 50  # between two reports of a failing disk
# Topics that other people's nodes may publish. Their stamps may not be in simulated time.
_FOREIGN = (
    topics.SETPOINT,
    topics.TWIST,
    topics.DIAGNOSTICS,
    topics.IMAGE,
    topics.CAMERA_INFO,
    topics.WRENCH,
)
# On a "latched" topic (transient local, in ROS 2), a late subscriber still gets the earlier
# messages. We ask for that on every topic but these, whose publishers may not offer it.
_UNLATCHED = (*_FOREIGN, topics.ESTIMATE, topics.REFERENCE, topics.ACCELERATION, topics.FILM)


class RecorderNode(SettingsNode):
    _for_the_report: tuple[str, ...] = (
        "aismc_bringup.report.runs",
        "matplotlib.backends.backend_svg",
    )

    def __init__(self) -> None:
        super().__init__("recorder", RecorderSettings)
        self._folder = Path(self.settings.folder).expanduser()
        self._spooler: Spooler | None = None
        self._description: Stored | None = None
        self._start()
        self._diagnostics = self.publisher(DiagnosticArray, topics.DIAGNOSTICS, depth=1)
        self._sim_time = 0  # ns
        self._system_clock = None if self.get_parameter("use_sim_time").value else SystemClock()
        self._interrupted = False
        self._quiet_watches = self._late_watches = self._alarm_watches = 0
        self._recorded: dict[str, Any] = {}
        self._received: set[str] = set()
        self._coverage, self._reported = self.publisher(String, COVERAGE, depth=1), ""
        self._kinds = topics.TYPES | {topics.CAMERA_POSE: expected_kind(self.settings.pose_topic)}
        wanted = {topics.IMAGE: self.settings.images, topics.FILM: self.settings.video}
        for name in topics.TYPES:
            if wanted.get(name, True):
                self._record(name, reliable=True, latched=name not in _UNLATCHED)
        self._pose_topic = self._recorded[topics.CAMERA_POSE].topic_name
        self.create_timer(_WATCH_PERIOD, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def interrupt(self) -> None:
        """Keep recording for a moment, to get the last messages of the other nodes."""
        if not self._interrupted:
            self._interrupted, self._quiet_watches = True, 0

    def close(self) -> None:
        if self._spooler:
            self._spooler.close()
        if trouble := self._trouble():
            self.get_logger().error(trouble)
            self.exit_status = 1
        try:
            self._write_results()
        except InputError as error:
            self.get_logger().error(str(error))
            self.exit_status = 1

    def _start(self) -> None:
        for name in (BAG, SUMMARY, REPORT):
            if os.path.lexists(self._folder / name):
                raise InputError(f"{self._folder / name} exists already; choose another folder")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make {self._folder}: {error.strerror}") from None
        if (free := shutil.disk_usage(self._folder).free) < LOW_SPACE:
            self.get_logger().warning(f"only {free / 2**20:.0f} MB free for {self._folder}")
        self._spooler = Spooler(self._folder / BAG)

    def _record(self, name: str, *, reliable: bool, latched: bool) -> None:
        # The history is "keep last", because a full "keep all" queue would block the publisher.
        qos = QoSProfile(
            depth=_DEPTHS.get(name, QUEUE_DEPTH),
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        # Stored under its own name even if remapped, so that the bag can be read.
        channel = Channel(posixpath.join(self.get_namespace(), name), self._kinds[name])
        self._recorded[name] = self.create_subscription(
            message_type(self._kinds[name]),
            self.settings.pose_topic if name == topics.CAMERA_POSE else name,
            partial(self._on_array if is_array(channel.kind) else self._on_message, name, channel),
            qos,
            raw=True,
            # The executor raises if a subscription is destroyed while one of its events waits.
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )

    def _adapt(self, name: str) -> None:
        """Subscribe again with a quality of service that every publisher can meet.

        A motion-capture driver, for example, may offer only best-effort delivery.
        """
        old = self._recorded[name]
        if self.count_publishers(old.topic_name) == old.get_publisher_count():
            return
        offers = [info.qos_profile for info in self.get_publishers_info_by_topic(old.topic_name)]
        reliable = all(qos.reliability == ReliabilityPolicy.RELIABLE for qos in offers)
        latched = all(qos.durability == DurabilityPolicy.TRANSIENT_LOCAL for qos in offers)
        asked = old.qos_profile
        if (asked.reliability == ReliabilityPolicy.RELIABLE and not reliable) or (
            asked.durability == DurabilityPolicy.TRANSIENT_LOCAL and not latched
        ):
            self.destroy_subscription(old)
            self._record(name, reliable=reliable, latched=False)

    def _follow_pose_type(self) -> None:
        """A pose source may use one of several message types. Subscribe with the one it uses."""
        name = topics.CAMERA_POSE
        offers = self.get_publishers_info_by_topic(self._pose_topic)
        before = self._kinds[name]
        self._kinds[name] = offered_kind(offers, before) or before
        if name not in self._recorded:
            reliable = all(o.qos_profile.reliability == ReliabilityPolicy.RELIABLE for o in offers)
            with until_the_type_is_free():
                self._record(name, reliable=reliable, latched=False)
        elif self._kinds[name] != before:
            self.destroy_subscription(self._recorded.pop(name))

    def _on_array(self, name: str, channel: Channel, data: bytes) -> None:
        """Only our body is stored, as a standard message, so the bag opens without the driver."""
        array = deserialize_message(data, message_type(channel.kind))
        if (body := bodies_in(array).get(self.settings.pose_body)) is not None:
            message = as_message(body)
            kind = f"geometry_msgs/msg/{type(message).__name__}"
            self._on_message(name, channel._replace(kind=kind), serialize_message(message))

    def _on_message(self, name: str, channel: Channel, data: bytes) -> None:
        self._quiet_watches = 0
        self._received.add(name)
        if name == topics.DESCRIPTION:
            self._description = Stored(channel, 0, data)
            self._describe(self._log_time())
            return
        if not self.settings.sim_time or name in _FOREIGN:
            log_time = self._log_time()
        else:
            # A sample arrives just before the /clock message of its own time, so use its stamp.
            log_time = max(self._sim_time, leading_stamp(data))
            if name == topics.CLOCK:
                self._sim_time = log_time
        self._store(name, Stored(channel, log_time, data))

    def _store(self, name: str, message: Stored) -> None:
        if self._spooler:
            self._spooler.put(message)

    def _describe(self, log_time: int) -> None:
        """Store the URDF, which has no stamp."""
        if self._spooler and self._description:
            self._spooler.put(self._description._replace(log_time=log_time))

    def _log_time(self) -> int:
        """The log time, ns. It ignores steps of the system clock, as players sort a bag by it."""
        if self.settings.sim_time:
            return self._sim_time
        if self._system_clock is None:
            return int(self.get_clock().now().nanoseconds)
        return round(self._system_clock.steady(self._system_clock.read()[0]) * 1e9)

    def _watch(self) -> None:
        self._follow_pose_type()
        for name in list(self._recorded):
            self._adapt(name)
        self._report_coverage()
        if self.settings.sim_time and self.settings.report and topics.STATE in self._received:
            # A simulation leaves a core idle, and our queues hold what comes meanwhile.
            for name in self._for_the_report:
                import_module(name)
        if trouble := self._trouble():
            if self._alarm_watches % _ALARM_WATCHES == 0:
                self.get_logger().error(trouble)
                message = diagnostics_message(self.now(), "recorder", ERROR, trouble, {})
                self._diagnostics.publish(message)
            self._alarm_watches += 1
        if self._interrupted:
            self._quiet_watches += 1
            self._late_watches += 1
            if self._quiet_watches > _QUIET_WATCHES or self._late_watches > _LAST_WATCH:
                self.finish(0)

    def _report_coverage(self) -> None:
        """Tell the other nodes which topics are being recorded. They wait for that to start."""
        found = {name: own for name, own in self._recorded.items() if own.get_publisher_count()}
        self._received &= found.keys()  # a publisher that starts again has to be heard again
        text = coverage_text(
            (subscription.topic_name for subscription in found.values()),
            (found[name].topic_name for name in self._received),
        )
        if text != self._reported:
            self._reported = text
            self._coverage.publish(String(data=text))

    def _trouble(self) -> str:
        if self._spooler and self._spooler.failure:
            return f"the bag could not be written to its end: {self._spooler.failure}"
        if self._spooler and self._spooler.dropped:
            return f"the disk was too slow: {self._spooler.dropped} messages were not recorded"
        return ""

    def _write_results(self) -> None:
        # Imported here, because they are slow to load and would delay the start of recording.
        from aismc_bringup.recording.learned import write_learned_vehicle
        from aismc_bringup.recording.reader import read_run
        from aismc_bringup.recording.summary import summary_of, write_summary

        recorded = read_run(self._folder, self.get_namespace())
        if trouble := self._trouble():
            recorded.warnings.append(f"While recording, {trouble}.")
        write_summary(self._folder / SUMMARY, summary_of(recorded))
        write_learned_vehicle(self._folder / LEARNED_VEHICLE, recorded)
        if self.settings.report:
            from aismc_bringup.report.runs import write_report

            write_report(self._folder / REPORT, [recorded])
            self.get_logger().info(f"report: {self._folder / REPORT}")


def leading_stamp(data: bytes) -> int:
    """A serialized message's stamp, ns. It follows the four bytes that give the byte order."""
    seconds, nanoseconds = struct.unpack_from("<iI" if data[1] else ">iI", data, 4)
    return int(seconds * 10**9 + nanoseconds)


def main() -> None:
    run(RecorderNode)


if __name__ == "__main__":
    main()
