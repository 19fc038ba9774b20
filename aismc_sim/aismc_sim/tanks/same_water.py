"""Gives every law the same water during a task, however long it prepares before it."""

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.laws.registry import LAWS, full_gains, law_class
from aismc_control.pipeline.settings import FlightSettings
from aismc_sim.tanks.spec import Tank

_LONGEST_WAIT = 30.0  # s


def wait_of(settings: FlightSettings) -> float:
    """s for which the law that flies the task prepares. A user's law gives it in its class."""
    chooser = settings.task if settings.task and settings.task.controller else settings
    law = chooser.controller or settings.controller
    kind = law_class(law)
    own = kind(full_gains(law, chooser.gains), settings.vehicle) if law in LAWS else kind
    return own.preparation if isinstance(own.preparation, int | float) else 0.0


def with_same_water(tank: Tank, settings: FlightSettings) -> Tank:
    """The water gets a head start, so that it has moved for as long when any law's task begins.

    Restarting the water at that moment would give it a jump, and spoil what a law knows of it.
    """
    if (wait := wait_of(settings)) > _LONGEST_WAIT:
        raise InputError(
            f"for the same water a law may prepare for {_LONGEST_WAIT:g} s at most; got {wait:g}"
        )
    return changed(tank, water={"head_start": tank.water.head_start + _LONGEST_WAIT - wait})
