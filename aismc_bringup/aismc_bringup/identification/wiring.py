"""What turns a recording's pulses into forces, where the recording does not say."""

from typing import NamedTuple

USUAL_VOLTAGE = 15.0  # V, of a four-cell battery under load


class Wiring(NamedTuple):
    """What the user's flags say about the thrusters."""

    voltage: float | None = None
    directions: tuple[int, ...] | None = None  # MOT_n_DIRECTION
    # Thrusters whose negative force is the stronger. By default, those whose direction is -1.
    strong_in_reverse: tuple[int, ...] | None = None
