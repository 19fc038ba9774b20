"""Launch arguments when one of our launch files is included in another.

Launch files share one set of values, so ours also sees every argument of the including file. One
that has a name of ours may be meant for us, or may mean something else, like `camera:=realsense`.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any

from aismc_control.errors import InputError


def enclosing(kind: type) -> Any:
    """The innermost action of that kind that is being carried out, or None.

    `launch` keeps no record of which values an include passed, but its recursion holds the action.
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
    """Those without the inherited values that `check` refuses, and a note on each of these.

    If `strict`, as for a real vehicle, such a value may be a slip of the fingers, and is an error.
    """
    if not inherited or not _refusal(check, dict(given)):
        return dict(given), []
    kept = {name: value for name, value in given.items() if name not in inherited}
    refused = {name: "" for name in given if name in inherited}
    for name in [*refused, *refused]:  # twice, since one can need another, as a task its tank
        if name in refused:
            refused[name] = _refusal(check, kept | {name: given[name]})
            if not refused[name]:
                kept[name] = given[name]
                del refused[name]
    check(kept)  # what was passed to us is at fault, if this raises
    notes = []
    for name, why in refused.items():
        whose = f"the including launch file's {name}:={given[name]} does not suit AISMC ({why})"
        if strict:
            raise InputError(f"{whose}; correct it, or pass the include a {name} of its own, or ''")
        notes.append(f"warning: {whose}, so it is ignored")
    return kept, notes


def own_namespace(namespace: str, pushed: str) -> str:
    """Nothing, if the including file has already pushed the namespace that we inherit from it."""
    return "" if f"/{pushed.strip('/')}".endswith(f"/{namespace.strip('/')}") else namespace


def _refusal(check: Callable[[dict[str, str]], object], arguments: dict[str, str]) -> str:
    try:
        check(arguments)
    except InputError as error:
        return str(error)
    return ""
