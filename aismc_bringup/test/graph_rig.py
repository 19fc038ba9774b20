"""The product as users run it: the command in a process, and a node of their own beside it."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

PATIENCE = 180.0  # s; the first start compiles
COMMAND = [sys.executable, "-m", "aismc_bringup.cli.main"]


def aismc(*arguments, cwd=None):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=2 * PATIENCE)


def start_aismc(*arguments, **options):
    usual = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    environment = os.environ | {"PYTHONUNBUFFERED": "1"}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], env=environment, **usual | options)


def short_step(folder: Path, seconds=4):
    path = folder / "short.yaml"
    steps = f"{{kind: hold, duration: 1}}, {{kind: step, pitch_deg: 30, duration: {seconds}}}"
    path.write_text(f"segments: [{steps}]\n")
    return path


def survivors(processes, patience=30.0):
    deadline = time.monotonic() + patience
    while True:
        alive = [p for p in processes if p.is_running() and not _is_zombie(p)]
        if not alive or time.monotonic() > deadline:
            for process in alive:
                process.send_signal(signal.SIGKILL)
            return alive
        time.sleep(0.1)


def _is_zombie(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class User:
    """A node of the user's own on the graph."""

    def __init__(self, node, executor):
        self.node, self._executor = node, executor

    def listen(self, kind, topic):
        heard = []
        self.node.create_subscription(kind, topic, lambda message: heard.append(message), 100)
        return heard

    def spin(self):
        self._executor.spin_once(0.0)

    def until(self, condition, patience=40.0):
        deadline = time.monotonic() + patience
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            self._executor.spin_once(0.02)

    def result(self, future):
        self.until(future.done)
        return future.result()

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        return self.result(client.call_async(kind.Request(**fields)))


@contextmanager
def user_on(domain):
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    context = rclpy.Context()
    rclpy.init(
        context=context, domain_id=int(domain), signal_handler_options=SignalHandlerOptions.NO
    )
    node, executor = (
        rclpy.create_node("user", context=context),
        SingleThreadedExecutor(context=context),
    )
    executor.add_node(node)
    try:
        yield User(node, executor)
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()
