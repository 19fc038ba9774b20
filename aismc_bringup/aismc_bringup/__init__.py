"""Launch files, MAVLink bridge, recording, reports and the aismc command."""

from typing import TYPE_CHECKING

from aismc_control._exports import lazily as _lazily

if TYPE_CHECKING:
    from aismc_bringup.comparison._compare import compare
    from aismc_bringup.comparison._comparison import Comparison
    from aismc_bringup.recording._load import load_run
    from aismc_control.laws.base import Law
    from aismc_control.laws.gains import Gain
    from aismc_sim._result import Result
    from aismc_sim._simulate import simulate

__all__ = ["Comparison", "Gain", "Law", "Result", "compare", "load_run", "simulate"]
__getattr__ = _lazily(
    __name__,
    {
        "Law": "aismc_control.laws.base",
        "Gain": "aismc_control.laws.gains",
        "simulate": "aismc_sim._simulate",
        "Result": "aismc_sim._result",
        "compare": "aismc_bringup.comparison._compare",
        "Comparison": "aismc_bringup.comparison._comparison",
        "load_run": "aismc_bringup.recording._load",
    },
)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
