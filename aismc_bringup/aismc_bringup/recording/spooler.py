"""Writes a bag in a separate thread, so that a slow or full disk never blocks the recorder."""

import threading
from collections import deque
from pathlib import Path

from aismc_bringup.recording.stored import Stored

FLUSH_INTERVAL = 0.4  # s of wall time or of log time, which is the most that kill -9 can lose
BACKLOG_LIMIT = 128 * 2**20  # bytes that may wait for a stalled disk
_OVERHEAD = 200  # bytes that Python needs to keep one message
_POLL = 0.05  # s


class Spooler:
    def __init__(self, path: Path, backlog_limit: int = BACKLOG_LIMIT) -> None:
        self.failure = ""  # the error that ended the writing, if any
        self.dropped = 0  # messages for which the backlog had no room
        self._path = path
        self._backlog_limit = backlog_limit
        self._backlog: deque[Stored] = deque()
        self._bytes_in = self._bytes_out = 0  # each is changed by one thread only
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="bag", daemon=True)
        self._thread.start()

    def put(self, message: Stored) -> None:
        """Never waits and never raises."""
        if self.failure:
            return
        if self._bytes_in - self._bytes_out > self._backlog_limit:
            self.dropped += 1
            return
        self._bytes_in += len(message.data) + _OVERHEAD
        self._backlog.append(message)

    def close(self) -> None:
        """Write what is waiting, then the bag's index."""
        self._closing.set()
        self._thread.join()

    def _work(self) -> None:
        try:
            self._write_until_closed()
        except Exception as error:  # any error must reach the operator
            self.failure = (getattr(error, "strerror", None) or repr(error)).lower()
            self._backlog.clear()

    def _write_until_closed(self) -> None:
        # Imported here so that the recorder subscribes without waiting for it.
        from aismc_bringup.recording.transforms import with_transforms
        from aismc_bringup.recording.writer import BagWriter

        writer = BagWriter(self._path)
        try:
            flushed_at, polls = 0, 0
            while not self._closing.wait(_POLL) or self._backlog:
                polls += 1
                while self._backlog:
                    message = self._backlog.popleft()
                    for one in with_transforms(message):
                        writer.write(one)
                    self._bytes_out += len(message.data) + _OVERHEAD
                    if message.log_time - flushed_at > FLUSH_INTERVAL * 1e9:
                        writer.flush()
                        flushed_at, polls = message.log_time, 0
                if polls * _POLL > FLUSH_INTERVAL:
                    writer.flush()
                    polls = 0
            writer.close()
        finally:
            writer.abandon()
