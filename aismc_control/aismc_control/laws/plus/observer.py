"""Released names, kept for programs that use them. The observer itself is in _observer.py."""

from aismc_control.laws.plus._observer import note_command
from aismc_control.laws.plus._released import (
    explained,
    observe,
    observer_record,
    roll_forward,
    spin_up,
)

__all__ = ["explained", "note_command", "observe", "observer_record", "roll_forward", "spin_up"]
