"""Runs for the tests of bags, reports and replay, and ways to store them as other tools would."""

import io
import os
import shutil
import subprocess
import sys
import time
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from aismc_bringup.cli.main import main

KEPT_RUNS = sorted((Path(__file__).parent / "kept_runs").iterdir())
RUN = KEPT_RUNS[0]  # aismc in simulation: 1 s level, then 3 s of a step to 20° of pitch


def aismc(*arguments, cwd="."):
    """The command, in this process: it saves loading matplotlib each time."""
    out, err, line = io.StringIO(), io.StringIO(), ["aismc", *map(str, arguments)]
    with (
        patch.object(sys, "argv", line),
        chdir(cwd),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as end,
    ):
        main()
    return subprocess.CompletedProcess(line, end.value.code, out.getvalue(), err.getvalue())


def without_figures():
    """For a test that reads only a page's words, since drawing takes nearly all of its time."""
    return patch("aismc_bringup.report.page.Page.figure")


def refusal(result):
    """The one line of a command that was given bad input."""
    assert result.returncode == 2, result.stderr
    (line,) = result.stderr.splitlines()
    return line


def copy_of(run, folder):
    return Path(shutil.copytree(run, folder))


def rewritten(
    path,
    source=RUN,
    storage="mcap",
    compression="none",
    namespaces=("",),
    keep=lambda topic, seconds: True,
    edit=None,
):
    """The run's bag again, by rosbags alone. `edit` may change each decoded message in place."""
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()])
    writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
    outlets, (types, messages) = {}, _read_by_rosbags(source / "bag")
    with writer:
        for topic, kind, log_time, data in messages:
            if not keep(topic, log_time / 1e9):
                continue
            if edit:
                message = types.deserialize_cdr(data, kind)
                edit(topic, message)
                data = types.serialize_cdr(message, kind)
            shared = topic in ("/clock", "/diagnostics")
            for name in [topic] if shared else [space + topic for space in namespaces]:
                if name not in outlets:
                    outlets[name] = writer.add_connection(name, kind, typestore=types)
                writer.write(outlets[name], log_time, data)
    return path


@cache
def _read_by_rosbags(bag):
    with AnyReader([bag]) as reader:
        found = [(one.topic, one.msgtype, time, data) for one, time, data in reader.messages()]
        return reader.typestore, found


def decoded_independently(bag):
    """Every message by topic, from mcap-ros2-support and the definitions inside the bag."""
    from mcap.reader import make_reader
    from mcap_ros2.decoder import DecoderFactory

    messages = {}
    with open(bag / "bag.mcap", "rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        for _, channel, _, message in reader.iter_decoded_messages():
            messages.setdefault(channel.topic, []).append(message)
        counts = reader.get_summary().statistics.channel_message_counts
    assert sorted(counts.values()) == sorted(map(len, messages.values()))
    return messages


def forces_in(folder):
    """A row a tick. In lock-step, a command that was slow to arrive is sent twice."""
    commands = decoded_independently(folder / "bag")["/thrust"]
    by_stamp = {(m.header.stamp.sec, m.header.stamp.nanosec): m.forces for m in commands}
    return np.array(list(by_stamp.values()))


class Onlooker:
    """A node of the test's own, in a private domain whose environment is given to the others."""

    def __init__(self, node, executor, environment):
        self.node, self.environment, self._executor = node, environment, executor

    def listen(self, kind, topic):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, 1000)
        return heard

    def until(self, condition, patience=120.0):
        end = time.monotonic() + patience
        while not (found := condition()):
            assert time.monotonic() < end, "it never happened"
            self.spin(0.01)
        return found

    def spin(self, wait):
        self._executor.spin_once(wait)

    def idle(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def call(self, kind, service, request):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        answer = client.call_async(request)
        self.until(answer.done)
        return answer.result()

    @contextmanager
    def started(self, module, *ros_arguments):
        command = [sys.executable, "-m", module, "--ros-args", *ros_arguments]
        child = subprocess.Popen(command, env=self.environment, stderr=subprocess.PIPE, text=True)
        with child:
            try:
                yield child
            finally:
                child.kill()


@contextmanager
def onlooker():
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    from aismc_bringup.run.processes import private_domain

    with private_domain() as environment, patch.dict(os.environ, environment, clear=True):
        context = rclpy.Context()
        context.init(args=[], domain_id=int(environment["ROS_DOMAIN_ID"]))
        node = rclpy.create_node("onlooker", context=context)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        try:
            yield Onlooker(node, executor, environment)
        finally:
            executor.shutdown()
            node.destroy_node()
            context.shutdown()
