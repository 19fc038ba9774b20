"""Sorts out launch arguments when one of our launch files is included in another.

ROS's launch files share one set of values, so ours also inherits every argument of the including
file. An inherited argument with one of our names may be meant for us. It may also mean something
else, such as `camera:=realsense`.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any

from aismc_control.errors import InputError


def enclosing(kind: type) -> Any:
    """The innermost launch action of this kind that is being carried out, or None.

    `launch` does not record which arguments an include passed. The include action itself does, and
    it can be found on the call stack.
    """
    frame = inspect.currentframe()
    while frame and not isinstance(frame.f_locals.get("entity"), kind):
        frame = frame.f_back
    return frame and frame.f_locals["entity"]


def usable_arguments(
    given: Mapping[str, str],
    inherited: Collection[str],
    check: Callable[[dict[str, str]], object],
    strict: bool = False,
) -> tuple[dict[str, str], list[str]]:
    """Drop each inherited argument that `check` refuses. Returns the rest, and a note on each.

    With `strict`, as for a real vehicle, a refused value may be a typing mistake, and is an error.
    """
    if not inherited or not _refusal(check, dict(given)):
        return dict(given), []
    kept = {name: value for name, value in given.items() if name not in inherited}
    refused = {name: "" for name in given if name in inherited}
    for name in [*refused, *refused]:  # twice, as a task may fit only once its tank is in
        if name in refused:
            refused[name] = _refusal(check, kept | {name: given[name]})
            if not refused[name]:
                kept[name] = given[name]
                del refused[name]
    check(kept)  # if this raises, the fault is in an argument that was passed to us
    notes = []
    for name, why in refused.items():
        whose = f"the including launch file's {name}:={given[name]} does not suit AISMC ({why})"
        if strict:
            raise InputError(f"{whose}; correct it, or pass the include a {name} of its own, or ''")
        notes.append(f"warning: {whose}, so it is ignored")
    return kept, notes


def rehearsal_speed(given: Mapping[str, str], inherited: Collection[str]) -> dict[str, str]:
    """A rehearsal leaves real time only if asked: the including file's `speed` may be a robot's."""
    return {**given, "speed": "1"} if "speed" in inherited else dict(given)


def own_namespace(namespace: str, pushed: str) -> str:
    """The namespace to add: none if the including file has already pushed the same one."""
    return "" if f"/{pushed.strip('/')}".endswith(f"/{namespace.strip('/')}") else namespace


def _refusal(check: Callable[[dict[str, str]], object], arguments: dict[str, str]) -> str:
    try:
        check(arguments)
    except InputError as error:
        return str(error)
    return ""
