"""Jobs for joblib. Its worker processes would otherwise live on after their parent is killed."""

import multiprocessing
import os
import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any

import joblib

_LOOK_EVERY = 0.5  # s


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
