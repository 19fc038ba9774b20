"""Turns a law's exception, or a fault that the node reports, into a stop and its message."""

from typing import Any

from aismc_control.errors import InputError
from aismc_control.laws.external import Silence
from aismc_control.laws.registry import law_class
from aismc_control.laws.tracebacks import described
from aismc_control.supervisor.states import Stop, Trouble
from aismc_control.supervisor.stops import advice


class LawHung(BaseException):
    """Raised inside a law that does not return. Its own `except Exception` must not catch it."""

    def __str__(self) -> str:
        return super().__str__() or "the law did not return"


ARMING_PATIENCE = 60.0  # s that a simulated vehicle may take to get ready
TRACEBACK = "traceback"  # the kind of event whose data is the user's traceback
LAW_FAILURES = (Exception, SystemExit, LawHung)  # a law may raise anything, or call sys.exit()

_REASONS = {FloatingPointError: Stop.NON_FINITE, LawHung: Stop.LAW_SLOW}


def trouble_of(error: BaseException, law: str) -> Trouble:
    if isinstance(error, Silence):
        return Trouble(Stop.EXTERNAL_SILENT, str(error))
    reason = next((r for kind, r in _REASONS.items() if isinstance(error, kind)), Stop.LAW_ERROR)
    try:
        text = described(error, law_class(law))
    except InputError:
        text = described(error)
    return Trouble(reason, text.removeprefix(f"{LawHung.__name__}: "))


def reported(argument: Any) -> Trouble:
    """The stop that a `stop` command asks for. With no reason given, it is the operator's."""
    if isinstance(argument, dict):
        return Trouble(Stop(argument["reason"]), argument["text"])
    return Trouble(Stop.OPERATOR, argument or "by the operator")


def never_ready(blocker: str) -> Trouble:
    """The stop of a run that arms itself, if it could not within ARMING_PATIENCE."""
    why = blocker or "the vehicle has not proved to be this run's simulator"
    return Trouble(Stop.ARMING_FAILED, why)


def stop_lines(reason: str, text: str) -> list[str]:
    """Why it stopped, and what to try."""
    cure = advice(reason).replace("`", "")
    return [f"stopped ({reason}): {text}", *([f"what to try: {cure}"] if cure else [])]
