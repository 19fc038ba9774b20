"""The settings that may change while the controller runs."""

from typing import Any

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.laws.gains import flat_gains
from aismc_control.laws.registry import full_gains
from aismc_control.pipeline.settings import ControllerSettings

LIVE = ("controller", "gains.", "vehicle.thrusters.dead")


def changed_live(settings: ControllerSettings, changes: dict[str, Any]) -> ControllerSettings:
    """`changes` is nested like the settings. Another law starts from its own default gains."""
    for name in flat_gains(changes):
        if not name.startswith(LIVE):
            raise InputError(f"'{name}' cannot change while the controller runs")
    law = str(changes.get("controller", settings.controller))
    kept = settings.gains if law == settings.controller else {}
    gains = full_gains(law, kept | flat_gains(changes.get("gains")))
    vehicle = changed(settings.vehicle, **changes.get("vehicle", {}))
    return settings.model_copy(update={"controller": law, "gains": gains, "vehicle": vehicle})
