"""The warnings that the controller gave, as a summary lists them."""

import json
from collections.abc import Iterable

from aismc_control.results.records import Event
from aismc_control.supervisor.states import GUARDS_WARNING

_MOST_OF_A_KIND = 5  # a user's law may say something new at every tick


def announced_warnings(events: Iterable[Event]) -> list[str]:
    """Each text once, and only a few of each kind, so that one kind cannot hide the others."""
    kinds: dict[str, dict[str, None]] = {}
    for event in events:
        if event.kind == "warning":
            kinds.setdefault(event.name, {})[event.text or event.name] = None
    warnings = []
    for name, texts in kinds.items():
        warnings += list(texts)[:_MOST_OF_A_KIND]
        if (more := len(texts) - _MOST_OF_A_KIND) > 0:
            warnings.append(f"{more} more warnings of the kind '{name}' are among the events.")
    return warnings


def guards_mode(events: Iterable[Event]) -> str:
    """What `safety.guards` was, such as "stop", "warn" or "depth off"."""
    lowered = (e.data for e in events if (e.kind, e.name) == ("warning", GUARDS_WARNING))
    return str(json.loads(next(lowered, '"stop"')))
