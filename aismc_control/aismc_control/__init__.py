"""Vehicle model, estimator, control laws, allocation, supervisor and controller node."""

from typing import TYPE_CHECKING

from aismc_control._exports import lazily as _lazily

if TYPE_CHECKING:
    from aismc_control.errors import InputError
    from aismc_control.estimator.estimator import Estimate
    from aismc_control.laws.base import Law
    from aismc_control.laws.gains import Gain
    from aismc_control.tasks.reference import Reference

__all__ = ["Estimate", "Gain", "InputError", "Law", "Reference"]
__getattr__ = _lazily(
    __name__,
    {
        "Law": "aismc_control.laws.base",
        "Gain": "aismc_control.laws.gains",
        "Estimate": "aismc_control.estimator.estimator",
        "Reference": "aismc_control.tasks.reference",
        "InputError": "aismc_control.errors",
    },
)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
