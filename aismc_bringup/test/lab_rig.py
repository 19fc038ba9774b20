"""The command at a terminal of its own, and its live page in a real browser."""

import os
import pty
import re
import shutil
import signal
import subprocess
import threading
import time
from contextlib import contextmanager, suppress

import psutil
from graph_rig import COMMAND, PATIENCE, survivors


class Terminal:
    """`text` is all that the command has shown."""

    def __init__(self, *arguments, cwd, environment=None):
        self._master, slave = pty.openpty()
        desktop = ("DISPLAY", "WAYLAND_DISPLAY")  # or --view would open the developer's browser
        given = {k: v for k, v in (environment or os.environ).items() if k not in desktop}
        self.process = subprocess.Popen(
            [*COMMAND, *map(str, arguments)],
            cwd=cwd,
            env=given | {"TERM": "xterm", "COLUMNS": "200"},
            start_new_session=True,
            **dict.fromkeys(("stdin", "stdout", "stderr"), slave),
        )
        os.close(slave)
        self._shown = b""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def text(self):
        return re.sub(r"\x1b\[[\d;?]*\w", "", self._shown.decode(errors="replace"))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.kill()
        self._reader.join(PATIENCE)
        os.close(self._master)

    def until(self, condition, key=""):
        """Presses `key`, which must be harmless to repeat, until the condition holds."""
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert time.monotonic() < deadline and self._reader.is_alive(), self.text[-3000:]
            self.press(key)
            time.sleep(0.2)
        return found

    def find(self, pattern):
        return self.until(lambda: re.search(pattern, self.text))[1]

    def press(self, key):
        os.write(self._master, key.encode())

    def node(self, name):
        children = psutil.Process(self.process.pid).children()
        return next(one for one in children if f".{name}_node" in " ".join(one.cmdline()))

    def wait(self):
        status = self.process.wait(2 * PATIENCE)
        self._reader.join(PATIENCE)
        return status

    def kill(self):
        """As a power cut would: the command and all that it started, with no time to tidy up."""
        family = [own := psutil.Process(self.process.pid), *own.children(recursive=True)]
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for one in family:
                with suppress(psutil.NoSuchProcess):
                    one.send_signal(number)
        self.process.wait()
        assert survivors(family) == []

    def _read(self):
        with suppress(OSError):
            while data := os.read(self._master, 2**16):
                self._shown += data


def chromium():
    return shutil.which("chromium") or shutil.which("google-chrome")


@contextmanager
def browser():
    """It can find no host but this computer."""
    from playwright.sync_api import sync_playwright

    rules = "MAP elsewhere.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    flags = ["--disable-gpu", "--disable-background-networking", f"--host-resolver-rules={rules}"]
    with sync_playwright() as driver:
        opened = driver.chromium.launch(executable_path=chromium(), args=flags)
        try:
            context = opened.new_context(viewport={"width": 1366, "height": 768})
            context.set_default_timeout(1e3 * PATIENCE)
            yield context
        finally:
            opened.close()


def live_page(context, terminal):
    """Opens the page that the command names, once it is served."""
    port = int(terminal.find(r"live page: http://127.0.0.1:(\d+)/"))

    def is_served():
        children = psutil.Process(terminal.process.pid).children()
        with suppress(psutil.Error):
            return any(c.laddr.port == port for one in children for c in one.net_connections("tcp"))

    terminal.until(is_served)
    page = context.new_page()
    page.goto(f"http://127.0.0.1:{port}/")
    return page
