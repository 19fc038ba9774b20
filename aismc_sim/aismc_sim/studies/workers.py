"""Jobs for joblib, in workers that leave Ctrl-C to their parent, and end when it is killed."""

import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
from functools import cache
from typing import Any

import joblib

_LOOK_EVERY = 0.5  # s


class WorkersLost(RuntimeError):
    """The work cannot go on, though the results that came back are good."""


def in_workers(count: int, jobs: Iterable[Any]) -> Generator[Any, None, None]:
    """The result of each `job`, in order, from `count` processes."""
    _quiet_tracker()
    parallel = joblib.Parallel(count, return_as="generator", batch_size=1, pre_dispatch="4*n_jobs")
    with _deaf_to_ctrl_c():
        results = parallel(jobs)
    with orderly_abort(), closing(results):
        yield from results


def job(function: Callable[..., Any], *arguments: Any) -> Any:
    """As `joblib.delayed(function)(*arguments)`, in a worker that ends with this process."""
    return joblib.delayed(_work)(os.getpid(), function, arguments)


def _work(owner: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    if (parent := multiprocessing.parent_process()) and parent.pid == owner:
        _end_with(owner)
    return function(*arguments)


@cache
def _end_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_LOOK_EVERY)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Ignore Ctrl-C while the workers start, so that they ignore it too.

    Otherwise each of them would print a traceback when the user presses it.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _quiet_tracker() -> None:
    """After an abort, joblib's helper process may warn of a semaphore that is already gone."""
    rule, rules = "ignore:resource_tracker:UserWarning", os.environ.get("PYTHONWARNINGS", "")
    if rule not in rules:
        os.environ["PYTHONWARNINGS"] = f"{rules},{rule}".lstrip(",")


@contextmanager
def orderly_abort() -> Iterator[None]:
    """Silence joblib when its jobs are abandoned, and raise WorkersLost if a worker dies.

    It would warn of the unfinished jobs, and its manager thread may raise a KeyError about them.
    """
    usual = threading.excepthook

    def hook(failure: threading.ExceptHookArgs) -> None:
        manager = failure.thread is not None and failure.thread.name == "ExecutorManagerThread"
        if not (manager and failure.exc_type is KeyError):
            usual(failure)

    threading.excepthook = hook
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\d+ tasks (have been|which were)")
            yield
    except BrokenExecutor:
        raise WorkersLost("a worker was killed, or a law or a plant crashed its process") from None
    finally:
        threading.excepthook = usual
