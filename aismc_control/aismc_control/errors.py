"""Errors that are the user's to fix."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A wrong name, file or value. Commands print it as one line and exit with status 2."""


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """An error that names the wrong word, the nearest right one and all the choices."""
    valid = list(choices)
    near = difflib.get_close_matches(str(name).lower(), valid, n=1)
    hint = f" (did you mean '{near[0]}'?)" if near else ""
    return InputError(f"unknown {kind} {name!r}{hint}; choose from {', '.join(valid)}")
