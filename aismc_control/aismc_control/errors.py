"""Errors that are the user's to fix."""

import difflib
from collections.abc import Iterable

_ALIKE = 0.8  # difflib's usual 0.6 takes 'depth' for 'pitch'


class InputError(ValueError):
    """A wrong name, file or value. Commands print it as one line and exit with status 2."""


class InputWarning(UserWarning):
    """Input that is used as it stands, but may not say what was meant."""


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """An error that names the wrong word, the right one if that is plain, and all the choices."""
    valid = list(choices)
    likeness = [_likeness(str(name).lower(), str(choice).lower()) for choice in valid]
    best = max(likeness, default=0.0)
    near = [f"'{choice}'" for choice, alike in zip(valid, likeness, strict=True) if alike == best]
    hint = f" (did you mean {' or '.join(near)}?)" if best >= _ALIKE and len(near) <= 2 else ""
    return InputError(f"unknown {kind} {name!r}{hint}; choose from {', '.join(valid)}")


def _likeness(typed: str, choice: str) -> float:
    """High for a slip of the fingers, and low for another word that only looks similar."""
    typed, choice = typed.lstrip("/"), choice.lstrip("/")
    if "." in typed and "." in choice:  # each part must be alike: pitch.kp is not pitch.k
        pairs = zip(typed.split(".", 1), choice.split(".", 1), strict=True)
        return min(_likeness(*pair) for pair in pairs)
    if typed == choice or min(len(typed), len(choice)) < 3:
        return float(typed == choice)
    if sorted(typed) == sorted(choice):
        return 0.95
    ratio = difflib.SequenceMatcher(None, choice, typed[:200]).ratio()
    one_off = len(typed) == len(choice) > 3 and sum(map(str.__ne__, typed, choice)) == 1
    # The last word of a name says what it is. So `depth` fits water_depth, but `dead` no dead_band.
    named = choice.endswith((f"_{typed}", f".{typed}"))
    return max(ratio, _ALIKE) if one_off or named else ratio
