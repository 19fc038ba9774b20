"""Finds where in a user's own files an error arose. AISMC's own stack frames are left out."""

import inspect
import os
import sysconfig
import traceback
from pathlib import Path

from aismc_control.errors import InputError

_OURS = {"aismc_control", "aismc_sim", "aismc_vision", "aismc_bringup"}
_STANDARD = sysconfig.get_path("stdlib")
_MOST_FRAMES = 30  # a runaway recursion has a thousand


class LawError(InputError):
    """A user's law failed before it flew. Commands print the traceback above the one line."""

    def __init__(self, text: str, traceback: str = "") -> None:
        super().__init__(text)
        self.traceback = traceback


def is_ours(module: str) -> bool:
    return module.partition(".")[0] in _OURS


def described(error: BaseException, law: type | None = None) -> str:
    """The error in one line, with the innermost place in the user's code that it passed through.

    If there is no such place, it gives the place of the law's `wrench`.
    """
    text = f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError):  # it names its own line
        return text
    frames = _from_the_users_first(error)
    own = [frame for frame, ours in frames if not (ours or is_library(frame.filename))]
    if own := own or [frame for frame, ours in frames[:1]]:
        return f"{text} ({_shortened(own[-1].filename)}, line {own[-1].lineno}, in {own[-1].name})"
    place = place_of(getattr(law, "wrench", None))
    return f"{text} ({place}, in wrench)" if place else text


def users_traceback(error: BaseException) -> str:
    """The traceback as Python prints it, from the user's first frame on. Empty if there is none."""
    frames = [frame for frame, _ in _from_the_users_first(error)][-_MOST_FRAMES:]
    if not (frames or isinstance(error, SyntaxError)):
        return ""
    lines = traceback.format_list(frames) + traceback.format_exception_only(error)
    return "".join(["Traceback (most recent call last):\n", *lines]).rstrip()


def place_of(function: object) -> str:
    """The file and first line of a function, unless it is one of ours."""
    if not inspect.isfunction(function) or is_ours(function.__module__ or ""):
        return ""
    return f"{_shortened(function.__code__.co_filename)}, line {function.__code__.co_firstlineno}"


def _from_the_users_first(error: BaseException) -> list[tuple[traceback.FrameSummary, bool]]:
    """The stack frames from the user's first one on, each with whether it is AISMC's."""
    modules = [f.f_globals.get("__name__", "") for f, _ in traceback.walk_tb(error.__traceback__)]
    frames = [
        (frame, is_ours(module))
        for frame, module in zip(traceback.extract_tb(error.__traceback__), modules, strict=False)
        if not module.startswith(("importlib", "_frozen_importlib"))
    ]
    own = (at for at, (frame, ours) in enumerate(frames) if not ours and _may_be_law(frame))
    return frames[next(own, len(frames)) :]


def _may_be_law(frame: traceback.FrameSummary) -> bool:
    """Whether a frame may be the user's. An installed law is recognised by its methods' names."""
    return not is_library(frame.filename) or frame.name in ("wrench", "take_over")


def is_library(file: str) -> bool:
    return file.startswith(_STANDARD) or bool(
        {"site-packages", "dist-packages"} & {*Path(file).parts}
    )


def _shortened(file: str) -> str:
    return file.removeprefix(os.getcwd() + os.sep)
