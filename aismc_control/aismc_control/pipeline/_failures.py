"""The stop that follows from what a law raised."""

from aismc_control.errors import InputError
from aismc_control.laws._blame import described
from aismc_control.laws.registry import law_class
from aismc_control.supervisor.health import Trouble
from aismc_control.supervisor.states import Stop

TRACEBACK = "traceback"  # the kind of event whose data is the user's traceback
LAW_FAILURES = (Exception, SystemExit)  # a user's law may raise anything, or call sys.exit()


def trouble_of(error: BaseException, law: str) -> Trouble:
    reason = Stop.NON_FINITE if isinstance(error, FloatingPointError) else Stop.LAW_ERROR
    try:
        return Trouble(reason, described(error, law_class(law)))
    except InputError:
        return Trouble(reason, described(error))


def stop_lines(reason: str, text: str) -> list[str]:
    """Why it stopped, and what to try."""
    return [f"stopped ({reason}): {text}"]
