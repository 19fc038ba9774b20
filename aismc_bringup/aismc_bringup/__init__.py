"""Everything around the controller and the simulator.

flying   what flies a vehicle: the MAVLink bridge, the pre-dive check, the console, a run's nodes
results  what works on results: recording, reports, replay, comparison, identification
cli      the `aismc` command, which uses both
"""

from typing import TYPE_CHECKING, Any

from aismc_bringup import _released
from aismc_control._exports import lazily as _lazily

if TYPE_CHECKING:
    from aismc_bringup.results.comparison._compare import compare
    from aismc_bringup.results.comparison._comparison import Comparison
    from aismc_bringup.results.recording._load import load_run
    from aismc_control.laws.base import Law
    from aismc_control.laws.gains import Gain
    from aismc_sim._result import Result
    from aismc_sim._simulate import simulate

__all__ = ["Comparison", "Gain", "Law", "Result", "compare", "load_run", "simulate"]
_exported = _lazily(
    __name__,
    {
        "Law": "aismc_control.laws.base",
        "Gain": "aismc_control.laws.gains",
        "simulate": "aismc_sim._simulate",
        "Result": "aismc_sim._result",
        "compare": "aismc_bringup.results.comparison._compare",
        "Comparison": "aismc_bringup.results.comparison._comparison",
        "load_run": "aismc_bringup.results.recording._load",
    },
)


def __dir__() -> list[str]:
    return [*globals(), *__all__]


# Released names, kept for programs that use them.
def __getattr__(name: str) -> Any:
    return _released.moved_module(__name__, name) if name in _released.MOVED else _exported(name)


_released.keep_old_paths()
