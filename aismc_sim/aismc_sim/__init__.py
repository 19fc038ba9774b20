"""A simulated BlueROV2 Heavy in a small tank, and studies flown in it."""

from typing import TYPE_CHECKING

from aismc_control._exports import lazily as _lazily

if TYPE_CHECKING:
    from aismc_control.laws.base import Law
    from aismc_control.laws.gains import Gain
    from aismc_sim._result import Result
    from aismc_sim._simulate import simulate

__all__ = ["Gain", "Law", "Result", "simulate"]
__getattr__ = _lazily(
    __name__,
    {
        "Law": "aismc_control.laws.base",
        "Gain": "aismc_control.laws.gains",
        "simulate": "aismc_sim._simulate",
        "Result": "aismc_sim._result",
    },
)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
