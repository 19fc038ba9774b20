"""The live page's web server. It listens on this computer alone, and its one command is Stop.

Any site that is open in the same browser can send requests to 127.0.0.1. So each request must name
this computer as its host, which defeats DNS rebinding, and must come from the page itself.
"""

import json
import os
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from aismc_bringup.viewing.settings import USUAL_PORT, WEB
from aismc_control.errors import InputError

_LOOPBACK = "127.0.0.1"
_PORTS = range(USUAL_PORT, USUAL_PORT + 100)
_PATIENCE = 10.0  # s for a browser to take or give data
_START = 120.0  # s that the page's node may take to start
_FAREWELL = 0.5  # s for the last update to reach the browsers
_FILES = {
    "/": ("live.html", "text/html"),
    "/live.css": ("live.css", "text/css"),
    "/live.js": ("live.js", "text/javascript"),
    "/scene.js": ("scene.js", "text/javascript"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def address_of(port: int) -> str:
    return f"http://{_LOOPBACK}:{port}/"


def free_port() -> int:
    """The usual one if it is free, so that a page that was left open finds the next run."""
    for port in _PORTS:
        with suppress(OSError), socket.create_server((_LOOPBACK, port)):
            return port
    raise InputError(f"no port from {_PORTS[0]} to {_PORTS[-1]} is free for the live page")


def open_when_served(port: int) -> None:
    """Open the page for a user at a desktop. Elsewhere a text browser might take the terminal."""

    def wait_and_open() -> None:
        deadline = time.monotonic() + _START
        while time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection((_LOOPBACK, port), _PATIENCE):
                webbrowser.open(address_of(port))
                return
            time.sleep(0.2)

    if sys.stdout.isatty() and any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        threading.Thread(target=wait_and_open, daemon=True).start()


class PageServer(ThreadingHTTPServer):
    """Each browser has a thread, so one that is slow holds up no other, and no Stop."""

    def __init__(
        self, port: int, updates: Callable[[], Iterator[Any]], stop: Callable[[], str]
    ) -> None:
        """`updates` gives one browser its JSON data. `stop` returns why it failed, or nothing."""
        self.updates, self.stop = updates, stop
        self.feeds: list[threading.Thread] = []
        try:
            super().__init__((_LOOPBACK, port), _Request)
        except OSError as error:
            raise InputError(f"the live page cannot have port {port}: {error.strerror}") from None
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def close(self) -> None:
        """Call it once the `updates` have been told to end."""
        deadline = time.monotonic() + _FAREWELL
        for feed in list(self.feeds):
            feed.join(max(deadline - time.monotonic(), 0.0))
        self.shutdown()
        self.server_close()


class _Request(BaseHTTPRequestHandler):
    server: PageServer
    timeout, disable_nagle_algorithm = _PATIENCE, True

    def handle(self) -> None:
        with suppress(OSError):  # the browser has gone
            super().handle()

    def do_GET(self) -> None:
        if not self._is_ours():
            self._answer(HTTPStatus.FORBIDDEN, "only the live page itself may ask")
        elif self.path == "/updates":
            self._feed()
        elif self.path in _FILES:
            name, kind = _FILES[self.path]
            self._answer(HTTPStatus.OK, (WEB / name).read_text(encoding="utf-8"), kind)
        else:
            self._answer(HTTPStatus.NOT_FOUND, "no such page")

    def do_POST(self) -> None:
        if not (self._is_ours() and self.headers["Origin"]):
            self._answer(HTTPStatus.FORBIDDEN, "only the live page itself may ask")
        elif self.path == "/stop":
            failure = self.server.stop()
            self._answer(HTTPStatus.GATEWAY_TIMEOUT if failure else HTTPStatus.OK, failure)
        else:
            self._answer(HTTPStatus.NOT_FOUND, "the page can only stop")

    def log_message(self, *_: Any) -> None:
        """Nothing, or every request would be a line in the launch's output."""

    def _is_ours(self) -> bool:
        """The host may have any port, so that the page also works through an SSH tunnel."""
        host = self.headers["Host"] or ""
        # A link to the page may be anywhere. It cannot be framed, so that gives nothing away.
        is_link = self.path == "/" and self.headers["Sec-Fetch-Dest"] == "document"
        return (
            host.partition(":")[0] in (_LOOPBACK, "localhost")
            and self.headers["Origin"] in (None, f"http://{host}")
            and (is_link or self.headers["Sec-Fetch-Site"] in (None, "none", "same-origin"))
        )

    def _answer(self, status: HTTPStatus, text: str, kind: str = "text/plain") -> None:
        self.send_response(status)
        for name, value in (_HEADERS | {"Content-Type": f"{kind}; charset=utf-8"}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())

    def _feed(self) -> None:
        """Server-sent events. A browser that has lost them asks again each second."""
        self._answer(HTTPStatus.OK, "retry: 1000\n\n", "text/event-stream")
        self.server.feeds.append(threading.current_thread())
        try:
            for update in self.server.updates():
                self.wfile.write(f"data: {json.dumps(update)}\n\n".encode())
        finally:
            self.server.feeds.remove(threading.current_thread())
