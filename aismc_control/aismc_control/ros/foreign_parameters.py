"""Tells a parameter that was meant for other nodes from a misspelt one of ours."""

import difflib
from collections.abc import Collection

from aismc_control.files.spec import Spec, plain_key

_SLIP = 0.75  # likeness from which a name is taken to be one of ours, misspelt


def foreign_names(kind: type[Spec], given: Collection[str]) -> list[str]:
    """The parameters to ignore. The rest are checked, so a misspelt one is still an error."""
    heads = {name: plain_key(name.partition(".")[0]) for name in given}
    # A name is no misspelling of a key that was given too. Our launch files give every key.
    missing = kind.model_fields.keys() - heads.values()
    scalars = {plain_key(name) for name in given if "." not in name}

    def is_foreign(name: str, head: str) -> bool:
        if head in kind.model_fields:  # another node's `camera.fps` beside our plain `camera`
            return "." in name and head in scalars and _is_scalar(kind, head)
        return not difflib.get_close_matches(head, missing, 1, _SLIP)

    return [name for name, head in heads.items() if is_foreign(name, head)]


def _is_scalar(kind: type[Spec], key: str) -> bool:
    return isinstance(kind.model_fields[key].default, str | int | float)
