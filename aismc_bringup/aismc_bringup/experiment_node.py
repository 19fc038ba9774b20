"""An experiment's node. It is the recorder, with a bag for each trial, and runs the conductor."""

import json
import math
import subprocess
import sys
from collections import defaultdict, deque
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

from std_msgs.msg import String
from std_srvs.srv import Trigger

from aismc_bringup import topics
from aismc_bringup.recorder_node import RecorderNode, leading_stamp
from aismc_bringup.recording.spooler import Spooler
from aismc_bringup.recording.stored import Stored
from aismc_bringup.run.config import load_config
from aismc_bringup.run.experiment.conductor import Conductor
from aismc_bringup.run.experiment.ledger import INTERRUPTED, Ledger
from aismc_bringup.run.experiment.sitting import experiment_of
from aismc_bringup.run.file_names import BAG, CONFIG
from aismc_bringup.run.folder import locked
from aismc_control.errors import InputError
from aismc_control.files.remarks import collected_remarks
from aismc_control.provenance import read_provenance
from aismc_control.ros.node import run
from aismc_control.ros.trials import ORDERS, REPORTS, Order, Report, as_text
from aismc_control.supervisor.states import Phase

_RESULTS_WRITER = "aismc_bringup.comparison.experiment_results"
_CONTROLLERS = (topics.STATE, topics.THRUST, topics.EVENTS, topics.SIGNALS, topics.ODOMETRY)
# A new bag starts with the last few of these, which a trial's first tick may use.
_LEAD_IN = (topics.IMU, topics.PRESSURE, topics.STATUS, topics.CAMERA_POSE, topics.TRUTH)
_LEAD_IN_LENGTH = 10  # messages on each topic
_DRAINING = 2  # watches for the other topics to catch up with control/state, in real time
_MOST_DRAINING = 50  # watches, after which a message is taken to be lost
_EMPTY_BAG = 4096  # bytes; a smaller one holds no message


class ExperimentNode(RecorderNode):
    """Its `folder` is the sitting's. On the graph it is `recorder`, which the others wait for."""

    _for_the_report = ()  # another process writes the reports

    def _start(self) -> None:
        folder, self._lock = experiment_of(self._folder), ExitStack()
        self._lock.enter_context(locked(folder))
        self._ledger = Ledger(folder)
        self._ledger.recover(_end_of)
        with collected_remarks():  # the user has seen these warnings
            config = load_config(self._folder / CONFIG)
        command = read_provenance(self._folder).get("command", "")
        self._conductor = Conductor(self._ledger, config, command, self)
        self._lead_in: dict[str, deque[Stored]] = defaultdict(
            partial(deque, maxlen=_LEAD_IN_LENGTH)
        )
        self._stale: dict[str, float] = {}  # by topic, the last stamp of the trial before
        self._last_state, self._awaited, self._watches = -math.inf, -math.inf, 0
        self._quiet = True  # no message has come since the last watch
        self._order, self._progress = Order(), ""
        self._orders = self.publisher(String, ORDERS, depth=1)
        self._progresses = self.publisher(String, topics.PROGRESS, depth=1)
        self._news = self.publisher(String, topics.NEWS)
        self.subscribe(String, REPORTS, self._on_report, latched=True, depth=1)
        for request in ("redo", "skip"):
            self.create_service(
                Trigger, f"experiment/{request}", partial(self._on_request, request)
            )
        flags = ["--no-report"] * (not self.settings.report)
        self._writer = subprocess.Popen(
            [sys.executable, "-P", "-m", _RESULTS_WRITER, folder, *flags],
            stdin=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,  # so that Ctrl-C lets it finish
        )
        self._update_results()

    def open_bag(self, folder: Path, after: float) -> None:
        self._spooler, self._stale = Spooler(folder / BAG), dict.fromkeys(_CONTROLLERS, after)
        earlier = sorted((one for some in self._lead_in.values() for one in some), key=_log_time)
        for message in earlier:
            self._spooler.put(message)
        self._describe(earlier[0].log_time if earlier else self._log_time())

    def close_bag(self) -> str:
        if self._spooler:
            self._spooler.close()
        trouble, self._spooler = self._trouble(), None
        return trouble

    def has_heard(self, stamp: float) -> bool:
        if stamp != self._awaited:
            self._awaited, self._watches = stamp, 0
        self._watches += 1
        calm = self._quiet or (self._watches > _DRAINING and not self.settings.sim_time)
        return (self._last_state >= stamp - 1e-6 and calm) or self._watches > _MOST_DRAINING

    def close(self) -> None:
        try:
            self.close_bag()
            self._ledger.recover(_end_of)
        finally:
            self._writer.communicate()
            self._lock.close()
        if self._conductor.failure:
            self.get_logger().error(f"cannot go on: {self._conductor.failure}")
        if self._conductor.failure or self._writer.returncode:
            self.exit_status = 1

    def _store(self, name: str, message: Stored) -> None:
        self._quiet = False
        if name == topics.STATE:
            self._last_state = leading_stamp(message.data) / 1e9
        elif name in _LEAD_IN:
            self._lead_in[name].append(message)
        if name in self._stale:
            if leading_stamp(message.data) / 1e9 <= self._stale[name] + 1e-7:
                return
            del self._stale[name]
        super()._store(name, message)

    def _watch(self) -> None:
        super()._watch()
        conductor = self._conductor
        if not self._interrupted:
            conductor.step()
        self._quiet = True
        if conductor.order != self._order:
            self._order = conductor.order
            self._orders.publish(String(data=as_text(self._order)))
        if (progress := json.dumps(conductor.progress())) != self._progress:
            self._progress = progress
            self._progresses.publish(String(data=progress))
        while conductor.news:
            self.get_logger().info(line := conductor.news.pop(0))
            self._news.publish(String(data=line))
            self._update_results()
        if conductor.is_over:
            self.finish(0)

    def _on_report(self, message: Any) -> None:
        self._conductor.report = Report(*json.loads(message.data))

    def _on_request(self, request: str, _: Any, reply: Any) -> Any:
        try:
            reply.message, reply.success = self._conductor.obey(request), True
        except InputError as error:
            reply.message = str(error)
        return reply

    def _update_results(self) -> None:
        with suppress(OSError):  # it has failed, and has said why; the trials are still recorded
            if self._writer.stdin:
                self._writer.stdin.write(b"\n")


def _log_time(message: Stored) -> int:
    return message.log_time


def _end_of(folder: Path) -> str:
    """How an attempt ended, by its bag; nothing if it was never armed."""
    from aismc_bringup.recording.reader import read_run
    from aismc_control.results.score import end_reason

    try:
        events = read_run(folder).events
    except InputError:
        return INTERRUPTED * any(file.stat().st_size > _EMPTY_BAG for file in folder.glob("bag/*"))
    armings = [at for at, event in enumerate(events) if event.name == Phase.ARMING]
    return end_reason(events[armings[0] :]) if armings else ""


def main() -> None:
    run(ExperimentNode)


if __name__ == "__main__":
    main()
