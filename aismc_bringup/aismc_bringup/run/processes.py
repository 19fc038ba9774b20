"""Runs nodes as child processes, so that the `aismc` command does not need `ros2 launch`."""

import ctypes
import os
import random
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

from aismc_bringup.run.nodes import RECORDERS, REPORT_TIME, NodeSpec
from aismc_control.errors import InputError
from aismc_control.ros import network
from aismc_control.ros.transport import TRANSPORT, Transport

_DOMAINS = range(20, 101)  # the DDS ports of higher domains overlap Linux's ephemeral ports
_FIRST = ("controller", "bridge")  # stopped first, because they set the thrusters to neutral
_EXIT_TIME = 5.0  # s
_PR_SET_PDEATHSIG = 1


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """An environment whose ROS stays on this machine, in a domain that nothing else here uses."""
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        with socket.socket(socket.AF_UNIX) as claim:
            if str(domain) != os.environ.get("ROS_DOMAIN_ID") and _claim(claim, domain):
                yield network.closed(os.environ) | {"ROS_DOMAIN_ID": str(domain)}
                return
    raise InputError("every ROS domain on this machine is in use")


@contextmanager
def domain_for_a_guest() -> Iterator[dict[str, str]]:
    """The environment for a simulation that a user's own node must be able to join.

    It uses their ROS_DOMAIN_ID if they have set one, but always stays on this machine.
    """
    if not (domain := os.environ.get("ROS_DOMAIN_ID")):
        with private_domain() as environment:
            yield environment
        return
    with socket.socket(socket.AF_UNIX) as claim:
        try:
            claim.bind(f"\0aismc-guest-domain-{domain}")
        except OSError:
            raise InputError(f"another simulation is using ROS_DOMAIN_ID={domain}") from None
        yield network.closed(os.environ)


@contextmanager
def users_domain(open_network: bool = False) -> Iterator[dict[str, str]]:
    """The user's own ROS domain, where their camera driver and viewers are.

    It stays on this machine. With `open_network`, it reaches as far as ROS's own variables say.
    """
    environment = {"ROS_DOMAIN_ID": "0", **os.environ}
    if open_network:
        yield environment | {network.NETWORK: network.OPEN}
    elif name := network.unbound_middleware(environment):
        raise InputError(
            f"RMW_IMPLEMENTATION={name} cannot be kept to this computer, so others could arm the"
            " vehicle; unset it, or accept that with --open-network"
        )
    else:
        # With shared memory, ROS would have the controller listen on every address.
        asked = environment.get(TRANSPORT, "")
        yield network.closed(environment) | {TRANSPORT: asked * (asked == Transport.UDP)}


def network_line(open_network: bool) -> str:
    """Tells the user who can reach a real dive, and which of their ROS variables do not count."""
    if open_network and network.is_open(os.environ):
        return f"network: {network.OPEN_WARNING}"
    if open_network:
        return "network: this computer only, as ROS_AUTOMATIC_DISCOVERY_RANGE says"
    ignored = ", ".join(name for name in network.ways_out(os.environ) if name in os.environ)
    return "network: this computer only" + f"; ignoring {ignored} without open_network" * bool(
        ignored
    )


def _claim(claim: socket.socket, domain: int) -> bool:
    """Reserve a domain, if it is free.

    The lock is an abstract Unix socket, which the kernel releases however this process ends.
    """
    try:
        claim.bind(f"\0aismc-domain-{domain}")
        for participant in range(8):  # other programs' nodes would hold these DDS ports
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", 7410 + 250 * domain + 2 * participant))
    except OSError:
        return False
    return True


class Processes:
    """Starts the nodes at once. Each gets SIGINT if this process dies, even by SIGKILL."""

    def __init__(
        self, specs: Sequence[NodeSpec], environment: Mapping[str, str], logs: Path | None = None
    ) -> None:
        """With `logs`, each node's output goes to a file in that folder."""
        self._cleanup = ExitStack()
        self._logs = logs
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        parameters = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="aismc")))
        for spec in specs:
            arguments = ["--params-file", str(spec.write_parameters(parameters))]
            self._start(spec, arguments, {**spec.environment(), **environment})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def pid(self, name: str) -> int:
        return self._children[name].pid

    def exited(self) -> dict[str, int]:
        """The exit status of each node that has ended."""
        statuses = {name: child.poll() for name, child in self._children.items()}
        return {name: status for name, status in statuses.items() if status is not None}

    def wait(self, timeout: float | None = None) -> dict[str, int]:
        """Wait until any node ends, or for `timeout` seconds."""
        start = time.monotonic()
        while not self.exited() and (timeout is None or time.monotonic() - start < timeout):
            time.sleep(0.02)
        return self.exited()

    def last_words(self, name: str) -> str:
        """The last line of a node's log."""
        log = self._logs / f"{name}.log" if self._logs else None
        lines = log.read_text(errors="replace").strip().splitlines() if log else []
        return lines[-1] if lines else ""

    def stop(self) -> dict[str, int]:
        """End the nodes in order, and return their exit statuses.

        The controller and the bridge go first, to stop the thrusters. The recorder goes last.
        """
        others = [name for name in self._children if name not in (*_FIRST, *RECORDERS)]
        for names in (*([name] for name in _FIRST), others):
            self._end(names, _EXIT_TIME)
        self._end(list(RECORDERS), REPORT_TIME)
        self._cleanup.close()
        return self.exited()

    def interrupt(self, name: str) -> None:
        """With SIGTERM, as SIGINT would print a traceback from a node that is still starting."""
        self._children[name].send_signal(signal.SIGTERM)
        self._children[name].send_signal(signal.SIGCONT)

    def _end(self, names: list[str], patience: float) -> None:
        names = [name for name in names if name in self._children]
        for name in names:
            self.interrupt(name)
        for name in names:
            try:
                self._children[name].wait(patience)
            except subprocess.TimeoutExpired:
                self._children[name].kill()
                self._children[name].wait()

    def _start(self, spec: NodeSpec, arguments: list[str], environment: dict[str, str]) -> None:
        output = None
        if self._logs:
            self._logs.mkdir(exist_ok=True)
            output = self._cleanup.enter_context((self._logs / f"{spec.name}.log").open("wb"))
        prctl = ctypes.CDLL(None).prctl
        self._children[spec.name] = subprocess.Popen(
            [sys.executable, "-P", "-m", spec.module, "--ros-args", *arguments]
            + ["--disable-external-lib-logs"],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,  # so that Ctrl-C comes to us, and we end them in order
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGINT),
        )
